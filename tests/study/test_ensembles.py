import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect, sync_playwright

import dualdrain
from dualdrain.report.figures.palette import CHANCE_COLOURS
from dualdrain.study.ensemble.members import draw
from dualdrain.study.ensemble_settings import EnsembleSettings
from tests.report.reading import painted, picture, rows, shown
from tests.study.street import engine_runs, write_study
from tests.swmm.existing.cases import edited

RUNS = 16
# Each street's paved hectares, and the place and size of its one large inlet. Streets 0 to 2 flood, the
# first most. Street 3 has the town's hardest-working inlet, but runs off the map and never floods.
STREETS = [(1.2, 3, 0.5), (0.8, 2, 0.5), (0.5, 3, 0.25), (1.5, 0, 3.0), (0.02, 3, 0.5), (0.02, 1, 0.5)]


def known_town():
    """Return a model with six streets of four inlets each. All but one end in a sag."""
    lines = {name: [] for name in ("JUNCTIONS", "CONDUITS", "XSECTIONS", "OUTLETS", "COORDINATES")}
    lines |= {name: [] for name in ("SUBCATCHMENTS", "SUBAREAS", "INFILTRATION")}
    for street, (hectares, large, size) in enumerate(STREETS):
        nodes = [f"n{street}_{n}" for n in range(4)]
        for n, node in enumerate(nodes):
            lines["JUNCTIONS"].append(f"{node} {20 - 0.4 * n} 0")
            lines["COORDINATES"].append(f"{node} {1000 + 80 * n} {520 + 30 * street}")
            law = f"FUNCTIONAL/DEPTH {size if n == large else 0.01} 0.5"
            lines["OUTLETS"].append(f"i{street}_{n} {node} A 0 {law} YES")
        for start, end in zip(nodes, nodes[1:] + ["away"] * (street == 3), strict=False):
            lines["CONDUITS"].append(f"g{start} {start} {end} 80 0.016 0 0")
            lines["XSECTIONS"].append(f"g{start} STREET road" if street != 3 else f"g{start} STREET wide")
        lines["SUBCATCHMENTS"].append(f"lot{street} G {nodes[0]} {hectares} 100 100 1 0")
        lines["SUBAREAS"].append(f"lot{street} 0.012 0.1 0 0 100 OUTLET")
        lines["INFILTRATION"].append(f"lot{street} 75 5 4 7 0")
    lines["COORDINATES"].append("away 1320 610")
    sections = {name: "\n".join(rows) for name, rows in lines.items()}
    roads = "road 4 2 2 0.016 0 0 2 0 0 0.02\nwide 20 0.3 1 0.016 0 0 2 0 0 0.02"
    swap = {"CIRCULAR 0.3": "CIRCULAR 1.5"}
    return edited(swap=swap, OUTFALLS="away 18.4 FREE", STREETS=roads, **sections)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("known")
    ensemble = {"runs": RUNS, "seed": 7}
    path = write_study(folder, text=known_town(), ensemble=ensemble, simulation={"after_rain_min": 10})
    dualdrain.open(path).run(folder / "out", jobs=2)
    return path


def table(study, name):
    return pd.read_csv(study.parent / f"out/i60/ensemble_{name}.csv", index_col=0)


def test_the_inlets_that_matter_lead_with_fewer_runs_than_inlets(study):
    inlets = table(study, "inlets")
    assert len(inlets) > RUNS
    assert inlets.index[0] == "i0_3"
    assert set(inlets.index[1:3]) == {"i1_2", "i2_3"}
    assert inlets.capture_max_m3s.idxmax() == "i3_0"
    assert inlets.saved_length_m["i3_0"] == 0
    assert inlets.saved_length_m.iloc[3:].abs().max() < inlets.saved_length_m.iloc[2] / 4


def test_a_sag_floods_in_the_runs_whose_inlets_cannot_pass_its_water_at_the_limit(study):
    """Street 2 gets 0.083 m³/s. At 0.15 m its sag's inlet passes 0.25·√0.15 times its open share."""
    clogging = np.array([draw(EnsembleSettings(seed=7), number, 24).clogging[11] for number in range(RUNS)])
    passes = 0.25 * 0.15**0.5 * (1 - clogging)
    streets = table(study, "streets")
    assert (passes < 0.07).mean() <= streets.flood_chance["gn2_2"] <= (passes < 0.0834).mean() < 1
    assert streets.flood_chance["gn3_2"] == 0
    # With no flood in n runs, Wilson's upper limit is z² / (n + z²).
    assert streets.flood_chance_high["gn3_2"] == pytest.approx(3.8415 / (RUNS + 3.8415), abs=1e-3)


def test_only_summaries_and_a_map_are_kept(study):
    out = study.parent / "out"
    assert sorted(file.name for file in out.rglob("*.out")) == ["dual.out", "traditional.out"]
    assert list(table(study, "runs").index) == list(range(1, RUNS + 1))
    sheet = imread(out / "i60/ensemble.png")[:, :1300, :3]
    assert (np.ptp(sheet, axis=2) > 0.25).sum() > 500  # coloured streets on a grey town


