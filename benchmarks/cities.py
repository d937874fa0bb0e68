"""How well real sewer inventories are read with no mapping, against the fields that their cities document.

Usage: python -m benchmarks.cities FOLDER [CITY ...] [--as DISGUISE ...] [--build] [--init]

FOLDER has a folder of GeoJSON layers for each city. `--as` first changes them: see disguises.py.
`--build` also lays out the streets and writes the models. `--init` checks that a first study reads the same.
"""

import argparse
import itertools
import json
import tempfile
import time
import warnings
from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely

import dualdrain
from benchmarks.disguises import DISGUISES, NO_VALUE
from dualdrain.network import Network
from dualdrain.problems import InputError
from dualdrain.read.first_study import write_study
from dualdrain.study.inputs import read_input
from dualdrain.study.settings import STUDY_FORMAT, load_settings

TOLERANCE_M = 0.006
ABOUT_SYSTEMS = ("gis.which_sewer", "gis.which_code")


@dataclass(frozen=True)
class City:
    """`pipes` and `nodes` give each layer that belongs in the model, with a query for its rows that do."""

    pipes: dict[str, str]
    size: str
    inverts: tuple[str, ...] = ()  # where the lines start, and where they end
    nodes: dict[str, str] = field(default_factory=dict)
    rim: str = ""
    floor: str = ""  # the manholes' invert, where the pipes have few or none
    height: str = ""  # of a pipe that is not round, whose `size` is then its width
    grounds: tuple[str, ...] = ()  # at the pipes' ends


IN_SERVICE = "ASSETSTATUS not in ['OUT OF SERVICE', 'DISPOSED']"
ACTIVE = "LIFECYCLESTATUS not in ['REM', 'ABA', 'PRP']"
CITIES = {
    "barrie": City(
        {"Storm_Linear": ""},
        "WIDTH",
        ("INV_UP_ELV", "INV_DN_ELV"),
        {"Storm_Device": ""},
        "TOPELEV",
        height="HEIGHT",
    ),
    "delta": City(
        {"Drainage_Mains": "PIPE_TYPE != 'ABANDONED'"},
        "PIPE_DIA",
        ("START_IL", "END_IL"),
        grounds=("START_GL", "END_GL"),
    ),
    "esquimalt": City(
        {"Drain_Mains": ""}, "DIAMETER", (), {"Drain_Manholes": ""}, "RIM_ELEVATION", "CENTER_INVERT"
    ),
    "kamloops": City(
        {"DGravityMain": IN_SERVICE},
        "DIAMETER",
        ("UPSTREAMINVERT", "DOWNSTREAMINVERT"),
        {"DManhole": IN_SERVICE},
        "RIMELEVATION",
    ),
    "kelowna": City({"Storm_Main": ""}, "DIAMETER", ("INVERT_OUT_Z", "INVERT_IN_Z")),
    "langley": City(
        {"Drainage_Pipes": ""},
        "Diameter",
        ("Upstream_Elevation", "Downstream_Elevation"),
        {"Drainage_Manholes": ""},
        "Manhole_RimElev",
    ),
    "london": City(
        {"Sewer_Pipes": "FlowType == 'STM'"},
        "Diameter",
        ("UpstreamInvert", "DownstreamInvert"),
        {"Manholes": "FlowType == 'STM'"},
        "LidElevation",
    ),
    "nanaimo": City(
        {"Storm_Sewer_Main": ""}, "PIPESIZE", ("ST_INVERT", "END_INVERT"), grounds=("ST_COVELV", "END_COVELV")
    ),
    "newwestminster": City(
        {"Sewer_Combined_Gravity_Main": "", "Sewer_Stormwater_Gravity_Main": ""},
        "DIAMETER",
        ("UPELEV", "DOWNELEV"),
        {"Sewer_Combined_Manhole": "", "Sewer_Stormwater_Manhole": ""},
        "RIMELEV",
        "INVERT",
    ),
    "portcoquitlam": City(
        {"StmMains": ""}, "Diameter_mm", ("From_Elev_m", "To_Elev_m"), {"StmManholes": ""}, "Rim_Elev_m"
    ),
    "sarnia": City(
        {"Storm_Sewers_Open_Data": "", "Sanitary_Sewers_Open_Data": "Asset_Type == 'Combined'"},
        "Diam_m",
        ("UpStreamIn", "DownStream"),
    ),
    "saskatoon": City(
        {"Storm_Main": ""}, "DIAMETER", ("UPELEV", "DOWNELEV"), {"Storm_Manhole": ""}, "RIMELEV"
    ),
    "strathcona": City(
        {"Storm_Gravity_Main": "status != 'Abandon'"},
        "diameter",
        ("upinvert", "downinvert"),
        {"Storm_Manhole": ""},
        "rimelev",
    ),
    "sudbury": City(
        {"Drainage_Gravity_Main": ACTIVE},
        "WIDTH",
        ("INVERTUS", "INVERTDS"),
        {"Drainage_Maintenance_Hole": ACTIVE},
        "ELEVATION",
        height="HEIGHT",
    ),
}


