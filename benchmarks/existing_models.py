"""Plays or upgrades .inp files in full, and prints a row of the manual's tables for each.

python -m benchmarks.existing_models MODEL.inp ... [--hours H] [--mend]
"""

import argparse
import os
import tempfile
from pathlib import Path

from dualdrain import layout
from dualdrain.catalogue import load_catalogue
from dualdrain.layout.settings import InletSettings, StreetSettings, SubcatchmentSettings
from dualdrain.results.run import ModelKind, Run
from dualdrain.swmm.engine.process import RunControl
from dualdrain.swmm.engine.reruns import run_checked
from dualdrain.swmm.existing.read.model import ExistingModel, read_model
from dualdrain.swmm.existing.settings import ExistingSettings
from dualdrain.swmm.existing.transform.models import ExistingModels
from dualdrain.swmm.settings import ModelSettings, RerunAdjustments, SimulationSettings


def timed_run(models: ExistingModels, kind: ModelKind) -> tuple[Run, float]:
    """Return a run, with the processor time that the engine took for it."""
    models.write(kind, None, RerunAdjustments())  # which may itself run the original, to find its dry spells
    before = os.times().children_user
    with tempfile.TemporaryDirectory() as folder:
        run = run_checked(models, kind, None, Path(folder), RunControl())
    return run, os.times().children_user - before


def play(model: ExistingModel) -> dict[str, str]:
    models = ExistingModels(model, model.network, ModelSettings())
    dual, _ = timed_run(models, "dual")
    twin = (
        models.no_traditional_reason
        or f"{timed_run(models, 'traditional')[0].balance.routing_error_pct:.3f} %"
    )
    return {
        "streets": str(len(model.network.gutters)),
        "inlets": str(len(model.network.inlets)),
        "continuity": f"{dual.balance.routing_error_pct:.3f} %",
        "twin": twin,
    }


def upgrade(model: ExistingModel, *, mend: bool) -> dict[str, str]:
    network = layout.complete(
        model.network,
        streets=StreetSettings(),
        inlets=InletSettings(),
        subcatchments=SubcatchmentSettings(),
        catalogue=load_catalogue(),
        keep_runoff=True,
    )
    models = ExistingModels(model, network, ModelSettings(simulation=SimulationSettings(mend=mend)))
    (original, original_s), (dual, dual_s) = (timed_run(models, kind) for kind in ("traditional", "dual"))
    sealed = models.network.exchange_manholes
    return {
        "sealed": f"{len(sealed)} of {len(network.manholes)}",
        "runoff": f"{100 * (dual.balance.runoff / original.balance.runoff - 1):+.3f} %",
        "lost before": f"{original.balance.lost:,.0f}",
        "lost after": f"{dual.balance.lost:,.1f}",
        "lost at sealed": f"{dual.nodes.flooded_m3[sealed].sum():,.1f}",
        "continuity before": f"{original.balance.routing_error_pct:.2f} %",
        "continuity after": f"{dual.balance.routing_error_pct:.2f} %",
        "time": f"× {dual_s / original_s:.1f}" if original_s else "",
        "findings": " ".join(finding.message for finding in dual.findings if finding.level == "fault"),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="+", type=Path)
    parser.add_argument("--hours", type=float, help="run only this long")
    parser.add_argument("--mend", action="store_true", help="go on past the first try, as a run does")
    arguments = parser.parse_args()
    for path in arguments.models:
        model = read_model(path, ExistingSettings(duration_h=arguments.hours))
        figures = upgrade(model, mend=arguments.mend) if model.is_upgraded else play(model)
        print(path.stem, *(f"{name}: {value}" for name, value in figures.items()), sep=" | ", flush=True)


if __name__ == "__main__":
    main()
