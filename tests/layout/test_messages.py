import re

import pytest

from dualdrain.messages import Message, render
from dualdrain.network.store import load_network, problem_table, save_network
from tests.layout.towns import laid, sag_street


@pytest.fixture(scope="module")
def network():
    return laid(sag_street())


def test_what_the_layout_assumed_can_be_read_with_no_english_and_no_metres(network):
    assert {"laid-streets", "placed-inlets", "delineated"} <= {problem.kind for problem in network.problems}
    for problem in network.problems:
        assert isinstance(problem.message, Message)
        assert not re.search(r"\b(the|is|of)\b|\d (m|m²|ha)\b", problem.text("es", "US"))


def test_messages_keep_their_keys_in_the_geopackage_and_are_plain_english_in_the_table(network, tmp_path):
    save_network(network, tmp_path / "network.gpkg")
    stored = load_network(tmp_path / "network.gpkg").problems
    assert stored == network.problems
    assert [render(p.message, "es", "US") for p in stored] == [
        render(p.message, "es", "US") for p in network.problems
    ]
    assert {type(text) for text in problem_table(stored).message} == {str}
