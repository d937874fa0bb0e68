"""A frequency analysis as text, and as files."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pandas as pd

from dualdrain.messages import Message, render
from dualdrain.problems import InputError
from dualdrain.rain.fitting import Analysis
from dualdrain.rain.frequency import LAWS
from dualdrain.tables import write_csv
from dualdrain.units import UnitSystem, unit
from dualdrain.writing import whole_file


def save_analysis(
    analysis: Analysis, folder: Path, *, source: Path, language: str = "en", units: UnitSystem = "SI"
) -> list[str]:
    """Write the tables and the plot, but never over `source`, and return their names."""
    from dualdrain.rain.plot import draw_analysis

    tables = {folder / f"{stem}.csv": table for stem, table in _tables(analysis).items()}
    if folder.is_file() or any(path.exists() and path.samefile(source) for path in tables):
        raise InputError(Message("frequency.would_replace", folder=folder))
    with ExitStack() as drafts:  # no file is replaced until all are written
        for path, table in tables.items():
            write_csv(table, drafts.enter_context(whole_file(path)))
        figure = draw_analysis(analysis, language, units)
        figure.savefig(drafts.enter_context(whole_file(folder / "idf.png")), dpi=130)
    return [*(path.name for path in tables), "idf.png"]


def _tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    quantiles = analysis.quantiles.rename_axis(index="return_period_yr", columns="duration_min")
    fits = [
        (
            name,
            duration,
            analysis.distances.loc[name, duration],
            analysis.limits[duration],
            _terms(fit.parameters),
        )
        for name, by_duration in analysis.distributions.items()
        for duration, fit in by_duration.items()
    ]
    curves = [(curve.form, curve.idf.years, 100 * curve.error, str(curve.idf)) for curve in analysis.curves]
    tables = {
        "idf_maxima": analysis.maxima.intensity.rename(columns="{:g} min (mm/h)".format),
        "idf_fit": pd.DataFrame(
            fits, columns=["distribution", "duration_min", "ks_d", "ks_limit", "parameters"]
        ),
        "idf_intensities": quantiles.stack().rename("intensity_mm_h").reset_index(),
        "idf_formulas": pd.DataFrame(curves, columns=["form", "return_period_yr", "error_max_pct", "idf"]),
    }
    return {stem: table.round(4) for stem, table in tables.items()}


def _terms(parameters: dict[str, float]) -> str:
    return ",".join(f"{name}={value:.6g}" for name, value in parameters.items())


def analysis_text(analysis: Analysis, language: str = "en", units: UnitSystem = "SI") -> str:
    say = partial(render, language=language, units=units)
    years, intensity = analysis.maxima.intensity.index, unit("intensity", units)
    quantiles = (analysis.quantiles / intensity.size).rename(index="T = {:g}".format)
    distances = pd.concat([analysis.distances, analysis.limits.to_frame(say(Message("frequency.limit"))).T])
    record = Message(
        "frequency.record",
        place=analysis.maxima.origin,
        count=len(years),
        first=years.min(),
        last=years.max(),
    )
    parts = [
        say(record) + "\n" + say(Message("frequency.distribution", name=LAWS[analysis.distribution][1])),
        say(Message("frequency.intensity", unit=intensity.symbol)) + "\n" + _by_duration(quantiles, 2),
        say(Message("frequency.goodness")) + "\n" + _by_duration(distances, 4),
    ]
    if analysis.curves:
        title = say(
            Message("frequency.temez" if analysis.curves[0].form == "temez" else "frequency.formulas")
        )
        lines = [
            f"{curve.form:<11}{'' if pd.isna(curve.error) else f'{100 * curve.error:5.1f} %  '}{curve.idf}"
            for curve in analysis.curves
        ]
        parts.append("\n".join([title, *lines]))
    return "\n\n".join(parts)


def _by_duration(table: pd.DataFrame, decimals: int) -> str:
    return table.rename(columns="{:g} min".format).to_string(
        float_format=f"{{:.{decimals}f}}".format, col_space=8
    )
