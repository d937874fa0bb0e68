"""The data and where they came from, and the rain."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from dualdrain.hydraulics.gutter import crossfall
from dualdrain.messages import Message
from dualdrain.rain.storm import Storm
from dualdrain.report.calculation.charts import Line, chart
from dualdrain.report.calculation.draft import Draft
from dualdrain.report.figures.palette import DEPTH_COLOURS

_READ = ("manholes", "outfalls", "pipes", "streets", "inlets", "subcatchments", "inflows")
_BURSTS_MIN = (5, 15, 30, 60)
_MOST_ORDINATES = 48
_MOST_COLUMNS = 8
_TEMEZ = ["i = (P / 24) r^{a}", "a = (28^{0.1} − (d / 60)^{0.1}) / (28^{0.1} − 1)"]


def _sources(draft: Draft) -> pd.DataFrame:
    network, rows = draft.subject.network, []
    tables = {name: getattr(network, name) for name in _READ}
    tables["outfalls"] = network.outfalls.loc[network.sewer_outfalls]
    tables["buildings"] = network.context[network.context.role == "building"]
    for name, table in tables.items():
        for (file, layer), count in table.groupby(["source_file", "source_layer"]).size().items():
            kind = draft.say(Message(f"calculation.objects.{name}"))
            rows.append((kind, count, file or draft.say(Message("calculation.laid_out")), layer))
    return pd.DataFrame(rows, columns=["objects", "count", "file", "layer"])


def _boundaries(draft: Draft) -> pd.DataFrame:
    subject, rows = draft.subject, []
    usual = subject.setting("outfalls") or {}
    for outfall in subject.network.outfalls.loc[subject.network.sewer_outfalls].itertuples():
        own = usual.get("by_id", {}).get(outfall.Index, usual)
        is_edited = np.isfinite(outfall.stage_m)
        kind = "fixed" if is_edited else "unknown" if subject.is_own_model else own.get("boundary", "unknown")
        boundary = [draft.say(Message(f"calculation.boundary.{kind}")), own.get("stage_file")]
        gate = own.get("flap_gate") if np.isnan(outfall.flap_gate) else outfall.flap_gate
        boundary += [draft.say(Message("calculation.boundary.gate"))] * bool(gate)
        stage = outfall.stage_m if is_edited else own.get("stage_m")
        rows.append((outfall.Index, outfall.invert_m, ", ".join(filter(None, boundary)), stage))
    return pd.DataFrame(rows, columns=["id", "invert_m", "boundary", "stage_m"]).astype({"stage_m": float})


def _sections(draft: Draft) -> pd.DataFrame:
    network, rows = draft.subject.network, []
    for name, length_m in network.gutters.groupby("section").length_m.sum().items():
        section = network.sections[name]
        sizes = {key: getattr(section, key) for key in ("roadway_m", "curb_m", "sidewalk_m")}
        rows.append(
            {"id": name.removesuffix(f"-{round(section.roadway_m, 1):g}m"), "gutter_length_m": length_m}
            | (dict.fromkeys(sizes, np.nan) if section.shape == "surveyed" else sizes)
            | {"cross_slope_pct": 100 * crossfall(section), "roughness": section.roughness}
        )
    return pd.DataFrame(rows)


def _inlet_types(draft: Draft) -> pd.DataFrame:
    network, rows = draft.subject.network, []
    for name, count in network.inlets["type"].value_counts().items():
        if kind := network.inlet_types.get(name):
            sizes = {
                "opening_length_m": kind.length_m,
                "opening_width_m": kind.width_m,
                "height_m": kind.height_m,
            }
            row = {"type": name, "count": count, "kind": draft.say(Message(f"calculation.inlet.{kind.kind}"))}
            rows.append(
                row | {key: size or np.nan for key, size in (sizes | {"open_share": kind.open_share}).items()}
            )
    return pd.DataFrame(rows)


def data(draft: Draft) -> None:
    subject, network = draft.subject, draft.subject.network
    draft.chapter(Message("calculation.data"))
    land, area_m2 = network.subcatchments, network.subcatchments.area_m2.sum()
    paved = (land.area_m2 * land.impervious).sum() / (area_m2 or 1)
    system = subject.coordinates.name
    draft.paragraph(
        Message("calculation.extent", area=area_m2, paved=paved) if area_m2 else "",
        Message(
            "calculation.lengths",
            pipes=network.conduits.length_m.sum(),
            gutters=network.gutters.length_m.sum(),
        ),
        Message("calculation.system", name=system) if system else Message("calculation.no_system"),
        Message("calculation.dem", file=dem) if (dem := subject.setting("input", "dem")) else "",
    )
    draft.table(Message("calculation.sources"), _sources(draft))
    draft.table(Message("calculation.sections"), _sections(draft))
    sizes = dict.fromkeys(["opening_length_m", "opening_width_m"], "opening")
    draft.table(Message("calculation.inlet_types"), _inlet_types(draft), quantities=sizes)
    draft.table(Message("calculation.boundaries"), _boundaries(draft))


def _greatest_intensity(storm: Storm, minutes: float) -> float:
    """Return the greatest mean intensity (mm/h) over so long; NaN if the storm's step hides it."""
    seconds, span = storm.step_s * np.arange(len(storm.intensity_mm_h) + 1), 60 * minutes
    if not storm.step_s <= span <= storm.duration_s:
        return np.nan
    fallen = np.r_[0, np.cumsum(storm.intensity_mm_h)] * storm.step_s
    starts = np.r_[seconds, seconds - span]
    return float(
        (np.interp(starts + span, seconds, fallen) - np.interp(starts, seconds, fallen)).max() / span
    )


