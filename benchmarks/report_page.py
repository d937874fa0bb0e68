"""How large report.html is, how soon it opens, and how fast a town of 10,000 gutters plays.

    python -m benchmarks.report_page DIR

DIR is the folder of a finished run. The town is copies of its wettest scenario, side by side. Frame rates
are given beside that of the same page at rest, which is the most that the browser gives.
"""

import dataclasses
import math
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd
from playwright.sync_api import sync_playwright

import dualdrain
from dualdrain.analysis import analyse
from dualdrain.analysis.settings import ReportSettings
from dualdrain.network.schema import TABLES
from dualdrain.report.page import About, render_page

GUTTERS = 10_000
REFERENCES = ["from_node", "to_node", "gutter_node", "sewer_node", "pipe", "manhole", "outlet"]
COUNT_FRAMES = """async (panning) => {
  const surface = document.querySelector(".map-surface");
  const start = performance.now();
  let frames = 0;
  for (; performance.now() - start < 4000; frames++) {
    const key = frames % 2 ? "ArrowUp" : "ArrowDown";
    if (panning) surface.dispatchEvent(new KeyboardEvent("keydown", { key }));
    await new Promise(requestAnimationFrame);
  }
  return (1000 * frames) / (performance.now() - start);
}"""


def tiled_network(network, copies):
    """Copies have no terrain cells."""
    network = network.replace(cells=None, faces=None, land=None)
    west, south, east, north = network.node_points().total_bounds
    across = math.ceil(math.sqrt(copies))

    def moved(table, copy):
        renamed = {
            key: table[key].mask(table[key] != "", table[key] + f"~{copy}")
            for key in REFERENCES
            if key in table
        }
        shifted = table.translate(copy % across * (east - west), copy // across * (north - south))
        return table.assign(**renamed, geometry=shifted).add_suffix(f"~{copy}", axis=0)

    tables = {name: getattr(network, name) for name in TABLES}
    return network.replace(
        **{
            name: pd.concat(moved(table, copy) for copy in range(copies))
            for name, table in tables.items()
            if len(table)
        }
    )


def tiled_run(run, copies):
    def repeated(name, table):
        if name.startswith(("cell_", "face_")):
            return table.iloc[:, :0]
        axis = 0 if name in ("nodes", "links") else 1
        return pd.concat([table.add_suffix(f"~{copy}", axis=axis) for copy in range(copies)], axis=axis)

    tables = {name: value for name, value in vars(run).items() if isinstance(value, pd.DataFrame)}
    return dataclasses.replace(run, **{name: repeated(name, table) for name, table in tables.items()})


def write_town(scenario, path):
    copies = math.ceil(GUTTERS / len(scenario.network.gutters))
    network = tiled_network(scenario.network, copies)
    runs = [outcome and tiled_run(outcome.run, copies) for outcome in (scenario.dual, scenario.traditional)]
    start = time.process_time()
    town = analyse("town", network, *runs, ReportSettings(), catalogue=scenario.catalogue)
    path.write_text(render_page([town], About("Town"), ReportSettings()), encoding="utf-8")
    print(f"town: {len(network.gutters):,} gutters, written in {time.process_time() - start:.1f} s of CPU")


def opened(browser, path):
    """Return the page, and the seconds until its map and all its sections were built."""
    page = browser.new_page(viewport={"width": 1440, "height": 900})
    start = time.perf_counter()
    page.goto(path.as_uri())
    page.wait_for_selector("body[data-ready]")
    return page, time.perf_counter() - start


def report_opening(browser, name, path):
    seconds = []
    for _ in range(5):
        page, taken = opened(browser, path)
        seconds.append(taken)
        page.close()
    print(f"{name}: {path.stat().st_size / 1e6:.1f} MB, opens in {statistics.median(seconds):.2f} s")


def report_playing(browser, path):
    page, _ = opened(browser, path)
    page.wait_for_timeout(1000)
    at_rest = page.evaluate(COUNT_FRAMES, False)
    for view, zooms in (("whole town", 0), ("close up", 5)):
        for _ in range(zooms):
            page.click(".player .zoom-in")
        page.click(".player .peak")  # leaves the envelope for the wettest moment
        page.click(".player .play")
        playing = page.evaluate(COUNT_FRAMES, False)
        page.click(".player .peak")
        panning = page.evaluate(COUNT_FRAMES, True)
        print(
            f"town, {view}: plays at {playing:.0f} and pans at {panning:.0f} frames/s; at rest {at_rest:.0f}"
        )


def main(folder):
    results = dualdrain.load(folder)
    wettest = max(results.values(), key=lambda scenario: scenario.dual.summary["ponded_peak_m3"])
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        town = Path(scratch) / "town.html"
        write_town(wettest, town)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        report_opening(browser, f"report of {len(results)} scenarios", results.report().path)
        report_opening(browser, "town", town)
        report_playing(browser, town)


if __name__ == "__main__":
    main(sys.argv[1])
