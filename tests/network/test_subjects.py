import pytest

from dualdrain.messages import Message
from dualdrain.network.schema import TABLES
from dualdrain.network.subjects import about


@pytest.mark.parametrize("table", TABLES)
def test_every_kind_of_element_can_be_named_and_counted(table):
    assert about(table, "A1", Message("findings.ignored")).endswith(" A1 is left out, as the study asks.")
    assert Message(f"listing.count.{table}", count=2, total="").endswith(": 2")
