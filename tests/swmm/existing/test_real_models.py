"""Other people's models. benchmarks/existing_models.py runs the long ones in full."""

from datetime import timedelta

import pytest

from dualdrain.swmm.engine.process import write_model
from dualdrain.swmm.existing.read.model import read_model
from dualdrain.swmm.existing.settings import ExistingSettings
from dualdrain.swmm.existing.transform.models import ExistingModels
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.inp.values import moment
from dualdrain.swmm.settings import ModelSettings, RerunAdjustments, SimulationSettings
from tests.swmm.existing.cases import bare_report, models_of, run, summaries

# The hours for which each is run; None for all of it.
HOURS = {
    "CoS-Reduced-Inlets": 0.5,
    "CoS-Reduced-Outlets": 0.5,
    "Example7-Final": None,
    "Example7-Inlets": None,
    "Inlet_Drains_Model": None,
    "Site_Drainage_Model": None,
    "annasr_cp1252": None,
    "bellinge": 0.2,
    "bustarviejo_cp1252": 0.1,
    "cms_elevation_offsets": 2,
    "drop_grate_inlet_17": None,
    "large_6223_conduits": 0.5,
    "myrtle_avenue_dual": 0.3,
    "onsag_curb_inlet_12": None,
    "onsag_grate_inlet_11": None,
    "pystorms_beta": 1,
    "pystorms_zeta_astlingen": None,
    "square_model": 1,
    "street_curb_inlet_9a-CFS": None,
    "street_curb_inlet_9a": None,
    "street_grate_inlet_7": None,
    "sweeper_combo_inlet_10": None,
    "user1": None,
    "user3": 0.2,
    "user5": 0.1,
}


def real(shared, name, hours=None):
    return read_model(shared / f"real/inp/{name}.inp", ExistingSettings(duration_h=hours))


@pytest.mark.parametrize(("name", "hours"), HOURS.items())
def test_a_model_is_written_back_with_the_same_results(shared, tmp_path, name, hours):
    data, model = (shared / f"real/inp/{name}.inp").read_bytes(), real(shared, name, hours)
    assert model.text.encode(model.encoding) == data

    data += b"\n[OPTIONS]\nTHREADS 1\n"
    if hours:
        start = moment(Document(model.text), "START")
        for which, when in ("END", start + timedelta(hours=hours)), ("REPORT_START", start):
            data += f"{which}_DATE {when:%m/%d/%Y}\n{which}_TIME {when:%H:%M:%S}\n".encode()
    own_report_step = ModelSettings(simulation=SimulationSettings(report_step_s=3600))
    kind = "dual" if model.has_streets else "traditional"
    written = ExistingModels(model, model.network, own_report_step).write(kind, None, RerunAdjustments())
    for name in ("REPORT_STEP", "REPORT_START_DATE", "REPORT_START_TIME"):
        data += f"{name} {Document(written.text).option(name, '0:15')}\n".encode()
    (tmp_path / "own.inp").write_bytes(data)
    assert summaries(bare_report(write_model(written, tmp_path))) == summaries(
        bare_report(tmp_path / "own.inp")
    )


@pytest.mark.parametrize(
    ("name", "words"),
    [
        (
            "large_6682_conduits",
            "[OUTFALLS], line 21429: SWMM refused the model (error 141): Outfall 162212907",
        ),
        ("lps_elevation_offsets", "[INFILTRATION], line 513: SWMM refused the model (error 235)"),
        ("riverhills_nbsp", "[STORAGE], line 988: SWMM refused the model (error 134): Node RH9-D"),
    ],
)
def test_building_a_refused_model_gives_the_reason_the_line_and_status_2(shared, cli, tmp_path, name, words):
    done = cli("build", shared / f"real/inp/{name}.inp", "--out", tmp_path / "out")
    assert done.returncode == 2
    assert words in " ".join(done.stderr.split())


@pytest.mark.parametrize(
    ("name", "streets", "inlets"),
    [
        # Parkway has 100 roadways, and 4 overflow channels to its pond.
        ("CoS-Reduced-Inlets", 104, 16),
        ("CoS-Reduced-Outlets", 104, 16),
        ("myrtle_avenue_dual", 133, 0),
        ("square_model", 0, 0),
    ],
)
def test_streets_and_inlets_are_found(shared, name, streets, inlets):
    network = real(shared, name).network
    assert (len(network.gutters), len(network.inlets)) == (streets, inlets)


@pytest.mark.parametrize("name", ["user1", "annasr_cp1252"])
def test_a_model_that_floods_loses_nothing_once_upgraded(shared, tmp_path, name):
    models = models_of(real(shared, name))
    dual, original = (run(models, kind, tmp_path) for kind in ("dual", "traditional"))
    assert original.balance.lost > 1000
    assert dual.balance.lost == dual.nodes.flooded_m3[models.network.exchange_manholes].sum() == 0
    assert dual.balance.runoff == pytest.approx(original.balance.runoff, rel=0.01)
    assert abs(dual.balance.routing_error_pct) < 1
