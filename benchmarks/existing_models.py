"""Plays or upgrades .inp files in full, and prints a row of the manual's tables for each.

python -m benchmarks.existing_models MODEL.inp ... [--hours H]

An upgrade's time is that of its dual model's engine, with any reruns, over the bare engine's on the original.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from benchmarks.model_sweep import timed
from dualdrain import layout
from dualdrain.catalogue import load_catalogue
from dualdrain.layout.settings import InletSettings, StreetSettings, SubcatchmentSettings
from dualdrain.results.run import ModelKind, Run
from dualdrain.swmm.engine.process import RunControl, write_model
from dualdrain.swmm.engine.reruns import run_checked
from dualdrain.swmm.existing.fidelity import against_original
from dualdrain.swmm.existing.read.model import ExistingModel, read_model
from dualdrain.swmm.existing.settings import ExistingSettings
from dualdrain.swmm.existing.transform.models import ExistingModels
from dualdrain.swmm.settings import ModelSettings, RerunAdjustments
from tests.swmm.bare import SCRIPT

LONGEST_S = 3600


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
    traditional = (
        models.no_traditional_reason
        or f"{timed_run(models, 'traditional')[0].balance.routing_error_pct:.3f} %"
    )
    return {
        "streets": str(len(model.network.gutters)),
        "inlets": str(len(model.network.inlets)),
        "continuity": f"{dual.balance.routing_error_pct:.3f} %",
        "traditional": traditional,
    }


def bare_time(models: ExistingModels) -> float:
    """Return the processor time that the stock engine takes for the original."""
    with tempfile.TemporaryDirectory() as folder:
        path = write_model(models.write("traditional", None, RerunAdjustments()), Path(folder))
        path.rename(path.with_stem("bare"))
        return timed([sys.executable, "-c", SCRIPT], folder, LONGEST_S)[2]


def upgrade(model: ExistingModel) -> dict[str, str]:
    network = layout.complete(
        model.network,
        streets=StreetSettings(),
        inlets=InletSettings(),
        subcatchments=SubcatchmentSettings(),
        catalogue=load_catalogue(),
        keep_runoff=True,
    )
    models = ExistingModels(model, network, ModelSettings())
    (original, _), (dual, dual_s) = (timed_run(models, kind) for kind in ("traditional", "dual"))
    original_s, sealed = bare_time(models), models.network.exchange_manholes
    return {
        "sealed": f"{len(sealed)} of {len(network.manholes)}",
        "runoff": f"{100 * (dual.balance.runoff / original.balance.runoff - 1):+.3f} %",
        "lost before": f"{original.balance.lost:,.0f}",
        "lost after": f"{dual.balance.lost:,.1f}",
        "lost at sealed": f"{dual.nodes.flooded_m3[sealed].sum():,.1f}",
        "continuity before": f"{original.balance.routing_error_pct:.2f} %",
        "continuity after": f"{dual.balance.routing_error_pct:.2f} %",
        "time": f"{dual_s:.1f} s for {original_s:.2f}: × {dual_s / original_s:.1f}",
        "attempts": str(dual.attempts),
        "findings": " ".join(
            [each.message for each in dual.findings if each.level == "fault"]
            + [f"{each.level}: {each.message}" for each in against_original(dual, original, models.network)]
        ),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="+", type=Path)
    parser.add_argument("--hours", type=float, help="run only this long")
    arguments = parser.parse_args()
    for path in arguments.models:
        model = read_model(path, ExistingSettings(duration_h=arguments.hours))
        figures = upgrade(model) if model.is_upgraded else play(model)
        print(path.stem, *(f"{name}: {value}" for name, value in figures.items()), sep=" | ", flush=True)


if __name__ == "__main__":
    main()
