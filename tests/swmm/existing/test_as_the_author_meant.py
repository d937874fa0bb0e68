"""Where streets are laid over a user's model, how its upgrade is checked, and how long ones are stepped."""

import dataclasses
import re

import pytest

import dualdrain
from dualdrain.swmm.existing.fidelity import against_original
from dualdrain.swmm.inp.document import Document
from tests import sites
from tests.swmm.bare import reported, run_bare
from tests.swmm.existing.cases import PIPES, edited, kinds, models_of, read, run, save


def results_of(folder, text, **settings):
    return dualdrain.open(save(folder, text), settings=settings).run(folder / "out", jobs=1)["town"]


def test_our_own_traditional_model_upgrades_to_streets_at_its_rims(tmp_path):
    rain = {"idf": "k=160,m=0.3,n=0.52", "return_periods": [100], "durations_min": [30]}
    first = sites.run(sites.write_layers(tmp_path, **sites.street_sewer()), rain=rain)
    (again,) = dualdrain.open(tmp_path / "out/T100/traditional.inp").run(tmp_path / "again", jobs=1).values()
    assert again.network.gutter_nodes.level_m.between(49.5, 52).all()
    assert again.network.manholes.has_shaft.sum() == first.network.manholes.has_shaft.sum() == 3
    assert again.summary.trusted.all()


def test_a_manhole_that_its_author_sealed_gets_no_lid_and_no_inlet(tmp_path):
    network = models_of(read(tmp_path, edited(swap={"B 11 2 0 0": "B 11 2 0 50"}))).network
    assert set(network.exchange_manholes) == {"A", "C"}
    assert network.subcatchments.outlet["S2"] == "B"


@pytest.mark.parametrize(
    "swap",
    [
        {" 2 0 0 0": " 30 0 0 0"},
        {"CIRCULAR 0.3": "CIRCULAR 5"},
        {"100 0.013": "900 0.013"},
        {" 2 0 0 0": " 2 0 50 0"},
        {"CIRCULAR 0.3 0": "FORCE_MAIN 0.3 120"},
        {"CIRCULAR 0.3 0": "RECT_OPEN 1 2"},
    ],
    ids=["deep", "tunnel", "schematic", "sealed", "force-main", "creek"],
)
def test_what_is_no_sewer_under_streets_is_not_upgraded(tmp_path, swap):
    assert not read(tmp_path, edited(swap=swap)).is_upgraded


def test_a_creek_with_a_road_over_its_culvert_runs_as_it_is_and_says_so(tmp_path):
    swap = {"P1 CIRCULAR 0.3 0": "P1 RECT_OPEN 2 2", "P3 CIRCULAR 0.3 0": "P3 RECT_OPEN 2 2"}
    text = edited(swap=swap, CONDUITS="road B C 100 0.016 1 1", XSECTIONS="road RECT_OPEN 1 30 0 0")
    scenario = results_of(tmp_path, text)
    assert scenario.traditional is None and scenario.network.gutters.empty
    assert "no-street-sewer" in kinds(scenario.network) and scenario.dual.ponds.empty


def test_a_model_of_runoff_alone_runs_as_it_is(tmp_path):
    document = Document(edited(swap={"G A": "G O", "G B": "G O"}))
    for row in list(document.rows("JUNCTIONS", "CONDUITS", "XSECTIONS")):
        row.remove()
    assert results_of(tmp_path, document.text()).dual.summary["runoff_m3"] == pytest.approx(900, rel=0.01)


def test_a_pond_that_floods_in_the_original_overflows_there_and_passes_the_checks(tmp_path):
    text = edited(
        swap={"C 10 2 0 0 0\n": "", "P3 CIRCULAR 0.3": "P3 CIRCULAR 0.05"},
        STORAGE="C 10 0.3 0 FUNCTIONAL 0 0 300",
    )
    dual = results_of(tmp_path, text).dual
    assert dual.manholes.overflow_m3["C"] == pytest.approx(dual.summary["lost_m3"], rel=0.01)
    assert dual.summary["lost_m3"] > 50 and dual.run.trusted


