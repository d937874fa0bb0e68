"""What the models take for granted where the study is silent."""

import math

from dualdrain.messages import Message
from dualdrain.network import Network
from dualdrain.network.manhole_sizes import BENCHING_M, LEAST_DIAMETER_M, manhole_areas
from dualdrain.problems import Origin, Problem
from dualdrain.settings import Settings, as_setting
from dualdrain.swmm.settings import ModelSettings
from dualdrain.swmm.write.outfalls import has_stage, tailwater_sources
from dualdrain.swmm.write.sewer import modelled_length
from dualdrain.swmm.write.street_inlets import choose_conduits
from dualdrain.swmm.write.traditional import LEAST_POND_M2

_SOIL_KEYS = {
    "curve_number": ("method", "drying_days"),
    "horton": ("initial_rate_mm_h", "final_rate_mm_h", "decay_per_h", "drying_days"),
    "green_ampt": ("suction_mm", "conductivity_mm_h", "moisture_deficit"),
}
_LID_KEYS = ("lid_diameter_m", "lid_thickness_m", "lid_relative_density", "lid_coefficient")


def _defaults(what: str, table: str, settings: Settings, keys: tuple[str, ...]) -> list[Problem]:
    unset = [as_setting(key, getattr(settings, key)) for key in keys if key not in settings.model_fields_set]
    message = Message("model.defaults", what=what, values=unset, table=table)
    return (
        [Problem("assumption", f"default-{table}", message, Origin(Message("model.our_defaults")))]
        if unset
        else []
    )


def _storage_assumptions(network: Network) -> list[Problem]:
    manholes, origin = network.manholes, Origin(Message("model.our_defaults"))
    unsized = manholes.has_shaft & manholes.diameter_m.isna() & manholes.storage_m2.isna()
    problems = [Problem("assumption", "necked-pipes", Message("model.necked_pipes"), origin)]
    if len(areas := manhole_areas(network)[unsized]):
        message = Message(
            "model.manhole_areas",
            count=len(areas),
            least=LEAST_DIAMETER_M,
            benching=BENCHING_M,
            total=areas.sum(),
        )
        problems.append(Problem("assumption", "manhole-areas", message, origin))
    return problems


def _tailwater_assumptions(network: Network, settings: ModelSettings) -> list[Problem]:
    messages = {
        street: Message("model.tailwater", street=street, sewer=sewer)
        for street, sewer in tailwater_sources(network, settings).items()
        if has_stage(settings.outfalls.by_id.get(sewer, settings.outfalls))
        or not math.isnan(network.outfalls.stage_m[sewer])
    }
    return network.problems_at("outfalls", messages, "assumption", "street-tailwater")


def surface_assumptions(network: Network, settings: ModelSettings) -> list[Problem]:
    """Return the assumptions of any dual model whose streets we write."""
    exchange, problems = settings.exchange, []
    if len(network.inlets):
        problems += _defaults(
            Message("model.default_of.inlets"),
            "exchange",
            exchange,
            ("on_grade_depth_m", "return_coefficient"),
        )
    if len(network.lids):
        problems += _defaults(Message("model.default_of.lids"), "exchange", exchange, _LID_KEYS)
    problems += [*_storage_assumptions(network), *_tailwater_assumptions(network, settings)]
    if exchange.inlet_links == "street":
        kept = network.inlets.index.difference(list(choose_conduits(network, exchange)))
        messages = {id_: Message("model.inlet_as_link", id=id_) for id_ in kept}
        problems += network.problems_at("inlets", messages, "assumption", "inlet-as-link")
    return problems


def built_assumptions(network: Network, settings: ModelSettings) -> list[Problem]:
    """Return the assumptions of models written wholly from `network`."""
    soil = settings.infiltration
    pipes = network.conduits
    lengths = zip(pipes.index, pipes.length_m, modelled_length(pipes.kind, pipes.length_m), strict=True)
    messages = {
        id_: Message("model.lengthened_pipe", id=id_, true=true, written=written)
        for id_, true, written in lengths
        if written > true
    }
    pond = Message("model.ponded_areas", least=LEAST_POND_M2)
    return [
        *surface_assumptions(network, settings),
        *_defaults(Message("model.default_of.infiltration"), "infiltration", soil, _SOIL_KEYS[soil.method]),
        *_defaults(Message("model.default_of.outfalls"), "outfalls", settings.outfalls, ("boundary",)),
        *network.problems_at("pipes", messages, "assumption", "lengthened-pipe", "length_m"),
        Problem("assumption", "twin-ponds", pond, Origin(Message("model.our_defaults"))),
    ]
