"""What other programs export, and what dualdrain itself wrote."""

import zipfile

import geopandas as gpd
import pandas as pd
import pytest
import shapely

import dualdrain
from dualdrain.problems import InputError
from tests.read.sketches import errors, found, read, routes, saved, street_frames

FOOT = 0.3048
LANDXML = """<?xml version="1.0"?>
<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2">
<Units><Imperial linearUnit="foot" diameterUnit="inch"/></Units>
<Surfaces>{surfaces}</Surfaces>
<PipeNetworks>
<PipeNetwork name="Storm" pipeNetType="storm"><Structs>
<Struct name="A" elevRim="100" elevSump="94"><Center>2000 1000</Center><CircStruct diameter="48"/>
  <Invert elev="95" flowDir="out" refPipe="P1"/></Struct>
<Struct name="B" desc="Curb inlet" elevRim="98" elevSump="92"><Center>2000 1200</Center>
  <Invert elev="93" flowDir="in" refPipe="P1"/><Invert elev="92" flowDir="out" refPipe="P2"/></Struct>
<Struct name="Outfall" elevRim="96" elevSump="90"><Center>2150 1200</Center>
  <Invert elev="90" flowDir="in" refPipe="P2"/></Struct>
</Structs><Pipes>
<Pipe name="P1" refStart="A" refEnd="B"><CircPipe diameter="18"/></Pipe>
<Pipe name="P2" refStart="B" refEnd="Outfall"><RectPipe height="24" width="36"/></Pipe>
</Pipes></PipeNetwork>
<PipeNetwork name="Foul" pipeNetType="sanitary"><Structs>
<Struct name="S1" elevRim="100" elevSump="90"><Center>2010 1000</Center></Struct>
<Struct name="S2" elevRim="98" elevSump="89"><Center>2010 1200</Center></Struct>
</Structs><Pipes><Pipe name="F" refStart="S1" refEnd="S2"><CircPipe diameter="8"/></Pipe></Pipes>
</PipeNetwork>
</PipeNetworks></LandXML>"""


def surface(name, raised):
    corners = [(north, east) for north in (1900, 2300) for east in (900, 1300)]
    points = "".join(f"<P>{n} {e} {100 - (e - 1000) / 100 + raised}</P>" for n, e in corners)
    return f'<Surface name="{name}"><Definition><Pnts>{points}</Pnts></Definition></Surface>'


def test_landxml_gives_its_storm_network_on_its_finished_ground(tmp_path):
    (tmp_path / "site.xml").write_text(LANDXML.format(surfaces=surface("EG", 5) + surface("FG", 0)))
    network = read(tmp_path / "site.xml")
    assert not errors(network) and routes(network.pipes) == {"P1": "A>B", "P2": "B>Outfall"}
    pipes, first = network.pipes, network.manholes.loc["A"]
    assert (first.geometry.x, first.geometry.y) == pytest.approx((1000 * FOOT, 2000 * FOOT))
    assert (first.rim_m, first.diameter_m) == pytest.approx((100 * FOOT, 4 * FOOT))
    assert pipes.length_m.tolist() == pytest.approx([200 * FOOT, 150 * FOOT])
    assert pipes.to_invert_m.tolist() == pytest.approx([93 * FOOT, 90 * FOOT])
    assert [*pipes.diameter_m, pipes.width_m["P2"]] == pytest.approx([1.5 * FOOT, 2 * FOOT, 3 * FOOT])
    assert network.inlets.sewer_node.tolist() == ["B"]
    assert network.terrain.levels(1100 * FOOT, 2000 * FOOT) == pytest.approx(99 * FOOT)
    assert "Foul" in str(found(network, "ignored-layer")[0])