def test_water_that_a_full_pond_seeps_away_before_the_rain_is_no_false_storage(tmp_path):
    swap = {"C 10 2 0 0 0\n": "", "P3 CIRCULAR 0.3": "P3 CIRCULAR 0.05", "END_TIME 01:30": "END_TIME 06:00"}
    swap |= {"rain 0:00 60\nrain 0:30 0": "rain 5:00 10\nrain 5:30 0"}
    dual = results_of(tmp_path, edited(swap=swap, STORAGE="C 10 2 1 FUNCTIONAL 0 0 1000 0 0 100")).dual
    assert dual.run.balance.routing_losses == pytest.approx(0.1 * 1000 * 6, rel=0.1)
    assert dual.run.trusted


@pytest.mark.parametrize("inflow", [{}, {"DWF": "O FLOW 0.001"}], ids=["alone", "with-its-own-inflow"])
def test_a_river_that_comes_in_by_an_outfall_is_no_change_of_inflow(tmp_path, inflow):
    scenario = results_of(tmp_path, edited(swap={"O 9 FREE NO": "O 9 FIXED 12.5 NO"}, **inflow))
    assert scenario.traditional.run.outfall_flow["O"].min() < -0.05
    assert "inflow-changed" not in [finding.kind for finding in scenario.dual.run.findings]


def test_channels_alone_that_overflow_pass_the_checks_and_say_what_was_lost(tmp_path):
    dual = results_of(tmp_path, edited(swap={"CIRCULAR 0.3 0": "RECT_OPEN 2 0.05"})).dual
    assert dual.summary["lost_m3"] > 100 and dual.run.trusted
    assert "lost-water" in [finding.kind for finding in dual.run.findings]


def findings_of(outcome):
    return {finding.kind: finding for finding in outcome.run.findings}


@pytest.mark.parametrize("boundary", ["FIXED 11.5", "TIDAL tide", "TIMESERIES lake"])
def test_no_street_is_laid_into_the_receiving_water(tmp_path, boundary):
    text = edited(
        swap={"O 9 FREE": f"O 9 {boundary}"},
        CURVES="tide Tidal 0 9 12 11.5 24 9",
        TIMESERIES="lake 0:00 9\nlake 1:00 11.5",
    )
    assert read(tmp_path, text).network.pipes.takes_street.to_dict() == {"P1": True, "P2": True, "P3": False}


def test_a_lake_that_stays_below_every_rim_floods_no_street(tmp_path):
    swap = {"O 9 FREE": "O 9 FIXED 11.5", "CIRCULAR 0.3": "CIRCULAR 0.9"}
    swap |= {"B 11 2 0": "B 11 2 0.5", "C 10 2 0": "C 10 2 1.5"}
    dual = results_of(tmp_path, edited(swap=swap)).dual
    assert dual.summary["street_depth_max_m"] < 0.15 and dual.run.trusted


def test_a_district_that_one_subcatchment_stands_for_is_not_poured_onto_one_street(tmp_path):
    def outlets(hectares):
        text = edited(swap={"A 2 100": f"A {hectares} 100", "B 1 100": "B 40 100"})
        return models_of(read(tmp_path, text)).network.subcatchments.outlet

    assert outlets(30).tolist() == ["A", "B"]
    assert outlets(3)["S1"] != "A"


def test_a_flood_that_only_assumed_rims_take_away_is_said_to_rest_on_them(tmp_path):
    text = edited(swap={"B 11 2": "B 11 0", "S1 G A 2": "S1 G A 0.01", "S2 G B 1": "S2 G B 0.7"})
    scenario = results_of(tmp_path, text)
    finding = findings_of(scenario.dual)["flood-smaller"]
    assert finding.places == ("B",) and finding.message.key == "checks.flood_below_street"


