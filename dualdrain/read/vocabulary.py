"""What the words in layers' names and objects' values mean, in English, Spanish and Portuguese."""

import functools
import re
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from dualdrain.network.schema import PIPE_SHAPES
from dualdrain.read.columns import LENGTH_UNITS, Role
from dualdrain.text import without_accents

Form = Literal["point", "line", "area"]

_GROUND = "contours?|curvas?( de nivel)?|spots?|topo\\w*|terrain|terreno|ground|elevations?|cotas?|dtm|mdt"
# For each form, the first match counts, so the more particular words come first.
_ROLE_WORDS: dict[Form, dict[Role, str]] = {
    "point": {
        "outfalls": "out ?falls?|outlets?|discharges?|descargas?|vertidos?|desfogues?"
        "|exutorios?|exutoires?|lancamentos?",
        "inlets": "\\w*inlets?|catch ?(basin|pit)s?|cbs?|gully|gullies|grates?|sumideros?|imbornal(es)?"
        "|(lawn|yard|stm|storm) ?basins?|puisards?|avaloirs?|rejillas?|coladeras?"
        "|tragantes?|bocas? de (lobo|tormenta)",
        "gutter_nodes": "gutters?|cunetas?",
        "manholes": "\\w*man ?holes?|maintenance ?holes?|regards?|mhs?|junctions?|nodes?|structures?"
        "|chambers?|pits?|pozos?|buzon(es)?|camaras?|registros?|nodos?|nudos?|pocos?|pvs?|\\w*schae?cht\\w*|mhol",
        "ground": _GROUND,
    },
    "line": {
        "inlet_links": "(gully|inlet|cb|catch ?basin) (links?|leads?|connections?)|leads?",
        "ignore": "laterals?|services?|acometidas?|arrows?|flechas?|leaders?",
        "gutters": "gutters?|cunetas?|sarjetas?",
        "curbs": "[ck]erbs?|bordillos?|guarnicion(es)?|cordon(es)?|sardinel(es)?|meio fio",
        "walls": "^walls?$|(garden|boundary|flood) ?walls?|^muros?$|tapias?|bardas?",
        "pipes": "\\w*pipes?|\\w*mains?|conduits?|culverts?|arcs?|tuberias?|tubos?|tubulac\\w+|colector(es)?"
        "|coletor(es)?|conduites?|conductos?|tramos?|trechos?|atarjeas?|galerias?|\\w*leitung\\w*|haltung\\w*",
        "streets": "streets?\\w*|roads?\\w*|cent(er|re) ?lines?|calles?|vias?|vial(es|idad|idades)?|ejes?"
        "|ruas?|eixos?|logradouros?",
        "ground": _GROUND,
        "boundary": "boundary|limites?",
    },
    "area": {
        "subcatchments": "(sub ?)?(catchments?|cuencas?|bacias?|basins?)|watersheds?"
        "|(drainage|drain|tributary|contributing) areas?"
        "|areas? (de )?(aporte|aportacion|tributarias?|drenaje)",
        "buildings": "buildings?|bldgs?|footprints?|edificios?|edificac\\w+|construc\\w+",
        "plots": "plots?|parcels?|lots?|parcelas?|lotes?|predios?",
        "blocks": "blocks?|manzanas?|quadras?",
        "land_use": "land ?(use|cover)|usos?|coberturas?",
        "boundary": "boundary|study area|limites?|ambito",
    },
}
# Ponds, channels and structures. The first match counts.
_WORKS_WORDS = {
    "pump": "pumps?|lift stations?|bombas?|bombeos?|elevatorias?",
    "weir": "weirs?|spillways?|vertedor(es)?|vertederos?|vertedouros?|aliviaderos?",
    "orifice": "orifices?|orificios?|risers?|(outlet|control) (structures?|works)|flow controls?",
    "pond": "ponds?|lagoons?|(de|re)tention( basins?)?(?! (tank|vault|pipe))"
    "|estanques?|lagunas?|balsas?|lagoas?",
    "tank": "tanks?|vaults?|cisterns?|wet ?wells?|tanques?|depositos?|carcamos?|reservatorios?",
    "storage": "storages?",
    "channel": "ditch(es)?|swales?|channels?|flumes?|canal(es)?|canais|zanjas?|acequias?|valas?|valetas?",
}
_WORKS_ROLES: dict[str, Role] = {
    "pump": "pumps",
    "weir": "weirs",
    "orifice": "orifices",
    "channel": "channels",
}
_INLET_FORMS = {
    "yard": "yard|area|field|lawn|ditch|swale|bee ?hive|r?[ly]cb|di?cb|patio|jardin",
    "combination": "comb\\w*|(curb|kerb) (and )?grate|grate (and )?(curb|kerb)|mixt[oa]",
    "curb": "curb|kerb|side entry|de banqueta|de acera|buzon",
    "grate": "grated?s?|rejillas?|rejas?|grelhas?|de piso",
}
_ENTRANCE_WORDS = {
    "grooved": "groove\\w*|socket|bell",
    "beveled": "bevel\\w*",
    "mitered": "mit(er|re)\\w*|sloped",
    "projecting": "project\\w*|saliente",
    "wingwalls": "wing ?walls?|flared|aleros?|aletas?",
    "headwall": "head ?walls?|square edge|cabezal|muro",
}
SEWER_WORDS = (
    "storm\\w*|stm|sewers?|sew|drain\\w*|alcantarill\\w+|saneamiento|pluvial(es)?|drena[gj]e\\w*|esgotos?"
)

