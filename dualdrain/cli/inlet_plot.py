"""The figure that `dualdrain inlet --plot` draws."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from dualdrain.cli.console import reader
from dualdrain.cli.inlet_trial import Trial
from dualdrain.messages import Message
from dualdrain.problems import InputError
from dualdrain.writing import whole_file

_SUFFIXES = (".png", ".svg", ".pdf")


def plot_curve(trial: Trial, marked: float | None, path: Path) -> None:
    """Draw an inlet's capture, and on a grade its efficiency, with a dot at the `marked` flow or depth."""
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(Message("inlet.plot_suffix", path=path, suffixes=_SUFFIXES))
    panels = {"captured_m3s": (Message("inlet.axis.captured"), 1000)}
    x_label, x_scale = Message("inlet.axis.depth"), 1
    if trial.grade is not None:
        panels["efficiency"] = (Message("inlet.axis.efficiency"), 100)
        x_label, x_scale = Message("inlet.axis.flow"), 1000
    points = trial.curve_points(marked, count=401)[1:]
    curve = trial.results(points)
    figure = Figure(figsize=(2 + 4 * len(panels), 4.2), layout="constrained")
    figure.suptitle(reader.text(trial.caption()), fontsize="medium", parse_math=False)
    for place, (key, (label, scale)) in enumerate(panels.items(), 1):
        axes = figure.add_subplot(
            1, len(panels), place, xlabel=reader.text(x_label), ylabel=reader.text(label)
        )
        axes.plot(x_scale * points, scale * np.array(curve[key]))
        if marked:
            dot = (x_scale * marked, scale * trial.results([marked])[key][0])
            axes.plot(*dot, "o", color="C3")
            axes.annotate(f"{dot[1]:.1f}", dot, xytext=(8, -3), textcoords="offset points", color="C3")
        axes.set(xlim=(0, x_scale * points[-1]), ylim=(0, 102 if key == "efficiency" else None))
        axes.grid(alpha=0.3)
    with whole_file(path) as draft:
        figure.savefig(draft, dpi=150)
