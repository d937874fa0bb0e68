"""The order in which a network is completed."""

from dualdrain.catalogue import Catalogue
from dualdrain.layout.inlets.attachment import attach_loose_inlets
from dualdrain.layout.inlets.placing import place_inlets, undrained_sags
from dualdrain.layout.inlets.values import DRAWN_TYPE, USUAL_TYPE, check_inlet_types, fill_inlet_values
from dualdrain.layout.rules import unmatched_rules
from dualdrain.layout.settings import InletSettings, StreetSettings, SubcatchmentSettings
from dualdrain.layout.sewer import connect_inlets, gravity_pipes
from dualdrain.layout.streets.drawn import complete_drawn_gutters
from dualdrain.layout.streets.gutters import LONGEST_GUTTER_M
from dualdrain.layout.streets.plan import drawn_to_scale
from dualdrain.layout.streets.sections import check_sections
from dualdrain.layout.subcatchments import outlets
from dualdrain.layout.subcatchments.cover import check_land_uses, fill_cover
from dualdrain.layout.subcatchments.delineation import delineate
from dualdrain.layout.subcatchments.surfaces import fill_surfaces, with_rational_values
from dualdrain.layout.surface_network import lay_surface
from dualdrain.network import Network
from dualdrain.network.schema import YARD
from dualdrain.problems import raise_errors


def complete(
    network: Network,
    *,
    streets: StreetSettings,
    inlets: InletSettings,
    subcatchments: SubcatchmentSettings,
    catalogue: Catalogue,
    keep_runoff: bool = False,
) -> Network:
    """Return the network with all that a dual model needs, and a Problem for each thing assumed.

    Drawn gutters stay as they are. With `keep_runoff`, as for the user's own model, subcatchments change only
    in their outlets, and the map need not be to scale. Raises InputError for names that match nothing.
    """
    sections = {**catalogue.sections, **network.sections}
    types = {**catalogue.inlet_types, **network.inlet_types}
    raise_errors(
        check_sections(network, streets, sections)
        + check_inlet_types(network, inlets, types)
        + check_land_uses(network, subcatchments)
    )
    if network.pipes.empty:
        subcatchments = subcatchments.model_copy(update={"lots_to_sewer": 0.0})
    drawn, surveyed = len(network.gutters) > 0, (network.inlets.form != YARD).any()
    to_scale = not keep_runoff or drawn_to_scale(gravity_pipes(network))
    if drawn:
        network = connect_inlets(attach_loose_inlets(complete_drawn_gutters(network, streets, sections)))
    else:
        network = lay_surface(
            network,
            streets,
            sections,
            longest_gutter_m=LONGEST_GUTTER_M if surveyed else _longest_gutter_m(inlets),
            to_scale=to_scale,
            is_model=keep_runoff,
        )
    network = _complete_runoff(network, subcatchments, drawn=drawn, keep_runoff=keep_runoff)

    asked = inlets.spread_m is not None or inlets.spacing_m != InletSettings().spacing_m
    if not surveyed and len(network.pipes) and (asked or not drawn) and (network.gutters.tag != YARD).any():
        network = place_inlets(network, inlets, types, to_scale=to_scale, lumped=keep_runoff)
    raise_errors(unmatched_rules("inlets", inlets, [network.inlets]))
    network = fill_inlet_values(network, inlets, types, DRAWN_TYPE if drawn and surveyed else USUAL_TYPE)
    return network.noting(undrained_sags(network) if len(network.gutters) and len(network.pipes) else ())


def _longest_gutter_m(inlets: InletSettings) -> float:
    """Return how far apart the nodes may be, where inlets are still to be placed at them."""
    return min(LONGEST_GUTTER_M if inlets.spread_m is None else LONGEST_GUTTER_M / 2, inlets.spacing_m)


def _complete_runoff(
    network: Network, settings: SubcatchmentSettings, *, drawn: bool, keep_runoff: bool
) -> Network:
    if keep_runoff:
        return network if drawn else outlets.lead_to_streets(network, settings)
    if network.subcatchments.empty:
        return fill_surfaces(delineate(network, settings), settings) if len(network.gutters) else network
    network = outlets.find_outlets(
        outlets.lead_to_inlets(with_rational_values(network, settings), drawn=drawn)
    )
    network = fill_surfaces(fill_cover(network, settings), settings)
    return (
        network
        if drawn or network.gutters.empty
        else outlets.split_between_street_and_sewer(network, settings)
    )