PIPE_INCHES = (4, 6, 8, 10, 12, 14, 15, 16, 18, 21, 24, 27, 30, 33, *range(36, 145, 6))

_SHAPE_WORDS = {
    "egg": "egg\\w*|ovoid\\w*|huevo",
    "horseshoe": "horse ?shoe|herradura|ferradura",
    "rect_open": "rect\\w* (open|abiert[oa]|abert[oa])|open rect\\w*",
    "rect_closed": "rec?tang\\w*|rect?|box|rcbc?|square|cajon|marco|celular",
    "trapezoidal": "trap\\w*",
    "triangular": "triang\\w*|v ditch|vee",
    "vert_ellipse": "vert\\w* ell?ip\\w*|oblong|oval",
    "horiz_ellipse": "ell?ip\\w*",
    "arch": "arch|arco|boveda",
    "circular": "circ\\w*|cir|round|rnd|redond[oa]|force main|c",
}

# Customary design values of Manning's n.
_MATERIAL_WORDS = {
    0.024: "corrugated (metal|steel)|cmp|csp|chapa",
    0.015: "brick|br|masonry|ladrillo|mamposteria|alvenaria",
    0.011: "u?pvc\\w*|hdpe|pead|pe|pp|grp|prfv|plastic\\w*|pol[iy]et\\w+",
    0.013: "concret[eo]|conc?|r?cp?|hormigon|betao|clay|vcp?|gres|cement\\w*|fibrocemento"
    "|ac|iron|[cd]ip?|fundicion",
}


@functools.lru_cache(maxsize=4096)
def words_of(name: str) -> str:
    """Return a name as plain lower-case words.

    >>> words_of("swGravityMain_Tubería-2")
    'sw gravity main tuberia 2'
    """
    return " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", without_accents(name))).lower()


def find_word(pattern: str, name: str) -> str:
    """Return the whole word or words in `name` that match `pattern`, or ""."""
    found = re.search(rf"\b(?:{pattern})\b", words_of(name))
    return found[0] if found else ""


def role_from_name(name: str, form: Form) -> tuple[Role, str] | None:
    """Return the role that a layer's name suggests for its points, lines or areas, and the word for it.

    >>> role_from_name("Pozos de visita", "point")
    ('manholes', 'pozos')
    """
    for role, pattern in _ROLE_WORDS[form].items():
        if word := find_word(pattern, name):
            return role, word
    return None


def _first_named(words: dict[str, str], text: str) -> str:
    return next((meaning for meaning, pattern in words.items() if find_word(pattern, text)), "")


