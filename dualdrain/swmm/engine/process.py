"""Runs one Model in a worker process, in a folder."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.problems import DualdrainError, InputError
from dualdrain.swmm.engine.errors import explain_refusal
from dualdrain.swmm.engine.output import Output
from dualdrain.swmm.engine.steering import SteeredRun, Steering
from dualdrain.swmm.inp.document import Document
from dualdrain.swmm.inp.values import report_step_s, set_moment
from dualdrain.swmm.model import Model
from dualdrain.swmm.write.period import LEAST_AFTER_RAIN_S

_LONGEST_FOLDER = 190  # the engine cuts the paths of the files that a model names at 259 bytes


class EngineCrash(DualdrainError):
    """The engine's process ended without an answer."""


class Cancelled(DualdrainError):
    """The run was stopped on request."""


@dataclass(frozen=True)
class RunControl:
    """A line to a running model: `progress` hears the share done, and setting `cancel` stops it."""

    progress: Callable[[float], None] = lambda share: None
    cancel: threading.Event = field(default_factory=threading.Event)
    started: Callable[[], None] = lambda: None  # called as each run of the engine begins
    steering: Steering | None = None


def write_model(model: Model, folder: Path) -> Path:
    """Write the .inp file, with the files that it reads beside it."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, source in model.files.items():
        if isinstance(source, bytes):
            (folder / name).write_bytes(source)
        else:
            shutil.copyfile(source, folder / name)
    path = folder / f"{model.kind}.inp"
    path.write_bytes(model.text.encode(model.encoding, "replace"))
    return path


def simulate(
    model: Model, network: Network, folder: Path, control: RunControl, *, may_give_up: bool = False
) -> dict[str, Any]:
    """Run `model`, leaving its .inp, .rpt and .out in `folder`, and return the engine's totals.

    With `may_give_up`, it stops as soon as it has shown how it must be run again.
    """
    if len(os.fsencode(folder.resolve())) > _LONGEST_FOLDER:
        with tempfile.TemporaryDirectory(prefix="dualdrain-") as scratch:
            totals = _simulate(model, network, Path(scratch), control, may_give_up=may_give_up)
            shutil.copytree(scratch, folder, copy_function=shutil.move, dirs_exist_ok=True)
        return totals
    return _simulate(model, network, folder, control, may_give_up=may_give_up)


def _simulate(
    model: Model, network: Network, folder: Path, control: RunControl, *, may_give_up: bool
) -> dict[str, Any]:
    path = write_model(model, folder)
    surface = network.surface.links if model.kind == "dual" else ()
    names = model.name_map
    street_ends = [
        name for id_ in network.surface.outfalls if id_ in names.nodes for name in names.outfall_names(id_)
    ]
    street_nodes = [names.nodes[id_] for id_ in network.surface.nodes if id_ in names.nodes and may_give_up]
    ponds = network.manholes.index[network.manholes.is_open | (network.manholes.stage_areas != "")]
    ponding = names.nodes if model.kind == "traditional" else [*ponds, *network.cells.index]
    orders = {
        "stem": model.kind,
        "surface_outfalls": _plain(street_ends),
        "give_up_over": _plain(street_nodes),
        "rain_ends_s": (model.may_stop_after_s or LEAST_AFTER_RAIN_S) - LEAST_AFTER_RAIN_S,
        "watch_inlets_s": report_step_s(Document(model.text)) if names.street_inlets else None,
        "may_stop_after_s": model.may_stop_after_s,
        "surface_links": _plain([name for id_ in surface for name in model.name_map.links.get(id_, ())]),
        "ponding_nodes": _plain([names.nodes[id_] for id_ in ponding if id_ in names.nodes]),
        "pauses": control.steering and {"every_s": control.steering.every_s, "storm_s": model.warm_up_s},
    }
    control.started()
    steered = SteeredRun(control.steering, model, network) if control.steering else None
    answer = _ask_worker(orders, path, control, steered)
    if steered:
        steered.save(folder)
    if "refusal" in answer:
        raise InputError(explain_refusal(model, network, path, answer["refusal"]))
    _check_written(path, model.encoding)
    if stopped := answer["totals"]["stopped"]:
        _record_end(path, model.encoding, datetime.fromisoformat(stopped))
    # The peak would take in the streets' outfalls that the worker could not look up.
    return answer["totals"] | ({} if _plain(street_ends) == street_ends else {"outflow_peak": None})


def _check_written(path: Path, encoding: str) -> None:
    """The engine ends as usual when the disk is full, and leaves its files cut off."""
    with contextlib.suppress(InputError):
        Output(path.with_suffix(".out"), encoding)
        if b"Total elapsed time" in path.with_suffix(".rpt").read_bytes()[-200:]:
            return
    raise EngineCrash(Message("engine.disk_full", file=path.name))


def _plain(names: list[str]) -> list[str]:
    """Return the names that the toolkit can look up in a model of any encoding."""
    return [name for name in names if name.isascii()]


def child_environment() -> dict[str, str]:
    """Return the environment in which a Python in any folder finds this copy of the package."""
    return os.environ | {"PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path)}


def _stop_on_cancel(worker: subprocess.Popen[str], cancel: threading.Event) -> None:
    """The engine of a large model says nothing for many seconds, and a cancel must not wait for its word."""
    while worker.returncode is None:
        if cancel.wait(0.2):
            worker.kill()
            return


def _steer(worker: subprocess.Popen[str], steered: SteeredRun, told: dict[str, Any], path: Path) -> None:
    """Let the user's code question the engine while it waits, and then send it on."""

    def send(*question: Any) -> None:
        with contextlib.suppress(OSError):  # it has died, which its silence will show
            print(json.dumps(question), file=worker.stdin, flush=True)

    def ask(*question: Any) -> float:
        send(*question)
        answer = json.loads(next((line for line in worker.stdout or () if line.startswith("{")), "{}"))
        if "value" not in answer:
            words = answer.get("refusal", "")
            raise EngineCrash(Message("engine.crashed", file=path.name, status=worker.wait(), words=words))
        return float(answer["value"])

    steered.pause(told, ask)
    send()


