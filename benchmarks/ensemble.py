"""How an ensemble scales: two workers against one, and its memory against the number of runs.

Run it on a quiet machine with two processors or more: python -m benchmarks.ensemble [RUNS]
RUNS is at least 32, since a loop of under 16 runs starts no worker processes, and so needs less memory.
"""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

import dualdrain
from dualdrain.resources import EXAMPLES

LEAST_SPEED_UP = 1.7
MOST_MEMORY_GROWTH = 1.1


def time_ensemble(out: str, runs: int, jobs: int) -> float:
    """Return the seconds from the first of the ensemble's runs to the end of its last, on the demo's town."""
    moments = []

    def listen(label: str, _: float) -> None:
        if label.endswith("ensemble"):
            moments[1:] = [time.perf_counter()]

    settings = {"ensemble": {"runs": runs, "scenarios": "T25"}, "overland": {"enabled": False}}
    dualdrain.open(EXAMPLES / "study.toml", settings=settings).run(out, jobs=jobs, progress=listen)
    return moments[-1] - moments[0]


def measure(runs: int, jobs: int) -> tuple[float, float, bytes]:
    """Return a fresh process's seconds, the peak memory (MB) of it and its children, and its table."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, __file__, out, str(runs), str(jobs)]
        process, peak = psutil.Popen(command, stdout=subprocess.PIPE), 0
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                # A child that has not yet become another program still shows its parent's memory.
                sizes = {(*each.cmdline(), each.memory_info().rss) for each in family}
                peak = max(peak, sum(size for *_, size in sizes))
            time.sleep(0.5)
        return float(process.stdout.read()), peak / 1e6, Path(out, "T25/ensemble_streets.csv").read_bytes()


def main(runs: int = 40) -> bool:
    one_s, _, one = measure(runs, 1)
    two_s, two_mb, two = measure(runs, 2)
    _, fewer_mb, _ = measure(runs // 2, 2)
    speed_up, growth = one_s / two_s, two_mb / fewer_mb
    print(f"{runs} runs: {one_s:.1f} s with one worker, {two_s:.1f} s with two: {speed_up:.2f} times faster")
    print(f"Peak memory: {two_mb:.0f} MB, {growth:.2f} times the {fewer_mb:.0f} MB of {runs // 2} runs")
    print(f"The same results: {one == two}")
    return speed_up >= LEAST_SPEED_UP and growth <= MOST_MEMORY_GROWTH and one == two


if __name__ == "__main__":
    if len(sys.argv) == 4:
        print(time_ensemble(sys.argv[1], *map(int, sys.argv[2:])))
    else:
        sys.exit(not main(*map(int, sys.argv[1:])))
