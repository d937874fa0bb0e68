"""Which layers belong in the model: the storm and combined sewers that are in service."""

from collections.abc import Sequence

import numpy as np
import shapely

from dualdrain.messages import Message
from dualdrain.read.gis.codes import OUT_OF_SERVICE, keep_few_inlets_as_manholes, system_field, system_of
from dualdrain.read.gis.meetings import NODE_ROLES, ON_END_M, end_points, pipe_ends
from dualdrain.read.gis.plan import Plan
from dualdrain.read.gis.sizes import sizes_of
from dualdrain.read.gis.two_sewers import BESIDE_M, LEAST_MAINS
from dualdrain.read.vocabulary import find_word

# Words that name a system only when set against each other, as in DGravityMain and SGravityMain.
_LIKE_STORM, _LIKE_FOUL = "d|sw|sd|st|dr", "s|ss|sa|sewers?|sewerage|esgotos?|saneamiento"


def _systems(plan: Plan) -> set[str]:
    """Return the systems that a layer holds, by its codes or else by its name."""
    named, coded = system_of(plan.layer.name), system_field(plan)
    if coded and (not named or plan.role == "pipes"):
        return set(coded[1])
    return {named} - {""}


def leave_out_by_name(plans: Sequence[Plan]) -> None:
    """Ignore the layers whose names or codes say that they are sanitary, or not in service, if others are."""
    guessed = [plan for plan in plans if plan.guessed.get("role") not in (None, "ignore", "backdrop")]
    for plan in guessed:
        others = (other for other in plans if other.role == plan.role)
        word = find_word(OUT_OF_SERVICE, plan.layer.name)
        if word and any(not find_word(OUT_OF_SERVICE, other.layer.name) for other in others):
            plan.leave_out(Message("gis.layer_out_of_service", word=word))
    systems = {plan: _systems(plan) for plan in plans if plan.role != "ignore"}
    pipes = {plan: found for plan, found in systems.items() if plan.role == "pipes"}
    if all(found == {"foul"} for found in pipes.values()):
        return  # the sanitary sewer is what the user wants modelled
    has_mixed = any(len(found) == 2 and system_of(plan.layer.name) == "foul" for plan, found in pipes.items())
    for plan, found in systems.items():
        if found == {"foul"} and "role" in plan.guessed and not (has_mixed and plan.role in NODE_ROLES):
            plan.leave_out(Message("gis.foul_layer"))


def leave_out_by_place(plans: Sequence[Plan]) -> None:
    """Ignore a second sewer that runs along the first, and the nodes of the pipes that are left out."""
    pipes = [plan for plan in plans if plan.role == "pipes" and plan.layer.form == "line"]
    ranks = {plan: _storm_rank(plan) for plan in pipes} if len(pipes) > 1 else {}
    gone: list[Plan] = []
    for plan in sorted(ranks, key=lambda plan: ranks[plan]):
        if "role" not in plan.guessed or ranks[plan][0] == 2:
            continue
        kept = [other for other in pipes if other not in gone and ranks[other] > ranks[plan]]
        along, joined = _against(plan, kept) if kept else (0.0, 0.0)
        if along > (0.2 if joined < 0.05 else 0.4):
            other = max(kept, key=lambda other: len(other.layer.shapes))
            plan.leave_out(Message("gis.separate_sewer", other=other.layer.name))
            if not ranks[plan][0] < 0 < ranks[other][0] or joined >= 0.05:
                plan.doubts.append(Message("gis.which_sewer", other=other.layer.name))
            gone.append(plan)
    ours = shapely.STRtree(pipe_ends([plan for plan in pipes if plan not in gone]))
    # A first study names the layers that are left out, so only whole layers of nodes go with those.
    for by_layer, left_out in (
        (True, [each.layer.shapes for each in gone]),
        (False, [each.left_out for each in pipes]),
    ):
        if sum(map(len, left_out)):
            theirs = shapely.STRtree(end_points(np.concatenate(left_out)))
            for plan in (plan for plan in plans if plan.role in NODE_ROLES):
                _leave_out_nodes(plan, theirs, ours, by_layer=by_layer)
    keep_few_inlets_as_manholes(list(plans))


def _storm_rank(plan: Plan) -> tuple[int, float]:
    """Return how much a layer's name suggests a storm sewer, and its size: a storm sewer's is larger."""
    name = plan.layer.name
    by_name = (
        2
        if "storm" in _systems(plan)
        else bool(find_word(_LIKE_STORM, name)) or -bool(find_word(_LIKE_FOUL, name))
    )
    sizes = sizes_of(plan)
    return int(by_name), float(np.nanquantile(sizes, 0.75)) if np.isfinite(sizes).any() else 0.0


def _against(plan: Plan, others: Sequence[Plan]) -> tuple[float, float]:
    """Return the shares of a layer's pipes that run along the others', and of its ends that join them."""
    lines, theirs = plan.layer.shapes, np.concatenate([other.layer.shapes for other in others])
    mains, their_mains = (each[shapely.length(each) > 2 * BESIDE_M] for each in (lines, theirs))
    if min(len(mains), len(their_mains)) < LEAST_MAINS:
        return 0.0, 0.0
    ends = end_points(lines)
    joined = len(set(shapely.STRtree(end_points(theirs)).query(ends, "dwithin", ON_END_M / 2)[0]))
    places = (shapely.line_interpolate_point(mains, share, normalized=True) for share in (0.2, 0.5, 0.8))
    tree = shapely.STRtree(their_mains)
    along = set.intersection(*(set(tree.query(each, "dwithin", BESIDE_M)[0]) for each in places))
    return len(along) / min(len(mains), len(their_mains)), joined / len(ends)


def _leave_out_nodes(plan: Plan, theirs: shapely.STRtree, ours: shapely.STRtree, *, by_layer: bool) -> None:
    shapes = plan.layer.shapes
    apart = np.full((2, len(shapes)), np.inf)
    for distances, tree in zip(apart, (theirs, ours), strict=True):
        (found, _), near = tree.query_nearest(shapes, ON_END_M, return_distance=True, all_matches=False)
        distances[found] = near
    foreign = apart[0] < apart[1] - 0.05
    is_named = find_word(_LIKE_FOUL, plan.layer.name) and not system_of(plan.layer.name)
    are_theirs = np.isfinite(apart[0]).sum() > (2 if is_named else 10) * np.isfinite(apart[1]).sum()
    if "role" in plan.guessed and are_theirs and (by_layer or not np.isfinite(apart[1]).any()):
        plan.leave_out(Message("gis.nodes_of_left_out"))
    elif foreign.any() and not by_layer:
        plan.evidence.append(Message("gis.some_nodes_of_left_out", count=foreign.sum()))
        plan.layer = plan.layer.taking(~foreign)
