"""Each pipe's kind, section, length and roughness."""

import functools
from collections import defaultdict, deque

import numpy as np
import pandas as pd
import shapely

from dualdrain.messages import Message
from dualdrain.network.schema import PIPE_SHAPES, STRUCTURE_KINDS
from dualdrain.read.assembly.draft import Draft
from dualdrain.read.columns import LIMITS
from dualdrain.read.vocabulary import PIPE_INCHES, roughness_of, shape_from_text
from dualdrain.settings import suggest
from dualdrain.units import INCH

ROUGHNESS = 0.013
SHORTEST_M = 1.0  # for a link between two nodes in one place
SMALLEST_BOX_M = 0.6  # its longer side; in smaller pipes, a height unlike the width is a slip
USUAL_SIZES_M = (0.14, 1.5)  # of a town's median pipe
SECTION = ["shape", "diameter_m", "width_m", "side_slope"]


def name_kinds(draft: Draft, table: str, column: str, choices: tuple[str, ...]) -> None:
    """Make `column` one of `choices`, the first where it is empty. Any other value is an error."""
    rows = draft[table]
    names = rows[column].map(lambda name: name.lower() or choices[0]).astype(object)
    unknown = names[~names.isin(choices)]
    for name in unknown.unique():
        text = functools.partial(_unknown_code, column, name, suggest(name, choices))
        draft.note_layers(
            rows.loc[unknown.index[unknown == name]], "error", f"unknown-{column}", text, column
        )
    rows[column] = names.where(names.isin(choices), choices[0])


def _unknown_code(column: str, name: str, hint: str, count: int, key: str) -> str:
    return Message("assembly.unknown_code", count=count, column=column, name=name, hint=hint, key=key)


def convert_odd_sizes(draft: Draft) -> None:
    """Convert the few sizes that are impossible as they stand, and commercial in another unit."""
    pipes, findings = draft["pipes"], dict[str, tuple[str, str]]()
    is_conduit = ~pipes["kind"].isin(["channel", "force_main", *STRUCTURE_KINDS])
    for column in ("width_m", "height_m", "diameter_m"):
        given = pipes[column].where(is_conduit)
        if given.isna().all() or not USUAL_SIZES_M[0] <= given.median() <= USUAL_SIZES_M[1]:
            continue
        sizes = given.map({size: _in_another_unit(size) for size in given.dropna().unique()}).dropna()
        pipes.loc[sizes.index, column] = sizes
        findings |= {
            id_: (
                Message("findings.impossible_diameter", size=given[id_]),
                Message("assembly.in_another_unit", size=size),
            )
            for id_, size in sizes.items()
            if not draft.is_overridden("pipes", id_, "diameter_m")
        }
    draft.infer("pipes", findings, "size-unit", "diameter_m", severity="warning")


def _in_another_unit(size_m: float) -> float:
    """Return what a size means if it was typed in the wrong unit, or NaN if it may be true.

    >>> [round(_in_another_unit(size), 4) for size in (0.012, 0.0003, 300 * 0.0254, 450.0, 0.05, 0.3)]
    [0.3048, 0.3, 0.3, 0.45, nan, nan]
    """
    millimetres, inches = size_m * 1000, size_m / INCH
    if millimetres < 75 and abs(np.subtract(PIPE_INCHES, millimetres)).min() < 0.5:
        return millimetres * INCH
    if 0.1 <= millimetres < 1:
        return millimetres
    for typed in (inches, size_m):
        if 200 <= typed <= 4000 and abs(typed - 25 * round(typed / 25)) < 0.01:
            return round(typed) / 1000
    return np.nan


