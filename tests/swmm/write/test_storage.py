"""The sewer holds what its pipes and manholes have room for, so what is left over overflows."""

import math
from dataclasses import dataclass

import numpy as np
import pytest

import dualdrain
from dualdrain.swmm.inp.document import Document
from tests.read.cad.plans import Plan, on
from tests.swmm.bare import reported, run_bare
from tests.swmm.existing import cases

MINUTES = 60
ROUGHNESS = 0.013
THROTTLE_M = 30.0


@dataclass
class Trunk:
    """Large pipes under a falling street, a throttle at their end, and a steady inflow at their head."""

    diameter_m: float
    throttle_m: float
    pipes: int
    length_m: float
    cover_m: float

    @classmethod
    def seeded(cls, diameter_m):
        random = np.random.default_rng(round(100 * diameter_m))
        throttle = round(0.05 + 0.08 * diameter_m, 2)
        return cls(
            diameter_m, throttle, random.integers(3, 7), random.integers(50, 110), random.integers(2, 5)
        )

    @property
    def nodes(self):
        """Each manhole's name, place, rim and invert."""
        places = self.length_m * np.arange(self.pipes + 1)
        floors = (100 - 0.001 * places).round(2)
        rims = (100 + self.diameter_m + self.cover_m + 0.005 * (places[-1] - places)).round(2)
        return [
            (f"MH-{n}", *map(float, each)) for n, each in enumerate(zip(places, rims, floors, strict=True))
        ]

    @property
    def outfall(self):
        _, x, _, invert = self.nodes[-1]
        return x + THROTTLE_M, round(invert - 0.1, 2)

    def room_m3(self, level_m):
        shaft = math.pi / 4 * max(self.diameter_m + 0.6, 1.22) ** 2
        pipes = (
            math.pi / 4 * (self.diameter_m**2 * self.pipes * self.length_m + self.throttle_m**2 * THROTTLE_M)
        )
        return pipes + sum(shaft * (level_m - invert) for *_, invert in self.nodes)

    def throttled_m3s(self, level_m):
        grade = (level_m - self.outfall[1] - self.throttle_m) / THROTTLE_M
        return 0.3117 * self.throttle_m ** (8 / 3) * math.sqrt(grade) / ROUGHNESS

    @property
    def inflow_m3s(self):
        """Enough to fill it in half the time, and the throttle besides."""
        rim = self.nodes[-1][2]
        return round(2 * self.room_m3(rim) / (60 * MINUTES) + self.throttled_m3s(rim), 3)

    def overflow_bounds_m3(self, start_m3=0.0):
        """The water stands between the lowest gutter and a metre over the lowest rim."""
        low, high, inflow = self.nodes[-1][2] - 0.2, self.nodes[-1][2] + 1, self.inflow_m3s
        came = start_m3 + inflow * 60 * MINUTES
        least = came - self.room_m3(high) - self.throttled_m3s(high) * 60 * MINUTES
        filled_s = (self.room_m3(high) - start_m3) / (inflow - self.throttled_m3s(high))
        return least, came - self.room_m3(low) - self.throttled_m3s(low) * (60 * MINUTES - filled_s)

    def inp(self, shape="CIRCULAR {0} 0"):
        names = [name for name, *_ in self.nodes]
        lines = {
            "OPTIONS": [
                "FLOW_UNITS CMS",
                "FLOW_ROUTING DYNWAVE",
                f"END_TIME {MINUTES / 60}",
                "ROUTING_STEP 5",
            ],
            "JUNCTIONS": [f"{name} {invert} {rim - invert:.2f}" for name, _, rim, invert in self.nodes],
            "OUTFALLS": [f"OUT {self.outfall[1]} FREE"],
            "CONDUITS": [
                f"P{n} {names[n]} {names[n + 1]} {self.length_m} {ROUGHNESS} 0 0" for n in range(self.pipes)
            ]
            + [f"THROTTLE {names[-1]} OUT {THROTTLE_M} {ROUGHNESS} 0 0"],
            "XSECTIONS": [f"P{n} {shape.format(self.diameter_m)} 0 0" for n in range(self.pipes)]
            + [f"THROTTLE CIRCULAR {self.throttle_m} 0 0 0"],
            "INFLOWS": [f'MH-0 FLOW "" FLOW 1 1 {self.inflow_m3s}'],
            "COORDINATES": [f"{name} {x} 0" for name, x, *_ in self.nodes] + [f"OUT {self.outfall[0]} 0"],
        }
        return "".join(f"[{name}]\n" + "\n".join(rows) + "\n" for name, rows in lines.items())

    def drawing(self, folder):
        plan, (end, floor) = Plan(folder), self.outfall
        for name, x, rim, invert in self.nodes:
            plan.space.add_circle((x, 0), 0.6, on("MANHOLES"))
            plan.stack([name, f"RIM {rim:.2f}", f"INV {invert:.2f}"], x + 1, 6)
            is_last = x == end - THROTTLE_M
            size, length = (self.throttle_m, THROTTLE_M) if is_last else (self.diameter_m, self.length_m)
            plan.space.add_line((x, 0), (x + length, 0), on("PIPES"))
            plan.stack([f"Ø{1000 * size:.0f} mm"], x + length / 2 - 3, -1.5)
        plan.space.add_circle((end, 0), 0.6, on("OUTFALLS"))
        plan.stack([f"INV {floor:.2f}"], end + 1, 2)
        plan.document.saveas(plan.path)
        return plan.path


