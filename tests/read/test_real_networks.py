"""Other people's data, against the facts that their sources state."""

import json

import pyogrio
import pytest
import shapely
from swmm.toolkit import solver

import dualdrain
from dualdrain.network.checks import check_network
from tests.read.sketches import errors, found, read


def test_the_district_has_what_its_facts_list(shared):
    network = read(shared / "cases/district.dxf")
    lengths = network.pipes.length_m.groupby(network.pipes.diameter_m.map("{:.2f}".format)).sum()
    assert {
        "manholes": network.manholes.has_shaft.sum(),
        "pipe_nodes_without_shaft": (~network.manholes.has_shaft).sum(),
        "pipe_length_m_by_diameter": lengths.round(1).to_dict(),
        "manhole_overflows": len(network.lids),
        "area_ha": round(network.subcatchments.area_m2.sum() / 1e4, 3),
        **{
            table: len(getattr(network, table))
            for table in ("outfalls", "gutter_nodes", "pipes", "gutters", "inlets", "subcatchments")
        },
    } == json.loads((shared / "cases/district-facts.json").read_text())
    assert network.outfalls.invert_m.tolist() == [226.5]  # as in the recipe's model
    assert sorted(network.pipes.from_node) == sorted(network.manholes.index)
    assert network.inlets.gutter_node.is_unique
    assert network.inlets.sewer_node.isin(network.manholes.index).all()
    areas = network.subcatchments
    assert areas.outlet.isin(network.gutter_nodes.index).equals(areas.kind == "street")
    assert areas.outlet.isin(network.manholes.index).equals(areas.kind == "lot")


def test_sant_boi_is_read_through_the_giswater_mapping(shared):
    network = read(shared / "real/gis/sant_boi")
    assert not errors(network)
    assert (len(network.manholes), len(network.outfalls), len(network.pipes)) == (116, 2, 119)
    assert network.pipes.kind.value_counts().to_dict() == {"gravity": 112, "virtual": 6, "force_main": 1}
    assert {"egg", "rect_closed"} < set(network.pipes["shape"])
    gullies = pyogrio.read_dataframe(shared / "real/gis/sant_boi/sant_boi.gpkg", layer="gullies")
    assert network.inlets["pipe"].tolist() == gullies.arc_id.tolist()
    assert network.inlets.length_m.tolist() == pytest.approx((gullies["length"] / 100).tolist())
    assert (len(network.streets), len(network.context), len(network.subcatchments)) == (14, 226, 106)
    assert network.subcatchments.area_m2.sum() == pytest.approx(30e4, rel=0.01)
    ground = network.terrain.levels(*shapely.get_coordinates(network.manholes.geometry).T)
    assert abs(ground - network.manholes.rim_m).median() < 0.3


@pytest.mark.parametrize(("town", "mains"), [("coquitlam", 137), ("abbotsford", 214), ("toronto", 307)])
@pytest.mark.long
def test_a_municipal_inventory_builds_into_models_that_the_engine_accepts(shared, tmp_path, town, mains):
    network = read(shared / "real/gis" / town)
    assert not errors(network)
    assert not errors(network.replace(problems=check_network(network.replace(inlets=[]))))
    assert network.pipes.source_entity.nunique() >= 0.99 * mains
    depths = (network.manholes.rim_m - network.manholes.invert_m).dropna()
    assert depths.between(0.1, 16).all()  # Toronto's deepest is surveyed at 15 m
    assert (network.pipes.to_invert_m > network.pipes.from_invert_m + 0.1).mean() < 0.05

    folder = dualdrain.open(shared / "real/gis" / town).build(tmp_path / "out")
    for model in ("dual", "traditional"):
        solver.swmm_open(*(str(folder / f"{model}.{suffix}") for suffix in ("inp", "rpt", "out")))
        solver.swmm_close()
        assert "ERROR" not in (folder / f"{model}.rpt").read_text()


def test_an_inventory_without_levels_or_sizes_says_just_what_is_missing(shared):
    network = read(shared / "real/gis/johnson_vt")
    assert [(error.origin.file, error.field) for error in errors(network)] == [
        ("storm_lines.shp", "diameter_m"),
        ("storm_lines.shp", "from_invert_m"),
        ("storm_pts.shp", "rim_m"),
    ]


def test_a_designers_tables_complete_the_drawing(shared):
    network = read(sorted(shared.glob("real/cad/sewer/ibri_W8*")))
    conduits = pyogrio.read_dataframe(shared / "real/cad/sewer/ibri_W8_CONDUITS.dbf").set_index("LABEL")
    assert sorted(network.pipes.index) == sorted(conduits.index)
    assert network.pipes.diameter_m[conduits.index].tolist() == pytest.approx(
        (conduits.DIA_MM / 1000).tolist()
    )
    assert not found(network, "missing-diameter")