def settle_sections(draft: Draft) -> None:
    """Make `diameter_m` each pipe's inside height, where the source has a height, a width or both."""
    pipes = draft["pipes"]
    height, width, codes = pipes["height_m"], pipes["width_m"], pipes["shape"]
    shapes = codes.map({text: shape_from_text(text) for text in codes.unique()})
    unlike = (abs(height - width) > 0.02 * width) & ~pipes["kind"].isin(["virtual", "channel"])
    # A code that means nothing to us, but that most pipes have and that has one size, stands for round.
    unknown = codes[shapes.isna() & (codes != "")]
    counts, oblong = unknown.value_counts(), (width.notna() & ~np.isclose(width, pipes["diameter_m"]))
    for code in counts.index[(counts > max(len(pipes) / 2, 4))]:
        if oblong[codes == code].mean() < 0.2:
            text = functools.partial(_round_code, code)
            draft.note_counts(pipes[codes == code], "assumption", "unknown-shape", text, "shape")
            shapes = shapes.mask(codes == code, "circular")
    is_box = unlike & (codes == "") & (np.maximum(height, width) >= SMALLEST_BOX_M)
    shapes = shapes.mask(is_box, "rect_closed")
    is_round = shapes.isna() | (shapes == "circular")
    sizes = pipes["diameter_m"].fillna(height).where(is_round, height.fillna(pipes["diameter_m"]))
    findings = {
        id_: (
            Message("assembly.two_sizes", id=id_, height=height[id_], width=width[id_]),
            Message("assembly.taken_as_box")
            if is_box[id_]
            else Message("assembly.taken_as_round", size=sizes[id_]),
        )
        for id_ in pipes.index[is_box | (unlike & is_round)]
        if not draft.is_overridden("pipes", id_, "shape")
    }
    draft.infer("pipes", findings, "unknown-shape", "shape", severity="warning")
    pipes["diameter_m"], pipes["shape"] = sizes, shapes.astype(object).where(shapes.notna(), codes)


def _round_code(code: str, count: int) -> str:
    return Message("assembly.round_code", count=count, code=code)


def complete_sizes(draft: Draft) -> None:
    _measure(draft)
    links = draft["pipes"]
    is_pipe = ~draft.is_structure & (links["kind"] != "channel")
    if not is_pipe.any():
        return
    draft["pipes"] = links[is_pipe].copy()
    _name_shapes(draft)
    _infer_diameters(draft)
    _infer_widths(draft)
    _infer_roughness(draft)
    draft["pipes"] = pd.concat([draft["pipes"], links[~is_pipe]]).loc[links.index]


def _name_shapes(draft: Draft) -> None:
    pipes = draft["pipes"]
    shapes = pipes["shape"].map({text: shape_from_text(text) for text in pipes["shape"].unique()})
    unknown = pipes["shape"][shapes.isna() & (pipes["shape"] != "") & (pipes["kind"] != "virtual")]
    findings = {
        id_: (Message("findings.unknown_shape", name=text), Message("assembly.taken_as_circular"))
        for id_, text in unknown.items()
    }
    draft.infer("pipes", findings, "unknown-shape", "shape", severity="warning")
    pipes["shape"] = shapes.astype(object).where(shapes.notna(), "circular")


def _infer_diameters(draft: Draft) -> None:
    pipes = draft["pipes"]
    given = pipes["diameter_m"].copy()
    pipes["diameter_m"] = given.where(given.between(*LIMITS["diameter_m"]))
    donors = _neighbours_with_sizes(pipes)
    commonest = pipes["diameter_m"].mode()
    if commonest.empty:
        draft.note_layers(
            pipes,
            "error",
            "missing-diameter",
            lambda count, key: Message("assembly.no_diameters", count=count, key=key),
            "diameter_m",
        )
        return
    findings = {}
    for id_ in pipes.index[pipes["diameter_m"].isna()]:
        donor = donors.get(id_)
        size = pipes.at[donor, "diameter_m"] if donor else commonest[0]
        reason = Message("assembly.as_in_pipe", id=donor) if donor else Message("assembly.commonest_size")
        if pipes.at[id_, "kind"] == "virtual":
            text = Message("findings.virtual", size=size, reason=reason)
            draft.note("pipes", {id_: text}, "assumption", "virtual-link", "diameter_m")
            if donor:
                pipes.loc[id_, SECTION] = pipes.loc[donor, SECTION]
        else:
            fault = (
                Message("findings.no_diameter")
                if np.isnan(given[id_])
                else Message("findings.impossible_diameter", size=given[id_])
            )
            findings[id_] = (fault, Message("assembly.size_assumed", size=size, reason=reason))
        pipes.at[id_, "diameter_m"] = size
    draft.infer("pipes", findings, "missing-diameter", "diameter_m")


