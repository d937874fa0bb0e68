"""Inverts and rims that the source lacks, inferred from their neighbours."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from dualdrain.messages import Message
from dualdrain.read.assembly.draft import Draft, xy
from dualdrain.read.assembly.flow import Drainage, end_positions, lowest_known, parts_of, trace_drainage
from dualdrain.read.assembly.given_levels import ROUNDING_M
from dualdrain.read.columns import END_LEVELS
from dualdrain.read.formats import is_kind

GRADE = 0.003  # of a pipe with a level at only one end
LEAST_COVER_M = 0.3  # over a pipe, under an inferred rim or above an inferred invert
USUAL_COVER_M = 1.2  # where no manhole has both its levels
GROUND_REACH_M = 300.0


def complete_levels(draft: Draft) -> None:
    """Give every node an invert, every pipe its end levels, and every manhole a rim."""
    nodes = draft["manholes"]
    ground = ground_levels(draft, xy(draft.shapes("manholes")))
    ground = np.where(nodes["rim_m"].isna(), ground, nodes["rim_m"])
    _inverts_from_pipes(draft)
    _infer_inverts(draft, np.where(np.isnan(ground), ground_over_other_parts(draft), ground))
    ground = ground[nodes.index.isin(draft["manholes"].index)]
    _ends_from_nodes(draft)
    _keep_pipes_above_inverts(draft)
    _infer_rims(draft, ground)
    _warn_of_climbs(draft)
    _warn_of_steps(draft)


def ground_levels(draft: Draft, places: np.ndarray) -> np.ndarray:
    """Return the ground level at each place: the terrain's, or else a mean of nearby rims and inlets."""
    surveyed = [("manholes", "rim_m"), ("inlets", "level_m"), ("gutter_nodes", "level_m")]
    levels = np.concatenate([draft[table][column] for table, column in surveyed])
    points = np.concatenate([draft.shapes(table) for table, _ in surveyed])[np.isfinite(levels)]
    ground = _nearby_mean(places, xy(shapely.centroid(points)), levels[np.isfinite(levels)], GROUND_REACH_M)
    if draft.terrain is None or not len(places):
        return ground
    mapped = draft.terrain.levels(*places.T)
    return np.where(np.isnan(mapped), ground, mapped)


def ground_over_other_parts(draft: Draft) -> np.ndarray:
    """Return the ground that `cover_m` gives near each part of the sewer that has no level of its own."""
    ground, inverts, parts = np.full(len(draft["manholes"]), np.nan), lowest_known(draft), parts_of(draft)
    known, places = np.isfinite(inverts), xy(draft.shapes("manholes"))
    if draft.settings.cover_m and (adrift := ~np.isin(parts, parts[known])).any():
        over_pipes = (inverts + _heights(draft) + draft.settings.cover_m)[known]
        ground[adrift] = _nearby_mean(places[adrift], places[known], over_pipes, GROUND_REACH_M)
    return ground


def _nearby_mean(places: np.ndarray, known: np.ndarray, values: np.ndarray, reach: float) -> np.ndarray:
    """Return the mean of the four nearest values within `reach`, by inverse squared distance."""
    if not len(known) or not len(places):
        return np.full(len(places), np.nan)
    distance, near = KDTree(known).query(places, k=4, distance_upper_bound=reach)
    weights = 1 / (distance + 0.1) ** 2
    total = weights.sum(axis=1)
    return (weights * np.append(values, 0)[near]).sum(axis=1) / np.where(total > 0, total, np.nan)


def _heights(draft: Draft) -> np.ndarray:
    """Return the height of the largest pipe at each node."""
    heights = np.zeros(len(draft["manholes"]))
    np.fmax.at(heights, end_positions(draft), draft["pipes"][["diameter_m"]].to_numpy())
    return heights


