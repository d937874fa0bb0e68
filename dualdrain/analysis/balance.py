"""The water balance from rain to outfalls."""

import pandas as pd

from dualdrain.results.balance import Balance


def balance_table(balance: Balance) -> pd.DataFrame:
    """Return the volume of each item. With the two errors, what goes "out" adds up to what came "in"."""
    on_land = {
        "infiltration": balance.infiltration,
        "evaporation": balance.evaporation,
        "surface_storage": balance.surface_storage,
    }
    added = {"other_inflow": balance.other_inflow, "initial_storage": balance.initial_storage}
    routed = {
        "sewer_outflow": balance.sewer_outflow,
        "surface_outflow": balance.surface_outflow,
        "routing_losses": balance.routing_losses,
        "final_storage": balance.final_storage,
        "lost": balance.lost,
    }
    errors = {
        "runoff_error": balance.rain - sum(on_land.values()) - balance.runoff,
        "routing_error": balance.runoff + sum(added.values()) - sum(routed.values()),
    }
    sides = {"in": {"rain": balance.rain} | added, "out": on_land | routed | errors}
    rows = [(item, side, volume) for side, items in sides.items() for item, volume in items.items()]
    return pd.DataFrame(rows, columns=["id", "side", "volume_m3"]).set_index("id")