def _layer(file: Path) -> pd.DataFrame:
    """Return a layer's rows, indexed as the network's origins name them."""
    rows = pyogrio.read_dataframe(file, fid_as_index=True)
    return rows.set_axis([f"{file.stem}/feature {number}" for number in rows.index])


def _rows(folder: Path, layers: dict[str, str]) -> pd.DataFrame:
    """Return the rows that belong in the model."""
    whole = {name: _layer(folder / f"{name}.geojson") for name in layers}
    parts = [whole[name].query(query) if query else whole[name] for name, query in layers.items()]
    return pd.concat(parts) if parts else pd.DataFrame()


def _given(rows: pd.DataFrame, name: str) -> pd.Series:
    numbers = pd.to_numeric(rows[name], errors="coerce")
    return numbers[~numbers.isin(NO_VALUE)].dropna()


def _by_origin(rows: pd.DataFrame, origins: dict[str, str]) -> pd.DataFrame:
    return rows.set_axis(rows.source_layer + "/" + rows.source_entity).rename(origins)


def _found(given: pd.Series, read: pd.Series) -> pd.Series:
    """Return whether each given value is among those that were read from its row, if that row was kept."""
    given = given[given.index.isin(read.index)]
    near = (read - given.reindex(read.index)).abs() <= TOLERANCE_M
    return near.groupby(level=0).any()[given.index]


def _by_drawn_end(
    pipes: pd.DataFrame, true: pd.DataFrame, start: pd.Series, end: pd.Series
) -> list[pd.Series]:
    """Return the pipes' values at the ends where the city's own lines start, and then at the others."""
    lines = true.geometry.line_merge(directed=True).reindex(pipes.index).to_numpy()
    first, last = (
        shapely.line_locate_point(lines, shapely.get_point(pipes.geometry.to_numpy(), at)) for at in (0, -1)
    )
    is_turned = first > last
    return [start.mask(is_turned, end.to_numpy()), end.mask(is_turned, start.to_numpy())]


def _checks(
    folder: Path, city: City, network: Network, origins: dict[str, str]
) -> dict[str, list[pd.Series]]:
    """Return whether each of a city's given sizes, inverts and rims was read, by its row's origin."""
    true, pipes = _rows(folder, city.pipes).to_crs(network.crs), _by_origin(network.pipes, origins)
    sizes = _given(true, city.size) / 1000
    round_ = sizes.index.isin(pipes.index[pipes["shape"] == "circular"]) | (not city.height)
    right = {"sizes": [_found(sizes[round_], pipes.diameter_m)], "inverts": [], "rims": []}
    if city.height:
        heights = _given(true, city.height) / 1000
        heights = heights[(heights - sizes.reindex(heights.index)).abs() > 0.2]
        right["sizes"] += [_found(sizes[~round_], pipes.width_m), _found(heights, pipes.diameter_m)]
    nodes = pd.concat([network.manholes, network.outfalls])
    for key, names, ends in (
        ("inverts", city.inverts, (pipes.from_invert_m, pipes.to_invert_m)),
        ("rims", city.grounds, (pipes.from_node.map(nodes.rim_m), pipes.to_node.map(nodes.rim_m))),
    ):
        for name, read in zip(names, _by_drawn_end(pipes, true, *ends), strict=False):
            right[key].append(_found(_given(true, name), read))
    for key, name, column in ("rims", city.rim, "rim_m"), ("inverts", city.floor, "invert_m"):
        if name:
            found = _found(_given(_rows(folder, city.nodes), name), _by_origin(nodes, origins)[column])
            right[key].append(found if len(found) else pd.Series([False], ["no manhole was read"]))
    return right


def score(folder: Path, city: City, network: Network, origins: dict[str, str]) -> dict[str, float]:
    """Return the shares of the pipes that are kept and of their values that are right, and the intruders.

    `unsaid` is the largest share of any of them that is wrong with no warning about its row.
    """
    true, pipes = _rows(folder, city.pipes), _by_origin(network.pipes, origins)
    warned = {f"{p.origin.layer}/{p.origin.entity}" for p in network.problems if p.severity == "warning"}
    warned = {origins.get(origin, origin) for origin in warned}
    checks = {"kept": pd.Series(true.index.isin(pipes.index), true.index)}
    checks |= {
        key: pd.concat(found) for key, found in _checks(folder, city, network, origins).items() if found
    }
    return {key: found.mean() for key, found in checks.items()} | {
        "intruders": pipes.index.difference(true.index).nunique(),
        "unsaid": max((~found & ~found.index.isin(warned)).mean() for found in checks.values()),
    }


