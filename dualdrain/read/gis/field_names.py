"""What fields are usually called, in English, Spanish, Portuguese and French."""

import functools
import re
from collections.abc import Sequence

import pandas as pd

from dualdrain.read.columns import (
    COMPASS_INVERTS,
    CURVE_UNITS,
    MEASURE_OF,
    OF_CHANNELS,
    OF_INLET_NODES,
    OF_STORAGE_NODES,
    OF_STRUCTURES,
    UNITS,
    columns_of,
)
from dualdrain.read.values import as_numbers, as_text
from dualdrain.read.vocabulary import find_word, words_of

# Each pattern must match a whole name, in lower case, without separators or unit. Earlier ones are surer.
_LEVEL = "(el|ele|elv|elev|eleva?t?i?o?n?|level|lvl|lev|z)"
_FLOOR = "(cota|c)?(de)?(fondo|fundo|solera|batea|arrastre|plantilla|plant|radier)"
_INVERT = f"(inv|invt|inver|invert|flowline|il|ie|cf|{_FLOOR}){_LEVEL}?"
_UP = (
    "(up|ups|upstr|upstrm|upstream|upper|us|u|from|fr|start|begin|in|inlet|ini|inicio|inicial|origen|mont"
    "|montante|amont|am|1)"
)
_DOWN = (
    "(dn|dwn|down|dnstr|dnstrm|dnstream|dwnstrm|downstr|downstream|lower|ds|d|to|end|stop|out|outlet|fin"
    "|final|destino|jus|jusante|aval|av|2)"
)
_NODE = "(node|nod|nd|mh|manhole|junction|struct|structure|term|link|pit|pozo|nodo|nudo|buzon|camara|pv|no)"
_DEPTH = "(depth|dep|prof|profund|profundida?de?)"
_ID = "(id|no|num|number|name|ref|code|cod|codigo)"
_START = "(pump|lead)?(start|startup|on|arranque|arr|liga)"
_STOP = "(pump|lead)?(stop|shutoff|off|paro|parada|desliga)"
_COTA_RIM = "(cota|c)?(de)?(tapa|tampa|terreno|rasante|brocal|tampon)|cotatn"
_CROWN = f"(obv|obvert|crown|soffit|cota(de)?(clave|lomo)|lomo){_LEVEL}?"
_RIM = f"(rim|cover|lid|top|ground|grnd|grd|gnd|surface|gl|cl|ct|{_COTA_RIM}){_LEVEL}?"


def _at_end(side: str, thing: str) -> str:
    return f"{side}{thing}|{thing}{side}|{thing}{side}{_LEVEL}"


def _by_compass(column: str) -> tuple[str, ...]:
    side = column.removesuffix("_invert_m")
    initials = "".join(word[0] for word in re.findall("north|south|east|west", side))
    return (_at_end(f"({side}|{initials})", _INVERT),)