def _ask_worker(
    orders: dict[str, Any], path: Path, control: RunControl, steered: SteeredRun | None = None
) -> dict[str, Any]:
    with subprocess.Popen(
        [sys.executable, "-P", "-m", "dualdrain.swmm.engine.worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        cwd=path.parent,
        env=child_environment(),
        encoding="ascii",
        errors="replace",
    ) as worker:
        assert worker.stdin and worker.stdout
        answer, last_words = {}, ""
        try:
            print(json.dumps(orders), file=worker.stdin, flush=True)
            if not steered:
                worker.stdin.close()
            threading.Thread(target=_stop_on_cancel, args=(worker, control.cancel), daemon=True).start()
            for line in worker.stdout:
                if control.cancel.is_set():
                    break
                if not line.startswith("{"):
                    last_words = line.strip() or last_words
                elif "progress" in (message := json.loads(line)):
                    control.progress(message["progress"])
                elif steered and "pause" in message:
                    _steer(worker, steered, message["pause"], path)
                else:
                    answer = message
        finally:
            if not answer:
                worker.kill()
    if control.cancel.is_set():
        raise Cancelled(Message("engine.stopped"))
    if not answer:
        raise EngineCrash(
            Message("engine.crashed", file=path.name, status=worker.returncode, words=last_words)
        )
    return answer


def _record_end(path: Path, encoding: str, end: datetime) -> None:
    """Put the time at which the run stopped in the model and its report, so that a rerun repeats it."""
    document = Document(path.read_bytes().decode(encoding))
    set_moment(document, "END", end)
    path.write_bytes(document.text().encode(encoding))
    report = path.with_suffix(".rpt")
    ending = f"{end:%m/%d/%Y %H:%M:%S}".encode()
    report.write_bytes(
        re.sub(rb"(?<=Ending Date \.{14} )[\d/]+ [\d:]+", ending, report.read_bytes(), count=1)
    )


def engine_version() -> str:
    from swmm.toolkit import solver

    return str(solver.swmm_version_info())