def disguised(folder: Path, disguise: str, to: Path) -> dict[str, str]:
    """Write a city in a disguise, and return each row's origin in the city's own files."""
    layers = {file.stem: _layer(file) for file in sorted(folder.glob("*.geojson"))}
    layers = {name: rows for name, rows in layers.items() if len(rows)}
    DISGUISES[disguise](layers, CITIES[folder.name])
    origins = {}
    for name, rows in layers.items():
        plain = gpd.GeoDataFrame(rows).set_crs(4326, allow_override=True)
        pyogrio.write_dataframe(plain, to, layer=name, layer_options={"FID": "row_number"})
        origins |= {f"{name}/feature {number}": origin for number, origin in enumerate(rows.index, 1)}
    return origins


def _same(one: Network, other: Network) -> bool:
    return all(
        getattr(one, table).equals(getattr(other, table))
        for table in ("pipes", "manholes", "outfalls", "inlets")
    )


def _street_fit(network: Network) -> dict[str, float]:
    """Return the share of given inlets over 10 m from a gutter, and the buildings that gutters cross."""
    gutters = shapely.STRtree(network.gutters.geometry.to_numpy())
    inlets = network.inlets.geometry[network.inlets.source_entity != ""].to_numpy()
    buildings = network.context.geometry[network.context.role == "building"].to_numpy()
    near = len(set(gutters.query(inlets, "dwithin", 10)[0]))
    crossed = len(set(gutters.query(buildings, "intersects")[0])) if len(buildings) else np.nan
    return {"inlets off": 1 - near / len(inlets) if len(inlets) else np.nan, "crossed": crossed}


def trial(folder: Path, disguise: str, scratch: Path, options: argparse.Namespace) -> dict[str, object]:
    source = scratch / "city.gpkg" if disguise else folder.resolve()
    origins = disguised(folder, disguise, source) if disguise else {}
    study = scratch / "study.toml"
    study.write_text(f"[input]\npath = {json.dumps(str(source))}\ncover_m = 1.5\n", "utf-8")
    settings, start = load_settings(study), time.process_time()
    reading = read_input(settings)
    row: dict[str, object] = {"read s": time.process_time() - start}
    problems = reading.network.problems
    shares = score(folder, CITIES[folder.name], reading.network, origins)
    errors = [problem for problem in problems if problem.severity == "error"]
    if options.init:
        first = scratch / "first.toml"
        write_study(first, STUDY_FORMAT, settings.input, reading.source, reading.network)
        first.write_text(first.read_text("utf-8").replace("# cover_m", "cover_m"), "utf-8")
        row["init same"] = _same(read_input(load_settings(first)).network, reading.network)
    if options.build and not errors:
        try:
            built = dualdrain.open(study)
            built.build(scratch / "out")
            row |= _street_fit(built.network)
        except InputError as failure:
            errors = failure.problems
    doubts = [problem for problem in problems if problem.kind == "doubt"]
    for problem in [*errors[:3], *doubts]:
        print(f"{folder.name} {disguise}: {problem.severity}: {problem}")
    low = min(shares.get(key, 1) for key in ("kept", "sizes", "inverts", "rims"))
    # A doubt about which sewer is which excuses no wrong value.
    has_excuse = errors or any(doubt.message.key not in ABOUT_SYSTEMS for doubt in doubts)
    if low >= 0.95 and not shares["intruders"] and not errors:
        verdict = "right"
    elif shares["intruders"] or shares["kept"] < 0.5:
        verdict = "said" if errors or doubts else "SILENT"
    else:
        verdict = "said" if has_excuse or shares["unsaid"] <= 0.05 else "SILENT"
    return shares | row | {"errors": len(errors), "doubts": len(doubts), "verdict": verdict}


if __name__ == "__main__":
    warnings.simplefilter("ignore", RuntimeWarning)  # GDAL, on repeated ids
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("cities", nargs="*", default=sorted(CITIES))
    parser.add_argument("--as", dest="disguises", nargs="+", default=[""], choices=DISGUISES)
    for flag in ("--build", "--init"):
        parser.add_argument(flag, action="store_true")
    arguments, results = parser.parse_args(), {}
    for case in itertools.product(arguments.disguises, arguments.cities):
        with tempfile.TemporaryDirectory() as place:
            results[case] = trial(arguments.folder / case[1], case[0], Path(place), arguments)
        print(*case, results[case]["verdict"], flush=True)
    table = pd.DataFrame(results.values(), pd.MultiIndex.from_tuples(results))
    print(table.round(3).to_string(), pd.crosstab(table.index.get_level_values(0), table.verdict), sep="\n\n")