def test_the_first_screen_leads_to_the_chances_and_the_ranking_of_the_tables(study, chromium):
    streets, inlets = table(study, "streets"), table(study, "inlets")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.goto((study.parent / "out/report.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        assert f"{RUNS} runs" in page.inner_text(".headline")
        page.click(".headline [name=ensemble]")
        expect(page.locator("#ensemble h2")).to_be_in_viewport()
        chances, cleaning = rows(page, "chances"), rows(page, "cleaning")
        drawn = picture(page, "#ensemble .map-surface")
    assert streets.flood_chance[chances[0]["id"]] == streets.flood_chance.max()
    assert [100 * streets.flood_chance[row["id"]] for row in chances] == [
        shown(row["flood_chance"]) for row in chances
    ]
    assert cleaning[0]["id"] == "1 · i0_3"
    assert inlets.saved_length_m["i0_3"] == shown(cleaning[0]["saved_length_m"])
    classes = pd.cut(streets.flood_chance, [0, 0.1, 0.25, 0.5, 0.75, 0.9, 1], labels=CHANCE_COLOURS)
    assert {colour for colour in CHANCE_COLOURS if painted(drawn, [colour]).sum() > 50} == {*classes.dropna()}


def test_a_failed_run_is_left_out_and_is_the_only_one_repeated(tmp_path, monkeypatch):
    study = dualdrain.open(write_study(tmp_path, "with_streets", ensemble={"runs": 3}))
    started = engine_runs(monkeypatch, lambda path: len(started) == 4 and path.write_text("[JUNCTIONS]\nJ x"))
    with pytest.raises(dualdrain.DualdrainError, match="1 of the 3 runs of its ensemble failed"):
        study.run(tmp_path / "out", jobs=1)
    assert table(tmp_path / "study.toml", "runs").error.notna().tolist() == [False, True, False]
    study.run(tmp_path / "out", jobs=1)
    assert len(started) == 6
    assert table(tmp_path / "study.toml", "runs").error.isna().all()


def test_more_runs_add_to_those_already_made(study, monkeypatch):
    started, before = engine_runs(monkeypatch), table(study, "runs")
    dualdrain.open(study, settings={"ensemble": {"runs": RUNS + 1}}).run(study.parent / "out", jobs=1)
    assert len(started) == 1
    assert table(study, "runs").iloc[:RUNS].equals(before)


def test_a_factor_on_the_rain_scales_the_steady_outflow(tmp_path):
    ensemble = {"runs": 2, "vary_clogging": False, "factors": {"rain": [0.5, 1.5]}}
    path = write_study(tmp_path, mm_h=[6], ensemble=ensemble)
    large = [{"action": "add_inlets", "polygon": [[0, 0], [2e3, 0], [2e3, 2e3], [0, 2e3]], "units": 9}]
    dualdrain.open(path, settings={"edits": large}).run(tmp_path / "out")
    runs = pd.read_csv(tmp_path / "out/i6/ensemble_runs.csv")
    assert list(runs.outflow_peak_m3s) == pytest.approx(list(0.05 * runs.rain_factor), rel=0.03)
    assert not (tmp_path / "out/i6/ensemble_inlets.csv").exists()
    write_study(tmp_path, mm_h=[6])
    dualdrain.open(path).run(tmp_path / "out")
    assert not list(tmp_path.glob("out/i6/ensemble*"))


def test_a_draw_depends_on_the_seed_and_its_own_number_alone():
    plain = EnsembleSettings(clogging=(0.2, 0.4))
    wider = EnsembleSettings(clogging=(0.2, 0.4), runs=500, factors={"rain": (1, 2)})
    assert list(draw(plain, 3, 50).clogging) == list(draw(wider, 3, 60).clogging[:50])
    assert list(draw(plain, 3, 50).clogging) != list(
        draw(plain.model_copy(update={"seed": 2}), 3, 50).clogging
    )
    assert draw(plain, 3, 5000).clogging.mean() == pytest.approx(0.3, abs=0.003)


@pytest.mark.parametrize(
    ("ensemble", "message"),
    [
        ({"scenarios": "i6O"}, 'there is no scenario "i6O". Did you mean "i60"'),
        ({"clogging": [0.9, 0.1]}, "the least share and then a greater one"),
        ({"vary_clogging": False}, "nothing varies"),
        ({"factors": {"imprevious": [1, 2]}}, 'Did you mean "impervious"'),
        ({"factors": {"curve_number": [1, 2]}}, "have no curve_number to scale"),
    ],
)
def test_a_faulty_ensemble_is_refused_before_any_run(tmp_path, ensemble, message):
    with pytest.raises(dualdrain.InputError, match=message):
        dualdrain.open(write_study(tmp_path, ensemble=ensemble)).run(tmp_path / "out")
    assert not (tmp_path / "out").exists()
