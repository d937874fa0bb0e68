"""Changes to the roughness of a model's own streets and open channels."""

from functools import cache

from dualdrain.swmm.existing.transform.edited.change import Change
from dualdrain.swmm.inp.document import Row
from dualdrain.swmm.inp.fields import in_order, keyword, upper_name
from dualdrain.swmm.write.draft import Draft


def change_streets(change: Change) -> None:
    """Scale each street's roughness. A section may serve other conduits too, so it is copied."""
    draft, before, after = change.draft, change.before, change.after
    if after.sections == before.sections:
        return
    conduits, shapes = change.draft.rows("CONDUITS"), change.draft.rows("XSECTIONS")
    streets, transects = change.draft.rows("STREETS"), _transects(draft)

    @cache
    def copy(shape: str, name: str, factor: float) -> str:
        new = draft.data_names.claim(f"{name}_scaled")
        if shape == "STREET":
            street = streets[upper_name(name)]
            scaled = {
                field: street.value(field) * factor
                for field in ("roughness", "back_roughness")
                if street[field]
            }
            draft.add("STREETS", *in_order("STREETS", {"name": new, **scaled}, street.cells))
        else:
            roughness, (heading, *points) = transects[upper_name(name)]
            draft.add("TRANSECTS", "NC", *(value * factor for value in roughness))
            for cells in (["X1", new, *heading.after("name")], *(row.cells for row in points)):
                draft.add("TRANSECTS", *cells)
        return new

    for id_, was in before.gutters.section.items():
        factor = round(
            after.sections[after.gutters.section[id_]].roughness / before.sections[was].roughness, 9
        )
        if factor == 1:
            continue
        link = upper_name(draft.name_map.links[id_][0])
        if shape := keyword(shapes[link]["shape"], ("STREET", "IRREGULAR")):
            shapes[link].change(profile=copy(shape, shapes[link]["profile"], factor))
        else:
            conduits[link].change(roughness=conduits[link].value("roughness") * factor)


def _transects(draft: Draft) -> dict[str, tuple[list[float], list[Row]]]:
    """Return each transect's left, right and channel roughness, and its lines, by upper-case name."""
    found, roughness = {}, [0.0, 0.0, 0.0]
    lines: list[Row] = []
    for row in draft.document.rows("TRANSECTS"):
        match keyword(row.name, ("NC", "X1", "GR")):
            case "NC":  # a 0 keeps the value before it, and a bank that has had none takes the channel's
                given = map(row.value, ("n_left", "n_right", "n_channel"))
                roughness = [value or last for value, last in zip(given, roughness, strict=True)]
                roughness = [value or roughness[2] for value in roughness]
            case "X1":
                found[upper_name(row["name"])] = roughness, (lines := [row])
            case "GR":
                lines.append(row)
    return found
