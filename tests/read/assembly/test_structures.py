"""Ponds, structures and channels as GIS layers, drawings and LandXML give them."""

import ezdxf
import numpy as np
import pytest
import rasterio
import shapely
from pytest import approx

import dualdrain
from dualdrain.network.curves import curve_points
from dualdrain.network.storage import volumes_at
from tests.sites import FOOT, assembled, errors, node, pipe, street_sewer, write_layers

TO_RIVER = [(160, 0), (160, -30)]
WEIR = {"NAME": "W", "CREST": 49.6, "LENGTH": 3.0}


def town(tmp_path, units="SI", **more):
    layers = street_sewer()
    for name, objects in more.items():
        layers[name] = layers.get(name, []) + objects
    return assembled(write_layers(tmp_path, units, **layers))


@pytest.mark.parametrize(
    ("layer", "fields", "faulty"),
    [
        ("weirs", {"LENGTH": 3.0}, {"crest_m"}),
        ("weirs", {"CREST": 49.6}, {"length_m"}),
        ("weirs", {"CREST": 12.0, "LENGTH": -3.0}, {"crest_m", "length_m"}),
        ("weirs", {"CREST": 49.6, "LENGTH": 1.0, "TYPE": "V-notch"}, {"height_m"}),
        ("weirs", {"CREST": 49.6, "LENGTH": 1.0, "COEFF": 40.0}, {"coefficient"}),
        ("orifices", {"ELEV": 49.0}, {"diameter_m"}),
        ("risers", {"DIAMETER": 0.5}, {"invert_m"}),
        ("pumps", {}, {"flow_m3s"}),
        ("pumps", {"FLOW": 0.1, "START_ELEV": 49.5, "STOP_ELEV": 50.0}, {"stop_depth_m"}),
        ("pumps", {"CURVE": "1 0.1; 5 0.3", "START_ELEV": 50.0}, {"head_flows"}),
        ("pipes", {"TYPE": "Weir", "US_INV": 48.8, "DS_INV": 48.5, "DIAMETER": 0.6}, {"crest_m", "length_m"}),
    ],
)
def test_a_structure_with_a_missing_or_impossible_value_is_an_error_and_never_a_pipe(
    tmp_path, layer, fields, faulty
):
    network = town(tmp_path, **{layer: [(TO_RIVER, {"NAME": "X", **fields})]})
    assert errors(network) == {("X", field) for field in faulty}
    assert "X" not in network.conduits.index
    with pytest.raises(dualdrain.InputError, match=f"X, {min(faulty)}"):
        dualdrain.open(tmp_path / "site.gpkg").network  # noqa: B018


def test_the_study_gives_a_structure_what_it_lacks(tmp_path):
    town(tmp_path, weirs=[(TO_RIVER, {"NAME": "W"})])
    network = assembled(tmp_path / "site.gpkg", objects={"pipes": {"W": {"crest_m": 49.7, "length_m": 2}}})
    assert not errors(network)
    assert network.weirs.loc["W", ["crest_m", "length_m"]].tolist() == [49.7, 2]
    assert network.pipes.to_node["W"] in network.outfalls.index


@pytest.mark.parametrize(
    ("fields", "crest", "coefficient"),
    [
        ({"CrestHt": 0.8, "COEFF": 3.33}, 49.6, 1.838),
        ({"CrestHt": 49.6, "COEFF": 0.62}, 49.6, 1.831),
        ({"CREST": 49.6, "COEFF": 1.6}, 49.6, 1.6),
    ],
)
def test_a_crest_may_be_a_height_and_its_coefficient_in_any_usual_form(tmp_path, fields, crest, coefficient):
    weir = town(tmp_path, weirs=[(TO_RIVER, {"NAME": "W", "LENGTH": 3.0, **fields})]).weirs.loc["W"]
    assert [weir.crest_m, weir.coefficient] == approx([crest, coefficient], abs=0.001)


def test_a_pump_that_lifts_back_up_the_sewer_is_not_turned_round(tmp_path):
    network = town(tmp_path, pumps=[([(160, 0), (80, 30), (0, 0)], {"NAME": "U", "FLOW_LPS": 50.0})])
    assert network.pipes.loc["U", ["from_node", "to_node"]].tolist() == ["C", "A"]
    assert network.pumps.flow_m3s["U"] == approx(0.05)
    assert network.conduits.from_node.tolist() == list("ABC")