def test_a_falling_tide_in_the_outfalls_channel_is_no_false_storage(tmp_path):
    swap = {"O 9 FREE NO": "O 5 TIMESERIES ebb YES", "P3 CIRCULAR 0.3 0": "P3 TRIANGULAR 4 30"}
    text = edited(swap=swap, TIMESERIES="ebb 0:00 8.5\nebb 1:30 6")
    assert not run(models_of(read(tmp_path, text)), "dual", tmp_path).sewer_storage.is_overfull


def test_water_left_above_a_channels_top_is_counted_in_the_balance(tmp_path):
    """A pond backs 1.5 m up over a ditch 0.5 m deep, of which the engine lends it half of 100 m by 2 m."""
    swap = {"C 10 2 0 0 0\n": "", "P2 CIRCULAR 0.3 0": "P2 RECT_OPEN 0.5 2", "B 11 2": "B 13 2"}
    swap |= {"A 12 2": "A 14 2", "P1 CIRCULAR 0.3": "P1 CIRCULAR 0.8", "P3 CIRCULAR 0.3": "P3 CIRCULAR 0.02"}
    dual = results_of(tmp_path, edited(swap=swap, STORAGE="C 10 2 0 FUNCTIONAL 0 0 250")).dual
    assert dual.run.balance.routing_error_pct == pytest.approx(100 * 150 / 900, rel=0.1)
    assert findings_of(dual)["above-channels"].value == pytest.approx(150, rel=0.05) and dual.run.trusted


def test_a_pump_on_a_manhole_works_as_it_did_and_does_not_set_the_step(tmp_path):
    swap = {"P3 C O 100 0.013 0 0 0 0\n": "", "P3 CIRCULAR 0.3 0 0 0 1\n": "", "rain 0:00 60": "rain 0:00 8"}
    text = edited(swap=swap, PUMPS="lift C O by_depth OFF 0.2 0.05", CURVES="by_depth Pump4 0 0 1 0.1")
    models = models_of(read(tmp_path, text))
    dual, original = (run(models, kind, tmp_path) for kind in ("dual", "traditional"))
    assert dual.trusted and not faults(dual, original, models.network)
    assert dual.link_flow["lift"].sum() == pytest.approx(original.link_flow["lift"].sum(), rel=0.05)
    assert Document((tmp_path / "run/dual.inp").read_text()).option("ROUTING_STEP") == "5"


@pytest.fixture(scope="module")
def roomy(tmp_path_factory):
    """An upgrade whose pipes take all the runoff: its dual run, its original's and its network."""
    folder = tmp_path_factory.mktemp("roomy")
    models = models_of(read(folder, edited(swap={"CIRCULAR 0.3": "CIRCULAR 0.8"})))
    return run(models, "dual", folder), run(models, "traditional", folder), models.network


def faults(dual, original, network):
    return [finding.kind for finding in against_original(dual, original, network) if finding.level == "fault"]


def test_an_upgrade_that_changes_nothing_has_no_fault(roomy):
    assert not faults(*roomy)


def test_an_upgrade_that_loses_an_inflow_or_makes_a_flood_fails_its_checks(roomy):
    dual, *others = roomy
    assert faults(dataclasses.replace(dual, runoff=0.9 * dual.runoff), *others) == ["inflow-changed"]
    assert faults(dataclasses.replace(dual, lid_flow=dual.lid_flow + 0.01), *others) == ["flood-made"]
    assert faults(dataclasses.replace(dual, outfall_flow=3 * dual.outfall_flow), *others) == [
        "outflow-changed"
    ]


def test_a_flood_at_a_tank_is_no_excuse_for_one_that_the_upgrade_makes_elsewhere(roomy):
    dual, original, network = roomy
    manholes = network.lids.manhole
    network = network.replace(
        lids=network.lids[manholes != "C"], inlets=network.inlets[network.inlets.sewer_node != "C"]
    )

    def flooding_at_the_tank(run, volume=500.0):
        return run.nodes.assign(flooded_m3=run.nodes.flooded_m3.mask(run.nodes.index == "C", volume))

    dual = dataclasses.replace(
        dual,
        nodes=flooding_at_the_tank(dual),
        lid_flow=dual.lid_flow[network.lids.index] + 0.01,
        inlet_return=dual.inlet_return[network.inlets.index],
    )
    assert faults(dual, dataclasses.replace(original, nodes=flooding_at_the_tank(original)), network) == [
        "flood-made"
    ]
    slight = dataclasses.replace(dual, nodes=flooding_at_the_tank(dual, 5.0), lid_flow=0 * dual.lid_flow)
    assert "flood-explained" in [finding.kind for finding in against_original(slight, original, network)]


