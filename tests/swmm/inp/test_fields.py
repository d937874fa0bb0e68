import pytest

from dualdrain.swmm.inp.curves import read_curves
from dualdrain.swmm.inp.document import Document


def only_row(section, line):
    document = Document(f"[{section}]\r\n{line}\r\n")
    return document, next(document.rows(section))


# The lines are those of the SWMM 5.2 User's Manual, appendix D, in each of their forms.
@pytest.mark.parametrize(
    ("section", "line", "field", "text"),
    [
        ("JUNCTIONS", "J 10 2 0 7 50", "surcharge_depth", "7"),
        ("DIVIDERS", "D 10 L OVERFLOW 2 0 7 50", "surcharge_depth", "7"),
        ("DIVIDERS", "D 10 L cutoff 0.3 2 0 7 50", "surcharge_depth", "7"),
        ("DIVIDERS", "D 10 L WEIR 0.3 1 1.8 2 0 7 50", "surcharge_depth", "7"),
        ("STORAGE", "S 10 2 0 TABULAR walls 7 1", "surcharge_depth", "7"),
        ("STORAGE", "S 10 2 0 CONICAL 4 3 1 7 1", "surcharge_depth", "7"),
        ("OUTFALLS", "O 10 FREE YES", "gated", "YES"),
        ("OUTFALLS", "O 10 TIDAL moon YES", "gated", "YES"),
        ("OUTLETS", "L A B 0 TABULAR/HEAD rating YES", "gated", "YES"),
        ("OUTLETS", "L A B 0 FUNCTIONAL/DEPTH 1.2 0.5 YES", "gated", "YES"),
        ("WEIRS", "W A B TRANSVERSE 1 1.7 NO 0 0 YES * * varying", "curve", "varying"),
        ("TRANSECTS", "X1 lane 4 0 9 0 0 1.1 1.2 0.3", "station_factor", "1.2"),
        ("RAINGAGES", 'G VOLUME 0:05 1 FILE "my rain.dat" 17 MM', "file", "my rain.dat"),
        ("CONDUITS", "C A B 100 0.013 0 0", "max_flow", ""),
    ],
)
def test_a_field_is_found_in_each_form_of_its_line(section, line, field, text):
    assert only_row(section, line)[1][field] == text


def test_a_change_keeps_the_comment_the_line_end_and_every_other_value():
    document, row = only_row("JUNCTIONS", "J1 1.50e1 ; año 2")
    row.change(ponded_area=80)
    assert document.text().split() == ["[JUNCTIONS]", "J1", "1.50e1", "0", "0", "0", "80", ";", "año", "2"]
    assert document.text().endswith("2\r\n")


def test_a_field_that_the_line_lacks_is_refused():
    _, row = only_row("STORAGE", "S 10 2 0 TABULAR walls")
    assert not row.has("ponded_area")
    with pytest.raises(KeyError, match="ponded_area"):
        row.change(ponded_area=80)


def test_a_curve_is_read_over_lines_of_any_length():
    document = Document("[CURVES]\nwalls STORAGE 0 1 2 3\nother Rating 9 9\nWALLS 4 5\n")
    assert read_curves(document, ["Walls"]) == {"WALLS": [(0, 1), (2, 3), (4, 5)]}
