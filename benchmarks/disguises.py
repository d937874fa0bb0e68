"""Other ways in which a city might have published the same sewer. `benchmarks.cities --as NAME` reads them.

Each changes the layers in place. A row keeps its index, which is its origin in the city's own files.
"""

import random
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import shapely

Layers = dict[str, Any]  # GeoDataFrames by name
FOOT = 0.3048
NO_VALUE = [0, -1, -99, -999, -9999, 999, 999.99, 9999, 99999]
_SANITARY = r"^(san|waste|sewer_sanitary|sewer_ma|s(gravity|manhole))"
_KINDS = {
    "outfalls": "outfall|outlet|discharge",
    "inlets": "basin|inlet|source",
    "manholes": "hole|device|nodes",
    "pipes": "main|pipe|linear|sewers",
}
# The storm and the sanitary system, the kinds of layer, and the fields that a city documents.
_MEANINGS = "storm foul outfalls inlets manholes pipes size height up down rim floor up_ground down_ground"
_LANGUAGES = {
    "french": "Pluvial Eaux_usees Exutoires Avaloirs Regards Conduites DIAMETRE HAUTEUR RADIER_AM RADIER_AV "
    "Z_TAMPON Z_RADIER TN_AMONT TN_AVAL",
    "german": "Regenwasser Schmutzwasser Auslaesse Strassenablaeufe Schaechte Haltungen NENNWEITE "
    "PROFILHOEHE SOHLE_OBEN SOHLE_UNTEN DECKELHOEHE SOHLHOEHE GOK_OBEN GOK_UNTEN",
    "dutch": "Hemelwater Vuilwater Uitlaten Kolken Putten Strengen BREEDTE HOOGTE BOB_BEGIN BOB_EIND "
    "MAAIVELD PUTBODEM MV_BEGIN MV_EIND",
    "spanish": "Pluvial Aguas_negras Descargas Coladeras Pozos Atarjeas DIAM ALTO PLANT_INI PLANT_FIN "
    "ELEV_BROC ELEV_PLANT TERR_INI TERR_FIN",
}


def _is_sanitary(name: str) -> bool:
    return bool(re.search(_SANITARY, name, re.IGNORECASE))


def _kind(name: str) -> str:
    return next((kind for kind, words in _KINDS.items() if re.search(words, name, re.IGNORECASE)), "")


def _levels(city: Any) -> list[str]:
    return [name for name in (*city.inverts, *city.grounds, city.rim, city.floor) if name]


def _each(layers: Layers, names: list[str]) -> Iterator[tuple[Any, str, pd.Series]]:
    """Yield each layer that has one of the fields, the field, and its given values."""
    for rows in layers.values():
        for name in (name for name in names if name in rows):
            numbers = pd.to_numeric(rows[name], errors="coerce")
            yield rows, name, numbers.mask(numbers.isin(NO_VALUE))


def _some(rows: Any, share: float) -> np.ndarray:
    return np.random.default_rng(len(rows)).random(len(rows)) < share


def _drop_other_measurements(layers: Layers, city: Any) -> None:
    kept = {*_levels(city), city.size, city.height}
    for rows in layers.values():
        numbers = rows.drop(columns="geometry").apply(pd.to_numeric, errors="coerce")
        rows.drop(columns=[n for n in numbers if n not in kept and (numbers[n] % 1 > 0).any()], inplace=True)


def _without_unit_names(layers: Layers) -> None:
    for rows in layers.values():
        rows.rename(columns=lambda name: re.sub("_mm?$", "", name), inplace=True)


def blind(layers: Layers, _: Any) -> None:
    """The fields are shuffled, and called F1, F2 and so on."""
    for layer, rows in layers.items():
        names = sorted(rows.columns.drop("geometry"))
        random.Random(0).shuffle(names)
        numbered = {name: f"F{number}" for number, name in enumerate(names, 1)}
        layers[layer] = rows[[*names, "geometry"]].rename(columns=numbered)


def translated(language: str, layers: Layers, city: Any) -> None:
    """Layers and documented fields have names in another language, and the other fields none."""
    words = dict(zip(_MEANINGS.split(), _LANGUAGES[language].split(), strict=True))
    meanings = {city.size: "size", city.height: "height", city.rim: "rim", city.floor: "floor"}
    meanings |= dict(zip(city.inverts, ("up", "down"), strict=False))
    meanings |= dict(zip(city.grounds, ("up_ground", "down_ground"), strict=False))
    for number, layer in enumerate(list(layers)):
        rows = layers.pop(layer)
        names = {name: words.get(meanings.get(name, ""), f"F{n}") for n, name in enumerate(rows.columns)}
        if kind := _kind(layer):
            system = words["foul" if _is_sanitary(layer) else "storm"]
            layers[f"{words[kind]}_{system}_{number}"] = rows.rename(columns=names | {"geometry": "geometry"})


