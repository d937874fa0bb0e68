"""HEC-22's worked examples (4th edition, 2024), from layers through the public API."""

from pytest import approx

from tests.sites import FOOT, node, pipe, run, write_layers

CFS = FOOT**3


def feet(*values):
    return tuple(FOOT * value for value in values)


def test_example_7_9_inlets_on_a_grade(tmp_path):
    stations = {"top": 0, "40": 656, "41": 1016, "end": 1400}
    level = {name: FOOT * (390 - 0.03 * station) for name, station in stations.items()}
    at = {name: feet(station, -20) for name, station in stations.items()}
    site = write_layers(
        tmp_path,
        "US",
        manholes=[
            node(name, at[name], level[name], level[name] - 2, TYPE="Grate inlet") for name in ("40", "41")
        ],
        outfalls=[node("end", at["end"], level["end"], level["end"] - 2)],
        pipes=[
            pipe(a + b, [at[a], at[b]], level[a] - 2, level[b] - 2, 0.4572)
            for a, b in (("40", "41"), ("41", "end"))
        ],
        streets=[([feet(station, 0, 390.8 - 0.03 * station) for station in (0, 1400)], {"NAME": "Road"})],
    )
    inlets = run(
        site,
        units="US",
        streets={"section": "road"},
        sections={"road": {"roadway_ft": 40, "cross_slope": 0.04, "curb_in": 6, "roughness": 0.016}},
        inlets={"type": "grate", "clogging": 0},
        inlet_types={
            "grate": {"kind": "hec22_grate", "pattern": "P_BAR-50x100", "width_ft": 2, "length_ft": 3}
        },
        inflows=[
            {"at": [1_650_000 + stations[name], 760_000 - 20], "flow_cfs": flow}
            for name, flow in (("40", 3.32), ("41", 1.81))
        ],
        simulation={"duration_min": 40},
    ).dual.inlets
    published = {
        "approach_max_m3s": (CFS, [3.32, 2.74]),
        "spread_max_m": (FOOT, [5.99, 5.6]),
        "capture_max_m3s": (CFS, [2.39, 2.05]),
        "bypass_max_m3s": (CFS, [0.93, 0.69]),
    }
    for column, (unit, values) in published.items():
        assert (inlets[column] / unit).tolist() == approx(values, rel=0.03), column
    assert inlets.bypass_to["40"] == "41"
    assert inlets.peak_efficiency.tolist() == approx([2.39 / 3.32, 2.05 / 2.74], rel=0.03)


# Each structure's place, rim and published EGL, and its pipe's inches, inverts and flow.
STORM_DRAIN = {
    "40": ((0, 0), 370.0, 366.85, 18, 365.5, 354.67, 3.3),
    "41": ((361, 0), 360.0, 355.85, 18, 354.07, 344.23, 5.1),
    "42": ((689, 0), 349.31, 345.81, 24, 344.07, 344.06, 6.75),
    "43": ((689, -14.1), 347.76, 333.68, 24, 331.27, 330.71, 6.75),
}


def test_example_9_2_a_storm_drain(tmp_path):
    names = [*STORM_DRAIN, "44"]
    at = {name: feet(*row[0]) for name, row in STORM_DRAIN.items()} | {"44": feet(728.5, -53.6)}
    manholes, pipes, inflows, arriving = [], [], [], 0
    for (name, (_, rim, _, inches, upper, lower, flow)), below in zip(
        STORM_DRAIN.items(), names[1:], strict=True
    ):
        manholes.append(node(name, at[name], *feet(rim, upper), TYPE="Manhole" if name == "43" else "Inlet"))
        pipes.append(pipe(f"P{name}", [at[name], at[below]], *feet(upper, lower), 0.0254 * inches, N=0.013))
        inflows += [{"node": name, "flow_cfs": flow - arriving}] * (flow > arriving)
        arriving = flow
    outfalls = [node("44", at["44"], *feet(335, 330.71))]
    outcome = run(
        write_layers(tmp_path, "US", manholes=manholes, outfalls=outfalls, pipes=pipes),
        units="US",
        inflows=inflows,
        losses={"method": "hec22"},
        outfalls={"boundary": "fixed", "stage_ft": 333.5},
        simulation={"duration_min": 30},
    ).traditional
    ran = outcome.run
    under = {
        name: row[2] - row[4] - float(ran.node_depth[name].iloc[-1]) / FOOT
        for name, row in STORM_DRAIN.items()
    }
    assert under.pop("43") == approx(0, abs=0.03)  # the one pipe that runs full
    # The engine's nodes have no velocity head, which is 1.2 ft in the steep pipes, and no loss beyond it.
    assert all(0 < gap < 1.3 for gap in under.values())
    # The pipe table adds that head. It lacks the book's loss inside structure 42, where the flow turns.
    misses = {name: outcome.pipes.from_egl_m[f"P{name}"] / FOOT - row[2] for name, row in STORM_DRAIN.items()}
    assert misses.pop("42") == approx(0, abs=0.35)
    assert list(misses.values()) == approx([0, 0, 0], abs=0.1)
