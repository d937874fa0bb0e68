"""A synthetic street with two sags, small enough that every design for it can be run.

The sags U and V lie over manholes A and B, with a ridge between them, and each has one small inlet. Pipe P1
runs from A to B, and P2 from B to the outfall.
"""

import itertools

import tomlkit

import dualdrain
from dualdrain.edits.settings import AddInlets, ResizePipes
from dualdrain.execution.tasks import Trial
from dualdrain.workflows.design.costs import PLACEHOLDERS

LENGTHS_M = {"P1": 60, "P2": 80}
PER_M = {0.38: 260, 0.45: 300, 0.61: 410}
NEW_SITE, PER_UNIT, MOST_UNITS = 1500, 900, 3
MODEL = """[OPTIONS]
FLOW_UNITS CMS
FLOW_ROUTING DYNWAVE
START_DATE 06/01/2021
END_DATE 06/01/2021
END_TIME 00:50:00
WET_STEP 00:01:00
REPORT_STEP 00:01:00
ROUTING_STEP 2

[RAINGAGES]
G INTENSITY 0:20 1.0 TIMESERIES rain

[SUBCATCHMENTS]
S1 G U 1.4 100 200 1 0
S2 G V 1.0 100 100 1 0

[SUBAREAS]
S1 0.012 0.1 0 0 100 OUTLET
S2 0.012 0.1 0 0 100 OUTLET

[INFILTRATION]
S1 75 5 4 7 0
S2 75 5 4 7 0

[JUNCTIONS]
A 10.4 2.0 0 50 0
B 10.2 1.8 0 50 0
T 12.7 0 0 0 0
U 12.2 0 0 0 0
R 12.7 0 0 0 0
V 12.0 0 0 0 0
W 12.6 0 0 0 0

[OUTFALLS]
O 9.9 FREE NO

[CONDUITS]
P1 A B 60 0.013 0 0 0 0
P2 B O 80 0.013 0 0 0 0
G1 T U 60 0.016 0 0 0 0
G2 R U 30 0.016 0 0 0 0
G3 R V 30 0.016 0 0 0 0
G4 W V 60 0.016 0 0 0 0

[OUTLETS]
IU U A 0 FUNCTIONAL/HEAD 0.5 1.5 NO
IV V B 0 FUNCTIONAL/HEAD 0.5 1.5 NO

[STREETS]
road 6 0.15 2 0.016 0 0 2 6 8 0.02

[XSECTIONS]
G1 STREET road
G2 STREET road
G3 STREET road
G4 STREET road
P1 CIRCULAR {diameter_m} 0 0 0 1
P2 CIRCULAR {diameter_m} 0 0 0 1

[TIMESERIES]
rain 0:00 70
rain 0:20 0

[COORDINATES]
A 1000 500
B 1060 500
O 1140 500
T 940 503
U 1000 503
R 1030 503
V 1060 503
W 1120 503
"""


def write_toy(folder, diameter_m=0.3, tables=None, **design):
    """Write the model, a short price list and a study, and return the study's path."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "toy.inp").write_text(MODEL.format(diameter_m=diameter_m))
    costs = tomlkit.parse(PLACEHOLDERS.read_text("utf-8")).unwrap() | {
        "placeholders": False,
        "currency": "EUR",
    }
    costs["pipes"]["sizes"] = [{"diameter_m": size, "per_m": price} for size, price in PER_M.items()]
    inlets = {"new_site": NEW_SITE, "rebuilt_site": 1e6, "max_units": MOST_UNITS}
    costs["inlets"] = inlets | {"per_unit": {"curb-depressed": PER_UNIT}}
    (folder / "prices.toml").write_text(tomlkit.dumps(costs), "utf-8")
    study = {"input": {"path": "toy.inp"}, "design": {"costs": "prices.toml"} | design} | (tables or {})
    (folder / "study.toml").write_text(tomlkit.dumps(study))
    return folder / "study.toml"


def _deepest(run, network):
    return float(run.nodes.max_depth_m[network.gutter_nodes.index].max())


def _every_design():
    """Yield the cost and the edits of all pipes that never shrink downstream, with all inlets in the sags."""
    for sizes in itertools.combinations_with_replacement((0.3, *PER_M), len(LENGTHS_M)):
        pipes = {id_: size for id_, size in zip(LENGTHS_M, sizes, strict=True) if size in PER_M}
        for counts in itertools.product(range(MOST_UNITS + 1), repeat=2):
            inlets = {node: units for node, units in zip("UV", counts, strict=True) if units}
            cost = sum(LENGTHS_M[id_] * PER_M[size] for id_, size in pipes.items())
            cost += sum(NEW_SITE + PER_UNIT * units for units in inlets.values())
            edits = [ResizePipes(ids=(id_,), diameter_m=size) for id_, size in pipes.items()]
            edits += [AddInlets(ids=(node,), type="curb-depressed", units=n) for node, n in inlets.items()]
            yield cost, edits


def cheapest_by_search(study, folder, limits_m, jobs=1):
    """Return the least cost that meets each depth, by running every design in order of cost."""
    project, found = dualdrain.open(study)._project, {}
    with project.folder(folder) as out, project.trials(out, jobs) as trials:
        for cost, edits in sorted(_every_design(), key=lambda design: design[0]):
            trial = Trial(project.models_for(project.edited(edits)), "dual", None)
            (depth_m,) = trials.run([trial], _deepest)
            found = {limit: cost for limit in limits_m if depth_m <= limit} | found
            if len(found) == len(limits_m):
                break
    return found
