"""The register of formats."""

import pkgutil
import subprocess
import sys

import geopandas as gpd
import shapely

from dualdrain.read import formats, read_network
from dualdrain.read.features import Layer, Source
from dualdrain.read.settings import InputSettings


def read_one_pipe(path, settings):
    upper, lower = map(float, path.read_text().split())
    pipe = {"id": "P1", "source_entity": "line 1", "diameter_m": 0.3}
    pipe |= {"from_invert_m": upper, "to_invert_m": lower, "geometry": shapely.LineString([(0, 0), (50, 0)])}
    manhole = {"id": "A", "source_entity": "line 1", "rim_m": upper + 2, "geometry": shapely.Point(0, 0)}
    rows = {"pipes": pipe, "manholes": manhole}
    return Source(tuple(Layer(path.name, role, role, gpd.GeoDataFrame([rows[role]]), {}) for role in rows))


def test_a_new_reader_is_one_entry_and_one_function(tmp_path, monkeypatch):
    monkeypatch.setitem(formats.FORMATS, ".pipe", formats.Format("exchange", f"{__name__}:read_one_pipe"))
    (tmp_path / "one.PIPE").write_text("10.5 10")
    network = read_network(InputSettings(path=tmp_path / "one.PIPE"))
    assert network.pipes.length_m.to_dict() == {"P1": 50}
    assert network.outfalls.invert_m.tolist() == [10]


def test_every_reader_that_is_named_exists():
    assert all(
        callable(pkgutil.resolve_name(each.reader)) for each in formats.FORMATS.values() if each.reader
    )


def test_the_register_loads_no_heavy_library():
    script = "import sys, dualdrain.read.formats; assert not {'numpy', 'pydantic'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", script], check=True)
