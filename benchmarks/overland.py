"""Overland flow beside a surveyed flood, hand calculations and a measured crossing, and what it costs.

    python -m benchmarks.overland merewether FOLDER   # with dem.tif, site.gpkg and marks.csv
    python -m benchmarks.overland rigs
    python -m benchmarks.overland crossings
    python -m benchmarks.overland cost FOLDER         # Sant Boi's layers, DEM and storms
    python -m benchmarks.overland scaling

Times are processor time, with the engine's.
"""

import os
import resource
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

import dualdrain
from dualdrain.analysis.surface import gutter_water
from dualdrain.units import GRAVITY
from tests.overland.grounds import (
    at,
    flood,
    hollow,
    level_holding,
    mean_depth_on_plane,
    open_site,
    pixel_centres,
    pulse,
    raster,
    write_site,
)

# Gonzalo (2002), in Gómez (2007), chapter 9: the share that leaves along x, by the share of the power that
# comes along x, for each ratio of the streets' widths.
MEASURED_SPLITS = {1.5: (1.2, -1.8, 1.3, 0.23), 2: (1.2, -2.0, 1.4, 0.29)}


def processor_s():
    return sum(os.times()[:4])


def balance(dual):
    return f"balance {dual.summary['continuity_error_pct']:.2f} %"


def moved_by_halving(coarse, fine):
    change = np.abs(coarse.as_grid(coarse.level_m) - fine.as_grid(fine.level_m))
    change = change[np.isfinite(change)]
    median, most = 1000 * np.percentile(change, [50, 95])
    return f"halving moves {median:.0f} mm (median), {most:.0f} mm (95 %); {(change < 0.03).mean():.0%} < 30"


def merewether(work, folder):
    marks, floods = pd.read_csv(Path(folder) / "marks.csv"), []
    study = {
        "input": {"dem": Path(folder) / "dem.tif"},
        "inflows": [{"at": [382265, 6354280], "flow_m3s": 19.7}],
        "simulation": {"duration_min": 20},
    }
    for overland in {}, {"cell_m": 24}, {"cell_m": 6}:
        start = processor_s()
        opened = dualdrain.open(Path(folder) / "site.gpkg", settings=study | {"overland": overland})
        dual = opened.run(work / str(len(floods)), jobs=1)["inflow"].dual
        floods.append(water := dual.flood)
        away, pixel = KDTree(water.grid.centres(water.pixels)).query(marks[["x", "y"]])
        errors = water.level_m[pixel] - marks.Observed
        print(overland or "defaults", f"{len(opened.network.cells)} cells, {processor_s() - start:.0f} s")
        print(marks[["ID", "Observed"]].assign(error_m=errors, from_water_m=away).round(2))
        print(f"mean error {errors.abs().mean():.3f} m", balance(dual))
        print(
            {depth: round((water.depth_m > depth).sum() * water.grid.pixel_m**2) for depth in (0.01, 0.1)},
            "m²",
        )
        if overland:
            print("Beside the defaults,", moved_by_halving(floods[0], water), flush=True)


def rigs(work):
    for volume in 50, 700:
        source = write_site(work / f"hollow{volume}", hollow, (90, 80))
        dual = flood(source, {(60, 40): pulse(work, volume)}, 25).dual
        level = level_holding(ground := hollow(*pixel_centres((90, 80))), volume)
        error = np.nanmedian(raster(source, "level_max")[ground < level]) - level
        print(f"hollow, {volume} m³: {1000 * error:.0f} mm", balance(dual))
    for case in (0, 0.01, 0.1), (15, 0.03, 0.2), (30, 0.01, 0.1), (80, 0.003, 0.1), (0, 0.05, 0.05):
        depth, manning, dual = mean_depth_on_plane(work / f"plane{case}", *case)
        print(f"plane {case}: {depth / manning - 1:.1%} of {manning:.3f} m", balance(dual))

    def valley(x, y):
        return 20 - 0.005 * x + 0.02 * np.hypot(y - 50 - 10 * np.sin(x / 30), 10)

    source = write_site(work / "valley", valley, (200, 100))
    print(
        "valley:",
        moved_by_halving(
            *(flood(source, {(15, 55): 3.0}, 20, overland={"cell_m": size}).dual.flood for size in (12, 6))
        ),
    )


