"""What the code takes for granted about SWMM and its toolkit, held against the engine itself.

The constants are those of SWMM 5.2's consts.h, text.h and project.c.
"""

import re

import pytest
from swmm.toolkit import solver
from swmm.toolkit.shared_enum import ObjectType

from dualdrain.problems import InputError
from dualdrain.swmm.engine.process import RunControl, simulate
from dualdrain.swmm.engine.record import Record
from dualdrain.swmm.engine.results import read_run
from dualdrain.swmm.inp import values
from dualdrain.swmm.inp.document import Document, split
from dualdrain.swmm.inp.fields import upper_name
from dualdrain.swmm.inp.sections import _BY_STEM, ORDER
from dualdrain.swmm.model import Model
from dualdrain.swmm.settings import RerunAdjustments
from tests.study.street import project_of
from tests.swmm.existing.cases import PIPES, edited, read

# The size in SI of each system's flow, length, area of land and depth of rain.
US, SI = (0.3048, 4046.856, 0.0254), (1, 10_000, 0.001)
SYSTEMS = {
    "CFS": (0.02831685, *US),
    "GPM": (6.30902e-5, *US),
    "MGD": (0.04381264, *US),
    "CMS": (1, *SI),
    "LPS": (0.001, *SI),
    "MLD": (1 / 86.4, *SI),
}
# Manning's flow in a pipe of 0.5 m at 1 %, with n = 0.013, when it is half full.
HALF_AREA = 3.14159 * 0.5**2 / 8
SPEED = 0.125 ** (2 / 3) * 0.1 / 0.013
HALF_FLOW = HALF_AREA * SPEED


def three_rigs(name):
    """Return an hour of a paved hectare under 36 mm/h, a half-full pipe, and a full tank that overflows."""
    flow, length, land, rain = SYSTEMS[name]

    def m(*metres):
        return " ".join(str(value / length) for value in metres)

    return f"""[OPTIONS]
FLOW_UNITS {name}
END_TIME 1:00
WET_STEP 0:00:10
REPORT_STEP 0:01
ROUTING_STEP 2
ALLOW_PONDING YES
[RAINGAGES]
G INTENSITY 2:00 1 TIMESERIES rain
[SUBCATCHMENTS]
S G LAND {10_000 / land} 100 {m(1000)} 5 0
[SUBAREAS]
S 0.01 0.1 {0.002 / rain} 0 0 OUTLET
[INFILTRATION]
S 1 1 1 1 0
[JUNCTIONS]
TOP {m(11, 2)}
POND {m(10, 2, 2, 0)} {1000 / length**2}
[OUTFALLS]
LAND 0 FREE
END {m(10)} NORMAL
DRAIN {m(9)} FREE
SHUT {m(9)} FREE
[STORAGE]
TANK {m(10, 2, 2)} FUNCTIONAL 0 0 {50 / length**2}
[CONDUITS]
HALF TOP END {m(100)} 0.013 0 0
FULL POND DRAIN {m(10)} 0.013 0 0 0 {0.01 / flow}
[WEIRS]
HIGH TANK SHUT TRANSVERSE {m(5)} 1
[XSECTIONS]
HALF CIRCULAR {m(0.5)} 0 0 0
FULL CIRCULAR {m(0.1)} 0 0 0
HIGH RECT_OPEN 1 1 0 0
[DWF]
TOP FLOW {HALF_FLOW / flow}
POND FLOW {0.03 / flow}
TANK FLOW {0.05 / flow}
[TIMESERIES]
rain 0:00 {0.036 / rain}
[REPORT]
SUBCATCHMENTS ALL
NODES ALL
LINKS ALL
"""


@pytest.mark.parametrize("units", SYSTEMS)
def test_every_result_comes_back_in_si_from_each_system_of_units(tmp_path, units):
    own = read(tmp_path, three_rigs(units))
    model, folder = Model("traditional", own.text, own.name_map), tmp_path / "run"
    totals = simulate(model, own.network, folder, RunControl())
    run = read_run(Record.of(model, totals, folder), own.network, folder)
    balance, tank, pond, pipe = (
        run.balance,
        run.nodes.loc["TANK"],
        run.nodes.loc["POND"],
        run.links.loc["HALF"],
    )
    found_and_true = {
        "rain": (run.rain_mm_h[50], 36),
        "runoff": (run.runoff[50], 0.1),
        "subcatchment's runoff": (run.subcatchment_runoff.S[50], 0.1),
        "depth": (run.node_depth.TOP[50], 0.25),
        "flooding": (run.node_flooding.TANK[50], 0.05),
        "pond": (run.node_ponded.POND[50], 0.02 * 3000),
        "outflow": (run.outfall_flow.END[50], HALF_FLOW),
        "link's flow": (run.link_flow.HALF[50], HALF_FLOW),
        "link's depth": (run.link_depth.HALF[50], 0.25),
        "link's velocity": (run.link_velocity.HALF[50], SPEED),
        "link's volume": (run.link_volume.HALF[50], 100 * HALF_AREA),
        "greatest depth": (pond.max_depth_m, 2 + 72 / 1000),
        "its time": (pond.max_depth_min, 60),
        "greatest pond": (pond.max_ponded_m3, 72),
        "full depth": (tank.full_depth_m, 2),
        "time flooded": (tank.flooded_min, 60),
        "volume flooded": (tank.flooded_m3, 180),
        "greatest flooding": (tank.max_flooding_m3s, 0.05),
        "inflow": (run.nodes.inflow_m3.TOP, 3600 * HALF_FLOW),
        "greatest inflow": (tank.max_inflow_m3s, 0.05),
        "greatest flow": (run.links.max_flow_m3s.FULL, 0.01),
        "area": (balance.area_m2, 10_000),
        "volume of rain": (balance.rain, 360),
        "rain that ran off or stayed": (balance.runoff + balance.surface_storage, 360),
        "sewage": (balance.other_inflow, 3600 * (HALF_FLOW + 0.08)),
        "lost": (balance.lost, 180),
        "stored at first": (balance.initial_storage, 100),
        "stored at last": (balance.final_storage, 100 + 72 + 100 * HALF_AREA),
        "volume out": (balance.sewer_outflow, balance.runoff + 3600 * (HALF_FLOW + 0.01) - 100 * HALF_AREA),
    }
    found, true = ({name: pair[side] for name, pair in found_and_true.items()} for side in (0, 1))
    assert found == pytest.approx(true, rel=0.02)
    # The first wave down the dry pipe is a little deeper and faster than the steady flow.
    assert 0.25 <= pipe.max_depth_m < 0.3 and SPEED <= pipe.max_velocity_ms < 1.5 * SPEED


