"""What the word before a number means on a sewer plan, in English, Spanish and Portuguese."""

import re
from functools import lru_cache

from dualdrain.read.vocabulary import find_word, roughness_of, words_of

DIAMETER_SIGNS = "ØøΦφϕ⌀∅"

_INVERT = "inv|inverts?|il|ie|fl|flow ?line|cf|ca|cp|cb|nf|np|fondo|fundo|arrastre|plantilla|batea|solera"
# Each column's abbreviations. Where a key matches several, the first listed wins.
_WORDS = {
    "depth_m": "depth|dep|prof\\w*|h|altura",
    "invert_m": f"{_INVERT}|f",
    "rim_m": "rim|gl|g|ground|cover|cl|lid|top|tc|ct|cr|nt|ntn|t|tapa|tampa|tampao|terreno|rasante|brocal",
    "diameter_m": "dn|dia|diam\\w*|size",
    "length_m": "l|len|length|long|longitud|dist\\w*|comp|comprimento|ext|extensao",
    "slope": "s|slope|grade|gradient|pend\\w*|decl\\w*",
    "material": "mat|material",
    "id": "id|name|label|no|num|number|ref|code|nombre|numero|codigo|clave|nome|mh|pozo|pv",
    # At a manhole these are depth, invert and depth; on a pipe, diameter, slope and slope.
    "d": "d",
    "i": "i",
    "p": "p",
}
_ENDS_OF_A_PIPE = {
    "upstream_m": "us|up|upstream|start|from|arriba|inicial|inicio|ini|mont|montante",
    "downstream_m": "ds|dn|down|downstream|end|to|abajo|final|fin|jus|jusante",
    "inflow_m": "in|entrada|llegada|chegada",
}
_BEARINGS = {
    name: 45.0 * eighth
    for eighth, names in enumerate(["e", "ne", "n", "nw no", "w o", "sw so", "s", "se"])
    for name in names.split()
}


@lru_cache(maxsize=4096)
def meanings(key: str) -> tuple[str, ...]:
    """Return the columns that a label's key or an attribute's tag names, in the order of its words.

    >>> [meanings(key) for key in ("C.T.=", "Cota de fondo", "US_INV", "DIST-DIAM-DECLV", "Tree")]
    [('rim_m',), ('invert_m',), ('upstream_m',), ('length_m', 'diameter_m', 'slope'), ()]
    """
    if any(sign in key for sign in DIAMETER_SIGNS):
        return ("diameter_m",)
    words = re.sub(r"\b(\w) (?=\w\b)", r"\1", words_of(key))  # "C.T." is "ct"
    if find_word(f"{_INVERT}|cota|level|elev|z", words):
        for meaning, pattern in _ENDS_OF_A_PIPE.items():
            if find_word(pattern, words):
                return (meaning,)
    found = {}
    for meaning, pattern in _WORDS.items():
        if word := re.search(rf"\b(?:{pattern})\b", words):
            found[meaning] = word
    if {"length_m", "diameter_m", "slope"} <= set(found):
        return tuple(sorted(("length_m", "diameter_m", "slope"), key=lambda name: found[name].start()))
    # A whole word outweighs a single letter, which counts only if it stands next to the number.
    whole_words = [name for name, word in found.items() if len(word[0]) > 1 and name != "id"]
    last = [name for name, word in found.items() if len(word[0]) > 1 or word.end() == len(words)]
    if "invert_m" in whole_words[:1] or not (last and len(found[last[0]][0]) == 1):
        return tuple((whole_words or last)[:1])
    return (last[0],)


@lru_cache(maxsize=4096)
def material_in(text: str) -> str:
    """Return the word in `text` that names a pipe's material, or "".

    >>> material_in("Tubo de concreto ")
    'concreto'
    """
    return next((word for word in re.findall(r"[^\W\d_]{3,}", text) if roughness_of(word)), "")


def bearing_in(text: str) -> float | None:
    """Return the direction, in degrees anticlockwise from east, of a compass point such as "(NE)"."""
    return next((_BEARINGS[word] for word in words_of(text).split() if word in _BEARINGS), None)