def _neighbours_with_sizes(pipes: pd.DataFrame) -> dict[str, str]:
    """Return for each pipe without a size the largest that flows into it, or else the next one downstream."""
    sizes = pipes["diameter_m"].dropna().sort_values(ascending=False, kind="stable")
    unknown = pipes[pipes["diameter_m"].isna()]
    donors: dict[str, str] = {}
    for near, far, order in (
        ("from_node", "to_node", sizes.index),
        ("to_node", "from_node", sizes.index[::-1]),
    ):
        waiting, onward = defaultdict(list), pipes[far].to_dict()
        for id_, node in unknown[near].items():
            waiting[node].append(id_)
        for start in [*order, *donors]:
            queue = deque([start])
            while queue:
                for id_ in waiting.pop(onward[queue.popleft()], []):
                    if id_ not in donors:
                        donors[id_] = donors.get(start, start)
                        queue.append(id_)
    return donors


def _infer_widths(draft: Draft) -> None:
    pipes = draft["pipes"]
    needs_width = pipes["shape"].map(PIPE_SHAPES).astype(bool)
    pipes["width_m"] = pipes["width_m"].where(needs_width)
    lacking = pipes[needs_width & pipes["width_m"].isna() & pipes["diameter_m"].notna()]
    # Standard elliptical and arch pipes are about 1.55 times as long one way as the other.
    ratios = lacking["shape"].map({"vert_ellipse": 1 / 1.55, "horiz_ellipse": 1.55, "arch": 1.55}).fillna(1.0)
    widths = (lacking["diameter_m"] * ratios.astype(float)).round(3)
    findings = {
        id_: (Message("findings.no_width", shape=shape), Message("assembly.width_assumed", width=width))
        for id_, shape, width in zip(lacking.index, lacking["shape"], widths, strict=True)
    }
    draft.infer("pipes", findings, "missing-width", "width_m")
    pipes.loc[lacking.index, "width_m"] = widths
    ids = pipes.index[(pipes["shape"] == "trapezoidal") & pipes["side_slope"].isna()]
    findings = dict.fromkeys(ids, (Message("findings.no_side_slope"), Message("assembly.side_slope_assumed")))
    draft.infer("pipes", findings, "missing-side-slope", "side_slope")
    pipes.loc[ids, "side_slope"] = 1.0


def _measure(draft: Draft) -> None:
    pipes = draft["pipes"]
    pipes["length_m"] = pipes["length_m"].fillna(
        pd.Series(shapely.length(draft.shapes("pipes")), pipes.index)
    )
    ids = pipes.index[pipes["length_m"] < 0.01]
    findings = dict.fromkeys(
        ids.difference(pipes.index[draft.is_structure], sort=False),
        (Message("findings.no_length"), Message("assembly.length_assumed", length=SHORTEST_M)),
    )
    draft.infer("pipes", findings, "zero-length", "length_m")
    pipes.loc[ids, "length_m"] = SHORTEST_M


def _infer_roughness(draft: Draft) -> None:
    pipes = draft["pipes"]
    lacking = pipes[pipes["roughness"].isna()]
    by_material = lacking["material"].map({name: roughness_of(name) for name in lacking["material"].unique()})
    by_material = by_material.astype(float)
    if draft.settings.guess:
        for roughness, rows in lacking.groupby(by_material):
            text = functools.partial(_by_material, roughness)
            draft.note_counts(rows, "assumption", "missing-roughness", text, "roughness")
        draft.note_counts(
            lacking[by_material.isna()],
            "assumption",
            "missing-roughness",
            lambda count: Message("assembly.usual_roughness", count=count, roughness=ROUGHNESS),
            "roughness",
        )
    else:
        draft.note_layers(
            lacking,
            "error",
            "missing-roughness",
            lambda count, key: Message("assembly.no_roughness", count=count, key=key),
            "roughness",
        )
    pipes["roughness"] = pipes["roughness"].fillna(by_material).fillna(ROUGHNESS)


def _by_material(roughness: float, count: int) -> str:
    return Message("assembly.roughness_by_material", count=count, roughness=roughness)