_PATTERNS: dict[str, tuple[str, ...]] = {
    "id": (
        f"(facility|asset|gis|unit|pipe|conduit|arc|main|inlet|cb|outfall|subc|tramo|trecho|{_NODE}){_ID}",
        f"dcid|label|name|nombre|nome|clave|{_ID}(pozo|tramo|nodo|pv|trecho)?",
        "manhole|node|mh|pozo|buzon|nodo|pv|pipe|tramo|trecho",
    ),
    "x": ("x|xcoord|coordx|east|easting|este|leste|lon|long|lng|longitude|pointx|utmx|e",),
    "y": ("y|ycoord|coordy|north|northing|norte|lat|latitude|latitud|pointy|utmy|n",),
    "rim_m": (_RIM, f"{_LEVEL}(rim|top|ground|tapa|terreno)"),
    "invert_m": (
        _INVERT,
        _at_end("(cent(er|re)|ctr|mh|manhole|low|out|outlet|pipe)", _INVERT),
        f"(bottom|bot|btm|floor|sump|lowest|base){_LEVEL}|{_LEVEL}{_INVERT}",
    ),
    "level_m": (_RIM, f"(grate|gutter|spot)?{_LEVEL}|cota|height|altitude?|contour|{_INVERT}"),
    **{column: _by_compass(column) for column in COMPASS_INVERTS},
    "threshold_m": (
        f"(threshold|door|(finished|ground)?floor){_LEVEL}|threshold|ffe|ffl|(cota)?(de)?umbral|npt",
    ),
    "stage_m": ("(fixed)?stage|tailwater",),
    "flap_gate": ("(tide|flap)(gate|valve)(flag)?|gated|flap|clapeta",),
    "depth_m": (f"(max|mh|manhole|total)?{_DEPTH}|ymax",),
    "from_node": (
        _at_end(_UP, f"{_NODE}{_ID}?"),
        f"pvm|from|de|desde|inicio|origen|montante|upstream|{_UP}id",
    ),
    "to_node": (
        _at_end(_DOWN, f"{_NODE}{_ID}?"),
        f"pvj|to|a|hasta|para|fin|destino|jusante|downstream|{_DOWN}id",
    ),
    "from_invert_m": (_at_end(_UP, _INVERT), _at_end(_UP, f"({_LEVEL}|cota)"), "upstreami?n?v?|upstream|ccm"),
    "to_invert_m": (_at_end(_DOWN, _INVERT), _at_end(_DOWN, f"({_LEVEL}|cota)"), "downstream|ccj"),
    "from_rim_m": (_at_end(_UP, _RIM), f"{_LEVEL}{_RIM}{_UP}|ctm"),
    "to_rim_m": (_at_end(_DOWN, _RIM), f"{_LEVEL}{_RIM}{_DOWN}|ctj"),
    "from_crown_m": (_at_end(_UP, _CROWN),),
    "to_crown_m": (_at_end(_DOWN, _CROWN),),
    "from_offset_m": (_at_end(_UP, "offset"),),
    "to_offset_m": (_at_end(_DOWN, "offset"),),
    "from_depth_m": (_at_end(_UP, _DEPTH),),
    "to_depth_m": (_at_end(_DOWN, _DEPTH),),
    "diameter_m": (
        "(inside|inner|internal|int)dia(m|me|met|meter)?|diam(etro)?int(erior|erno)?",
        "(pipe|main|nom|nominal)?(dia|diam|diameter|diametr[oe]|dn|size)|diametronominal",
        "geom1|d",
    ),
    "height_m": ("(pipe|main)?(height|hgt|rise)|alto|altura|hauteur",),
    "width_m": ("(pipe|main|grate)?(width|span)|ancho|largura|largeur|geom2",),
    "length_m": (
        "(pipe|grate)?(length|len)(scaled|unified|userdefined)?|longitud|largo|comprimento|extensao|l",
    ),
    "slope": ("(pct|perc|percent)?slope|grade|gradient|pendiente|pend|declividade|decliv",),
    "shape": ("(pipe|main|cross|xs|section|crosssection)(shape|shp)|shape|forma|seccion|secao|xsection",),
    "material": ("(pipe|main)?(material|mat|matl|matrl)(type)?",),
    "roughness": ("mannings?n?|nmanning|roughness|rugosidad|rugosidade|n",),
    "barrels": ("(num|no)?barrels",),
    "name": ("(street|road|st|full)?name|street|nombre(via|calle)?|calle|nome|logradouro",),
    "street_class": ("(street|road|func|f)?class|highway|(street|road)?type|tipo(via)?|jerarquia",),
    "roadway_m": ("(road|roadway|pavement|pave?|pvmt|carriageway)?width|ancho(calzada)?|calzada|largura",),
    "outlet": (f"outlet{_ID}?|outletnode|salida|descarga|{_NODE}", f"drainsto|(to)?(inlet|{_NODE}){_ID}?"),
    "area_m2": ("area|superficie",),
    "impervious": ("(pct|perc|percent)?(imp|imperv|impervious|imperviousness|impermeable|impermeabilidad)",),
    "curve_number": ("cn|curveno|curvenum(ber)?|numerodecurva",),
    "land_use": ("landuse|landcover|use|uso(desuelo|suelo)?|zoning|cobertura|class|type",),
    "tc_min": ("(tc|toc|timeofconc\\w*|tiempodeconc\\w*)(min|mins|minutes)?",),
    "runoff_coefficient": ("(runoff|rational|weighted)?(c|coef+\\w*)|cvalue|cfactor|coef\\w*esc\\w*",),
    "entry_loss": (_at_end("(k|loss|losscoef+)", "(e|in|ent|entry|entrance|inlet|entrada|us|up)"),),
    "exit_loss": (_at_end("(k|loss|losscoef+)", "(x|out|ex|exit|outlet|salida|ds|dn)"),),
    "entrance": ("(entrance|entry|inletedge|endtreat\\w*|embocadura)(type)?",),
    "road_level_m": (f"(road|roadway|deck|overtop\\w*|embank\\w*)(crest|{_LEVEL})",),
    "road_length_m": ("(road|roadway|overtop\\w*)(crest)?(length|len)",),
    "side_slope": ("sideslopes?|sideslp|talud",),
    "bottom_width_m": ("(bottom|bot|btm|base)(width|wid|w)|anchode?(fondo|solera|plantilla)",),
    "stage_areas": ("(stage|elev)areas?(table|curve)?|curve",),
    "initial_level_m": (f"(init|initial|normal|permanent)(water|pool|ws)?{_LEVEL}|nwl|normalpool",),
    "crest_m": (
        f"(weir|spillway)?(crest|sill){_LEVEL}?|(weir|spillway){_LEVEL}|(cota)?(cresta?|crista|umbral)",
    ),
    "coefficient": ("(q|d|disch|discharge|weir|orifice)?coef+\\w*|c[dw]?",),
    "head_flows": ("(pump|rating|hq)?curve|rating|headflows?",),
    "flow_m3s": ("(pump|design|rated|max)?(flow|capacity|cap|q)(rate)?|caudal|gasto|vazao",),
    "start_depth_m": (f"{_START}({_DEPTH})?",),
    "stop_depth_m": (f"{_STOP}({_DEPTH})?",),
    "start_level_m": (_at_end(_START, f"({_LEVEL}|cota|nivel)"),),
    "stop_level_m": (_at_end(_STOP, f"({_LEVEL}|cota|nivel)"),),
    "own_type": ("(inlet|cb|struct|structure|weir|orifice|sub)?(type|style|tipo)|desc|description",),
}
# An id that is called after a node is, in these layers, more likely that of the node that they drain to.
_OWN_ID = (
    f"(pond|tank|basin|da|area|catchment|weir|orifice|pump|channel|ditch){_ID}|name",
    _PATTERNS["id"][1],
    "id",
    *_PATTERNS["id"],
)
_OF_OPENINGS = {
    "id": _OWN_ID,
    "invert_m": (_INVERT, f"{_LEVEL}|cota"),
    "from_offset_m": ("(crest|inlet|in|from)?offset|crest(ht|height)",),
    "length_m": ("(weir|crest)?(length|len)|longitud|largo|comprimento|l",),
}
# Where a role's fields go by other names.
_OWN_PATTERNS: dict[str, dict[str, tuple[str, ...]]] = {
    "subcatchments": {"id": _OWN_ID},
    "pumps": {"id": _OWN_ID},
    "inlets": {"length_m": (*_PATTERNS["length_m"], "(curb)?(throat|opening)(length|len)?")},
    "storages": {
        "id": _OWN_ID,
        "rim_m": (_RIM, f"(top|berm|bank|topof(bank|berm)|tob|max){_LEVEL}?"),
        "invert_m": (*_PATTERNS["invert_m"], f"{_LEVEL}|stage|cota|contour"),
        "area_m2": ("(surface|surf|plan|top|pond)?area|superficie",),
    },
    "channels": {
        "id": _OWN_ID,
        "bottom_width_m": (*_PATTERNS["bottom_width_m"], "width|ancho"),
        "depth_m": (f"{_DEPTH}|height",),
    },
    "weirs": _OF_OPENINGS,
    "orifices": _OF_OPENINGS,
}
_FOR_SOME_KINDS = {"manholes": OF_INLET_NODES + OF_STORAGE_NODES, "pipes": OF_CHANNELS + OF_STRUCTURES}
# Parts of a name, and whole words of it. The first that fits counts.
_LEVEL_HINTS = {
    "depth": ("depth|profund", "dep|prof"),
    "other": (
        "length|slope|gradient|rotation|angle|year|date|cost|score|easting|northing|longitud|latitud|flood"
        "|hgl|capacity|velocity|diam|width|size|offset|stage|drop|weir|orifice|area|coord",
        "x|y|lat|lon|len|id|no|age",
    ),
    "crown": ("obv|crown|soffit", "clave"),
    "invert": (
        "inv(?!en|es)|flowline|bottom|floor|sump|fondo|fundo|solera|batea|plantilla|radier",
        "il|ie|cf|fl|ccm|ccj",
    ),
    "rim": (
        "(?<!p)rim|cover|ground|grnd|surface|grate|frame|tapa|tampa|tampon|terreno|brocal|^top|^lid",
        "top|lid|gl|cl|ct|ctm|ctj|tn",
    ),
    "level": ("elev|level|cota", "el|ele|elv|lvl|z"),
}
_COMMON_WORDS = ("id", "type", "kind", "system", "units", "section", "tag", "gauge")
_UNIT_WORDS = {unit: unit for unit in ("mm", "cm", "m", "ft", "ha")} | {
    "in": "in",
    "inch": "in",
    "inches": "in",
    "pulg": "in",
    "feet": "ft",
    "msnm": "m",
    "m 2": "m2",
    "pct": "percent",
    "ft 2": "ft2",
    "sf": "ft2",
    "sq ft": "ft2",
    "sqft": "ft2",
    "ac": "acre",
    "acres": "acre",
    "cfs": "cfs",
    "gpm": "gpm",
    "lps": "L/s",
    "l s": "L/s",
    "ls": "L/s",
    "cms": "m3/s",
    "m 3 s": "m3/s",
    "m 3 h": "m3/h",
}


