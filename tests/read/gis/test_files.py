import json
import zipfile

import geopandas as gpd
import openpyxl.chart
import pandas as pd
import pytest
import shapely

from dualdrain.problems import InputError
from dualdrain.read import read_network
from dualdrain.read.settings import InputSettings
from tests.read.sketches import EAST, NORTH, UTM, errors, found, read, routes, saved, street_frames

US_FOOT = 1200 / 3937


def assert_is_the_street(network):
    assert not errors(network)
    assert routes(network.pipes) == {"P1": "A>B", "P2": "B>C", "P3": "C>D", "P4": "D>E"}
    assert network.pipes.length_m.tolist() == pytest.approx([50] * 4, rel=2e-3)
    assert network.pipes.diameter_m.tolist() == pytest.approx([0.3, 0.4, 0.5, 0.6], rel=0.02)
    assert network.manholes.invert_m.tolist() == pytest.approx([10, 9.5, 9, 8.5], abs=0.001)


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".geojson", ".fgb", ".gdb"])
@pytest.mark.filterwarnings("ignore:Field .* Integer64")
def test_each_format_gives_the_same_sewer(tmp_path, suffix):
    manholes, pipes = street_frames()
    network = read(saved(tmp_path, suffix, manholes=manholes, pipes=pipes))
    assert_is_the_street(
        network.replace(pipes=network.pipes.sort_index(), manholes=network.manholes.sort_index())
    )
    assert network.crs == UTM


def test_shapefiles_are_read_from_a_folder_inside_a_zip(tmp_path):
    manholes, pipes = street_frames()
    files = list(saved(tmp_path, ".shp", pozos=manholes, tuberías=pipes).iterdir())
    with zipfile.ZipFile(tmp_path / "red.zip", "w") as archive:
        for file in files:
            archive.write(file, f"red/{file.name}")
    assert_is_the_street(read(tmp_path / "red.zip"))


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_degrees_and_web_mercator_become_true_metres(tmp_path, crs):
    manholes, pipes = street_frames()
    network = read(saved(tmp_path, manholes=manholes, pipes=pipes.to_crs(crs)))
    assert_is_the_street(network)
    assert network.crs == "EPSG:32631"


def test_a_state_plane_inventory_in_feet_and_inches_comes_out_in_si(tmp_path):
    manholes, pipes = (
        frame.set_geometry(
            frame.translate(-EAST, -NORTH)
            .scale(1 / US_FOOT, 1 / US_FOOT, origin=(0, 0))
            .translate(6e6, 2.1e6)
        ).set_crs("EPSG:2227", allow_override=True)
        for frame in street_frames()
    )
    manholes[["RIM_ELEV", "INV_ELEV"]] /= 0.3048
    pipes["DIAMETER"] = [12, 16, 20, 24]
    network = read(saved(tmp_path, manholes=manholes, pipes=pipes))
    assert_is_the_street(network)
    assert network.manholes.geometry["A"].x == pytest.approx(6e6 * US_FOOT)


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_a_layer_with_no_coordinate_system_takes_that_of_the_others(tmp_path):
    manholes, pipes = street_frames()
    network = read(saved(tmp_path, ".shp", manholes=manholes.set_crs(None, allow_override=True), pipes=pipes))
    assert_is_the_street(network)
    assert "UTM zone 31N" in found(network, "missing-crs")[0].message


def test_a_layer_in_the_wrong_coordinate_system_is_an_error(tmp_path):
    manholes, pipes = street_frames()
    network = read(saved(tmp_path, manholes=manholes.set_crs("EPSG:25830", allow_override=True), pipes=pipes))
    assert " m from the pipes" in found(network, "far-layer")[0].message


def test_one_geojson_may_hold_points_and_lines_in_projected_coordinates(tmp_path):
    content = json.loads(pd.concat(street_frames(), ignore_index=True).to_json())
    content.pop("crs", None)
    (tmp_path / "sewer.geojson").write_text(json.dumps(content | {"exceededTransferLimit": True}))
    assert_is_the_street(read(tmp_path / "sewer.geojson"))


def test_multi_part_lines_become_single_pipes(tmp_path):
    manholes, pipes = street_frames()
    touching, gapped = [[(25, 0), (50, 0)], [(0, 0), (25, 0)]], [[(50, 0), (70, 0)], [(100, 0), (75, 0)]]
    pipes.loc[:1, "geometry"] = (
        gpd.GeoSeries(map(shapely.MultiLineString, (touching, gapped))).translate(EAST, NORTH).to_numpy()
    )
    network = read(saved(tmp_path, manholes=manholes, pipes=pipes.assign(FROM_MH=list("ABCD"))))
    assert_is_the_street(network)
    assert len(found(network, "multi-part")) == 1


