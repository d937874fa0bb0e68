"""Changes to the subcatchments of the user's own model."""

from dualdrain.swmm.existing.read.source import keyword, upper_name
from dualdrain.swmm.existing.transform.edited.change import Change
from dualdrain.swmm.inp.values import number
from dualdrain.swmm.write.retention import add_retention

_METHODS = ("HORTON", "MODIFIED_HORTON", "GREEN_AMPT", "MODIFIED_GREEN_AMPT")


def change_runoff(change: Change) -> None:
    draft, units = change.draft, change.draft.units
    # Each column's section and position, and the size in SI of the unit that it has there.
    cells = {
        "impervious": ("SUBCATCHMENTS", 4, 0.01),
        "width_m": ("SUBCATCHMENTS", 5, units.length),
        "slope": ("SUBCATCHMENTS", 6, 0.01),
        "paved_roughness": ("SUBAREAS", 1, 1),
        "unpaved_roughness": ("SUBAREAS", 2, 1),
        "paved_storage_m": ("SUBAREAS", 3, units.rain),
        "unpaved_storage_m": ("SUBAREAS", 4, units.rain),
        "curve_number": ("INFILTRATION", 1, 1),
    }
    for column, (section, position, unit) in cells.items():
        values = change.changed("subcatchments", column)[column]
        rows = change.rows(section) if len(values) else {}
        for id_, value in values.items():
            rows[upper_name(draft.name_map.subcatchments[id_])].change({position: value / unit})
    _scale_infiltration(change)
    add_retention(draft, change.after.retention)


def _scale_infiltration(change: Change) -> None:
    """Multiply Horton's two rates, or Green-Ampt's conductivity."""
    changed = change.changed("subcatchments", "infiltration_factor")
    factors = changed.infiltration_factor[changed.curve_number.isna()]
    rows, usual = change.rows("INFILTRATION"), change.draft.document.option("INFILTRATION")
    for id_, factor in factors.items():
        if row := rows.get(upper_name(change.draft.name_map.subcatchments[id_])):
            method = keyword(row.cells[-1], _METHODS) or usual
            rates = (2,) if "GREEN" in method else (1, 2)
            row.change({at: number(row.cells, at) * factor for at in rates})