@functools.lru_cache(maxsize=4096)
def split_name(field: str, column: str) -> tuple[str, str | None]:
    """Return a field's name without separators or unit, and the unit of `column` that it ends in.

    >>> split_name("Diámetro (mm)", "diameter_m"), split_name("INV_IN", "from_invert_m")
    (('diametro', 'mm'), ('invin', None))
    """
    words, measure = words_of(field.replace("%", " pct ").replace("Ø", " diam ")), MEASURE_OF[column]
    if column in ("x", "y"):
        return re.sub(r" (m|ft)$", "", words).replace(" ", ""), None
    if measure == "ratio" and re.match("pct|perc", words):
        return words.replace(" ", ""), "percent"
    for word, unit in _UNIT_WORDS.items():
        if (
            words.endswith(f" {word}")
            and unit in UNITS.get(measure, ())
            and (measure, unit) != ("level", "in")
        ):
            return words.removesuffix(word).replace(" ", ""), unit
    return words.replace(" ", ""), None


def fields_by_name(fields: pd.DataFrame, role: str, columns: Sequence[str] = ()) -> dict[str, str]:
    """Return the field whose name and values suit each of `columns`, or else each that all of `role` have.

    A field serves one column.
    """
    found: dict[str, str] = {}
    patterns = _PATTERNS | _OWN_PATTERNS.get(role, {})
    columns = columns or [each for each in columns_of(role) if each not in _FOR_SOME_KINDS.get(role, ())]
    for column in sorted(columns, key=lambda column: column == "id"):
        free = [field for field in fields.columns if field not in found.values()]
        # A column's own name counts too, unless it is a word that inventories use for other things.
        exact = [field for field in free if field.lower() == column and column not in _COMMON_WORDS]
        alike = (
            field
            for pattern in patterns.get(column, ())
            for field in free
            if re.fullmatch(pattern, split_name(field, column)[0])
            and (role, column) != ("manholes", "diameter_m")  # which is as often the lid's
            and (role != "inlets" or column != "level_m" or level_hint(field) != "invert")
        )
        kind = "name" if (role, column) == ("storages", "id") else column  # a pond's contours share one
        if field := next((field for field in (*exact, *alike) if _suits(fields[field], kind)), None):
            found[column] = field
    return found