def _usual_depths(draft: Draft) -> np.ndarray:
    """Return the depth that each node would have with the median cover of the surveyed ones."""
    nodes, heights = draft["manholes"], _heights(draft)
    cover = (nodes["rim_m"] - nodes["invert_m"] - heights).dropna().median()
    return heights + (
        draft.settings.cover_m or USUAL_COVER_M if np.isnan(cover) else max(cover, LEAST_COVER_M)
    )


def _inverts_from_pipes(draft: Draft) -> None:
    nodes = draft["manholes"]
    node_inverts = lowest_known(draft)
    draft.note_counts(
        nodes[nodes["invert_m"].isna() & np.isfinite(node_inverts)],
        "assumption",
        "floor",
        lambda count: Message("assembly.floors_from_pipes", count=count),
        "invert_m",
    )
    nodes["invert_m"] = node_inverts


def _infer_inverts(draft: Draft, ground: np.ndarray) -> None:
    nodes = draft["manholes"]
    lacking = nodes["invert_m"].isna().to_numpy()
    if not lacking.any():
        return
    inverts, reasons = _grade(draft, trace_drainage(draft), ground)
    found = lacking & np.isfinite(inverts)
    findings = {
        nodes.index[node]: (
            Message("findings.no_invert"),
            Message("assembly.level_assumed", level=inverts[node], reason=reasons[node]),
        )
        for node in np.flatnonzero(found).tolist()
    }
    draft.infer("manholes", findings, "missing-invert", "invert_m")
    nodes["invert_m"] = np.where(lacking, inverts.round(3), inverts)
    pipes = draft["pipes"][np.isnan(inverts[end_positions(draft)]).any(axis=1)]
    if len(pipes) and draft.are_few(len(pipes)):
        texts = {id_: Message("assembly.no_level_near", id=id_) for id_ in pipes.index}
        draft.note("pipes", texts, "warning", "set-aside", "from_invert_m")
        draft.drop("pipes", pipes.index)
        draft.drop(
            "manholes",
            nodes.index[~nodes.index.isin([*draft["pipes"]["from_node"], *draft["pipes"]["to_node"]])],
        )
        return
    draft.note_layers(
        pipes,
        "error",
        "missing-invert",
        lambda count, key: Message("assembly.no_inverts", count=count, key=key),
        "from_invert_m",
    )


def _grade(draft: Draft, drainage: Drainage, ground: np.ndarray) -> tuple[np.ndarray, dict[int, str]]:
    """Return every node's invert, and how each unknown one was found. Inferred pipes fall where they can."""
    inverts = draft["manholes"]["invert_m"].to_numpy(copy=True)
    lengths = draft["pipes"]["length_m"].to_numpy()
    usual, shallowest = ground - _usual_depths(draft), ground - _heights(draft) - LEAST_COVER_M

    # Going down: the lowest known invert above each node, its distance, and the level that suits the node.
    above, distance, wanted = (
        inverts.copy(),
        np.zeros(len(inverts)),
        np.where(np.isnan(inverts), usual, inverts),
    )
    for node in reversed(drainage.order):
        onward, length = drainage.next_node[node], lengths[drainage.pipe[node]]
        if onward >= 0 and np.isnan(inverts[onward]):
            wanted[onward] = np.fmin(wanted[onward], wanted[node] - GRADE * length)
            if np.isfinite(above[node]) and not above[onward] <= above[node]:
                above[onward], distance[onward] = above[node], distance[node] + length

    reasons: dict[int, str] = {}
    for node in drainage.order:
        if np.isfinite(inverts[node]):
            continue
        onward, length = drainage.next_node[node], lengths[drainage.pipe[node]]
        below = inverts[onward] if onward >= 0 else np.nan
        if np.isnan(below):
            level, reasons[node] = wanted[node], Message("assembly.pipes_fall_to_it")
        elif np.isfinite(above[node]):
            level = below + (above[node] - below) * length / (length + distance[node])
            reasons[node] = Message("assembly.on_the_grade")
        else:
            level = np.fmax(below + GRADE * length, wanted[node])
            reasons[node] = Message("assembly.falls_onward")
        inverts[node] = (
            np.fmin(level, np.fmax(shallowest[node], below)) if shallowest[node] < level else level
        )
        if inverts[node] > draft["manholes"]["rim_m"].iat[node] - LEAST_COVER_M:
            inverts[node] = shallowest[node]
    return inverts, reasons