def test_a_pump_at_a_node_feeds_its_force_main_which_has_no_lid(tmp_path):
    layers = street_sewer()
    layers["outfalls"] = [node("OUT", (400, 0), 58.0, 56.0)]
    layers["manholes"][2] = node("C", (160, 0), 50.8, 46.5)
    layers["manholes"].append(node("V", (240, 0), 54.0, 52.0))
    layers["pipes"][2:] = [
        pipe("F1", [(160, 0), (240, 0)], 48.8, 52.0, 0.3, TYPE="Force main"),
        pipe("F2", [(240, 0), (400, 0)], 52.0, 56.0, 0.3, TYPE="Force main"),
    ]
    layers["pipes"] += [
        pipe(f"Q{n}", [(80 * n, 60), (80 * n, 0)], 50.5, 50 - 0.6 * n, TYPE="Gravity") for n in range(2)
    ]
    layers["pipes"][:2] = [(at, own | {"TYPE": "Gravity"}) for at, own in layers["pipes"][:2]]
    layers["pumps"] = [((160, 0), {"NAME": "U", "FLOW": 0.08, "START_ELEV": 48.7, "STOP_ELEV": 47.0})]
    wet_well = {"C": {"elevations_m": [46.5, 50.8], "areas_m2": [16, 16], "open": False}}
    settings = {"inflows": [{"node": "A", "flow_m3s": 0.03}], "storages": wet_well}
    study = dualdrain.open(write_layers(tmp_path, **layers), settings=settings)
    assert study.network.pipes.from_node["F1"] == study.network.pipes.to_node["U"]
    assert "force-main" not in set(study.problems.kind) and "V" not in set(study.network.lids.manhole)
    outcome = study.run(tmp_path / "out")["inflow"].dual
    assert outcome.run.trusted and outcome.summary["sewer_overflow_m3"] == 0
    assert outcome.structures.flow_max_m3s["U"] == approx(0.08, rel=0.02)
    assert outcome.outfalls.flow_max_m3s["OUT"] == approx(0.08, rel=0.05)  # a full main stores nothing


def test_a_pumps_switches_may_be_elevations_under_any_name(tmp_path):
    fields = {"CLAVE": "B", "GASTO_LPS": 40.0, "ARRANQUE": 49.9, "PARO": 49.1}
    pump = town(tmp_path, bombas=[(TO_RIVER, fields)]).pumps.loc["B"]
    assert [pump.flow_m3s, pump.start_depth_m, pump.stop_depth_m] == approx([0.04, 1.1, 0.3])


@pytest.mark.parametrize(
    ("layer", "fields"),
    [("DA", {"DA_ID": "1", "TO_INLET": "B", "C": 0.6}), ("Catchments", {"NAME": "B", "PCT_IMP": 50.0})],
)
def test_a_drainage_area_is_known_by_its_fields_and_may_have_its_outlets_name(tmp_path, layer, fields):
    network = town(tmp_path, **{layer: [(shapely.box(-60, 0, 85, 60), fields)]})
    assert network.subcatchments.outlet.tolist() == ["B"]


def test_a_weir_at_a_node_with_two_ways_out_must_say_which_it_feeds(tmp_path):
    network = town(tmp_path, pipes=[pipe("CSO", TO_RIVER, 49.0, 48.5)], weirs=[((160, 0), WEIR)])
    assert errors(network) == {("W", "to_node")}


def test_a_node_that_is_only_listed_as_a_weir_is_named(tmp_path):
    layers = street_sewer()
    layers["manholes"] = [
        (at, own | {"TYPE": kind})
        for (at, own), kind in zip(layers["manholes"], ["MH", "MH", "Weir"], strict=True)
    ]
    network = assembled(write_layers(tmp_path, **layers))
    assert [each.id for each in network.problems if each.kind == "unmodelled-structure"] == ["C"]


def pond_layers():
    """The sewer runs into a pond 40 m square, and on from its far side."""
    layers = street_sewer()
    layers["outfalls"] = [node("OUT", (340, 0), 49.0, 47.0), node("INTO", (240, 0), None, 48.2)]
    layers["pipes"].append(pipe("P4", [(280, 0), (340, 0)], 48.0, 47.0))
    return layers


def contour(height):
    """Of a pond whose floor at 48 m is 28 m square, with banks of 3 to 1."""
    half = 14 + 3 * height
    return shapely.box(260 - half, -half, 260 + half, half)


FRUSTUM_M3 = 2 / 3 * (28**2 + 40**2 + 28 * 40)