def test_a_rule_that_reads_what_the_upgrade_alters_is_named(tmp_path):
    rules = "RULE r\nIF LINK P2 DEPTH > 0.2\nAND NODE B DEPTH > 1\nTHEN CONDUIT P1 STATUS = CLOSED"
    problems = models_of(read(tmp_path, edited(CONTROLS=rules))).network.problems
    (warning,) = [problem for problem in problems if problem.kind == "rule-altered"]
    assert "DEPTH of P2" in warning.message and warning.origin.layer == "[CONTROLS]"


def test_the_engines_words_reach_a_spanish_reader_in_spanish(tmp_path):
    problems = read(tmp_path, edited(swap={"A 12 2": "A 12 0.1"})).network.problems
    (warning,) = [problem for problem in problems if problem.kind == "engine-warning"]
    assert re.fullmatch(
        r"town.inp, \[JUNCTIONS\], línea \d+: SWMM advierte .* en A: .* brocal\.", warning.text("es")
    )


def test_deep_streets_over_a_dry_original_are_told_and_fail_if_the_sea_came_in(roomy):
    dual, original, network = roomy
    deep = dataclasses.replace(dual, nodes=dual.nodes.assign(max_depth_m=0.4))
    assert "street-flood" in [finding.kind for finding in against_original(deep, original, network)]
    sea = dual.outfall_flow.assign(**dict.fromkeys(network.surface.outfalls, -0.1))
    assert "flood-made" in faults(dataclasses.replace(deep, outfall_flow=sea), original, network)


def test_the_findings_beside_the_original_are_stored_and_come_back(tmp_path):
    findings = results_of(tmp_path, PIPES).dual.run.findings
    assert "outflow-explained" in [finding.kind for finding in findings]
    assert dualdrain.load(tmp_path / "out")["town"].dual.run.findings == findings
    assert results_of(tmp_path, PIPES).dual.run.findings == findings


def test_dry_days_take_long_steps_in_stock_swmm_and_the_storm_is_unchanged(tmp_path):
    short = run(models_of(read(tmp_path / "short", PIPES)), "dual", tmp_path / "short")
    swap = {
        "END_DATE 06/01/2021": "END_DATE 06/05/2021",
        "rain 0:00 60\nrain 0:30 0": "rain 48:00 60\nrain 48:30 0",
    }
    long = run(models_of(read(tmp_path, edited(swap=swap))), "dual", tmp_path)
    assert long.trusted and long.attempts == 1
    assert long.nodes.max_depth_m.tolist() == pytest.approx(short.nodes.max_depth_m.tolist(), abs=0.01)
    assert long.balance.surface_outflow == pytest.approx(short.balance.surface_outflow, rel=0.02)
    report = run_bare(tmp_path / "run/dual.inp", tmp_path / "bare").with_suffix(".rpt")
    assert reported(report, "Average Time Step", -2)[0] > 30
    back = read(tmp_path / "back", (tmp_path / "run/dual.inp").read_text())
    assert (
        "step_guide" not in back.network.pipes.index
        and float(Document(back.text).option("ROUTING_STEP")) <= 5
    )


def test_a_model_of_years_says_what_it_will_cost_before_it_runs(tmp_path):
    network = models_of(read(tmp_path, edited(swap={"END_DATE 06/01/2021": "END_DATE 06/01/2024"}))).network
    (warning,) = [problem for problem in network.problems if problem.kind == "long-run"]
    assert "096.1 days" in warning.message and "model.duration_h" in warning.message
