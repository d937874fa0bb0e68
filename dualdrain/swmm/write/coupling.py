"""The one pass that couples a sewer to its streets, in generated, upgraded and edited models alike."""

from collections.abc import Collection

from dualdrain.network import Network
from dualdrain.swmm.inp.fields import upper_name
from dualdrain.swmm.settings import ModelSettings
from dualdrain.swmm.write.draft import Draft
from dualdrain.swmm.write.exchange import add_inlets, add_lids
from dualdrain.swmm.write.options import longest_step_s
from dualdrain.swmm.write.sealing import must_stay_junctions, seal_sewer
from dualdrain.swmm.write.street_grades import StreetGrades
from dualdrain.swmm.write.street_inlets import flooding_elevations


def couple(
    draft: Draft,
    network: Network,
    sealed: Collection[str],
    street_grades: StreetGrades,
    settings: ModelSettings,
) -> None:
    """Hang the network's inlets and lids on their manholes, seal `sealed`, and keep false storage out.

    The draft must have all the sewer and the streets, and every inlet its `sewer_node`.
    """
    becoming_storage = {upper_name(draft.name_map.nodes[id_]) for id_ in sealed} - must_stay_junctions(draft)
    junctions = draft.rows("JUNCTIONS", "DIVIDERS").keys() - becoming_storage
    add_inlets(draft, network, street_grades, settings.exchange, junctions)
    add_lids(draft, network, settings.exchange, junctions)
    if len(sealed):
        must_flood = flooding_elevations(network, settings.exchange)
        seal_sewer(draft, network, sealed, must_flood, longest_step_s(draft.document, settings.simulation))
