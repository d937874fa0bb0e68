"""Changes to the roughness of a model's own streets and open channels."""

from functools import cache

from dualdrain.swmm.existing.read.source import keyword, upper_name
from dualdrain.swmm.existing.transform.edited.change import Change
from dualdrain.swmm.inp.values import number
from dualdrain.swmm.write.draft import Draft

_STREET_ROUGHNESS_AT = (4, 10)  # of the road, and of its backing


def change_streets(change: Change) -> None:
    """Scale each street's roughness. A section may serve other conduits too, so it is copied."""
    draft, before, after = change.draft, change.before, change.after
    if after.sections == before.sections:
        return
    conduits, shapes = change.rows("CONDUITS"), change.rows("XSECTIONS")
    streets, transects = change.rows("STREETS"), _transects(draft)

    @cache
    def copy(shape: str, name: str, factor: float) -> str:
        new = draft.data_names.claim(f"{name}_scaled")
        if shape == "STREET":
            cells = streets[upper_name(name)].cells
            scaled = {at: number(cells, at) * factor for at in _STREET_ROUGHNESS_AT}
            draft.add("STREETS", new, *(scaled.get(at, cell) for at, cell in enumerate(cells[1:], 1)))
        else:
            roughness, (heading, *points) = transects[upper_name(name)]
            draft.add("TRANSECTS", "NC", *(value * factor for value in roughness))
            for cells in (["X1", new, *heading[2:]], *points):
                draft.add("TRANSECTS", *cells)
        return new

    for id_, was in before.gutters.section.items():
        factor = round(
            after.sections[after.gutters.section[id_]].roughness / before.sections[was].roughness, 9
        )
        if factor == 1:
            continue
        link = upper_name(draft.name_map.links[id_][0])
        if shape := keyword(shapes[link].cells[1], ("STREET", "IRREGULAR")):
            shapes[link].change({2: copy(shape, shapes[link].cells[2], factor)})
        else:
            conduits[link].change({4: number(conduits[link].cells, 4) * factor})


def _transects(draft: Draft) -> dict[str, tuple[list[float], list[list[str]]]]:
    """Return each transect's left, right and channel roughness, and its lines, by folded name."""
    found, roughness = {}, [0.0, 0.0, 0.0]
    lines: list[list[str]] = []
    for cells in (row.cells for row in draft.document.rows("TRANSECTS")):
        match keyword(cells[0], ("NC", "X1", "GR")):
            case "NC":  # a 0 keeps the value before it, and a bank that has had none takes the channel's
                roughness = [number(cells, at) or last for at, last in enumerate(roughness, 1)]
                roughness = [value or roughness[2] for value in roughness]
            case "X1":
                found[upper_name(cells[1])] = roughness, (lines := [cells])
            case "GR":
                lines.append(cells)
    return found
