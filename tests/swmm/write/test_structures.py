"""Each element in the running engine, in SI and in US units, against its own equation."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

from tests.sites import FOOT, G, node, pipe, run, write_layers

FLOOR = 100.0
CFS = FOOT**3
# Each drains a small pond of its own, under this steady inflow.
OUTLETS = {
    "weir": ("weirs", 0.4, {"CREST": 101.0, "LENGTH": 1.5, "COEFF": 1.84}),
    "notch": ("weirs", 0.2, {"CREST": 101.0, "LENGTH": 2.0, "HEIGHT": 1.0, "TYPE": "V-notch"}),
    "side": ("weirs", 0.3, {"CREST": 101.0, "LENGTH": 3.0, "TYPE": "Side"}),
    "round": ("orifices", 0.15, {"ELEV": 100.2, "DIAMETER": 0.254}),
    "slot": ("orifices", 0.3, {"ELEV": 100.0, "HEIGHT": 0.2, "WIDTH": 0.6}),
    "low_riser": ("orifices", 3.5 * CFS, {"ELEV": 101.0, "DIAMETER": 1.74 * FOOT, "TYPE": "Riser"}),
    "riser": (
        "orifices",
        22.6 * CFS,
        {"ELEV": 101.0, "DIAMETER": 1.74 * FOOT, "TYPE": "Riser", "COEFF": 0.6},
    ),
    "rated": ("orifices", 0.25, {"ELEV": 100.5}),
    "pump": ("pumps", 0.1, {"FLOW": 0.25, "START_ELEV": 101.5, "STOP_ELEV": 100.5}),
    "lift": ("pumps", 0.15, {"START_ELEV": 100.6, "STOP_ELEV": 100.2}),
}
CURVES = {"rated": [(0, 0), (1, 0.2), (2, 0.3)], "lift": [(2, 0.3), (6, 0.0)]}
LIFTED_TO = 105.0


def site(units):
    layers = {name: [] for name in ("ponds", "outfalls", "weirs", "orifices", "pumps", "pipes", "manholes")}
    inflows = {}

    def pond(name, flow, below=FLOOR - 3):
        y = 100 * len(inflows)
        inflows[name] = flow
        layers["ponds"].append(node(name, (0, y), FLOOR + 4, FLOOR, AREA=40.0))
        layers["outfalls"].append(((30, y), {"NAME": f"{name}_end", "INVERT": below}))
        return [(0, y), (30, y)]

    for name, (layer, flow, fields) in OUTLETS.items():
        sizes = (FOOT, CFS) if units == "US" else 1
        curve = {"CURVE": str((np.array(CURVES[name]) / sizes).tolist())} if name in CURVES else {}
        line = pond(name, flow, LIFTED_TO if name == "lift" else FLOOR - 3)
        layers[layer].append((line, {"NAME": f"{name}_link", **fields, **curve}))
    culvert = {"TYPE": "Culvert", "ENTRANCE": "Square edge in headwall", "N": 0.013}
    layers["pipes"] += [
        pipe("culvert_link", pond("culvert", 1.0, 99.1), FLOOR, 99.1, 0.6096, **culvert),
        pipe(
            "road_link",
            pond("road", 4.0, 99.1),
            FLOOR,
            99.1,
            0.6096,
            **culvert,
            ROAD_ELEV=101.3,
            ROAD_LEN=10.0,
        ),
        pipe("lossy_link", pond("lossy", 0.6, 99.9), FLOOR, 99.9, 0.6096, N=0.013, K_ENTRY=2.0, K_EXIT=1.0),
        pipe("gated_link", pond("gated", 0.001, 99.9), FLOOR, 99.9, 0.6096, N=0.013, FLAP_GATE="yes"),
    ]
    layers["manholes"] += [((100 * n, -100), {"NAME": f"bed{n}", "INVERT": 100 - 0.2 * n}) for n in range(9)]
    layers["outfalls"].append(((900, -100), {"NAME": "stream", "INVERT": 98.2}))
    ditch = {"DEPTH": 1.5, "BOTTOM_W": 1.2, "SIDE_SLOPE": 3.0, "N": 0.03}
    layers["ditches"] = [
        ([(100 * n, -100), (100 * n + 100, -100)], {"NAME": f"D{n}", **ditch}) for n in range(9)
    ]
    return layers, inflows | {"bed0": 0.8}


@pytest.fixture(scope="module", params=["SI", "US"])
def scenario(request, tmp_path_factory):
    layers, inflows = site(request.param)
    held = {name: {"boundary": "fixed", "stage_m": 101.0} for name in ("lossy_end", "gated_end")}
    return run(
        write_layers(tmp_path_factory.mktemp("rigs"), request.param, **layers),
        units=request.param,
        inflows=[{"node": name, "flow_m3s": flow} for name, flow in inflows.items()],
        simulation={"duration_min": 150, "report_step_s": 10},
        outfalls={"by_id": held},
    )


@pytest.fixture(params=["dual", "traditional"])
def ran(request, scenario):
    return scenario.outcomes[request.param].run


def steady(ran, name):
    return FLOOR + float(ran.node_depth[name].iloc[-1]), float(ran.link_flow[f"{name}_link"].iloc[-1])


def round_area(diameter):
    return math.pi * diameter**2 / 4


def inlet_control(level):
    """HDS-5, equation A.3, for a concrete pipe of 2 ft with a square edge in a headwall, on a 3 % slope."""
    ratio = (level - FLOOR) / (2 * FOOT)
    return math.pi * 2**0.5 * ((ratio - 0.67 + 0.5 * 0.03) / 0.0398) ** 0.5 * CFS


EQUATIONS = {
    "weir": lambda level: 1.84 * 1.5 * (level - 101) ** 1.5,
    "notch": lambda level: 1.38 * (level - 101) ** 2.5,  # 90 degrees
    "side": lambda level: 1.7 * 3**0.83 * (level - 101) ** 1.67,  # Engels
    "round": lambda level: 0.61 * round_area(0.254) * (2 * G * (level - 100.2 - 0.127)) ** 0.5,
    "slot": lambda level: 0.61 * 0.12 * (2 * G * (level - 100.1)) ** 0.5,
    "low_riser": lambda level: 3.33 * math.pi * 1.74 * ((level - 101) / FOOT) ** 1.5 * CFS,
    "riser": lambda level: 0.6 * round_area(1.74 * FOOT) * (2 * G * (level - 101)) ** 0.5,
    "rated": lambda level: 0.2 + 0.1 * (level - 101.5),
    "lift": lambda level: 0.3 * (6 - (LIFTED_TO - level)) / 4,
    "culvert": inlet_control,
    "road": inlet_control,
}


def test_the_run_passes_its_checks_with_no_rain_and_ends_when_it_is_told(ran):
    assert ran.trusted
    assert ran.node_depth.index[-1] == approx(150, abs=0.2)


@pytest.mark.parametrize("name", EQUATIONS)
def test_an_outlet_follows_its_equation(ran, name):
    level, flow = steady(ran, name)
    assert flow > 0.05
    assert flow == approx(EQUATIONS[name](level), rel=0.02)


def test_a_riser_has_the_heads_of_hec22s_example_10_11(ran):
    heads_ft = [(steady(ran, name)[0] - 101) / FOOT for name in ("low_riser", "riser")]
    assert heads_ft == approx([0.33, 3.94], rel=0.02)


def test_what_a_culvert_cannot_pass_goes_over_its_road(ran):
    level, through = steady(ran, "road")
    over = ran.link_flow["road_link_road"].iloc[-1]
    assert over == approx(3.0 * (10 / FOOT) * ((level - 101.3) / FOOT) ** 1.5 * CFS, rel=0.02)
    assert through + over == approx(4.0, rel=0.01)


def test_a_pump_cycles_between_its_levels_at_its_capacity(ran):
    levels, flows = FLOOR + ran.node_depth["pump"].loc[60:], ran.link_flow["pump_link"].loc[60:]
    assert [levels.min(), levels.max()] == approx([100.5, 101.5], abs=0.04)
    assert flows[flows > 0].median() == approx(0.25, rel=0.02)
    cycle_s = 40 / 0.1 + 40 / (0.25 - 0.1)
    assert ((flows > 0) & (flows.shift() == 0)).sum() == approx(90 * 60 / cycle_s, abs=1)


def test_a_full_pipe_loses_its_friction_and_its_velocity_heads(ran):
    level, flow = steady(ran, "lossy")
    velocity = flow / round_area(0.6096)
    friction = 30 * (0.013 * velocity) ** 2 / (0.6096 / 4) ** (4 / 3)
    assert level - 101 == approx(friction + 3 * velocity**2 / (2 * G), rel=0.02)


def test_a_flap_gate_keeps_the_tailwater_out(ran):
    assert ran.link_flow["gated_link"].min() > -1e-6
    assert 0 < ran.node_depth["gated"].iloc[-1] <= 0.001 * 150 * 60 / 40  # its own inflow, and no more


def test_a_ditch_flows_by_manning(ran):
    depth = float(ran.node_depth["bed2"].iloc[-1])
    area, perimeter = depth * (1.2 + 3 * depth), 1.2 + 2 * depth * 10**0.5
    assert area * (area / perimeter) ** (2 / 3) * 0.002**0.5 / 0.03 == approx(0.8, rel=0.02)


def test_the_stage_table_has_the_flows_that_the_engine_gives(scenario):
    for name in EQUATIONS.keys() - {"lift"}:
        level, flow = steady(scenario.dual.run, name)
        table = scenario.dual.stage_storage.loc[name]
        power = 0.4 if name == "notch" else 2 / 3 if name in ("weir", "side", "low_riser") else 2
        tabled = np.interp(level, table.elevation_m, table[f"outlet_{name}_link_m3s"] ** power) ** (1 / power)
        assert tabled == approx(flow, rel=0.03), name


@pytest.mark.parametrize("units", ["SI", "US"])
def test_a_pond_agrees_with_level_pool_routing_done_apart_from_the_engine(tmp_path, units):
    levels, areas = [100, 100.5, 101, 102, 103], [50, 600, 1100, 1700, 2600]
    times, inflows = [0, 30, 45, 90, 180], [0, 1.0, 2.4, 0.5, 0]
    (tmp_path / "in.csv").write_text(
        "time (min),flow (m3/s)\n" + "".join(f"{t},{q}\n" for t, q in zip(times, inflows, strict=True))
    )
    line = [(0, 0), (40, 0)]
    site = write_layers(
        tmp_path,
        units,
        manholes=[node("POND", (0, 0), 103.0, 100.0, TYPE="Pond")],
        outfalls=[node("OUT", (40, 0), 99.0, 96.0)],
        orifices=[(line, {"NAME": "low", "DIAMETER": 0.3, "ELEV": 100.0})],
    )
    weir = {"action": "add_weir", "name": "high", "from_node": "POND", "crest_m": 101.5, "length_m": 1.0}
    scenario = run(
        site,
        units=units,
        storages={"POND": {"elevations_m": levels, "areas_m2": areas}},
        edits=[weir],
        inflows=[{"node": "POND", "file": tmp_path / "in.csv"}],
    )

    def outflow(level):
        depth = max(level - 100, 0)
        low = 0.61 * round_area(0.3) * (2 * G * (max(depth, 0.3) - 0.15)) ** 0.5 * min(depth / 0.3, 1) ** 1.5
        return low + 1.7 * max(level - 101.5, 0) ** 1.5

    def rise(second, level):
        return (np.interp(second / 60, times, inflows) - outflow(level[0])) / np.interp(level, levels, areas)

    steps = scenario.dual.storage_hydrographs
    seconds = 60 * steps.time_min.to_numpy()
    routed = solve_ivp(rise, (0, seconds[-1]), [100.0], t_eval=seconds, max_step=20).y[0]
    flows = np.array([outflow(level) for level in routed])
    assert routed.max() > 102
    assert steps.level_m.to_numpy() == approx(routed, abs=0.01)
    assert steps.outflow_m3s.to_numpy() == approx(flows, abs=0.01 * flows.max())
    for outcome in scenario.outcomes.values():
        assert outcome.storages.outflow_max_m3s["POND"] == approx(flows.max(), rel=0.005)
        assert outcome.summary["total_outflow_peak_m3s"] == approx(flows.max(), rel=0.005)
    volume = np.trapezoid(np.interp(rising := np.linspace(100, routed.max(), 999), levels, areas), rising)
    assert scenario.dual.storages.volume_max_m3["POND"] == approx(volume, rel=0.005)
