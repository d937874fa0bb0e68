"""Small synthetic models, and ways to run them through dualdrain and through the bare engine."""

import re
import subprocess
import sys

from dualdrain import layout
from dualdrain.catalogue import load_catalogue
from dualdrain.layout.settings import InletSettings, StreetSettings, SubcatchmentSettings
from dualdrain.swmm.engine.process import RunControl
from dualdrain.swmm.engine.reruns import run_checked
from dualdrain.swmm.existing.read.model import read_model
from dualdrain.swmm.existing.settings import ExistingSettings
from dualdrain.swmm.existing.transform.models import ExistingModels
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.settings import ModelSettings

# Three manholes down a street. 60 mm/h on 3 paved hectares is 0.5 m³/s, five times what the pipes carry.
PIPES = """[TITLE]
A synthetic street

[OPTIONS]
FLOW_UNITS CMS
FLOW_ROUTING DYNWAVE
START_DATE 06/01/2021
END_DATE 06/01/2021
END_TIME 01:30:00
WET_STEP 00:01:00
REPORT_STEP 00:01:00
ROUTING_STEP 5

[RAINGAGES]
G INTENSITY 0:30 1.0 TIMESERIES rain

[SUBCATCHMENTS]
S1 G A 2 100 200 1 0
S2 G B 1 100 100 1 0

[SUBAREAS]
S1 0.012 0.1 0 0 100 OUTLET
S2 0.012 0.1 0 0 100 OUTLET

[INFILTRATION]
S1 75 5 4 7 0
S2 75 5 4 7 0

[JUNCTIONS]
;;Name Invert Depth
A 12 2 0 0 0 ; the top of the street
B 11 2 0 0 0
C 10 2 0 0 0

[OUTFALLS]
O 9 FREE NO

[CONDUITS]
P1 A B 100 0.013 0 0 0 0
P2 B C 100 0.013 0 0 0 0
P3 C O 100 0.013 0 0 0 0

[XSECTIONS]
P1 CIRCULAR 0.3 0 0 0 1
P2 CIRCULAR 0.3 0 0 0 1
P3 CIRCULAR 0.3 0 0 0 1

[TIMESERIES]
rain 0:00 60
rain 0:30 0

[COORDINATES]
A 1000 500
B 1100 500
C 1200 500
O 1300 500
"""
RUNOFF_M3 = 900  # 30 mm on 3 ha


def edited(text=PIPES, swap=None, **sections):
    """Return a model with some text swapped, and with lines added to sections."""
    for old, new in (swap or {}).items():
        assert old in text
        text = text.replace(old, new)
    document = Document(text)
    for section, lines in sections.items():
        document.add_lines(section, lines.split("\n"))
    return document.text()


def with_street(shape="STREET road", swap=None, **sections):
    """Return the model with a street of its own nodes above the pipes, to which its runoff drains."""
    text = edited(
        swap={"G A": "G a1", "G B": "G b1"},
        JUNCTIONS="a1 14 0\nb1 13 0\nc1 12 0",
        OUTFALLS="o1 11 FREE",
        CONDUITS="R1 a1 b1 100 0.016 0 0\nR2 b1 c1 100 0.016 0 0\nR3 c1 o1 100 0.016 0 0",
        XSECTIONS="\n".join(f"{name} {shape}" for name in ("R1", "R2", "R3")),
        STREETS="road 4 0.2 2 0.016 0 0 2 3 4 0.02",
        COORDINATES="a1 1000 505\nb1 1100 505\nc1 1200 505\no1 1300 505",
    )
    return edited(text, swap, **sections)


def with_street_inlets(swap=None, **sections):
    inlets = {"INLETS": "grate GRATE 0.6 0.4 P_BAR-50", "INLET_USAGE": "R1 grate B\nR2 grate C"}
    return edited(with_street(**inlets), swap, **sections)


def save(folder, text, encoding="utf-8"):
    folder.mkdir(exist_ok=True)
    path = folder / "town.inp"
    path.write_bytes(text.encode(encoding))
    return path


def read(folder, text, **settings):
    return read_model(save(folder, text), ExistingSettings(**settings))


def models_of(model, settings=None):
    network = model.network
    if model.is_upgraded:
        network = layout.complete(
            network,
            streets=StreetSettings(),
            inlets=InletSettings(),
            subcatchments=SubcatchmentSettings(),
            catalogue=load_catalogue(),
            keep_runoff=True,
        )
    return ExistingModels(model, network, settings or ModelSettings())


def run(models, kind, folder, storm=None):
    return run_checked(models, kind, storm, folder / "run", RunControl())


def bare_report(path):
    """Run a model in the stock engine, and return its report."""
    code = "import sys; from swmm.toolkit import solver; solver.swmm_run(sys.argv[1], 'bare.rpt', 'bare.out')"
    subprocess.run([sys.executable, "-c", code, path.name], cwd=path.parent, check=True, capture_output=True)
    return (path.parent / "bare.rpt").read_text("latin-1")


def summaries(report):
    """Return a report's balances and its summary tables, without the series and the time of the run."""
    start = re.search(r"(Runoff Quantity|Flow Routing) Continuity", report).start()
    text = re.split(r"Analysis begun|\w+ Time Series Results|\w+ Results\n", report[start:])[0]
    return text.rstrip(" *\r\n")


def cells(text, section):
    return {row.cells[0]: row.cells[1:] for row in Document(text).rows(section)}


def kinds(network):
    return [problem.kind for problem in network.problems]