def _ends_from_nodes(draft: Draft) -> None:
    pipes = draft["pipes"]
    own, node_inverts = (
        pipes[END_LEVELS].to_numpy(),
        draft["manholes"]["invert_m"].to_numpy()[end_positions(draft)],
    )
    taken = (np.isnan(own) & np.isfinite(node_inverts)).any(axis=1) & ~draft.is_structure
    draft.note_counts(
        pipes[taken],
        "assumption",
        "pipe-at-floor",
        lambda count: Message("assembly.ends_at_floors", count=count),
        "from_invert_m",
    )
    pipes[END_LEVELS] = np.where(np.isnan(own), node_inverts, own)


def _keep_pipes_above_inverts(draft: Draft) -> None:
    """Lower an inventory's manhole to a pipe that is under it. In a drawing, raise the pipe's end."""
    nodes, pipes, ends = draft["manholes"], draft["pipes"], end_positions(draft)
    lowest = nodes["invert_m"].to_numpy(copy=True)
    np.fmin.at(lowest, ends, pipes[END_LEVELS].to_numpy())
    findings, rounded = {}, []
    for node in np.flatnonzero(lowest < nodes["invert_m"]):
        id_, invert = nodes.index[node], nodes["invert_m"].iat[node]
        drawn = is_kind(nodes["source_file"].iat[node], "drawing")
        if not drawn and not draft.is_overridden("manholes", id_, "invert_m"):
            if invert - lowest[node] > ROUNDING_M:
                fault = Message("findings.floor_over_pipe", level=invert)
                findings[id_] = (fault, Message("assembly.lowered", level=lowest[node]))
            elif invert - lowest[node] > 0.005:
                rounded.append(id_)
            nodes.at[id_, "invert_m"] = lowest[node]
    draft.note_counts(
        nodes.loc[rounded],
        "assumption",
        "pipe-below-floor",
        lambda count: Message("assembly.floors_lowered", count=count, most=ROUNDING_M),
        "invert_m",
    )
    draft.infer("manholes", findings, "pipe-below-floor", "invert_m", severity="warning")
    node_inverts = nodes["invert_m"].to_numpy()[ends]
    for end, column in enumerate(END_LEVELS):
        under = node_inverts[:, end] - pipes[column]
        texts = {
            id_: Message("findings.under_floor", depth=depth, node=nodes.index[node])
            for (id_, depth), node in zip(under[under > 0.005].items(), ends[under > 0.005, end], strict=True)
        }
        draft.note("pipes", texts, "warning", "pipe-below-floor", column)
        pipes[column] = np.fmax(pipes[column], node_inverts[:, end])


