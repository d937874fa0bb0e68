import pandas as pd
import pytest
import shapely

from dualdrain.network import Network, make_table
from dualdrain.network.checks import check_network
from dualdrain.network.columns import SchemaError
from dualdrain.network.pipe_rows import pipe_rows, tables_from_pipe_rows
from dualdrain.network.schema import STRUCTURES, TABLES
from dualdrain.network.store import load_network, save_network

LINK = {"from_node": "A", "to_node": "out", "geometry": shapely.LineString([(0, 0), (9, 0)])}
PIPE = {"diameter_m": 0.3, "length_m": 9, "from_invert_m": 1, "to_invert_m": 0, "roughness": 0.013}


def station():
    """A manhole that empties by a pipe and by one structure of each kind."""
    kinds = {"lift": "pump", "own": "pump", "gate": "orifice", "spill": "weir", "rated": "outlet"}
    return Network().replace(
        manholes=[{"id": "A", "rim_m": 4, "invert_m": 1, "geometry": shapely.Point(0, 0)}],
        outfalls=[{"id": "out", "invert_m": 0, "geometry": shapely.Point(9, 0)}],
        pipes=[LINK | PIPE | {"id": "P"}, *(LINK | {"id": id_, "kind": kind} for id_, kind in kinds.items())],
        pumps=[
            {"id": "lift", "flow_m3s": 0.1, "start_depth_m": 0.2, "full_depth_m": 0.5},
            {"id": "own", "is_ideal": True},
        ],
        orifices=[{"id": "gate", "invert_m": 1, "diameter_m": 0.2, "coefficient": 0.61}],
        weirs=[{"id": "spill", "crest_m": 3, "height_m": 0.8, "length_m": 2.5, "coefficient": 1.7}],
        outlets=[{"id": "rated", "invert_m": 1}],
    )


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"kind": "pmup"}, "'pmup' is not allowed, only 'gravity'"),
        ({"diamter_m": 0.3}, 'no column "diamter_m"'),
        ({"shape": "round"}, "'round' is not allowed"),
        ({"barrels": 1.5}, "barrels: 1.5 is not allowed"),
        ({"length_m": "long"}, "length_m"),
        ({"kind": "weir", "diameter_m": 0.8}, '"P" is of a kind that has no diameter_m'),
    ],
)
def test_a_row_that_breaks_its_schema_is_refused(values, named):
    with pytest.raises(SchemaError, match=named):
        make_table("pipes", [LINK | {"id": "P"} | values])


def test_a_word_is_not_taken_for_true():
    with pytest.raises(SchemaError, match="has_shaft"):
        make_table("manholes", [{"id": "A", "has_shaft": "no", "geometry": None}])


def test_every_table_is_in_the_network_and_each_column_is_named_for_its_unit():
    for table, element in TABLES.items():
        assert list(getattr(Network(), table).columns[: len(element.columns)]) == list(element.columns)
        for name, column in element.columns.items():
            ending = name.rpartition("_")[2]
            assert column.unit == (ending if ending in ("m", "m2", "m3s", "ms") else ""), name


def test_users_see_structures_among_the_pipes_as_released():
    rows = pipe_rows(station())
    assert rows.kind.tolist() == ["gravity", *["other"] * 5]
    assert rows["shape"].tolist() == ["circular", "pump", "ideal_pump", "orifice", "weir", "outlet"]
    columns = ["from_invert_m", "diameter_m", "width_m", "coefficient"]
    assert rows.loc["spill", columns].tolist() == [3, 0.8, 2.5, 1.7]
    assert rows.flow_m3s["lift"] == 0.1


def test_structures_come_back_from_a_file_and_from_the_released_form_alone(tmp_path):
    network = station()
    save_network(network, tmp_path / "network.gpkg")
    released = Network().replace(**tables_from_pipe_rows(pipe_rows(network)))
    for other in (load_network(tmp_path / "network.gpkg"), released):
        for table in ("pipes", *STRUCTURES):
            pd.testing.assert_frame_equal(getattr(other, table), getattr(network, table))


def test_a_structure_is_checked_by_its_own_columns():
    network = station().replace(pipes=station().pipes.drop("own"), pumps=station().pumps.drop("own"))
    assert not check_network(network)
    faulty = network.replace(weirs=network.weirs.assign(height_m=0), orifices=None)
    assert {(found.id, found.field) for found in check_network(faulty)} == {
        ("spill", "height_m"),
        ("gate", "kind"),
    }
