"""Runs every .inp file in a folder as a user would, beside the bare engine, and prints a line for each.

python -m benchmarks.model_sweep FOLDER [--draw N --seed S] [--limit SECONDS] [--keep FOLDER]

Times are processor time, summed over a command's processes. A model is sound if it finishes in time and its
dual model passes its checks, or fails only by a balance that is within half a point of the original's. An
upgrade whose sewer overflows far more than its original floods is marked "more overflow", to be looked into.
"""

import argparse
import csv
import json
import math
import random
import re
import resource
import shutil
import subprocess
import sys
import tempfile
from itertools import islice
from pathlib import Path

from tests.swmm.bare import SCRIPT

QUICK_S = 2
WATER_BALANCE = re.compile(r"(?:Runoff Quantity|Flow Routing) Continuity.*?Error \(%\) \.*\s*(\S+)", re.S)
BALANCES = {"runoff-continuity": 0, "routing-continuity": -1}  # and their places among the original's errors
FAR_MORE, NOTABLE_SHARE = 2, 0.01  # times the original's flooding; and of all inflow


def timed(command, folder, limit_s):
    """Return a command's status, what it printed and its time. The status is None if it ran too long."""

    def spent_s():
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    def limit_time():
        resource.setrlimit(resource.RLIMIT_CPU, (math.ceil(limit_s) + 1,) * 2)

    before = spent_s()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "errors": "replace"}
    done = subprocess.run(command, cwd=folder, preexec_fn=limit_time, check=False, **pipes)
    seconds = spent_s() - before
    return done.returncode if seconds <= limit_s else None, done.stdout, seconds


def bare(model, limit_s):
    """Return the stock engine's time and its continuity errors; None if it refuses, or is too slow."""
    with tempfile.TemporaryDirectory() as scratch:
        # Without the lines that save files, which could name any place.
        text = re.sub(rb"(?im)^\s*SAVE\s", b";SAVE ", model.read_bytes())
        Path(scratch, "bare.inp").write_bytes(text)
        status, _, seconds = timed([sys.executable, "-c", SCRIPT], scratch, limit_s)
        report = Path(scratch, "bare.rpt").read_text(errors="replace") if status == 0 else ""
    errors = [float(error) for error in WATER_BALANCE.findall(report)]
    return (seconds, errors) if errors else None


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def overflows(out):
    """Return the overflow of the dual model and the traditional one, and their inflow, in m³."""
    dual, traditional = rows(out / "summary.csv")
    balance = {row["id"]: float(row["volume_m3"]) for row in rows(next(out.glob("*/balance.csv")))}
    inflow = float(dual["runoff_m3"]) + balance["other_inflow"]
    return float(dual["sewer_overflow_m3"]), float(traditional["sewer_overflow_m3"]), inflow


def outcome(model, original, out, limit_s):
    bare_s, bare_errors = original
    command = [sys.executable, "-m", "dualdrain", "run", model, "--out", out, "--jobs", "1"]
    status, printed, seconds = timed(command, None, limit_s)
    parts = [f"{seconds:.0f} s for {bare_s:.1f}"]
    if status is None:
        return "too slow", parts
    if status:
        return "refused" if status == 2 else "crashed", [*parts, " ".join(printed.split())[-300:]]
    (record,) = (json.loads(file.read_text()) for file in out.glob("*/dual.json"))
    faults = [found for found in record["findings"] if found["level"] == "fault"]
    is_sound = all(
        each["kind"] in BALANCES and abs(each["value"]) <= abs(bare_errors[BALANCES[each["kind"]]]) + 0.5
        for each in faults
    )
    parts += [
        f"balance {record['totals']['routing']['pctError']:.2f} % for {bare_errors[-1]:.2f}",
        f"attempts {record['tries']}",
    ]
    if any(out.glob("*/traditional.json")):
        dual, traditional, inflow = overflows(out)
        parts.append(f"overflow {dual:.0f} m³ for {traditional:.0f}, of {inflow:.0f}")
        parts += ["more overflow"] * (dual > FAR_MORE * traditional + max(NOTABLE_SHARE * inflow, 1))
    else:
        parts.append("as it is")
    parts += [f"{each['kind']} {each['value']:.3g}" for each in faults]
    return "sound" if is_sound else "unsound", parts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--draw", type=int, help=f"take so many at random, of those that run in {QUICK_S} s")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--limit", type=float, default=60, help="seconds for each")
    parser.add_argument("--keep", type=Path, help="keep the results in this folder")
    arguments = parser.parse_args()
    folder = arguments.folder.resolve()
    models = sorted(path for path in folder.rglob("*") if path.suffix.lower() == ".inp")
    if arguments.draw:
        random.Random(arguments.seed).shuffle(models)
    tried = ((model, bare(model, QUICK_S if arguments.draw else arguments.limit)) for model in models)
    verdicts = []
    with tempfile.TemporaryDirectory() as scratch:
        for model, original in islice((each for each in tried if each[1]), arguments.draw):
            out = (arguments.keep or Path(scratch)).resolve() / f"{model.parent.name}-{model.stem}"
            shutil.rmtree(out, ignore_errors=True)
            verdict, parts = outcome(model, original, out, arguments.limit)
            verdicts.append(verdict)
            print(f"{verdict:8} {model.relative_to(folder)}: {'; '.join(parts)}", flush=True)
    print(f"Sound: {verdicts.count('sound')} of the {len(verdicts)} that the bare engine runs")


if __name__ == "__main__":
    main()
