"""The labelled network and its profiles, in a DXF."""

import numpy as np
import shapely
from ezdxf.enums import MTextEntityAlignment as Align

from dualdrain.analysis import Scenario
from dualdrain.messages import Message, render
from dualdrain.network import Network
from dualdrain.network.schema import STRUCTURE_KINDS
from dualdrain.report.drafting.callouts import level, pipe_size, written
from dualdrain.report.drafting.profiles import Profiler, profile_legend
from dualdrain.report.exports.cad_space import CadSpace
from dualdrain.report.figures.style import Style

NETWORK, PROFILE = "DUALDRAIN-NETWORK", "DUALDRAIN-PROFILE"
# Each layer's colour, by CAD's index.
_KINDS = {"PIPES": 201, "STRUCTURES": 1, "MANHOLES": 7, "OUTFALLS": 7, "INLETS": 132, "SUBCATCHMENTS": 73}
_OF_PROFILES = {"GRID": 8, "TEXT": 7, "PIPES": 7, "GROUND": 32, "STREET-WATER": 151, "HGL": 150, "EGL": 1}
_LABEL_M = 1.0
_PROFILE_PT = (1100.0, 250.0)


def _draw_pipes(cad: CadSpace, network: Network, style: Style) -> None:
    for pipe in network.pipes.itertuples():
        is_structure = pipe.kind in STRUCTURE_KINDS
        layer = f"{NETWORK}-{'STRUCTURES' if is_structure else 'PIPES'}"
        cad.line(pipe.geometry, layer)
        if not pipe.geometry or pipe.geometry.is_empty:
            continue
        before, middle, after = shapely.get_coordinates(
            shapely.line_interpolate_point(pipe.geometry, [0.45, 0.5, 0.55], normalized=True)
        )
        angle = (
            np.degrees(np.arctan2(*np.diff(cad.coordinates.of([before, after]), axis=0)[0, ::-1])) + 89
        ) % 180 - 89
        if is_structure:
            about = style.words[f"kind.{pipe.kind}"]
        else:
            slope = 100 * (pipe.from_invert_m - pipe.to_invert_m) / pipe.length_m
            length = style.measure(pipe.length_m, "short_length")
            about = f"{pipe_size(pipe, style)}, {length}, {written(slope, 'pct', style)} %"
        cad.text([pipe.Index, about], middle, f"{layer}-TEXT", _LABEL_M, angle, Align.MIDDLE_CENTER)


def _draw_nodes(cad: CadSpace, network: Network, style: Style) -> None:
    names = {key: render(Message(f"drafting.band.{key}"), style.language) for key in ("rim", "invert")}
    for kind, nodes, radius_m in (
        ("MANHOLES", network.manholes, 0.6),
        ("OUTFALLS", network.outfalls.loc[network.sewer_outfalls], 1.0),
        ("INLETS", network.inlets, 0.35),
    ):
        layer, is_inlet = f"{NETWORK}-{kind}", kind == "INLETS"
        for node, (x, y) in zip(nodes.itertuples(), nodes.geometry.bounds.to_numpy()[:, :2], strict=True):
            if np.isnan(x):
                continue
            cad.circle(x, y, radius_m, layer)
            if is_inlet:
                cad.text(
                    [node.Index, node.type or node.own_type],
                    (x - 0.6, y - 0.6),
                    f"{layer}-TEXT",
                    0.6 * _LABEL_M,
                    align=Align.TOP_RIGHT,
                )
                continue
            levels = {"rim": node.rim_m, "invert": node.invert_m}
            lines = [
                f"{names[key]} {level(value, style)}" for key, value in levels.items() if np.isfinite(value)
            ]
            cad.text(
                [node.Index, *lines], (x + 1.2, y + 1.2), f"{layer}-TEXT", _LABEL_M, align=Align.BOTTOM_LEFT
            )


def draw_network(cad: CadSpace, network: Network, style: Style) -> None:
    layers = cad.space.doc.layers
    for kind, colour in _KINDS.items():
        for name in (f"{NETWORK}-{kind}", f"{NETWORK}-{kind}-TEXT"):
            layer = layers.add(name, color=colour)
            if kind == "SUBCATCHMENTS":  # whose outlines would hide the rest
                layer.off()
    _draw_pipes(cad, network, style)
    _draw_nodes(cad, network, style)
    land = network.subcatchments.geometry
    for id_, outline in land[shapely.get_dimensions(land.to_numpy()) == 2].items():
        cad.outline(outline, f"{NETWORK}-SUBCATCHMENTS")
        cad.text(
            id_,
            outline.point_on_surface().coords[0],
            f"{NETWORK}-SUBCATCHMENTS-TEXT",
            _LABEL_M,
            align=Align.MIDDLE_CENTER,
        )


def draw_profiles(cad: CadSpace, scenario: Scenario, style: Style, left: float, top: float) -> None:
    """Draw the profiles under one another from this corner. Lengths along them are true."""
    for name, colour in _OF_PROFILES.items():
        cad.space.doc.layers.add(f"{PROFILE}-{name}", color=colour)
    for number, profile in enumerate(Profiler(scenario, style, *_PROFILE_PT, on_paper=False).profiles()):
        legend = [] if number else [profile_legend(scenario, style, 760)]
        for sketch in (*legend, profile.sketch):
            top -= (sketch.height + 20) * profile.scale.metres
            cad.sketch(sketch, (left, top), profile.scale.metres, PROFILE)