def scenario_of(path, **settings):
    results = dualdrain.open(path, settings=settings).run(path.parent / "out")
    (scenario,) = results.values()
    return scenario


@pytest.mark.parametrize("diameter_m", [0.3, 0.6, 1.2, 2.0])
def test_an_upgraded_trunk_overflows_what_it_has_no_room_for(tmp_path, diameter_m):
    trunk = Trunk.seeded(diameter_m)
    dual = scenario_of(cases.save(tmp_path, trunk.inp())).dual
    least, most = trunk.overflow_bounds_m3(dual.run.balance.initial_storage)
    assert most / 3 < least < dual.summary["sewer_overflow_m3"] < most
    assert dual.run.trusted and dual.run.attempts == 1


@pytest.mark.parametrize("diameter_m", [0.45, 0.9, 1.5, 2.0])
def test_a_drawn_trunk_overflows_what_it_has_no_room_for_in_both_models(tmp_path, diameter_m):
    trunk = Trunk.seeded(diameter_m)
    (tmp_path / "drizzle.csv").write_text("min,mm/h\n0,0.01\n5,0.01\n")
    scenario = scenario_of(
        trunk.drawing(tmp_path),
        input={"objects": {"manholes": {"MH-0": {"sewage_m3s": trunk.inflow_m3s}}}},
        rain={"file": tmp_path / "drizzle.csv"},
        simulation={"warm_up_min": 0, "after_rain_min": MINUTES - 11},
    )
    for outcome in scenario.outcomes.values():
        least, most = trunk.overflow_bounds_m3(outcome.run.balance.initial_storage)
        assert most / 3 < least < outcome.summary["sewer_overflow_m3"] < most
        assert outcome.run.trusted


@pytest.mark.parametrize(
    "shape",
    ["CIRCULAR 1 0", "EGG 1 0", "RECT_CLOSED 1 1.4", "HORIZ_ELLIPSE 1 1.5", "HORSESHOE 1 0", "ARCH 1 1.5"],
)
@pytest.mark.parametrize(
    ("flow", "outfall"), [(0.15, "NORMAL"), (1.8, "FIXED 12.5")], ids=["part-full", "under-pressure"]
)
def test_a_necked_pipe_loses_the_head_that_the_stock_shape_does(tmp_path, shape, flow, outfall):
    necked, stock = (head - 2.5 * (flow > 1) for head in steady_heads(tmp_path, shape, flow, outfall))
    assert necked == pytest.approx(stock, rel=0.01, abs=0.012)


@pytest.mark.parametrize("outfall", ["FREE", "NORMAL"])
def test_a_neck_does_not_raise_the_outfall_of_a_pipe_that_is_over_capacity(tmp_path, outfall):
    necked, stock = steady_heads(tmp_path, "CIRCULAR 1 0", 2.5, outfall)
    assert stock > 3 and necked == pytest.approx(
        stock, abs=0.12
    )  # normal depth ends below a necked pipe's crown


