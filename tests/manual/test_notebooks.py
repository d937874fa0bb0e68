"""Each notebook runs from top to bottom in a real kernel, and draws its figures."""

import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parents[2]
NOTEBOOKS = [
    pytest.param(path, id=path.stem, marks=[pytest.mark.long] * (path.stem[0] in "234"))
    for path in sorted((ROOT / "notebooks").glob("*.ipynb"))
]


def figures(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert not [output.text for output in outputs if output.get("name") == "stderr"]
    return sum("image/png" in output.get("data", {}) for output in outputs)


@pytest.mark.parametrize("path", NOTEBOOKS)
def test_a_notebook_runs_and_draws_the_figures_that_it_shows(path, tmp_path):
    shutil.copytree(ROOT / "cad_examples", tmp_path / "cad_examples")
    (tmp_path / "notebooks").mkdir()
    notebook = nbformat.read(path, as_version=4)
    shown = figures(notebook)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path / "notebooks"}}).execute()
    assert figures(notebook) == shown > 1