def dem(folder):
    x, y = np.meshgrid(np.arange(-50, 400, 0.5) + 0.25, np.arange(60, -60, -0.5) - 0.25)
    ground = np.minimum(
        48 + (np.maximum(abs(x - 260), abs(y)) - 14).clip(0) / 3, np.maximum(52 - 0.0075 * x, 50)
    )
    where = {"crs": "EPSG:25831", "transform": rasterio.Affine(0.5, 0, 429_950, 0, -0.5, 4_580_060)}
    with rasterio.open(folder / "dem.tif", "w", "GTiff", *x.shape[::-1], 1, dtype="float32", **where) as file:
        file.write(ground, 1)
    return folder / "dem.tif"


@pytest.mark.parametrize("way", ["contours", "feet", "outline", "table", "cell", "dem", "dem and point"])
def test_a_ponds_table_comes_from_whatever_there_is(tmp_path, way):
    layers, heights, keys = pond_layers(), np.linspace(0, 2, 5), {}
    ponds = [(contour(2), {"NAME": "POND"})]
    if way in ("contours", "feet"):
        ponds = [(contour(height), {"NAME": "POND", "ELEV": 48 + height}) for height in heights]
    elif way == "outline":
        ponds = [(contour(2), {"NAME": "POND", "BOTTOM_EL": 48.0, "TOP_EL": 50.0})]
    elif way == "cell":
        ponds[0][1]["STAGE_AREA"] = "; ".join(f"{48 + height} {contour(height).area}" for height in heights)
    elif way == "table":
        rows = "".join(f"POND,{48 + height},{contour(height).area}\n" for height in heights)
        (tmp_path / "pond_stages.csv").write_text("name,elevation,area\n" + rows)
    else:
        keys["dem"] = dem(tmp_path)
    if way == "dem and point":
        layers["outfalls"].pop()
        layers["pipes"][2:] = [
            pipe("P3", [(160, 0), (260, 0)], 48.8, 48.2),
            pipe("P4", [(260, 0), (340, 0)], 48.0, 47.0),
        ]
        layers["manholes"] = [(at, own | {"TYPE": "Manhole"}) for at, own in layers["manholes"]]
        layers["manholes"].append(((260, 0), {"NAME": "POND", "TYPE": "Detention basin"}))
    else:
        layers["ponds"] = ponds
    write_layers(tmp_path, "US" if way == "feet" else "SI", **layers)
    network = assembled([tmp_path / "site.gpkg", *tmp_path.glob("*.csv")], **keys)
    pond = network.manholes.loc["POND"]
    assert not errors(network) and pond.is_open
    assert [pond.invert_m, pond.rim_m] == approx([48, 50], abs=0.02)
    assert volumes_at(pond, np.array([50.0]))[0] == approx(FRUSTUM_M3, rel=0.02)
    assert (network.pipes.to_node["P3"], network.pipes.from_node["P4"]) == ("POND", "POND")
    assert network.outfalls.index.tolist() == ["OUT"]


def test_an_outline_that_no_pipe_passes_through_is_left_out_with_a_warning(tmp_path):
    network = town(tmp_path, ponds=[(shapely.box(240, -20, 280, 20), {"NAME": "LAKE"})])
    assert "unused-pond" in {each.kind for each in network.problems}
    assert not network.manholes.is_open.any() and "OUT" in network.outfalls.index


def test_a_pond_with_no_outlet_fills_and_overflows_its_bank(tmp_path):
    layers = street_sewer()
    del layers["outfalls"]
    layers["ponds"] = [node("POND", (240, 0), 48.7, 48.2, AREA=400.0)]
    settings = {"inflows": [{"node": "POND", "flow_m3s": 0.2}], "simulation": {"duration_min": 60}}
    scenario = dualdrain.open(write_layers(tmp_path, **layers), settings=settings).run(tmp_path / "out")[
        "inflow"
    ]
    for outcome in scenario.outcomes.values():
        assert outcome.run.trusted
        assert outcome.storages.overflow_m3["POND"] == approx(720 - 400 * 0.53 - 10, rel=0.03)
        assert outcome.summary["total_outflow_peak_m3s"] == approx(0.2, rel=0.02)