def steady_heads(tmp_path, shape, flow, outfall):
    """Return the depth at the head of three pipes in the dual model, and in the original."""
    swap = {"CIRCULAR 0.3 0": shape, "rain 0:00 60": "rain 0:00 0", "O 9 FREE": f"O 9.7 {outfall}"}
    swap |= {"A 12 2": "A 10 9", "B 11 2": "B 9.9 9", "C 10 2": "C 9.8 9"}
    models = cases.models_of(cases.read(tmp_path, cases.edited(swap=swap, DWF=f"A FLOW {flow}")))
    heads = {
        kind: cases.run(models, kind, tmp_path).node_depth.A.iloc[-1] for kind in ("dual", "traditional")
    }
    assert cases.cells((tmp_path / "run/dual.inp").read_text(), "XSECTIONS")["P1"][0] == "CUSTOM"
    return heads.values()


def own_dual_model(trunk):
    """The trunk with a street of its author's, which an orifice from the last manhole floods."""
    _, x, rim, _ = trunk.nodes[-1]
    document = Document(trunk.inp())
    for row in document.rows("JUNCTIONS"):
        row.change(surcharge_depth=100)
    for number, (each, _, _, floor) in enumerate(trunk.nodes):
        document.add("ORIFICES", [(f"up{number}", each, "g1", "BOTTOM", rim - floor, 0.6, "YES")])
        document.add("XSECTIONS", [(f"up{number}", "RECT_CLOSED", 0.6, 0.3, 0, 0)])
    return cases.edited(
        document.text(),
        JUNCTIONS=f"g1 {rim} 0\ng2 {rim - 0.5} 0",
        OUTFALLS=f"end {rim - 1} FREE",
        CONDUITS="R1 g1 g2 50 0.016 0 0\nR2 g2 end 50 0.016 0 0",
        XSECTIONS="R1 STREET road\nR2 STREET road",
        STREETS="road 4 0.2 2 0.016 0 0 2 3 4 0.02",
        COORDINATES=f"g1 {x} 5\ng2 {x + 50} 5\nend {x + 100} 5",
    )


def test_a_users_own_dual_model_is_run_as_it_is_and_told_the_key_that_corrects_it(tmp_path):
    trunk = Trunk.seeded(1.2)
    path = cases.save(tmp_path, own_dual_model(trunk))
    as_it_is = scenario_of(path).dual
    (finding,) = [each for each in as_it_is.run.findings if each.kind == "own-false-storage"]
    assert "model.correct_storage" in finding.message and not as_it_is.run.trusted
    corrected = scenario_of(path, model={"correct_storage": True}).dual
    least, most = trunk.overflow_bounds_m3(corrected.run.balance.initial_storage)
    assert as_it_is.summary["sewer_overflow_m3"] < least < corrected.summary["sewer_overflow_m3"] < most
    assert finding.value > least - as_it_is.summary["sewer_overflow_m3"]
    assert "false-storage" not in [each.kind for each in corrected.run.findings]


def test_a_manhole_s_given_diameter_is_its_storage(tmp_path):
    trunk = Trunk.seeded(0.45)
    (tmp_path / "drizzle.csv").write_text("min,mm/h\n0,0.01\n5,0.01\n")
    held = []
    for diameter_m in (1.2, 2.4):
        own = {"MH-0": {"sewage_m3s": trunk.inflow_m3s}, "MH-2": {"diameter_m": diameter_m}}
        scenario = scenario_of(
            trunk.drawing(tmp_path),
            input={"objects": {"manholes": own}},
            rain={"file": tmp_path / "drizzle.csv"},
            simulation={"warm_up_min": 0, "after_rain_min": MINUTES},
        )
        run = scenario.dual.run
        held.append(run.balance.final_storage - run.balance.initial_storage)
    rise_m = run.node_depth["MH-2"].iloc[-1] - run.node_depth["MH-2"].iloc[0]
    assert held[1] - held[0] == pytest.approx(math.pi / 4 * (2.4**2 - 1.2**2) * rise_m, rel=0.1)


def test_the_necked_model_gives_the_same_in_the_stock_engine(tmp_path):
    dual = scenario_of(cases.save(tmp_path, Trunk.seeded(0.6).inp())).dual
    (model,) = (tmp_path / "out").glob("*/dual.inp")
    report = run_bare(model, tmp_path / "bare").with_suffix(".rpt")
    left_m3 = dual.run.balance.sewer_outflow + dual.run.balance.surface_outflow
    assert 1000 * reported(report, "External Outflow")[0] == pytest.approx(left_m3, abs=1)
    assert "WARNING" not in report.read_text().replace("WARNING 02", "")
