import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dualdrain.report.drafting.profiles import _CELL, Profiler, _cell_edges, pipe_runs
from dualdrain.report.drafting.sketch import Text
from dualdrain.report.figures.style import Style
from tests.analysis.cases import scenario_of


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6), st.sampled_from([0.3, 0.6])), min_size=1))
def test_every_pipe_is_in_one_unbroken_run_whatever_the_loops(links):
    pipes = pd.DataFrame(links, columns=["from_node", "to_node", "diameter_m"]).assign(
        length_m=1, flow_max_m3s=0
    )
    runs = pipe_runs(pipes)
    assert sorted(pipe for run in runs for pipe in run) == list(pipes.index)
    assert all(list(pipes.to_node[run[:-1]]) == list(pipes.from_node[run[1:]]) for run in runs)


@given(st.lists(st.floats(0.01, 300), min_size=1, max_size=9))
def test_each_pipe_has_room_for_its_figures(lengths):
    edges = _cell_edges(np.r_[0, np.cumsum(lengths)])
    assert edges[0] == 0 and np.diff(edges).min() >= _CELL - 1e-9
    assert edges[-1] == pytest.approx(max(sum(lengths), _CELL * len(lengths)))


def test_a_profile_writes_out_sizes_slopes_inverts_and_rims():
    (profile,) = Profiler(scenario_of(), Style(), 760, 220).profiles()
    texts = [item.text for item in profile.sketch.items if isinstance(item, Text)]
    assert {"Profile 1: M1 to O", "Ø0.50 m, 1.00 %", "8.50", "7.00", "10.50", "150.0"} <= set(texts)
    assert texts.count("10.40") >= 2  # the HGL on both sides of M2