def works_in(text: str) -> str:
    """Return the kind of pond, channel or structure that a name or a code speaks of, or "".

    >>> [works_in(text) for text in ("Detention Basin", "Detention tank", "EMERG_SPILLWAY", "Pump main")]
    ['pond', 'tank', 'weir', '']
    """
    others = (_ROLE_WORDS["line"]["pipes"], _ROLE_WORDS["point"]["inlets"], "out ?falls?|catchments?|labels?")
    return "" if find_word("|".join(others), text) else _first_named(_WORKS_WORDS, text)


def works_role(name: str, form: Form | None) -> tuple[Role, str] | None:
    """Return the role that a layer's name suggests for ponds, channels or structures, and the word for it."""
    if not (kind := works_in(name)):
        return None
    role = _WORKS_ROLES.get(kind, "storages")
    forms = {"channels": ("line", None), "storages": ("point", "area", None)}.get(
        role, ("point", "line", None)
    )
    return (role, find_word(_WORKS_WORDS[kind], name)) if form in forms else None


def inlet_form(text: str) -> str:
    """Return "yard", "combination", "curb" or "grate", as an inlet's description says; or ""."""
    return _first_named(_INLET_FORMS, text)


def entrance_in(text: str) -> str:
    """Return the culvert's entrance that a description names, or ""."""
    return _first_named(_ENTRANCE_WORDS, text)


def shape_from_text(text: str) -> str | None:
    """Return the pipe shape that `text` names, if it names one."""
    if text.lower() in PIPE_SHAPES:
        return text.lower()
    return next((shape for shape, pattern in _SHAPE_WORDS.items() if find_word(pattern, text)), None)


def roughness_of(material: str) -> float | None:
    """Return Manning's n for a pipe's material, if it is a known one."""
    return next((n for n, pattern in _MATERIAL_WORDS.items() if find_word(pattern, material)), None)


def diameter_unit(sizes: ArrayLike, *, imperial: bool = False) -> str:
    """Return the key of LENGTH_UNITS in which `sizes` are likeliest to be those of sewers.

    >>> [diameter_unit(sizes) for sizes in ([300, 450], [30, 40, 60], [12, 15, 24], [0.3, 0.6])]
    ['mm', 'cm', 'in', 'm']
    """
    given = np.asarray(sizes, float)
    given = given[given > 0]
    typical = np.median(given) if len(given) else 0.0
    if typical >= 100:
        return "mm"
    if typical < 5:
        return "ft" if imperial and typical * LENGTH_UNITS["ft"] >= 0.2 else "m"
    from_metric = (given % 0.5 > 0) & (abs((given * 25.4 + 12.5) % 25 - 12.5) < 1.5)  # as 11.8, for 300 mm
    inches = (np.isin(given, PIPE_INCHES) | from_metric).mean()
    centimetres = (
        (given % 5 == 0) & (given >= 15) | np.isin(given, [31.5, 38, 46, 61, 76, 91, 107, 122])
    ).mean()
    return "in" if imperial or typical < 15 or inches > centimetres else "cm"


def unit_of_works(column: str, typical: float, *, in_feet: bool) -> tuple[str, bool] | None:
    """Return the likeliest unit of a pump's flow, an opening's size or a pond's area, and if it is in doubt.

    >>> unit_of_works("flow_m3s", 450, in_feet=True), unit_of_works("diameter_m", 200, in_feet=False)
    (('gpm', False), ('mm', False))
    """
    if column == "flow_m3s" and in_feet:
        return "gpm" if typical >= 50 else "cfs", 15 < typical < 150
    if column == "flow_m3s":
        return "L/s" if typical >= 3 else "m3/s", typical >= 1
    if column == "area_m2":
        is_large = typical < (20 if in_feet else 1)
        return (("m2", "ha"), ("ft2", "acre"))[in_feet][is_large], is_large
    if column in ("diameter_m", "height_m") and in_feet:
        return "in" if typical >= (2.5 if column == "diameter_m" else 6) else "ft", 2 <= typical <= 6
    if column in ("diameter_m", "height_m"):
        return "mm" if typical >= 50 else "cm" if typical >= 5 else "m", 5 <= typical < 100
    return None