POZOS = "Pozo;Este;Norte;Cota tapa;Profundidad (m)\n" + "".join(
    f"{name};{EAST + 50 * n};{NORTH};{12 - n / 2:.2f};2,00\n".replace(".", ",")
    for n, name in enumerate("ABCDE")
)
TRAMOS = "Tramo;De;A;Diámetro (cm)\nP1;A;B;30\nP2;B;C;40\nP3;C;D;50\nP4;D;E;60\n"


def test_spanish_csv_tables_make_a_sewer(tmp_path):
    (tmp_path / "pozos.csv").write_text(POZOS, encoding="cp1252")
    (tmp_path / "hoja2.csv").write_text(TRAMOS, encoding="cp1252")
    (tmp_path / "lluvia.csv").write_text("min;T10\n0;12\n5;80\n")
    assert_is_the_street(read(tmp_path))


def test_a_table_may_hold_its_shapes_as_text(tmp_path):
    for name, frame in zip(("manholes", "pipes"), street_frames(), strict=True):
        frame.to_csv(tmp_path / f"{name}.csv", index=False)
    assert_is_the_street(read(tmp_path, crs=UTM))


def test_signs_in_a_folders_name_are_not_taken_for_a_url(tmp_path):
    manholes, pipes = street_frames()
    (tmp_path / "plain").mkdir()
    folder = saved(tmp_path / "plain", ".shp", manholes=manholes, pipes=pipes).rename(tmp_path / "new! #2; é")
    assert_is_the_street(read(folder))


def test_each_sheet_of_a_workbook_is_a_layer(tmp_path):
    with pd.ExcelWriter(tmp_path / "red.xlsx") as book:
        for name, text in (("Pozos", POZOS), ("Tramos", TRAMOS), ("Vacía", "")):
            rows = [row.split(";") for row in text.splitlines()]
            pd.DataFrame(rows).to_excel(book, sheet_name=name, header=False, index=False)
    assert_is_the_street(read(tmp_path / "red.xlsx"))


def test_a_sheet_that_holds_only_a_chart_is_passed_over(tmp_path):
    book = openpyxl.Workbook()
    for name, text in ("Pozos", POZOS), ("Tramos", TRAMOS):
        sheet = book.create_sheet(name)
        for row in text.splitlines():
            sheet.append(row.split(";"))
    book.create_chartsheet("Perfil").add_chart(openpyxl.chart.LineChart())
    book.save(tmp_path / "red.xlsx")
    assert_is_the_street(read(tmp_path / "red.xlsx"))


def test_a_tables_pipe_to_an_unknown_node_is_an_error_at_its_line(tmp_path):
    (tmp_path / "pozos.csv").write_text(POZOS, encoding="utf-8")
    (tmp_path / "tramos.csv").write_text(TRAMOS.replace("D;E", "D;Z"), encoding="utf-8")
    (error,) = errors(read(tmp_path))
    assert str(error).startswith("tramos.csv, layer tramos, line 5: Pipe P4")
    assert '"Z"' in error.message


def test_every_unreadable_file_is_reported_at_once(tmp_path):
    names = ["a.gpkg", "b.shp", "c.geojson", "d.zip", "e.kml", "f.fgb"]
    for name, content in zip(
        names, [b"SQLite format 3\0", b"", b'{"type": "Fea', b"PK", b"<", b"fgb"], strict=True
    ):
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError) as raised:
        read_network(InputSettings(path=[tmp_path / name for name in [*names, "absent.shp"]]))
    for name, problem in zip([*names, "absent.shp"], raised.value.problems, strict=True):
        assert name in problem.message


@pytest.mark.parametrize("suffix", [".geojson", ".shp", ".gpkg", ".dbf"])
def test_a_file_that_only_points_to_another_source_is_refused(tmp_path, suffix):
    saved(tmp_path, pipes=street_frames()[1])
    source = f"<SrcDataSource>{tmp_path / 'pipes.gpkg'}</SrcDataSource>"
    pointer = tmp_path / f"pointer{suffix}"
    pointer.write_text(
        f'<OGRVRTDataSource><OGRVRTLayer name="pipes">{source}</OGRVRTLayer></OGRVRTDataSource>'
    )
    with pytest.raises(InputError, match="is not a"):
        read(pointer)