@pytest.mark.parametrize(
    "text, said",
    [
        (LANDXML[:600], "cut off"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><LandXML>&b;</LandXML>', "entities"),
        ("<LandXML><Surfaces/></LandXML>", "Pipe Networks"),
    ],
)
def test_landxml_that_cannot_be_used_says_why(tmp_path, text, said):
    (tmp_path / "site.xml").write_text(text)
    with pytest.raises(InputError, match=f"site.xml.*{said}"):
        read(tmp_path / "site.xml")


def test_a_kmz_with_tables_in_its_descriptions(tmp_path):
    def mark(name, shape, places, **values):
        rows = "".join(f"<tr><td>{key}</td><td>{value}</td></tr>" for key, value in values.items())
        places = " ".join(f"{x},{y},0" for x, y in shapely.get_coordinates(places))
        return (
            f"<Placemark><name>{name}</name><description><![CDATA[<table>{rows}</table>]]></description>"
            f"<{shape}><coordinates>{places}</coordinates></{shape}></Placemark>"
        )

    manholes, pipes = (frame.to_crs(4326).itertuples() for frame in street_frames())
    folders = {
        "Manholes": [mark(m.MH_ID, "Point", m.geometry, Rim=m.RIM_ELEV, Invert=m.INV_ELEV) for m in manholes],
        "Pipes": [mark(p.PIPE_ID, "LineString", p.geometry, Diameter=f"{p.DIAMETER} mm") for p in pipes],
    }
    text = "".join(f"<Folder><name>{name}</name>{''.join(marks)}</Folder>" for name, marks in folders.items())
    with zipfile.ZipFile(tmp_path / "town.kmz", "w") as archive:
        archive.writestr("doc.kml", f'<kml xmlns="http://www.opengis.net/kml/2.2">{text}</kml>')
    network = read(tmp_path / "town.kmz")
    assert routes(network.pipes) == {"P1": "A>B", "P2": "B>C", "P3": "C>D", "P4": "D>E"}
    assert network.pipes.diameter_m.tolist() == [0.3, 0.4, 0.5, 0.6]
    assert network.pipes.length_m.tolist() == pytest.approx([50] * 4, rel=2e-3)
    assert network.manholes.rim_m.tolist() == [12, 11.5, 11, 10.5]


@pytest.mark.parametrize(
    "file, count, id_, values",
    [("sewergems.xlsx", 2039, "SWR-1", (0.2, 2.99, 2.85)), ("qesg.zip", 8, "3-1", (0.15, 100.95, 99.95))],
)
def test_real_exports_give_their_published_values(shared, file, count, id_, values):
    network = read(shared / "real/exchange" / file)
    assert not errors(network) and 0.99 * count <= len(network.pipes) <= count
    pipe = network.pipes.loc[id_]
    assert (pipe.diameter_m, pipe.from_invert_m, pipe.to_invert_m) == pytest.approx(values, abs=0.005)


@pytest.fixture
def built(tmp_path):
    manholes, pipes = street_frames()
    (tmp_path / "town").mkdir()
    study = dualdrain.open(saved(tmp_path / "town", manholes=manholes, pipes=pipes))
    study.build(tmp_path / "first")
    return tmp_path / "first"


def without_title(folder):
    text = (folder / "dual.inp").read_text()
    return text[text.index("[OPTIONS]") :]


def test_our_own_network_gives_the_model_that_it_came_with(built, tmp_path):
    dualdrain.open(built / "network.gpkg").build(tmp_path / "second")
    assert without_title(tmp_path / "second") == without_title(built)


def test_a_pipe_that_is_drawn_into_our_network_joins_the_manholes_at_its_ends(built):
    file = built / "network.gpkg"
    pipes, manholes = (gpd.read_file(file, layer=name) for name in ("pipes", "manholes"))
    line = shapely.LineString(manholes.set_index("id").geometry[["A", "C"]])
    new = gpd.GeoDataFrame({"id": ["relief"], "diameter_m": 0.45}, geometry=[line], crs=pipes.crs)
    pd.concat([pipes.convert_dtypes(convert_floating=False, convert_integer=False), new]).to_file(
        file, layer="pipes"
    )
    network = dualdrain.open(file).network
    relief = network.pipes.loc["relief"]
    assert (relief.from_node, relief.to_node, relief.from_invert_m, relief.to_invert_m) == ("A", "C", 10, 9)
    assert relief.length_m == pytest.approx(100) and "relief" in str(found(network, "filled")[0])


def test_our_own_results_beside_the_layers_are_skipped(tmp_path):
    manholes, pipes = street_frames()
    results = pipes.assign(flow_max_m3s=0.1, full_bore_m3s=0.2, flow_ratio=0.5)
    results.to_file(tmp_path / "results.gpkg", layer="pipes")
    network = read(saved(tmp_path, manholes=manholes, pipes=pipes))
    assert set(network.pipes.source_file) == {"pipes.gpkg"}
    assert any("results that dualdrain exported" in str(problem) for problem in network.problems)
