"""Names what a layer holds and the model does not use, and the doubts about what it does use."""

import re

from dualdrain.messages import Message
from dualdrain.problems import Origin, Problem
from dualdrain.read.gis.field_names import level_hint
from dualdrain.read.gis.plan import Plan, without_codes
from dualdrain.read.values import as_numbers
from dualdrain.read.vocabulary import words_of

_SIZE_WORDS = r"diam|\bdia\b|size|height|width|\brise\b|\bspan\b"
# The columns that a field may be meant for, by what its name suggests.
_WANTED = {
    "pipes": {
        "invert": "from_invert_m",
        "level": "from_invert_m",
        "crown": "from_crown_m",
        "size": "diameter_m",
    },
    "manholes": {"invert": "invert_m", "rim": "rim_m", "level": "rim_m"},
    "outfalls": {"invert": "invert_m"},
    "inlets": {"rim": "level_m"},
    "storages": {"invert": "invert_m", "level": "invert_m", "rim": "rim_m"},
    "orifices": {"invert": "invert_m", "level": "invert_m"},
    "pumps": {"level": "start_level_m"},
    "channels": {"invert": "from_invert_m", "level": "from_invert_m"},
}


def unused_parts(plan: Plan) -> list[Problem]:
    layer, origin = plan.layer, Origin(plan.layer.file, plan.layer.name)
    problems = []
    if plan.guessed.get("role") == "backdrop":
        message = Message("gis.unused_layer", reason=plan.evidence[0])
        problems.append(Problem("warning", "unused-layer", message, origin))
    elif plan.guessed.get("role") == "ignore" and len(layer.fields):
        message = Message("gis.ignored_layer", reason=plan.evidence[0])
        problems.append(Problem("assumption", "ignored-layer", message, origin))
    elif plan.role in _WANTED and not plan.mapped:
        _name_fields(plan, _WANTED[plan.role])
    return problems + [Problem("warning", "doubt", doubt, origin) for doubt in plan.doubts]


def _name_fields(plan: Plan, wanted: dict[str, str]) -> None:
    likely, filled = dict[str, str](), dict[str, float]()
    for name in plan.free_fields:
        is_size = plan.role == "pipes" and re.search(_SIZE_WORDS, words_of(name))
        if (hint := "size" if is_size else level_hint(name)) not in ("", "other"):
            filled[name] = without_codes(as_numbers(plan.layer.fields[name]), "invert_m").count()
            likely |= {name: wanted.get(hint, "")} if filled[name] else {}
    if likely:
        plan.evidence.append(Message("gis.unused_fields", fields=list(likely)))
    lacking = {
        name: column
        for name, column in likely.items()
        if column and plan.may_guess(column) and not plan.fields_of(column)
        if column != "from_crown_m" or not plan.fields_of("from_invert_m")
        if filled[name] > 0.2 * len(plan.layer.fields)
    }
    if lacking:
        plan.doubts.append(
            Message("gis.wanted_fields", columns=sorted({*lacking.values()}), fields=list(lacking))
        )
