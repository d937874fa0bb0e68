"""Layers whose levels are listed by the flow, while their lines are drawn either way."""

import numpy as np
import pandas as pd

from dualdrain.messages import Message
from dualdrain.read.assembly.draft import Draft
from dualdrain.read.assembly.flow import end_positions
from dualdrain.read.assembly.joints import reverse
from dualdrain.read.columns import END_LEVELS, END_OFFSETS, END_RIMS

_FITS_M, _MISFITS_M = 0.05, 0.15
_LEAST_SHARE, _LEAST_COUNT = 0.1, 3  # of a layer's pipes that clearly fit one way round; fewer are slips
_WITH_INVERTS = (END_LEVELS, END_OFFSETS, ["from_depth_m", "to_depth_m"])


def turn_crossed_ends(draft: Draft) -> None:
    """Give each level to the end of its pipe where it agrees with the other levels."""
    pipes = draft["pipes"]
    fell = (pipes["from_invert_m"] > pipes["to_invert_m"]).to_numpy()
    inverts, grounds = _crossed(draft, END_LEVELS, "invert_m"), _crossed(draft, END_RIMS, "rim_m")
    for which, pairs in (inverts, _WITH_INVERTS), (grounds, [END_RIMS]):
        for pair in pairs if which.any() else ():
            pipes.loc[which, pair] = pipes.loc[which, pair[::-1]].to_numpy(copy=True)
    finding = (Message("findings.crossed_ends"), Message("assembly.ends_swapped"))
    draft.infer(
        "pipes", dict.fromkeys(pipes.index[inverts | grounds], finding), "swapped-levels", END_LEVELS[0]
    )
    pipes.loc[inverts & fell, "slope"] *= -1  # which `reverse` undoes: it was given along the flow
    reverse(draft, "pipes", inverts & fell)


def _crossed(draft: Draft, columns: list[str], of_nodes: str) -> np.ndarray:
    """Return which pipes' two levels fit their neighbours' only the other way round."""
    pipes = draft["pipes"]
    levels = pipes[columns].to_numpy()
    if np.isnan(levels).all():
        return np.zeros(len(pipes), bool)
    ends, at_nodes = end_positions(draft), draft["manholes"][of_nodes].to_numpy()
    listed = pd.DataFrame({"end": np.arange(ends.size), "node": ends.ravel()})
    one, other = listed.merge(listed, on="node").query("end_x != end_y")[["end_x", "end_y"]].to_numpy().T

    def misfits(*theirs: np.ndarray) -> list[np.ndarray]:
        """Return how far each pipe's levels are from the nearest of its neighbours', as listed and turned."""
        found = []
        for own in (levels, levels[:, ::-1]):
            gaps = abs(own - at_nodes[ends]).ravel()
            for each in theirs:
                np.fmin.at(gaps, one, abs(own.ravel()[one] - each.ravel()[other]))
            found.append(pd.DataFrame(gaps.reshape(-1, 2)).mean(axis=1).to_numpy())
        # A lone level that fits at one end belongs there, though nothing at the other can be compared.
        return [
            np.where(np.isnan(one_way) & (other_way < _FITS_M), np.inf, one_way)
            for one_way, other_way in (found, found[::-1])
        ]

    # At first the neighbours may be the wrong way round too, so either of their levels counts.
    as_listed, turned = misfits(levels, levels[:, ::-1])
    clear = pd.DataFrame(
        {
            "crossed": (turned < _FITS_M) & (as_listed > _MISFITS_M),
            "straight": (as_listed < _FITS_M) & (turned > _MISFITS_M),
        }
    )
    # A pipe that names its nodes has been turned to fit them, unlike the others of its layer.
    counts = clear.groupby([pipes[key].to_numpy() for key in ("source_file", "source_layer", "directed")])
    counts = counts.transform("sum")
    share = (counts.crossed / counts.sum(axis=1)).where(counts.crossed >= _LEAST_COUNT, 0).to_numpy()
    if not (is_mixed := share >= _LEAST_SHARE).any():
        return is_mixed
    for _ in range(3):
        is_plain = abs(turned - as_listed) > _FITS_M
        crossed = is_mixed & np.where(is_plain, turned < as_listed, share > 0.5)
        as_listed, turned = misfits(np.where(crossed[:, None], levels[:, ::-1], levels))
    matters = ~(abs(levels[:, 0] - levels[:, 1]) <= _FITS_M) & np.isfinite(levels).any(axis=1)
    draft.note_counts(
        pipes[is_mixed & (share < 1 - _LEAST_SHARE) & ~is_plain & matters],
        "warning",
        "doubt",
        lambda count: Message("assembly.either_end", count=count, column=columns[0]),
    )
    return crossed
