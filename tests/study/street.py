"""One synthetic street, as each kind of input: manholes A, B and C, 100 m apart, falling at 1 % to outfall O.

Its 3 ha are all paved, and shed 0.5 m³/s under the steady storm. Its 0.3 m pipes carry 0.097 m³/s.
"""

import geopandas as gpd
import shapely
import tomlkit

import dualdrain
from dualdrain.swmm.engine import process as engine
from dualdrain.swmm.engine.process import RunControl
from dualdrain.swmm.engine.reruns import run_checked
from tests.swmm.existing.cases import PIPES, edited, with_street_inlets

FOOT = 0.3048
INPUTS = ("layers", "pipes_only", "feet_and_levels", "with_streets")
STEADY_MIN = 55
RAIN_M3 = 1800


def _feet(*metres):
    return " ".join(f"{value / FOOT:.6f}" for value in metres)


def _in_feet_and_levels():
    swap = {"FLOW_UNITS CMS": "FLOW_UNITS CFS\nLINK_OFFSETS ELEVATION", "O 9 ": f"O {_feet(9)} "}
    swap |= {
        f"{node} {level} 2": f"{node} {_feet(level, 2)}"
        for node, level in zip("ABC", (12, 11, 10), strict=True)
    }
    swap |= {"100 0.013 0 0": f"{_feet(100)} 0.013 * *", "CIRCULAR 0.3": f"CIRCULAR {_feet(0.3)}"}
    swap |= {"2 100 200": f"4.942108 100 {_feet(200)}", "1 100 100": f"2.471054 100 {_feet(100)}"}
    return edited(swap=swap)


def _write_layers(path):
    points = {name: shapely.Point(1000 + 100 * n, 500) for n, name in enumerate("ABCO")}
    floors = dict(zip("ABCO", (12.0, 11.0, 10.0, 9.0), strict=True))
    nodes = [{"id": name, "invert_m": floors[name], "geometry": points[name]} for name in "ABCO"]
    layers = {
        "manholes": [node | {"rim_m": node["invert_m"] + 2} for node in nodes[:3]],
        "outfalls": nodes[3:],
        "pipes": [
            {"id": f"P{n}", "diameter_m": 0.3, "roughness": 0.013, "age": "old" if n < 3 else "new"}
            | {"geometry": shapely.LineString([points[start], points[end]])}
            for n, (start, end) in enumerate(("AB", "BC", "CO"), 1)
        ],
        "subcatchments": [
            {"id": "S1", "outlet": "A", "geometry": shapely.box(950, 400, 1050, 600)},
            {"id": "S2", "outlet": "B", "geometry": shapely.box(1050, 450, 1150, 550)},
        ],
    }
    for name, rows in layers.items():
        gpd.GeoDataFrame(rows, crs="EPSG:25831").to_file(path, layer=name)


def write_study(folder, kind="pipes_only", *, text=None, mm_h=(60,), **tables):
    """Write a study with an hour of steady rain at each of `mm_h`, and return its path."""
    folder.mkdir(exist_ok=True)
    study = {"input": {"path": "town.inp"}, "rain": {"file": "rain.csv", "unit": "mm/h"}}
    if kind == "layers":
        _write_layers(folder / "town.gpkg")
        paved = {"impervious": 1, "paved_storage_m": 0, "slope": 0.01}
        study |= {
            "input": {"path": "town.gpkg", "layers": {"pipes": {"fields": {"tag": "age"}}}},
            "subcatchments": paved,
        }
    else:
        models = {
            "pipes_only": PIPES,
            "feet_and_levels": _in_feet_and_levels(),
            "with_streets": with_street_inlets(),
        }
        (folder / "town.inp").write_text(text or models[kind])
    rows = [["minutes", *(f"i{rate}" for rate in mm_h)], *([minute, *mm_h] for minute in range(0, 60, 10))]
    (folder / "rain.csv").write_text("\n".join(",".join(map(str, row)) for row in rows))
    study |= {"simulation": {"after_rain_min": 60, "warm_up_min": 0}} | tables
    (folder / "study.toml").write_text(tomlkit.dumps(study))
    return folder / "study.toml"


def project_of(folder, kind="pipes_only", *edits, **options):
    return dualdrain.open(write_study(folder, kind, edits=list(edits), **options))._project


def run(project, folder, kind="dual"):
    return run_checked(project.models, kind, project.first_storm, folder / "run", RunControl())


def steady(frame):
    """Return the values near the end of the rain."""
    return frame.loc[STEADY_MIN - 5 : STEADY_MIN].mean()


def engine_runs(monkeypatch, before=lambda path: None):
    """Return a list that gets each model that the engine is given. `before` may meddle with it first."""
    started, ask = [], engine._ask_worker

    def counted(orders, path, *more):
        started.append(path)
        before(path)
        return ask(orders, path, *more)

    monkeypatch.setattr(engine, "_ask_worker", counted)
    return started
