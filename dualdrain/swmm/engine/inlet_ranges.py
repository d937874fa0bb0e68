"""Which inlets a run took beyond the range in which their equations were tested."""

from dualdrain.hydraulics.ranges import range_warnings
from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.results.run import Run
from dualdrain.swmm.settings import ExchangeSettings, RerunAdjustments
from dualdrain.swmm.write.capture_curves import find_sites
from dualdrain.swmm.write.street_grades import measure_grades


def beyond_range(run: Run, network: Network, settings: ExchangeSettings) -> dict[str, str]:
    """Return the reasons, in sentences, for each inlet that caught any water."""
    found: dict[str, str] = {}
    depths, captures = run.nodes.max_depth_m.to_dict(), run.inlet_capture.max().to_dict()
    arriving = run.nodes.max_inflow_m3s.to_dict()
    nodes = network.inlets.gutter_node.to_dict()
    drowned = (run.inlet_return.max() > 0).to_dict()
    for ids, site in find_sites(
        network, measure_grades(network, RerunAdjustments()), settings.on_grade_depth_m
    ):
        for id_, opening in zip(ids, site.openings, strict=True):
            if not captures.get(id_):
                continue
            use = {"grade": site.grade or None, "flow": arriving[nodes[id_]], "depth": depths[nodes[id_]]}
            reasons = range_warnings(opening.type, site.section, units=opening.units, **use)
            if reasons := reasons + [Message("checks.drowned")] * drowned[id_]:
                found[id_] = Message("checks.reasons", reasons=reasons)
    return found
