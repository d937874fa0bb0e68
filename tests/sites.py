"""Small synthetic sites as GIS layers. Values are given in SI, and written in metres or in feet."""

import geopandas as gpd
import shapely

import dualdrain
from dualdrain import read
from dualdrain.read.settings import InputSettings

FOOT = 0.3048
G = 9.80665
_ORIGINS = {"SI": ("EPSG:25831", 430_000, 4_580_000), "US": ("EPSG:2264", 1_650_000, 760_000)}
_US_SIZES = {"AREA": FOOT**2, "FLOW": FOOT**3, "DIAMETER": 0.0254}
_PLAIN = {"COEFF", "N", "K_ENTRY", "K_EXIT", "SIDE_SLOPE", "PCT_IMP", "C", "TC_MIN"}


def shape(place):
    if place is None or isinstance(place, shapely.Geometry):
        return place
    return shapely.LineString(place) if isinstance(place, list) else shapely.Point(place)


def write_layers(folder, units="SI", **layers):
    """Write site.gpkg. Each layer is a list of a place and a dictionary of fields."""
    crs, *origin = _ORIGINS[units]
    for name, objects in layers.items():
        rows = gpd.GeoDataFrame([fields for _, fields in objects], geometry=[shape(at) for at, _ in objects])
        if units == "US":
            for field in rows.select_dtypes("number").columns.difference(_PLAIN):
                rows[field] = (rows[field] / _US_SIZES.get(field, FOOT)).round(6)
            rows.geometry = rows.scale(1 / FOOT, 1 / FOOT, 1 / FOOT, origin=(0, 0, 0))
        rows.set_geometry(rows.translate(*origin), crs=crs).to_file(folder / "site.gpkg", layer=name)
    return folder / "site.gpkg"


def assembled(path, **keys):
    """Return the network as it is read, with any errors among its problems."""
    settings = InputSettings(path=path, **keys)
    return read.assemble(read.read_source(settings), settings)


def errors(network):
    return {(each.id, each.field) for each in network.problems if each.severity == "error"}


def run(path, **settings):
    """Return the one scenario of a study."""
    (scenario,) = dualdrain.open(path, settings=settings).run(path.parent / "out", jobs=1).values()
    return scenario


def pipe(name, points, upper, lower, diameter=0.6, **more):
    return points, {"NAME": name, "US_INV": upper, "DS_INV": lower, "DIAMETER": diameter, **more}


def node(name, at, rim, invert, **more):
    return at, {"NAME": name, "RIM": rim, "INVERT": invert, **more}


def street_sewer():
    """A to B to C to OUT, falling east."""
    return {
        "manholes": [node(name, (80 * n, 0), 52 - 0.6 * n, 50 - 0.6 * n) for n, name in enumerate("ABC")],
        "outfalls": [node("OUT", (240, 0), 50.2, 48.2)],
        "pipes": [
            pipe(f"P{n + 1}", [(80 * n, 0), (80 * n + 80, 0)], 50 - 0.6 * n, 49.4 - 0.6 * n) for n in range(3)
        ],
    }
