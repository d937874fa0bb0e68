import json

import pyogrio
import pytest
import shapely

from dualdrain.problems import InputError
from dualdrain.read import assemble, read_network
from dualdrain.read.settings import InputSettings
from tests.read.cad.plans import objects, problems, read, roles


@pytest.mark.parametrize("name", ["district.dxf", "district.dwg"])
def test_district_has_the_listed_facts(shared, name):
    facts = json.loads((shared / "cases/district-facts.json").read_text())
    network = read_network(InputSettings(path=shared / "cases" / name))
    is_manhole, pipes = network.manholes.has_shaft, network.pipes
    assert facts == {
        "manholes": is_manhole.sum(),
        "pipe_nodes_without_shaft": (~is_manhole).sum(),
        "outfalls": len(network.outfalls),
        "gutter_nodes": len(network.gutter_nodes),
        "pipes": len(pipes),
        "pipe_length_m_by_diameter": pipes.length_m.groupby(pipes.diameter_m.map("{:.2f}".format))
        .sum()
        .round(1)
        .to_dict(),
        "gutters": len(network.gutters),
        "inlets": len(network.inlets),
        "manhole_overflows": len(network.lids),
        "subcatchments": len(network.subcatchments),
        "area_ha": round(network.subcatchments.area.sum() / 1e4, 3),
    }
    assert set(pipes.roughness) == {0.016}
    assert network.manholes.sewage_m3s.tolist() == (is_manhole * 0.000145).tolist()
    lots = network.subcatchments.query("kind == 'lot'")
    assert lots[["impervious", "slope", "paved_storage_m"]].drop_duplicates().values.tolist() == [
        [0.6, 0.005, 0.004]
    ]


def test_ibri_equals_the_designers_tables(shared):
    folder = shared / "real/cad/sewer"
    network = read_network(InputSettings(path=folder / "ibri_W8.dxf"))
    manholes, conduits = (
        pyogrio.read_dataframe(folder / f"ibri_W8_{name}.dbf") for name in ("MANHOLES", "CONDUITS")
    )
    ours = network.manholes.reindex(manholes.LABEL)
    assert ours.rim_m.to_numpy() == pytest.approx(manholes.GRD_EL.to_numpy(), abs=0.0051)
    assert ours.invert_m.to_numpy() == pytest.approx(manholes.INV_EL.to_numpy(), abs=0.0051)
    assert (len(network.manholes), list(network.outfalls.index)) == (1414, ["OF-1"])
    pipes = network.pipes.reset_index().set_index(["from_node", "to_node"])
    sizes = conduits.set_index(["START_ND", "STOP_ND"]).DIA_MM
    assert sorted(pipes.index) == sorted(sizes.index)
    assumed = {
        p.id for p in network.problems if p.severity == "assumption" and p.id and p.field == "diameter_m"
    }
    assert len(assumed) == 93
    drawn = pipes[~pipes.id.isin(assumed)]
    assert (drawn.diameter_m * 1000).round().tolist() == sizes[drawn.index].tolist()


@pytest.fixture(scope="module")
def sources(shared):
    paths = [
        path for path in shared.glob("real/cad/*/*.d[xw][fg]") if not path.name.startswith(("ibri", "r11"))
    ]
    return {path.name: read(path) for path in paths}


def test_every_drawing_is_read_whole_and_can_be_inspected(sources):
    assert len(sources) == 43
    assert {name for name, source in sources.items() if problems(source, "damaged-entity")} == set()
    for name in ("profile_A13.dxf", "redbasica_template.dxf", "giswater_water_network.dxf"):
        assert "no-sewer" in {problem.kind for problem in assemble(sources[name], InputSettings()).problems}


def test_dwg_older_than_r13_is_refused_with_its_cause(shared):
    with pytest.raises(InputError, match="older than AutoCAD R13"):
        read(shared / "real/cad/format/r11_entities-3d.dwg")


def test_each_dwg_agrees_with_its_dxf_copy(shared, sources):
    twins = sorted(shared.glob("real/cad/twins/*.dwg"))
    assert len(twins) == 11
    for path in twins:
        dwg, dxf = sources[path.name], sources.get(f"{path.stem}.dxf") or sources[f"{path.stem}_ascii.dxf"]
        assert dwg.unit_m == dxf.unit_m
        ours, theirs = (
            {layer.name: layer for layer in each.layers if len(layer.features)} for each in (dwg, dxf)
        )
        assert ours.keys() == theirs.keys(), path.name
        for name, layer in ours.items():
            one, other = (
                each.features.sort_values("source_entity").geometry.to_numpy()
                for each in (layer, theirs[name])
            )
            assert (layer.role, len(one)) == (theirs[name].role, len(other)), (path.name, name)
            apart = ~shapely.equals_exact(one, other, 1e-6)
            # A DWG may keep only the points that a spline passes through, from which it is fitted anew.
            assert apart.sum() <= layer.counts.get("SPLINE", 0), (path.name, name)
            for end in (0, -1):
                ends = (shapely.get_point(lines[apart], end) for lines in (one, other))
                assert shapely.equals_exact(*ends, 1e-6).all(), (path.name, name)


def test_civil_3d_objects_are_named_with_the_way_to_export_them(sources):
    (problem,) = problems(sources["civil3d_pipe_network.dwg"], "unread-objects")
    assert "1 × AECC_PIPE," in problem.message and "1 × AECC_STRUCTURE" in problem.message
    assert "EXPORTTOAUTOCAD" in problem.message


@pytest.mark.parametrize(
    ("name", "unit_m"),
    [
        ("giswater_water_network.dxf", 1),
        ("weir_3d_polylines.dxf", 1),
        ("profile_A13.dxf", 1),
        ("sf00c.dwg", 0.3048),
    ],
)
def test_unit_is_the_true_one_whatever_the_header_says(sources, name, unit_m):
    assert sources[name].unit_m == unit_m


def test_contours_on_coded_layers_are_the_ground(sources):
    found = roles(sources["korea_contours.dxf"])
    assert {name for name, role in found.items() if role == "ground"} == {"F0017111", "F0017114"}


def test_swiss_manhole_block_is_found_among_unrelated_blocks(sources):
    source = sources["ch_pipe_and_manhole_block.dxf"]
    assert (len(objects(source, "manholes")), len(objects(source, "pipes"))) == (1, 1)