@functools.lru_cache(maxsize=4096)
def level_hint(field: str) -> str:
    """Return what a field's name says of a level in it: a key of `_LEVEL_HINTS`, or "" for nothing.

    >>> [level_hint(name) for name in ("SUINVUP", "TopElev", "UP_OBVERT", "FLOODLEVEL", "UPELEV", "F7")]
    ['invert', 'rim', 'crown', 'other', 'level', '']
    """
    joined = words_of(field).replace(" ", "")
    for hint, (part, word) in _LEVEL_HINTS.items():
        if re.search(part, joined) or find_word(word, field):
            return hint
    return ""


def _suits(values: pd.Series, column: str) -> bool:
    texts = as_text(values)
    texts = texts[texts != ""]
    if texts.empty:
        return False
    if column == "id":
        return len(texts) >= 0.3 * len(values) and (texts.nunique() > 0.6 * len(texts) or len(texts) < 5)
    numbers = as_numbers(values).dropna()
    if column in ("shape", "own_type", "entrance"):  # a number means nothing to us
        return len(numbers) < len(texts)
    if column in CURVE_UNITS:
        return len(numbers) < len(texts) and bool(texts.str.contains(r"\d").any())
    if column == "diameter_m" and len(numbers) < len(texts) / 2:  # such as 14x23
        return bool(texts.str.contains(r"\d").mean() >= 0.5)
    if column in ("from_node", "to_node") and values.dtype == object:  # a table's nodes may be 1.1, 1.2, ...
        return True
    if MEASURE_OF[column] in ("text", "flag"):
        return not has_decimals(values)
    if column == "roughness":
        return bool(numbers.between(0.005, 0.2).any())
    if column == "runoff_coefficient":
        return bool(len(numbers) and numbers.between(0, 1).all())
    return len(numbers) >= len(texts) / 2 and bool((numbers != 0).any() or "offset" in column)


def has_decimals(values: pd.Series) -> bool:
    """Whether a field holds measurements, and so cannot hold names."""
    values = values.infer_objects()
    return values.dtype.kind == "f" and bool((values % 1 > 0).any())