def _rain_source(draft: Draft, rain: dict[str, Any]) -> None:
    is_designed = rain.get("idf") or rain.get("depths_mm") or rain.get("return_periods")
    draft.paragraph(
        Message("calculation.rain_file", file=rain["file"]) if rain.get("file") else "",
        Message("calculation.rain_depths") if rain.get("depths_mm") else "",
        Message("calculation.rain_shape", shape=Message(f"calculation.shape.{rain['shape']}"))
        if is_designed
        else "",
        Message("calculation.climate", factor=factor)
        if (factor := rain.get("climate_factor", 1)) != 1
        else "",
    )
    for curve in rain.get("idf", ()):
        terms = ("k", "m", "n", "b", "e") if curve["k"] else ("daily_mm", "ratio")
        names = {"daily_mm": "P", "ratio": "r", "years": "T"}
        values = [
            f"{names.get(key, key)} = {curve[key]:g}" for key in (*terms, "years") if curve[key] is not None
        ]
        formulas = ["i = k T^{m} / (d^{e} + b)^{n}"] if curve["k"] else _TEMEZ
        draft.equations(Message("calculation.idf", values=values), *formulas)


def _storms(draft: Draft) -> Iterator[Storm]:
    yield from {
        each.storm.name: each.storm for each in draft.subject.chosen if each.storm and each.storm.depth_mm
    }.values()


def rain(draft: Draft) -> None:
    subject, storms = draft.subject, list(_storms(draft))
    draft.chapter(Message("calculation.rain"))
    _rain_source(draft, subject.setting("rain") or {})
    if not storms:
        has_rain = any(each.dual.summary["rain_mm"] > 0 for each in subject.chosen)
        draft.paragraph(Message("calculation.own_rain" if has_rain else "calculation.no_rain"))
    rows = [
        {
            "storm": storm.name,
            "return_period": storm.return_period or np.nan,
            "duration_min": storm.duration_s / 60,
        }
        | {"step_min": storm.step_s / 60, "rain_mm": storm.depth_mm, "peak_mm_h": storm.intensity_mm_h.max()}
        | {f"burst_{minutes}_mm_h": _greatest_intensity(storm, minutes) for minutes in _BURSTS_MIN}
        for storm in storms
    ]
    draft.table(Message("calculation.storms"), pd.DataFrame(rows))
    if any(len(storm.gauges) > 1 for storm in storms):
        draft.note(Message("calculation.mean_of_gauges"))
    series = {
        storm.name: pd.Series(storm.intensity_mm_h, storm.step_s / 60 * np.arange(len(storm.intensity_mm_h)))
        for storm in storms
    }
    shown = {
        name: pd.concat([own, pd.Series([0.0], [storm.duration_s / 60])])
        for storm, (name, own) in zip(storms, series.items(), strict=True)
    }
    shown |= {each.name: each.dual.hydrographs.rain_mm_h for each in subject.chosen if not each.storm}
    for name, own in shown.items():
        if own.max() > 0:
            line = Line(own, name, DEPTH_COLOURS[2], is_stepped=True)
            draft.figure(
                Message("calculation.hyetograph", name=name), chart(draft, [line], "rain_mm_h", height=105)
            )
    short = {f"named_{name}": own for name, own in series.items() if len(own) <= _MOST_ORDINATES}
    for step_s in sorted({storm.step_s for storm in storms}):
        names = [
            key for storm in storms if storm.step_s == step_s and (key := f"named_{storm.name}") in short
        ]
        for start in range(0, len(names), _MOST_COLUMNS):
            rows = pd.DataFrame({name: short[name] for name in names[start : start + _MOST_COLUMNS]})
            quantities = dict.fromkeys(rows, "mm_h")
            draft.table(
                Message("calculation.ordinates"),
                rows.rename_axis("step_start_min").reset_index(),
                quantities=quantities,
            )
