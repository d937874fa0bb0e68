"""Write the layers of Larch Bend, a synthetic subdivision of 11.6 acres, in feet.

From the top of a checkout: python -m cad_examples.subdivision
"""

import json
from pathlib import Path
from typing import Any

import shapely

FOLDER = Path(__file__).with_name("larch-bend")
CRS = "EPSG:2264"  # North Carolina State Plane, in US survey feet
ORIGIN = (1_650_000, 760_000)

# Name: type, x, y, rim, invert, and the length of a curb opening.
STRUCTURES = {
    "CI-1": ("Curb Inlet", 250, 515, 644.7, 640.7, 8),
    "CI-2": ("Curb Inlet", 250, 485, 644.7, 640.3, 8),
    "CI-3": ("Curb Inlet", 500, 515, 640.7, 636.4, 8),
    "CI-4": ("Curb Inlet", 500, 485, 640.7, 635.8, 8),
    "CI-5": ("Curb Inlet", 700, 515, 637.7, 633.3, 12),
    "CI-6": ("Curb Inlet", 700, 485, 637.7, 632.4, 12),
    "YI-7": ("Yard Inlet", 500, 660, 642.0, 638.5, 3),
    "MH-8": ("Manhole", 700, 350, 637.0, 630.9, None),
    "OUT-1": ("Outfall", 700, 60, None, 626.6, None),
}
# From, to, inches, and the two inverts. The pond is reached at its edge.
PIPES = [
    ("CI-1", "CI-2", 15, 640.7, 640.4),
    ("CI-2", "CI-4", 18, 640.3, 636.3),
    ("YI-7", "CI-3", 18, 638.5, 636.5),
    ("CI-3", "CI-4", 24, 636.4, 636.0),
    ("CI-4", "CI-6", 30, 635.8, 632.9),
    ("CI-5", "CI-6", 24, 633.3, 632.9),
    ("CI-6", "MH-8", 36, 632.4, 631.0),
    ("MH-8", (700, 280), 36, 630.9, 629.5),
    ((700, 150), "OUT-1", 30, 628.0, 626.6),
]
# The inlet or pond that each drains to, its box, and its impervious percentage.
AREAS = {
    "CI-1": ((0, 500, 250, 630), 48),
    "CI-2": ((0, 370, 250, 500), 48),
    "CI-3": ((250, 500, 500, 630), 48),
    "CI-4": ((250, 370, 500, 500), 48),
    "CI-5": ((500, 500, 880, 630), 52),
    "CI-6": ((500, 370, 880, 500), 52),
    "YI-7": ((150, 630, 850, 800), 12),
    "POND-A": ((300, 100, 880, 370), 10),
}
OUTLETS = [
    {"NAME": "OR-1", "TYPE": "Orifice", "ELEV": 628.0, "DIAM_IN": 12},
    {"NAME": "W-1", "TYPE": "Weir", "ELEV": 630.0, "LENGTH_FT": 4, "COEFF": 3.1},
    {"NAME": "ES-1", "TYPE": "Emergency spillway", "ELEV": 633.0, "LENGTH_FT": 20, "COEFF": 2.7},
]
POND_LEVELS = range(628, 635)


def layers() -> dict[str, list[tuple[shapely.Geometry, dict[str, Any]]]]:
    def place(end: Any) -> tuple[float, ...]:
        return STRUCTURES[end][1:3] if end in STRUCTURES else end

    floor = shapely.box(630, 165, 770, 265)
    return {
        "Storm_Structures": [
            (
                shapely.Point(x, y),
                {"NAME": name, "TYPE": kind, "RIM": rim, "INVERT": invert, "LENGTH_FT": length},
            )
            for name, (kind, x, y, rim, invert, length) in STRUCTURES.items()
        ],
        "Storm_Pipes": [
            (
                shapely.LineString([place(start), place(end)]),
                {"NAME": f"P-{number}", "DIAM_IN": size, "US_INV": upper, "DS_INV": lower, "N": 0.013},
            )
            for number, (start, end, size, upper, lower) in enumerate(PIPES, 1)
        ],
        "Street_Centerlines": [
            (
                shapely.LineString([(0, 500, 649), (500, 500, 641), (700, 500, 638), (880, 500, 640.7)]),
                {"NAME": "Larch Bend", "WIDTH_FT": 30},
            )
        ],
        "Drainage_Areas": [
            (
                shapely.box(*box),
                {"NAME": f"DA-{number}", "OUTLET": outlet, "PCT_IMP": paved, "CN": 74, "SLOPE": 2},
            )
            for number, (outlet, (box, paved)) in enumerate(AREAS.items(), 1)
        ],
        "Pond_Contours": [
            (floor.buffer(3 * (level - POND_LEVELS[0]), quad_segs=3), {"NAME": "POND-A", "ELEV": level})
            for level in POND_LEVELS
        ],
        "Outlet_Structures": [(shapely.Point(700, 155), outlet) for outlet in OUTLETS],
    }


def write(folder: Path) -> None:
    for name, objects in layers().items():
        features = []
        for shape, values in objects:
            moved = shapely.transform(
                shape, lambda xyz: (xyz + (*ORIGIN, 0)[: xyz.shape[1]]).round(2), include_z=None
            )
            features.append(
                json.dumps({"type": "Feature", "properties": values, "geometry": moved.__geo_interface__})
            )
        head = json.dumps({"type": "FeatureCollection", "crs": {"type": "name", "properties": {"name": CRS}}})
        (folder / f"{name}.geojson").write_text(
            f'{head[:-1]}, "features": [\n' + ",\n".join(features) + "\n]}\n"
        )


if __name__ == "__main__":
    write(FOLDER / "layers")
