"""How long the calculation report takes, for a run and for ten times its town.

    python -m benchmarks.calculation_report DIR

DIR is the folder of a finished run. The larger town is ten copies of it side by side, under the same storms,
and is set against one such copy. Copies have no terrain cells. Times are of CPU, after the run is loaded.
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


def cpu_seconds(name, subject, style, path):
    start = time.process_time()
    (write_pdf if path.suffix == ".pdf" else write_docx)(compose(subject, style, "a4"), path)
    seconds = time.process_time() - start
    pages = f", {len(pypdf.PdfReader(path).pages)} pages" if path.suffix == ".pdf" else ""
    print(f"{name}, {path.suffix}: {seconds:.1f} s, {path.stat().st_size / 1e6:.1f} MB{pages}", flush=True)
    return seconds


def main(folder):
    results = dualdrain.load(folder)
    subject, style = results._finished().subject(None), results._style
    with tempfile.TemporaryDirectory() as scratch:
        pdf = Path(scratch, "report.pdf")
        for path in (pdf, pdf.with_suffix(".docx")):
            cpu_seconds("The run", subject, style, path)
        one, many = (
            cpu_seconds(f"{copies} × the town", tiled(subject, copies), style, pdf) for copies in (1, COPIES)
        )
    print(f"{COPIES} times the town takes {many / one:.1f} times as long")


if __name__ == "__main__":
    main(sys.argv[1])
