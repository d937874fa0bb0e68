"""Runs every .inp file in a folder as a user would, beside the bare engine, and prints a line for each.

python -m benchmarks.model_sweep FOLDER [--draw N --seed S] [--limit SECONDS] [--keep FOLDER]

Two models run at a time, each on one core. A model is sound if it finishes in time and its dual model passes
its checks, or fails only by a balance that is within half a point of the original's.
"""

import argparse
import json
import os
import random
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path

from tests.swmm.bare import SCRIPT

QUICK_S = 2
WATER_BALANCE = re.compile(r"(?:Runoff Quantity|Flow Routing) Continuity.*?Error \(%\) \.*\s*(\S+)", re.S)
BALANCES = ("routing-continuity", "runoff-continuity")


def timed(command, folder, limit_s):
    """Return a command's status, what it printed and its time. The status is None if it ran too long."""
    start = time.perf_counter()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "errors": "replace"}
    with subprocess.Popen(command, cwd=folder, start_new_session=True, **pipes) as process:
        try:
            printed = process.communicate(timeout=limit_s)[0]
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            return None, "", limit_s
    return process.returncode, printed, time.perf_counter() - start


def bare(model, limit_s):
    """Return the stock engine's time and its continuity errors; None if it refuses, or is too slow."""
    with tempfile.TemporaryDirectory() as scratch:
        # Without the lines that save files, which could name any place.
        text = model.read_bytes().replace(b"\nSAVE ", b"\n;SAVE ")
        Path(scratch, "bare.inp").write_bytes(text)
        status, _, seconds = timed([sys.executable, "-c", SCRIPT], scratch, limit_s)
        report = Path(scratch, "bare.rpt").read_text(errors="replace") if status == 0 else ""
    errors = [float(error) for error in WATER_BALANCE.findall(report)]
    return (seconds, errors) if errors else None


def outcome(model, out, limit_s):
    if not (original := bare(model, limit_s)):
        return "not run", f"{model.name}: the bare engine does not run it"
    command = [sys.executable, "-m", "dualdrain", "run", model, "--out", out, "--jobs", "1"]
    status, printed, seconds = timed(command, None, limit_s)
    line = f"{model.name}: {seconds:.0f} s for {original[0]:.1f}"
    if status is None:
        return "too slow", line
    if status:
        return "refused" if status == 2 else "crashed", f"{line}; {' '.join(printed.split())[-300:]}"
    (record,) = (json.loads(file.read_text()) for file in out.glob("*/dual.json"))
    totals = record["totals"]
    worst_before = max(map(abs, original[1]))
    faults = [found for found in record["findings"] if found["level"] == "fault"]
    unsound = [
        each
        for each in faults
        if each["kind"] not in BALANCES or not abs(each["value"]) <= worst_before + 0.5
    ]
    line += f"; balance {totals['routing']['pctError']:.2f} % for {original[1]}; attempts {record['tries']}"
    line += "; as it is" * (not any(out.glob("*/traditional.json")))
    return "unsound" if unsound else "sound", "; ".join(
        [line, *(f"{each['kind']} {each['value']:.3g}" for each in faults)]
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--draw", type=int, help=f"take so many at random, of those that run in {QUICK_S} s")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--limit", type=float, default=60, help="seconds for each")
    parser.add_argument("--keep", type=Path, help="keep the results in this folder")
    arguments = parser.parse_args()
    models = sorted(arguments.folder.resolve().rglob("*.inp"))
    if arguments.draw:
        random.Random(arguments.seed).shuffle(models)
        models = list(islice((model for model in models if bare(model, QUICK_S)), arguments.draw))
    verdicts = []
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(2) as pool:

        def judge(model):
            out = (arguments.keep or Path(scratch)).resolve() / f"{model.parent.name}-{model.stem}"
            shutil.rmtree(out, ignore_errors=True)
            return outcome(model, out, arguments.limit)

        for verdict, line in pool.map(judge, models):
            verdicts.append(verdict)
            print(f"{verdict:8} {line}", flush=True)
    print(f"Sound: {verdicts.count('sound')} of {len(verdicts) - verdicts.count('not run')}")


if __name__ == "__main__":
    main()
