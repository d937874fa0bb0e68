"""How each layer of the GeoPackage is drawn: the page's colours, as rules on the layer's fields."""

from collections.abc import Callable, Sequence
from itertools import pairwise

from dualdrain.report.exports.qgis import LayerStyle, Rule
from dualdrain.report.figures.palette import (
    DEPTH_COLOURS,
    HAZARD_COLOURS,
    HAZARD_STEPS,
    INK,
    PIPE_COLOURS,
    PIPE_STEPS,
)
from dualdrain.report.figures.style import Style


def _labels(steps: Sequence[float], write: Callable[[float], str]) -> list[str]:
    return [*(f"{write(low)} – {write(high)}" for low, high in pairwise(steps)), f"> {write(steps[-1])}"]


def _classes(field: str, steps: Sequence[float], colours: list[str], labels: list[str]) -> list[Rule]:
    """Return a rule for each class, with lines that grow bolder. The first also takes what has no value."""
    value = f'coalesce("{field}", 0)'
    lows, highs = [-1, *steps[1:]], [*steps[1:], 1e9]
    return [
        Rule(label, f"{value} > {low} AND {value} <= {high}", colour, round(0.3 + number / len(steps), 2))
        for number, (low, high, colour, label) in enumerate(zip(lows, highs, colours, labels, strict=True))
    ]


def layer_styles(style: Style) -> dict[str, list[LayerStyle]]:
    """Return the styles of each kind of layer, its default first."""
    words, metre = style.words, style.unit("m")
    depths = _labels(style.depths, lambda depth: style.measure(depth, "m"))
    shares = _labels(HAZARD_STEPS, lambda share: f"{100 * share:g} %")
    fills = [words[f"legend.pipe_{fill}"] for fill in ("low", "half", "full")]
    spills, holds = '"overflow_m3" > 0', 'coalesce("overflow_m3", 0) <= 0'
    depth_text = f"format_number(\"depth_max_m\" / {metre.size}, 2, 'en') || ' {metre.symbol}'"

    def markers(name: str, *rules: Rule, label: str = "") -> list[LayerStyle]:
        return [LayerStyle(words[name], "marker", rules, label)]

    return {
        "flood": [
            LayerStyle(
                words["legend.depth"], "fill", _classes("depth_to_m", style.depths, DEPTH_COLOURS, depths)
            )
        ],
        "streets": [
            LayerStyle(
                words["legend.depth"], "line", _classes("depth_max_m", style.depths, DEPTH_COLOURS, depths)
            ),
            LayerStyle(
                words["legend.hazard"], "line", _classes("hazard_ratio", HAZARD_STEPS, HAZARD_COLOURS, shares)
            ),
        ],
        "pipes": [
            LayerStyle(words["layer.pipes"], "line", _classes("depth_ratio", PIPE_STEPS, PIPE_COLOURS, fills))
        ],
        "ponds": markers(
            "overflow.ponds", Rule(words["feature.ponds"], "TRUE", INK["text"], 2), label=depth_text
        ),
        "storages": markers(
            "works.storages", Rule(words["works.storages"], "TRUE", INK["catching"], 3), label=depth_text
        ),
        "structures": [
            LayerStyle(words["structures"], "line", [Rule(words["structures"], "TRUE", INK["text"], 0.8)])
        ],
        "inlets": markers(
            "layer.inlets",
            Rule(words["legend.catching"], holds, INK["catching"], 1, "square"),
            Rule(words["legend.spilling"], spills, INK["spilling"], 2.4, "triangle"),
        ),
        "manholes": markers(
            "layer.manholes",
            Rule(words["feature.manholes"], holds, INK["idle"], 1.2),
            Rule(words["overflow.manholes"], spills, INK["spilling"], 2.2),
        ),
    }