def _infer_rims(draft: Draft, ground: np.ndarray) -> None:
    nodes, pipes = draft["manholes"], draft["pipes"]
    lacking = (nodes["rim_m"].isna() & (nodes["has_shaft"] == 1) & (nodes["kind"] != "outfall")).to_numpy()
    inverts, depths = nodes["invert_m"].to_numpy(), nodes["depth_m"].where(nodes["depth_m"] > 0).to_numpy()
    crowns = inverts.copy()
    np.fmax.at(crowns, end_positions(draft), pipes[END_LEVELS].to_numpy() + pipes[["diameter_m"]].to_numpy())
    nodes["rim_m"] = nodes["rim_m"].mask(lacking, inverts + depths)
    lacking = lacking & np.isnan(inverts + depths)
    ground = np.where(np.isnan(ground), ground_levels(draft, xy(draft.shapes("manholes"))), ground)
    if cover := draft.settings.cover_m:
        covered = lacking & np.isnan(ground) & np.isfinite(crowns)
        texts = {
            nodes.index[node]: Message(
                "assembly.rim_from_cover", id=nodes.index[node], level=crowns[node] + cover, cover=cover
            )
            for node in np.flatnonzero(covered)
        }
        draft.note("manholes", texts, "assumption", "missing-rim", "rim_m")
        nodes.loc[covered, "rim_m"], lacking = (crowns + cover)[covered].round(3), lacking & ~covered
    if nodes["rim_m"].notna().any():
        ground = np.where(np.isnan(ground), inverts + _usual_depths(draft), ground)
        ground = np.fmin(ground, inverts + _deepest_near(draft, lacking))
    rims = np.maximum(ground, crowns + LEAST_COVER_M).round(3)
    to_cover, from_near = Message("assembly.to_cover_pipes"), Message("assembly.from_levels_near")
    is_raised = rims > ground + 0.001
    findings = {
        nodes.index[node]: (
            Message("findings.no_rim"),
            Message(
                "assembly.level_assumed", level=rims[node], reason=to_cover if is_raised[node] else from_near
            ),
        )
        for node in np.flatnonzero(lacking & np.isfinite(rims))
    }
    draft.infer("manholes", findings, "missing-rim", "rim_m")
    nodes.loc[lacking, "rim_m"] = rims[lacking]
    rimless = nodes[lacking & np.isnan(rims)]
    are_added = rimless["added"].all()

    def text(count: int, key: str) -> str:
        remedy = Message("assembly.add_manholes") if are_added else Message("assembly.name_rims", key=key)
        return Message("assembly.no_rims", count=count, remedy=remedy)

    draft.note_layers(
        rimless if are_added else rimless[~rimless["added"]], "error", "missing-rim", text, "rim_m"
    )


def _deepest_near(draft: Draft, which: np.ndarray) -> np.ndarray:
    """Return the most that the chosen nodes can be deep. On a hillside, the rims near by are far too high."""
    nodes, places = draft["manholes"], xy(draft.shapes("manholes"))
    depths, most = (nodes["rim_m"] - nodes["invert_m"]).to_numpy(), np.full(len(nodes), np.inf)
    if draft.terrain:
        which = which & np.isnan(draft.terrain.levels(*places.T))
    if (known := np.isfinite(depths)).any() and which.any():
        near = KDTree(places[known]).query(places[which], k=6)[1]
        most[which] = np.append(depths[known], 0)[near].max(axis=1) + LEAST_COVER_M
    return most


def _warn_of_climbs(draft: Draft) -> None:
    pipes = draft["pipes"]
    rise = pipes["to_invert_m"] - pipes["from_invert_m"]
    rise = rise[(rise > pipes["diameter_m"] / 2) & (pipes["kind"] != "force_main") & ~draft.is_structure]
    texts = {id_: Message("findings.rises", rise=metres) for id_, metres in rise.items()}
    draft.note("pipes", texts, "warning", "adverse-pipe", "to_invert_m")


def _warn_of_steps(draft: Draft) -> None:
    """Warn of each pipe that lies wholly under the way out of its last node, and so always stands full."""
    links, nodes = draft["pipes"], draft["manholes"]
    sills = links["from_invert_m"].mask(draft.is_structure, -np.inf).groupby(links["from_node"]).min()
    pipes = links[(links["kind"] == "gravity") & ~links["to_node"].map(nodes["kind"]).isin(["pond", "tank"])]
    steps = pipes["to_node"].map(sills) - pipes["to_invert_m"]
    texts = {
        id_: Message("findings.step_up", step=step, node=pipes.at[id_, "to_node"])
        for id_, step in steps[steps > pipes["diameter_m"]].items()
    }
    draft.note("pipes", texts, "warning", "step-up", "to_invert_m")
