"""How reading a GIS inventory grows with its size, as ratios of CPU time in one run.

Usage: python -m benchmarks.assembly [--against CHECKOUT [INPUT ...]]

`--against` compares with another checkout of dualdrain instead, on a synthetic grid and on each INPUT.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from dualdrain.read import read_network
from dualdrain.read.settings import InputSettings

SIDES = (50, 100, 200)
# Prints the least CPU time of two readings of each input, whatever errors it holds.
TIMER = """
import sys, time, timeit
from dualdrain.read import assemble, read_source
from dualdrain.read.settings import InputSettings
for settings in (InputSettings(path=path) for path in sys.argv[1:]):
    read = timeit.Timer(lambda: assemble(read_source(settings), settings), timer=time.process_time)
    print(min(read.repeat(2, 1)))
"""


def write_town(folder: Path, side: int) -> None:
    """Write a synthetic grid in degrees, with a tenth of its manholes and values missing or reversed."""
    chance = np.random.default_rng(0)
    column, row = (axis.ravel() for axis in np.indices((side, side)))
    places = np.column_stack([420_000 + 50.0 * column, 4_577_000 + 50.0 * row])
    inverts = 10 + 0.3 * (column + row)

    def holed(values: np.ndarray) -> np.ndarray:
        return np.where(chance.random(len(values)) < 0.1, -9999, values)

    nodes = {"MH_ID": [f"M{n}" for n in range(side**2)], "RIM": holed(inverts + 2), "INV": holed(inverts)}
    manholes = gpd.GeoDataFrame(nodes, geometry=shapely.points(places), crs=25831)
    start = np.arange(1, side**2)
    ends = np.column_stack([start, np.where(row[start] > 0, start - 1, start - side)])
    ends = np.where(chance.random((len(ends), 1)) < 0.1, ends[:, ::-1], ends)
    sizes = {"DIAMETER": holed(np.full(len(ends), 400))}
    pipes = gpd.GeoDataFrame(sizes, geometry=shapely.linestrings(places[ends]), crs=25831)
    manholes.sample(frac=0.9, random_state=0).to_crs(4326).to_file(folder / "manholes.gpkg")
    pipes.to_crs(4326).to_file(folder / "pipes.gpkg")


def time_per_pipe(side: int) -> tuple[int, float]:
    with tempfile.TemporaryDirectory() as folder:
        write_town(Path(folder), side)
        start = time.process_time()
        pipes = len(read_network(InputSettings(path=folder)).pipes)
        return pipes, (time.process_time() - start) / pipes


def print_growth() -> None:
    time_per_pipe(10)  # imports
    results = [time_per_pipe(side) for side in SIDES]
    for pipes, seconds in results:
        ratio = seconds / results[0][1]
        print(f"{pipes:>7,} pipes: {pipes * seconds:5.1f} s, {ratio:.2f} times the first's time per pipe")


def print_comparison(other: Path, inputs: list[Path]) -> None:
    def seconds(checkout: Path) -> np.ndarray:
        command = [sys.executable, "-P", "-W", "ignore", "-c", TIMER, *inputs]
        printed = subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(checkout)})
        return np.array(printed.split(), float)

    with tempfile.TemporaryDirectory(prefix="grid-") as folder:
        write_town(Path(folder), SIDES[1])
        inputs = [Path(folder), *inputs]
        ours, theirs = seconds(Path(__file__).parents[1]), seconds(other)
    for path, own, their in zip(inputs, ours, theirs, strict=True):
        print(f"{path.name:<20} {own:5.2f} s against {their:5.2f} s: {own / their:.2f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", nargs="+", type=Path)
    if against := parser.parse_args().against:
        print_comparison(against[0], against[1:])
    else:
        print_growth()