def test_a_drawing_gives_works_by_attributes_and_by_texts(tmp_path):
    document = ezdxf.new("R2013", units=ezdxf.units.M)
    space = document.modelspace()
    document.blocks.new("MH").add_circle((0, 0), 0.6)
    document.blocks.new("P").add_circle((0, 0), 0.3)

    def block(name, layer, at, **values):
        placed = space.add_blockref(name, at, {"layer": layer})
        for tag, value in values.items():
            placed.add_attrib(tag, str(value), at)

    layers = pond_layers()
    for layer in ("manholes", "outfalls"):
        for at, own in layers[layer]:
            block("MH", layer, at, **{tag: value for tag, value in own.items() if value})
    for line, _ in layers["pipes"]:
        space.add_line(*line, {"layer": "PIPES-600"})
    for height in range(3):
        ring = contour(height).exterior.coords[:-1]
        space.add_lwpolyline(ring, close=True, dxfattribs={"layer": "C-POND", "elevation": 48 + height})
    space.add_line(*TO_RIVER, {"layer": "C-WEIR"})
    space.add_mtext("W-1\\PCREST=49.60 L=3.0 m", {"layer": "C-WEIR", "insert": (162, -10)})
    block("P", "C-ORIFICE", (278, 0), NAME="OR-1", ELEV=48.0, DIAM_MM=250)
    space.add_line((80, 0), (80, 50), {"layer": "PUMPS"})
    space.add_text("PU-1 Q=40 L/s", dxfattribs={"layer": "PUMPS", "insert": (82, 20)})
    space.add_line((0, 90, 51.0), (0, 0, 50.5), {"layer": "SWALE"})
    space.add_text("DEPTH=0.6 BOTTOM W=1.2 SIDE SLOPE=4", dxfattribs={"layer": "SWALE", "insert": (2, 40)})
    document.saveas(tmp_path / "site.dxf")
    network = assembled(tmp_path / "site.dxf")
    assert not errors(network)
    assert network.weirs.loc["W-1", ["crest_m", "length_m"]].tolist() == [49.6, 3]
    assert network.orifices.loc["OR-1", ["invert_m", "diameter_m"]].tolist() == [48, 0.25]
    assert network.pumps.flow_m3s["PU-1"] == approx(0.04)
    (pond,) = network.manholes[network.manholes.is_open].itertuples()
    assert curve_points(pond.stage_areas)[1].tolist() == [28**2, 34**2, 40**2]
    assert network.pipes.from_node["OR-1"] == pond.Index
    (swale,) = network.pipes[network.pipes.kind == "channel"].itertuples()
    assert (swale.diameter_m, swale.width_m, swale.side_slope, swale.to_invert_m) == (0.6, 1.2, 4, 50.5)


def test_landxml_gives_works_by_descriptions_and_properties(tmp_path):
    def properties(**values):
        return (
            "<Feature>"
            + "".join(f'<Property label="{k}" value="{v}"/>' for k, v in values.items())
            + "</Feature>"
        )

    def struct(name, desc, east, invert, inner=""):
        ends = "".join(f'<Invert elev="{invert}" refPipe="{each}"/>' for each in ("P1", "P2", "P3", "W"))
        head = f'name="{name}" desc="{desc}" elevRim="{invert + 6}" elevSump="{invert}"'
        return f"<Struct {head}><Center>0 {east}</Center>{ends}{inner}</Struct>"

    def link(name, start, end, desc="", inner='<CircPipe diameter="24"/>'):
        return f'<Pipe name="{name}" desc="{desc}" refStart="{start}" refEnd="{end}">{inner}</Pipe>'

    structs = [
        struct("A", "Curb inlet", 0, 102),
        struct("B", "Detention pond", 200, 100, properties(StageArea="100 1000; 106 4000")),
        struct("C", "Control orifice", 300, 99, properties(Diameter_in=8)),
        struct("D", "Outfall", 400, 98),
    ]
    links = [
        link("P1", "A", "B", inner='<CircPipe diameter="24"/>' + properties(K_exit=1)),
        link("P2", "B", "C"),
        link("P3", "C", "D"),
        link("W", "B", "D", "Spillway", properties(Crest=105, Length=12)),
    ]
    (tmp_path / "site.xml").write_text(
        '<LandXML><Units><Imperial linearUnit="foot" diameterUnit="inch"/></Units><PipeNetworks>'
        f'<PipeNetwork name="N" pipeNetType="storm"><Structs>{"".join(structs)}</Structs>'
        f"<Pipes>{''.join(links)}</Pipes></PipeNetwork></PipeNetworks></LandXML>"
    )
    network = assembled(tmp_path / "site.xml")
    assert not errors(network)
    assert network.manholes.is_open["B"] and network.manholes.storage_m2["B"] == approx(4000 * FOOT**2)
    assert network.weirs.loc["W", ["crest_m", "length_m"]].tolist() == approx([105 * FOOT, 12 * FOOT])
    assert network.orifices.diameter_m["C_orifice"] == approx(0.2032)
    assert (network.pipes.exit_loss["P1"], network.inlets.form["A"]) == (1, "curb")
