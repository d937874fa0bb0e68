"""The one pass that couples a sewer to its streets, in generated, upgraded and edited models alike."""

from collections.abc import Iterable

from dualdrain.network import Network
from dualdrain.swmm.settings import ExchangeSettings, RerunAdjustments
from dualdrain.swmm.write.draft import Draft
from dualdrain.swmm.write.exchange import add_inlets, add_lids
from dualdrain.swmm.write.manhole_storage import add_manhole_storage
from dualdrain.swmm.write.manholes import flood_at, seal_manholes
from dualdrain.swmm.write.street_grades import StreetGrades
from dualdrain.swmm.write.street_inlets import flooding_elevations


def couple(
    draft: Draft,
    network: Network,
    sealed: Iterable[str],
    street_grades: StreetGrades,
    settings: ExchangeSettings,
    adjustments: RerunAdjustments,
) -> None:
    """Seal the manholes `sealed`, and hang the network's inlets and lids on their manholes.

    The draft must have the sewer and the streets, and every inlet its `sewer_node`.
    """
    must_flood = flooding_elevations(network, settings)
    seal_manholes(draft, network, (id_ for id_ in sealed if id_ not in must_flood))
    flood_at(draft, must_flood)
    storage_nodes = add_manhole_storage(draft, network, adjustments.storage_nodes)
    manholes = {id_: draft.nodes[id_] for id_ in storage_nodes}
    draft.nodes |= storage_nodes
    add_inlets(draft, network, street_grades, settings)
    add_lids(draft, network, settings)
    draft.nodes |= manholes
