"""Factors on infiltration, and on the roughness of a model's own streets."""

import pytest

import dualdrain
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.settings import RerunAdjustments
from tests.study.street import project_of, run, steady
from tests.swmm.existing.cases import cells, edited, with_street

# The second transect keeps the first one's roughness. Both are a V with sides of 1 in 20.
TRANSECTS = """NC 0 0 0.016
X1 other 3 0 0 0 0 0 0 0
GR 1 0 0 20 1 40
NC 0 0 0
X1 road 3 0 0 0 0 0 0 0
GR 1 0 0 20 1 40"""


def scaling(parameter, **more):
    return {"action": "scale", "parameter": parameter, "factor": 2, **more}


def written(project, section):
    return cells(project.models.write("dual", project.first_storm, RerunAdjustments()).text, section)


@pytest.mark.parametrize("shape", ["IRREGULAR road", "TRIANGULAR 1 40 0 0"])
def test_a_street_twice_as_rough_runs_as_deep_as_manning_says(tmp_path, shape):
    text = with_street(shape, {"o1 11 FREE": "o1 11 NORMAL"}, TRANSECTS=TRANSECTS).replace("\nroad 4", "\n;")
    own = {"text": text, "model": {"streets": ["R*"]}}
    project = project_of(tmp_path, "with_streets", scaling("street_roughness"), **own)
    # 0.5 m³/s = 20 y² (y / 2)^(2/3) √0.01 / 0.032
    assert pytest.approx(0.1945, rel=0.02) == steady(run(project, tmp_path).link_depth).R3


def test_streets_that_share_a_section_with_a_scaled_one_keep_their_roughness(tmp_path):
    project = project_of(tmp_path, "with_streets", scaling("street_roughness", ids=["R1", "R2"]))
    streets, shapes = written(project, "STREETS"), written(project, "XSECTIONS")
    roughness = [[float(streets[shapes[name][1]][at]) for at in (3, 9)] for name in ("R1", "R2", "R3")]
    assert roughness == [[0.032, 0.04], [0.032, 0.04], [0.016, 0.02]]
    assert len(streets) == 2


def test_a_transect_keeps_banks_rougher_than_its_channel(tmp_path):
    text = with_street("IRREGULAR road", TRANSECTS=TRANSECTS.replace("NC 0 0 0.016", "NC 0.05 0 0.016"))
    project = project_of(
        tmp_path, "with_streets", scaling("street_roughness"), text=text.replace("\nroad 4", "\n;")
    )
    rows = Document(project.models.write("dual", None, RerunAdjustments()).text).rows("TRANSECTS")
    assert [row.cells for row in rows if row.cells[0] == "NC"][-1] == ["NC", "0.1", "0.032", "0.032"]


def test_infiltration_scales_the_rates_of_each_subcatchments_own_law(tmp_path):
    text = edited(swap={"S2 75 5 4 7 0": "S2 90 3 0.3 0 0 MODIFIED_GREEN_AMPT"})
    rows = written(project_of(tmp_path, "pipes_only", scaling("infiltration"), text=text), "INFILTRATION")
    assert list(map(float, rows["S1"][:3] + rows["S2"][:3])) == [150, 10, 4, 90, 6, 0.3]


@pytest.mark.parametrize(("method", "wanted"), [("horton", [150, 10, 4]), ("green_ampt", [88.9, 6.6, 0.35])])
def test_infiltration_scales_the_rates_of_a_study(tmp_path, method, wanted):
    project = project_of(tmp_path, "layers", scaling("infiltration"), infiltration={"method": method})
    for kind in project.kinds:
        for row in cells(project.models.write(kind, None, RerunAdjustments()).text, "INFILTRATION").values():
            assert list(map(float, row[:3])) == pytest.approx(wanted)


def test_curve_numbers_have_no_rates_to_scale(tmp_path):
    with pytest.raises(dualdrain.InputError, match="Scale curve_number"):
        _ = project_of(tmp_path, "layers", scaling("infiltration")).models
