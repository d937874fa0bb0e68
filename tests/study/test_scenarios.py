"""Variants times storms: their names, their reuse, and what a failure or an interruption leaves."""

import threading
from functools import partial

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import dualdrain
from dualdrain.execution.tasks import Trial
from tests.study.street import engine_runs, project_of, write_study

LARGE = {"large": {"edits": [{"action": "resize_pipes", "diameter_m": 0.6}]}}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("variants")
    return dualdrain.open(write_study(folder, mm_h=[30, 60], variants=LARGE)).run(folder / "out")


def test_each_variant_runs_under_each_storm_and_opens_again_with_its_own_network(finished):
    again = dualdrain.load(finished.folder)
    assert list(finished) == list(again) == ["i30", "i60", "i30+large", "i60+large"]
    assert [again[name].network.pipes.diameter_m["P1"] for name in again] == [0.3, 0.3, 0.6, 0.6]
    assert again["i60+large"].variant == "large"
    pd.testing.assert_frame_equal(again.summary, finished.summary)


def test_the_page_sets_a_variant_beside_the_base_case_of_its_storm(finished, chromium):
    peaks = [finished[name].dual.summary["total_outflow_peak_m3s"] for name in ("i30", "i30+large")]
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.goto(finished.report().path.as_uri())
        page.wait_for_selector("body[data-ready]")
        page.locator(".chooser select").select_option(label="i30+large")
        page.wait_for_selector('body[data-ready="i30+large"]')
        change = page.inner_text(
            "[data-table=variants] [data-row=large] [data-column=total_outflow_peak_m3s] small"
        )
        assert float(change.split()[0]) == pytest.approx(peaks[1] - peaks[0], abs=0.001)
        sides = page.locator("#comparison option:checked").all_inner_texts()
        assert [side.split(" · ")[0] for side in sides[:2]] == ["i30+large", "i30"]


def test_only_runs_whose_inputs_changed_are_made_again(tmp_path, monkeypatch):
    started, out = engine_runs(monkeypatch), tmp_path / "out"
    first = dualdrain.open(write_study(tmp_path, "with_streets", variants=LARGE)).run(out)
    assert len(started) == 4
    dualdrain.open(write_study(tmp_path, "with_streets", report={"depth_limit_m": 0.1})).run(out)
    again = dualdrain.open(write_study(tmp_path, "with_streets", variants=LARGE)).run(out)
    assert len(started) == 4
    pd.testing.assert_frame_equal(again.summary, first.summary)
    larger = {"large": {"edits": [{"action": "resize_pipes", "diameter_m": 0.7}]}}
    dualdrain.open(write_study(tmp_path, "with_streets", variants=larger)).run(out)
    assert [path.parent.parent.name for path in started[4:]] == ["i60+large"] * 2


def test_a_cancelled_study_resumes_with_the_runs_that_it_lacks(tmp_path, monkeypatch):
    cancel = threading.Event()

    def stop_at_the_third(path):
        if len(started) == 3 and not cancel.is_set():
            cancel.set()
            threading.Event().wait(1)

    started = engine_runs(monkeypatch, stop_at_the_third)
    study = dualdrain.open(write_study(tmp_path, "with_streets", variants=LARGE))
    with pytest.raises(dualdrain.DualdrainError, match="stopped"):
        study.run(tmp_path / "out", jobs=1, cancel=cancel)
    assert not (tmp_path / "out/summary.csv").exists()
    assert len(study.run(tmp_path / "out").summary) == 4
    assert [path.name for path in started[3:]] == ["traditional.inp"] * 2
    assert not (tmp_path / "out/.dualdrain-work").exists()


def test_one_failed_scenario_loses_no_other_and_leaves_no_old_table(tmp_path, monkeypatch):
    out = tmp_path / "out"
    dualdrain.open(write_study(tmp_path, "with_streets", variants=LARGE)).run(out)
    study = dualdrain.open(
        write_study(tmp_path, "with_streets", variants=LARGE, simulation={"after_rain_min": 9})
    )

    def fill_the_disk(path):
        if path.name == "dual.inp" and "i60+large" in path.parts:
            raise OSError(28, "No space left on device")

    with (
        monkeypatch.context() as patch,
        pytest.raises(dualdrain.DualdrainError, match=r'"i60\+large" failed.*space'),
    ):
        engine_runs(patch, fill_the_disk)
        study.run(out)
    assert list(dualdrain.load(out)) == ["i60"]
    assert not (out / "i60+large/streets.csv").exists()
    started = engine_runs(monkeypatch)
    assert list(study.run(out)) == ["i60", "i60+large"]
    assert [path.name for path in started] == ["dual.inp"]


def runoff(run, network, per=1.0):
    return {"m3": run.balance.runoff / per}


def test_trials_keep_their_order_their_failures_and_only_their_summaries(tmp_path, monkeypatch):
    project = project_of(tmp_path, "with_streets", mm_h=[10, 20, 30])
    trials = [Trial(project.models, "dual", storm) for storm in project.storms.values()]
    folder, shares = project.folder(tmp_path / "out"), []
    with (
        monkeypatch.context() as patch,
        project.trials(folder, 1, lambda _, share: shares.append(share)) as loop,
    ):
        started = engine_runs(patch, lambda path: len(started) == 2 and path.write_text("[JUNCTIONS]\nJ x"))
        first, failed, third = loop.run(trials, runoff)
    assert [first["m3"], third["m3"]] == pytest.approx([300, 900], rel=0.03)
    assert isinstance(failed, dualdrain.DualdrainError)
    assert shares.index(1) == len(shares) - 1
    assert [file.suffix for file in folder.cache.rglob("*") if file.is_file()] == [".json"] * 2

    started = engine_runs(monkeypatch)
    with project.trials(folder) as loop:
        assert loop.run(trials, runoff)[::2] == [first, third]
        assert (len(started), loop.runs_needed) == (1, 3)
        assert loop.run(trials[:1], partial(runoff, per=2)) == [{"m3": first["m3"] / 2}]


def test_a_new_title_keeps_the_summaries_of_trials(tmp_path, monkeypatch):
    started = engine_runs(monkeypatch)
    for title in "Draft", "Final":
        project = project_of(tmp_path, "layers", title=title)
        with project.folder(tmp_path / "out") as folder, project.trials(folder, 1) as loop:
            loop.run([Trial(project.models, "traditional", project.first_storm)], runoff)
        assert len(started) == 1
