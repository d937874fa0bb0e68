"""What earlier releases stored still opens. Each folder here is of one format, and is never changed."""

from pathlib import Path

import pandas as pd
import pytest

import dualdrain
from dualdrain.study.folder import FOLDER_FORMAT
from dualdrain.study.settings import STUDY_FORMAT

STORED = Path(__file__).parent


@pytest.mark.parametrize("version", range(1, STUDY_FORMAT + 1))
def test_a_stored_study_keeps_its_meaning(version):
    network = dualdrain.open(STORED / str(version) / "study.toml").network
    assert network.pipes.diameter_m.to_dict() == {"P1": 0.3, "P2": 0.3, "P3": 0.4}
    assert set(zip(network.inlets["type"], network.inlets.clogging, strict=True)) == {("upc-1", 0.2)}


@pytest.mark.parametrize("version", range(1, FOLDER_FORMAT + 1))
def test_a_stored_run_opens_with_the_summary_that_it_published(version):
    folder = STORED / str(version) / "out"
    results = dualdrain.load(folder)
    published = pd.read_csv(folder / "summary.csv")
    pd.testing.assert_frame_equal(results.summary[published.columns], published, atol=1e-6)
    assert (results.title, results.language) == ("A synthetic street", "es")
    assert "pipe_P1_m3s" in results["i60"].dual.hydrographs
