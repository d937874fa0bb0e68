"""Changes to the subcatchments of the user's own model."""

from dualdrain.swmm.existing.transform.edited.change import Change
from dualdrain.swmm.inp.fields import keyword, upper_name
from dualdrain.swmm.write.retention import add_retention

_METHODS = ("HORTON", "MODIFIED_HORTON", "GREEN_AMPT", "MODIFIED_GREEN_AMPT")


def change_runoff(change: Change) -> None:
    draft, units = change.draft, change.draft.units
    # Each column's section and field, and the size in SI of the unit that it has there.
    fields = {
        "impervious": ("SUBCATCHMENTS", "impervious", 0.01),
        "width_m": ("SUBCATCHMENTS", "width", units.length),
        "slope": ("SUBCATCHMENTS", "slope", 0.01),
        "paved_roughness": ("SUBAREAS", "n_impervious", 1),
        "unpaved_roughness": ("SUBAREAS", "n_pervious", 1),
        "paved_storage_m": ("SUBAREAS", "storage_impervious", units.rain),
        "unpaved_storage_m": ("SUBAREAS", "storage_pervious", units.rain),
        "curve_number": ("INFILTRATION", "p1", 1),
    }
    for column, (section, field, unit) in fields.items():
        values = change.changed("subcatchments", column)[column]
        rows = change.draft.rows(section) if len(values) else {}
        for id_, value in values.items():
            rows[upper_name(draft.name_map.subcatchments[id_])].change(**{field: value / unit})
    _scale_infiltration(change)
    add_retention(draft, change.after.retention)


def _scale_infiltration(change: Change) -> None:
    """Multiply Horton's two rates, or Green-Ampt's conductivity."""
    changed = change.changed("subcatchments", "infiltration_factor")
    factors = changed.infiltration_factor[changed.curve_number.isna()]
    rows, usual = change.draft.rows("INFILTRATION"), change.draft.document.option("INFILTRATION")
    for id_, factor in factors.items():
        if row := rows.get(upper_name(change.draft.name_map.subcatchments[id_])):
            method = keyword(row.cells[-1], _METHODS) or usual
            rates = ["p2"] if "GREEN" in method else ["p1", "p2"]
            row.change(**{rate: row.value(rate) * factor for rate in rates})
