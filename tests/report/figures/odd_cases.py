"""The hand-worked block, changed in the ways that pictures and exports must stand."""

import numpy as np

from dualdrain.results.findings import Finding
from tests.analysis.cases import block, flooded_dual, run_of, scenario_of

FORMULA = "=1+1"
MARKUP = r"</script> $x$ $\bad{ %%d \P"


def dry():
    network = block()
    return scenario_of(network, run_of(network), twin=False, name="dry")


def untrusted():
    network = block()
    fault = Finding("routing-continuity", "fault", 7.0, "Out of balance.")
    return scenario_of(network, flooded_dual(network, findings=(fault,)))


def blown_up():
    """As the engine leaves a run that diverged: huge depths, and no balance."""
    network = block()
    fault = Finding("routing-continuity", "fault", np.nan, "Out of balance by nan %.")
    huge = {"node_depth": {"B": [0, 1, 2e185, 2e185, 0], "M2": [0, 1, 2e185, 0, 0]}}
    run = flooded_dual(network, findings=(fault,), balance={"routing_error_pct": np.nan}, **huge)
    with np.errstate(all="ignore"):
        return scenario_of(network, run)


def without_streets():
    """90 m³ stands 0.36 m deep over M1, so its pond covers 250 m²."""
    network = block().replace(gutters=None, gutter_nodes=None, inlets=None, lids=None)
    run = run_of(
        network,
        node_depth={"M1": [0, 1, 2.36, 2.12, 0]},
        node_ponded={"M1": [0, 0, 90, 30, 0]},
        nodes={"max_ponded_m3": {"M1": 90}},
    )
    return scenario_of(network, run, twin=False)


def oddly_named(name=MARKUP):
    """The street is MARKUP, and the first pipe is FORMULA."""
    network = block()
    network = network.replace(
        gutters=network.gutters.assign(street=MARKUP), pipes=network.pipes.rename({"p1": FORMULA})
    )
    return scenario_of(network, name=name, pipes=(FORMULA,))