def feet(layers: Layers, city: Any) -> None:
    """Levels are in feet and sizes in inches, on a map in degrees, and no name says so."""
    _drop_other_measurements(layers, city)
    for rows, name, levels in _each(layers, _levels(city)):
        rows[name] = (levels / FOOT).round(2)
    for rows, name, sizes in _each(layers, [city.size, city.height]):
        rows[name] = (sizes / 25.4).round(1)
    _without_unit_names(layers)


def centimetres(layers: Layers, city: Any) -> None:
    for rows, name, sizes in _each(layers, [city.size, city.height]):
        rows[name] = sizes / 10
    _without_unit_names(layers)


def some_inches(layers: Layers, city: Any) -> None:
    """The older tenth of the sizes are still in inches."""
    for rows, name, sizes in _each(layers, [city.size, city.height]):
        rows[name] = sizes.mask(_some(rows, 0.1), (sizes / 25.4).round(1))


def some_feet(layers: Layers, city: Any) -> None:
    """The older tenth of the levels are still in feet."""
    for rows, name, levels in _each(layers, _levels(city)):
        rows[name] = levels.mask(_some(rows, 0.1), (levels / FOOT).round(2))


def reversed_lines(share: float, layers: Layers, _: Any) -> None:
    """Lines are drawn from their lower ends, while their fields still say upstream and downstream."""
    for rows in layers.values():
        shapes = rows.geometry.to_numpy()
        rows["geometry"] = np.where(_some(rows, share), shapely.reverse(shapes), shapes)


def shuffled(layers: Layers, _: Any) -> None:
    for layer, rows in layers.items():
        layers[layer] = rows.sample(frac=1, random_state=0).sample(frac=1, random_state=0, axis=1)


def merged(field: str, storm: object, foul: object, layers: Layers, city: Any) -> None:
    """Both sewers are in one layer of pipes and one of manholes, and only a code tells them apart."""
    belonging = city.pipes | city.nodes
    for layer, rows in layers.items():
        is_storm = rows.eval(belonging[layer]) if belonging.get(layer) else not _is_sanitary(layer)
        rows[field] = np.where(is_storm, storm, foul)
    kept = [*_levels(city), city.size, city.height, field, "geometry"]
    for kind in ("pipes", "manholes"):
        if parts := [layers.pop(layer) for layer in list(layers) if _kind(layer) == kind]:
            layers[kind] = pd.concat(parts).filter(kept)


def sentinel(code: float, layers: Layers, city: Any) -> None:
    """A value that is not known is written as `code`."""
    for rows, name, values in _each(layers, [*_levels(city), city.size]):
        rows[name] = values.fillna(code)


def crowns(layers: Layers, city: Any) -> None:
    """The pipes have the levels of their crowns, and not of their inverts."""
    _drop_other_measurements(layers, city)
    for rows, name, inverts in _each(layers, list(city.inverts)):
        sizes = rows.reindex(columns=[city.height, city.size]).apply(pd.to_numeric, errors="coerce")
        sizes = sizes.where(sizes > 0).bfill(axis=1).iloc[:, 0] / 1000
        rows[("US_OBVERT", "DS_OBVERT")[city.inverts.index(name)]] = inverts + sizes
        del rows[name]


DISGUISES: dict[str, Callable[[Layers, Any], None]] = {
    "blind": blind,
    **{language: partial(translated, language) for language in _LANGUAGES},
    "feet": feet,
    "centimetres": centimetres,
    "some-inches": some_inches,
    "some-feet": some_feet,
    "reversed": partial(reversed_lines, 1),
    "half-reversed": partial(reversed_lines, 0.5),
    "shuffled": shuffled,
    "merged-letters": partial(merged, "TYPE", "D", "S"),
    "merged-numbers": partial(merged, "SUBTYPE", 2, 1),
    "merged-german": partial(merged, "ART", "RW", "SW"),
    "unknown-8888": partial(sentinel, 8888),
    "unknown-99": partial(sentinel, 99),
    "crowns": crowns,
}