@pytest.fixture
def opened(tmp_path, monkeypatch):
    """Have the engine read a model, and return its nodes' names, if it takes it, and its report."""
    monkeypatch.chdir(tmp_path)

    def open_(text):
        (tmp_path / "m.inp").write_text(text, "utf-8")
        try:
            solver.swmm_open("m.inp", "m.rpt", "m.out")
            solver.swmm_start(0)
            solver.swmm_end()
            count = solver.project_get_count(ObjectType.NODE)
            names = [solver.project_get_id(ObjectType.NODE, index) for index in range(count)]
        except Exception:
            names = None
        finally:
            solver.swmm_close()
        return names, (tmp_path / "m.rpt").read_text("utf-8")

    return open_


def test_options_that_are_left_out_have_the_defaults_that_we_take(opened, tmp_path):
    text = re.sub(r"(?s)\[OPTIONS].*?\n\n", "[OPTIONS]\nEND_TIME 1:00\n", PIPES)
    said = dict(re.findall(r"  (\w[\w ]*\w) \.+ (.*)", opened(text)[1]))
    document, model = Document(text), read(tmp_path, text)
    assert (said["Flow Units"], model.units) == ("CFS", "US")
    assert (said["Flow Routing Method"], said["Ponding Allowed"]) == ("DYNWAVE", "NO")
    assert said["Starting Date"] == f"{values.moment(document, 'START'):%m/%d/%Y %H:%M:%S}"
    assert said["Routing Time Step"] == f"{values.routing_step_s(document):.2f} sec"
    assert values.seconds(said["Report Time Step"]) == values.report_step_s(document)


def test_the_engine_knows_each_section_by_the_stem_that_we_do(opened):
    assert opened(PIPES + "".join(f"[{stem.lower()}]\n" for stem in _BY_STEM))[0]
    for stem in _BY_STEM:
        if not stem.startswith("INLET_"):  # whose start is another's stem
            assert opened(f"{PIPES}[{stem[:-1]}]\n")[0] is None, stem


def test_a_link_must_come_before_its_cross_section(opened):
    blocks = {block.name: "".join(block.lines) for block in Document(PIPES).blocks}
    assert opened("".join(blocks.get(name, "") for name in ORDER))[0]
    assert opened(blocks.pop("XSECTIONS") + "".join(blocks.values()))[0] is None


def test_transects_cannot_be_the_last_section(opened):
    text = edited(swap={"P1 CIRCULAR 0.3 0 0 0 1": "P1 IRREGULAR T"})
    transects = "[TRANSECTS]\nNC 0.02 0.02 0.02\nX1 T 3 0 2 0 0 0 0 0 0\nGR 1 0 0 1 1 2\n"
    assert opened(text + transects)[0] is None
    assert opened(text + transects + "[REPORT]\n")[0]


@pytest.mark.parametrize(("one", "other"), [("mh", "MH"), ("ñ", "Ñ"), ("x" * 300 + "1", "x" * 300 + "2")])
def test_names_clash_only_where_they_fold_alike_however_long_they_are(opened, one, other):
    names, report = opened(edited(JUNCTIONS=f"{one} 5 2\n{other} 5 2"))
    assert "ERROR 207" in report if upper_name(one) == upper_name(other) else {one, other} <= set(names)


def test_a_line_ends_after_1023_bytes_and_a_fault_keeps_its_own_line(opened, tmp_path):
    assert "Z" in opened(edited(JUNCTIONS=";".ljust(1023) + "Z 5 2"))[0]
    assert "Z" not in opened(edited(JUNCTIONS=";".ljust(1017) + "Z 5 2"))[0]
    with pytest.raises(InputError, match=r"\[CONDUITS\], line 39"):
        read(tmp_path, edited(swap={"street\n\n": "street\n;" + " " * 3000 + "\n", "P1 A B": "P1 A Z"}))


def test_a_line_has_at_most_40_values_and_ours_stay_within_both_limits(opened, tmp_path):
    def with_last_pair_at(count):
        return edited(CURVES="K STORAGE " + " ".join(f"{x} 1" for x in range(count // 2 - 2)) + " oops 1")

    assert opened(with_last_pair_at(40))[0] is None
    assert opened(with_last_pair_at(42))[0]
    project = project_of(tmp_path, "layers", title="T" * 5000)
    lines = (project.models.write("dual", project.first_storm, RerunAdjustments()).text).splitlines()
    assert max(len(line.encode()) for line in lines) < 1023
    assert max(len(split(line)) for line in lines) <= 40
