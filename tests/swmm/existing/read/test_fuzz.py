"""Whatever a file holds, it is read or it gets a message."""

from hypothesis import given, settings
from hypothesis import strategies as st

from dualdrain.problems import InputError
from dualdrain.swmm.existing.read.model import read_model
from dualdrain.swmm.existing.settings import ExistingSettings
from dualdrain.swmm.existing.transform.models import ExistingModels
from dualdrain.swmm.inp.document import Document, join, split
from dualdrain.swmm.settings import ModelSettings, RerunAdjustments
from tests.swmm.existing.cases import edited, with_street_inlets

RICH = with_street_inlets(
    STORAGE="T 8 3 0 TABULAR pond 0 0\nU 8 3 0 CONICAL 4 4 1",
    DIVIDERS="D 9 W OVERFLOW 2",
    CONDUITS="X1 A B 100 0.016 2 2\nX2 D T 50 0.02 0 0",
    PUMPS="K U C *",
    WEIRS="W D U TRANSVERSE 1 1.8",
    OUTLETS="I a1 A 0 FUNCTIONAL/HEAD 0.2 0.5",
    XSECTIONS="X1 IRREGULAR T1\nX2 POWER 1 2 2 0\nW RECT_OPEN 1 1 0 0",
    TRANSECTS="NC 0.02 0.02 0.016\nX1 T1 5 0 0 0 0 0 0 0\nGR 0.5 0 0 0 0.1 4 0 8 0.5 8",
    CURVES="pond Storage 0 100 3 300",
    FILES="SAVE HOTSTART end.hsf",
    DWF="a1 FLOW 0.01",
    TAGS="Link R1 Major",
    VERTICES="P1 1050 510",
    POLYGONS="S1 1000 510\nS1 1100 510\nS1 1000 600",
)
WORDS = [
    *[
        "0",
        "-1",
        "1e-9",
        "1e12",
        "1e400",
        "nan",
        "*",
        '"',
        '""',
        ";",
        "[",
        "é",
        "A",
        "B",
        "P1",
        "R1",
        "S1",
        "O",
        "T1",
        "road",
        "FILE",
        "STREET",
        "IRREGULAR",
        "DUMMY",
    ],
    *["0:00", "13/45/2021", "Jun-01-2021", "0x10", "3,5", "[JUNCTIONS]", "[XSECTIONS]"],
    "1\xa0",
    "",
]
EDITS = st.tuples(
    st.sampled_from(["word"] * 5 + ["cut", "drop", "repeat", "move"]),
    st.sampled_from([number for number, line in enumerate(RICH.split("\n")) if split(line)]),
    st.integers(0, 200),
    st.sampled_from(WORDS),
)


def damaged(text, edits):
    lines = text.split("\n")
    for how, number, place, word in edits:
        words = lines[number].split(" ")
        if how == "word":
            words[place % len(words)] = word
        elif how in ("repeat", "move"):
            lines[place % len(lines)] += f"\n{lines[number]}"
        kept = {"cut": words[: place % len(words)], "drop": [], "move": []}.get(how, words)
        lines[number] = " ".join(kept)
    return "\n".join(lines)


def read_or_refuse(folder, data):
    path = folder / "town.inp"
    path.write_bytes(data)
    try:
        model = read_model(path, ExistingSettings())
    except InputError as error:
        assert all("town.inp" in str(problem) for problem in error.problems)
        return False
    assert model.network.node_points().is_valid.all()
    if model.has_streets:
        models = ExistingModels(model, model.network, ModelSettings())
        for kind in ("dual",) if models.no_traditional_reason else ("dual", "traditional"):
            assert "[CONDUITS]" in models.write(kind, None, RerunAdjustments()).text
    return True


def test_the_undamaged_model_is_read(tmp_path):
    assert read_or_refuse(tmp_path, RICH.encode())


@settings(max_examples=100)
@given(edits=st.lists(EDITS, min_size=1, max_size=2))
def test_a_damaged_model_is_read_or_refused(tmp_path_factory, edits):
    read_or_refuse(tmp_path_factory.mktemp("fuzz"), damaged(RICH, edits).encode())


@settings(max_examples=30)
@given(junk=st.binary(max_size=20), at=st.integers(0, len(edited())))
def test_stray_bytes_are_read_or_refused(tmp_path_factory, junk, at):
    data = edited().encode()
    read_or_refuse(tmp_path_factory.mktemp("fuzz"), data[:at] + junk + data[at:])


@given(st.text(alphabet='[]";\r\n\t aJ1\xa0\x0c\u2028'))
def test_a_document_gives_back_any_text(text):
    assert Document(text).text() == text


@given(st.lists(st.text(alphabet="aJ1 \t\xa0é["), min_size=1))
def test_a_line_is_read_as_the_cells_that_it_was_written_from(cells):
    assert split(join(cells)) == cells
