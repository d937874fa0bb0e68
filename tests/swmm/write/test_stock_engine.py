"""What we write runs in the stock engine, and what we read of it is what the engine itself reports."""

import re

import numpy as np
import pytest
import swmmio
from swmm.toolkit.shared_enum import ElementType, LinkAttribute, NodeAttribute

from dualdrain.network.schema import PIPE_SHAPES
from dualdrain.swmm.engine.process import RunControl
from dualdrain.swmm.engine.reruns import run_checked
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.settings import ModelSettings
from dualdrain.swmm.write.models import BuiltModels
from tests.swmm.bare import reported, run_bare, toolkit_series
from tests.swmm.rigs import Rig
from tests.swmm.towns import run, storm, town

AWKWARD = ["MH 1", "mh 1", "MH;1", "007", "7", "1e3", "NA", '"Ñu"', "[OPTIONS]", "a\nb", "x" * 2000]


@pytest.fixture(scope="module", params=["dual", "traditional"])
def flooded(request, tmp_path_factory):
    folder, network = tmp_path_factory.mktemp("flooded"), town("adverse", 0)
    network = network.replace(manholes=network.manholes.assign(sewage_m3s=0.001))
    return network, run(network, folder, 200, request.param), folder / f"{request.param}.inp"


def test_the_written_model_gives_the_same_results_in_the_bare_engine(flooded, tmp_path):
    _, result, model = flooded
    bare = run_bare(model, tmp_path)
    ours, theirs = (
        toolkit_series(path.with_suffix(".out"), ElementType.NODE, "out", NodeAttribute.TOTAL_INFLOW)
        for path in (model, bare)
    )
    assert len(theirs) - len(ours) in (0, 1)
    assert np.array_equal(ours[:-1], theirs[: len(ours) - 1])
    errors = reported(bare.with_suffix(".rpt"), "Continuity Error (%)")
    assert errors == pytest.approx(
        [result.balance.runoff_error_pct, result.balance.routing_error_pct], abs=0.01
    )
    ending = re.compile(r"Ending Date.*")
    assert ending.findall(bare.with_suffix(".rpt").read_text()) == ending.findall(
        model.with_suffix(".rpt").read_text()
    )


def test_series_are_those_that_the_toolkit_reads(flooded):
    _, result, model = flooded
    out = model.with_suffix(".out")
    assert np.array_equal(
        result.node_depth["m1_1"], toolkit_series(out, ElementType.NODE, "m1_1", NodeAttribute.INVERT_DEPTH)
    )
    last_piece = [
        row.cells[0] for row in Document(model.read_text()).rows("CONDUITS") if row.cells[2] == "out"
    ]
    assert np.array_equal(
        result.link_flow["p0"], toolkit_series(out, ElementType.LINK, last_piece[0], LinkAttribute.FLOW_RATE)
    )
    assert result.node_depth.index[:2].tolist() == [0, 1]


def test_the_balance_is_the_reports_own(flooded):
    _, result, model = flooded
    balance = result.balance
    for label, volume in {
        "Dry Weather Inflow": balance.other_inflow,
        "Wet Weather Inflow": balance.runoff,
        "External Outflow": balance.sewer_outflow + balance.surface_outflow,
        "Initial Stored Volume": balance.initial_storage,
        "Final Stored Volume": balance.final_storage,
    }.items():
        assert 1000 * reported(model.with_suffix(".rpt"), label)[0] == pytest.approx(
            volume, rel=0.002, abs=0.6
        )
    assert balance.rain == pytest.approx(storm(200).depth_mm / 1000 * balance.area_m2, rel=0.001)


def test_statistics_agree_with_the_series(flooded):
    _, result, _ = flooded
    nodes, links = result.nodes, result.links
    assert nodes.flooded_m3.sum() == pytest.approx(60 * result.node_flooding.sum(axis=None), rel=0.1)
    assert nodes.flooded_min.sum() == pytest.approx((result.node_ponded > 0).sum(axis=None), rel=0.05)
    assert nodes.max_ponded_m3.sum() == pytest.approx(result.node_ponded.max().sum(), rel=0.02)
    assert nodes.inflow_m3["out"] == pytest.approx(60 * result.outfall_flow["out"].sum(), rel=0.02)
    assert links.max_flow_m3s["p0"] == pytest.approx(result.link_flow["p0"].max(), rel=0.05)
    assert links.full_min["p1"] == pytest.approx((result.link_depth["p1"] > 0.2999).sum(), abs=3)


def test_swmmio_loads_it_with_every_object_tagged_and_placed(flooded):
    model = swmmio.Model(str(flooded[2]))
    inp = model.inp
    objects = [
        *model.nodes.dataframe.index,
        *model.links.dataframe.index,
        *inp.outlets.index,
        *inp.subcatchments.index,
    ]
    assert set(objects) == {row.cells[1] for row in Document(flooded[2].read_text()).rows("TAGS")}
    assert set(inp.coordinates.index) == set(model.nodes.dataframe.index)
    assert set(inp.polygons.index) == set(inp.subcatchments.index)


def test_an_inlets_two_links_lie_apart_on_the_map(tmp_path):
    rig = Rig()
    rig.inlet("inlet", rig.slope("s", 0.01, 2)[1], rig.manhole("m"), "curb")
    rig.run(tmp_path, 1)
    bends = {
        row.cells[0]: float(row.cells[2])
        for row in Document((tmp_path / "dual.inp").read_text()).rows("VERTICES")
    }
    assert bends["inlet"] == -bends["inlet_up"] != 0


def test_any_name_or_title_stays_text_and_comes_back_as_it_was(tmp_path):
    rig = Rig()
    for number, name in enumerate(AWKWARD):
        rig.manhole(f"m{number}")
        rig.rows["manholes"][-1] |= {"id": name, "sewage_m3s": 0.01 * (number + 1)}
        rig.rows["pipes"][-1] |= {"id": name, "from_node": name}
    models = BuiltModels(rig.network(), ModelSettings(), title="[JUNCTIONS]\n;x 1 2")
    result = run_checked(models, "dual", storm(1), tmp_path, RunControl())
    expected = [0.01 * (number + 1) for number in range(len(AWKWARD))]
    assert result.link_flow[AWKWARD].iloc[-1].tolist() == pytest.approx(expected, rel=0.001)
    assert len(swmmio.Model(str(tmp_path / "dual.inp")).inp.storage.index.unique()) == len(AWKWARD)


def test_every_shape_keeps_its_section_and_the_engines_full_bore_flow(tmp_path):
    rig = Rig()
    for shape in PIPE_SHAPES:
        rig.inflows[rig.manhole(shape, diameter_m=1.5)] = 2
        width = {"horiz_ellipse": 2.3, "arch": 2.4}.get(shape, 1.2)
        rig.rows["pipes"][-1] |= {"shape": shape, "width_m": width, "side_slope": 1.5}
    links = rig.run(tmp_path).links
    table = (tmp_path / "dual.rpt").read_text().partition("Link Flow Summary")[2]
    for shape in PIPE_SHAPES:
        share = float(re.search(rf" {shape}\.p +CONDUIT(.*)", table)[1].split()[-2])
        pipe = links.loc[f"{shape}.p"]
        assert pipe.max_flow_m3s / pipe.full_bore_m3s == pytest.approx(share, abs=0.006), shape