def crossings(work):
    """Two streets cross on a plane that falls 2 % along each, and 2 m³/s comes down them."""
    lines = [shapely.LineString([(0, 100), (200, 100)]), shapely.LineString([(100, 0), (100, 200)])]
    for ratio, law in MEASURED_SPLITS.items():
        streets = {"roadway_m": [8 * ratio, 8], "geometry": lines}
        source = write_site(
            work / str(ratio), lambda x, y: 20 - 0.02 * (x + y), (200, 200), pixel_m=2, streets=streets
        )
        for along_x in 0.4, 1.0, 1.6:
            inflows = {(20, 100 + side * 4 * ratio): along_x / 2 for side in (-1, 1)}
            inflows |= {(100 + side * 4, 20): (2 - along_x) / 2 for side in (-1, 1)}
            scenario = flood(source, inflows, 8, overland={"enabled": False})
            gutters, water = scenario.network.gutters, gutter_water(scenario.network, scenario.dual.run)
            power = (water.flow * (water.entry_depth + water.velocity**2 / (2 * GRAVITY))).iloc[-1]

            def through(values, start, end, gutters=gutters):
                return values[gutters.intersects(shapely.LineString([at(*start), at(*end)]))].sum()

            from_x, from_y = through(power, (71, 80), (71, 120)), through(power, (80, 71), (120, 71))
            share, straight_on = (
                from_x / (from_x + from_y),
                through(water.flow.iloc[-1], (141, 80), (141, 120)) / 2,
            )
            is_marked = any(each.kind == "steep-crossings" for each in scenario.dual.run.findings)
            print(
                f"{ratio}, {share:.2f}: ours {straight_on:.2f}, measured {np.polyval(law, share):.2f}",
                is_marked,
            )


def cost(work, folder):
    rain = {"file": Path(folder) / "design_storms_mm_per_5min.csv", "unit": "mm"}
    for enabled in False, True:
        start, out = processor_s(), work / str(enabled)
        results = dualdrain.open(folder, settings={"rain": rain, "overland": {"enabled": enabled}}).run(
            out, jobs=1
        )
        attempts = [scenario.dual.run.attempts for scenario in results.values()]
        errors, size = (
            results.summary.continuity_error_pct.round(2).tolist(),
            (out / "report.html").stat().st_size,
        )
        print(
            f"cells {enabled}: {processor_s() - start:.1f} s, {attempts} attempts",
            errors,
            f"{size / 1e6:.1f} MB",
        )


def scaling(work):
    """Build the model of a town of 100 m blocks on rough ground, with a level every metre."""
    noise = np.random.default_rng(1)

    def ground(x, y):
        return 50 - 0.005 * x + 0.5 * np.sin(x / 40) * np.cos(y / 55) + noise.normal(0, 0.02, x.shape)

    for width, height in (100, 100), (600, 500), (2000, 1500):  # the first loads the libraries
        streets = [shapely.LineString([(x, 0), (x, height)]) for x in range(50, width, 100)]
        streets += [shapely.LineString([(0, y), (width, y)]) for y in range(50, height, 100)]
        houses = [
            shapely.box(x, y, x + 14, y + 12)
            for x in range(8, width - 14, 25)
            for y in (*range(26, height, 100), *range(62, height, 100))
            if x % 100 != 33
        ]
        source = write_site(work / str(width), ground, (width, height), streets=streets, buildings=houses)
        for overland in {}, {"cell_m": 12}:
            start, study = processor_s(), open_site(source, {}, 5, overland=overland)
            study.build(work / f"{width}-{len(overland)}")
            memory_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
            print(
                f"{width * height / 1e4:.0f} ha {overland}: {len(study.network.cells)} cells",
                f"{processor_s() - start:.1f} s, {memory_gb:.2f} GB",
            )


if __name__ == "__main__":
    jobs = {job.__name__: job for job in (merewether, rigs, crossings, cost, scaling)}
    with tempfile.TemporaryDirectory() as scratch:
        jobs[sys.argv[1]](Path(scratch), *sys.argv[2:])
