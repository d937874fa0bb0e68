"""How long the calculation report takes, for a run and for ten times its town.

    python -m benchmarks.calculation_report DIR

DIR is the folder of a finished run. The larger town is ten copies of it side by side, under the same storms.
Times are of CPU, after the run is loaded.
"""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import pypdf

import dualdrain
from benchmarks.report_page import tiled_network, tiled_run
from dualdrain.analysis import analyse
from dualdrain.report.calculation.compose import compose
from dualdrain.report.calculation.docx import write_docx
from dualdrain.report.calculation.pdf import write_pdf

COPIES = 10


def tiled(subject, copies):
    network, scenarios = tiled_network(subject.network, copies), []
    for each in subject.chosen:
        runs = [outcome and tiled_run(outcome.run, copies) for outcome in (each.dual, each.traditional)]
        scenarios.append(
            analyse(each.name, network, *runs, subject.limits, catalogue=each.catalogue, storm=each.storm)
        )
    about = replace(subject.about, problems=list(subject.about.problems) * copies)
    return replace(subject, scenarios=scenarios, chosen=scenarios, about=about)


def cpu_seconds(subject, style, folder):
    """Return the time of each format, with that of putting the document together."""
    start = time.process_time()
    document = compose(subject, style, "a4")
    composing, times = time.process_time() - start, {}
    for path, write in (folder / "report.pdf", write_pdf), (folder / "report.docx", write_docx):
        start = time.process_time()
        write(document, path)
        times[path.suffix] = composing + time.process_time() - start
        print(f"  {path.suffix}: {times[path.suffix]:.1f} s, {path.stat().st_size / 1e6:.1f} MB")
    print(
        f"  {len(subject.network.pipes):,} pipes, {len(pypdf.PdfReader(folder / 'report.pdf').pages)} pages"
    )
    return times


def main(folder):
    results = dualdrain.load(folder)
    subject = results._finished().subject(None)
    with tempfile.TemporaryDirectory() as scratch:
        small, large = (
            cpu_seconds(each, results._style, Path(scratch)) for each in (subject, tiled(subject, COPIES))
        )
    for suffix, seconds in small.items():
        print(f"{COPIES} times the town takes {large[suffix] / seconds:.1f} times as long as {suffix}")


if __name__ == "__main__":
    main(sys.argv[1])
