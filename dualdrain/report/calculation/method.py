"""The method, with the equations that this study uses, and the criteria."""

import pandas as pd

from dualdrain.messages import Message
from dualdrain.report.calculation.draft import Draft

_SOURCES = [
    "Rossman, L. A., Huber, W. C. (2016). Storm Water Management Model Reference Manual, "
    "Volume I: Hydrology. EPA/600/R-15/162A.",
    "Rossman, L. A. (2017). Storm Water Management Model Reference Manual, Volume II: Hydraulics. "
    "EPA/600/R-17/111.",
    "FHWA (2024). Urban Drainage Design, Hydraulic Engineering Circular 22, 4th ed.",
    "Gómez Valentín, M., ed. (2007). Hidrología Urbana. UPC.",
]
_INFILTRATION = {
    "curve_number": ["F = P − P^{2} / (P + S)", "S = 25400 / CN − 254"],
    "horton": ["f = f_{c} + (f_{0} − f_{c}) e^{−k t}"],
    "green_ampt": ["f = K (1 + ψ Δθ / F)"],
}
_OPENING = ["E = 1 − (1 − L / L_{T})^{1.8}", "L_{T} = 0.817 Q^{0.42} S^{0.3} (n S_{e})^{−0.6}"]
_ON_GRADE = {
    "opening": ({"curb", "slotted", "combination"}, _OPENING),
    "hec22_grate": ({"hec22_grate", "combination"}, ["E = R_{f} E_{o} + R_{s} (1 − E_{o})"]),
    "upc_grate": ({"upc_grate"}, ["E = A (Q / y)^{−B}"]),
    "table": ({"table"}, []),
}
_QUANTITIES = {"depth": "m", "spread": "m", "velocity": "ms", "vy": "m2s", "v2y": "m3s2"}


def _runoff(draft: Draft) -> None:
    subject = draft.subject
    draft.section(Message("calculation.method.runoff_title"))
    draft.equations(
        Message("calculation.method.runoff"), "∂d/∂t = i − f − Q / A", "Q = (W / n) S^{1/2} (d − d_{s})^{5/3}"
    )
    if subject.is_own_model or not (name := subject.setting("infiltration", "method")):
        draft.paragraph(Message("calculation.method.own_infiltration"))
    else:
        draft.equations(Message(f"calculation.method.{name}"), *_INFILTRATION[name])


def _streets(draft: Draft) -> None:
    network = draft.subject.network
    draft.section(Message("calculation.method.streets_title"))
    draft.equations(Message("calculation.method.gutters"), "Q = (0.378 / n) S_{x}^{1.67} S^{0.5} T^{2.67}")
    if len(network.spills):
        draft.equations(Message("calculation.method.spills"), "Q = 1.45 L h^{3/2}")
    kinds = {network.inlet_types[name].kind for name in network.inlets["type"].unique() if name}
    if (network.inlets["type"] == "").any():
        draft.paragraph(Message("calculation.method.own_inlets"))
    if not kinds:
        return
    if draft.subject.setting("exchange", "inlet_links") == "street":
        draft.paragraph(Message("calculation.method.street_inlets"))
        return
    draft.paragraph(Message("calculation.method.inlets"))
    for name, (its_kinds, equations) in _ON_GRADE.items():
        if kinds & its_kinds:
            draft.equations(Message(f"calculation.method.{name}"), *equations)
    draft.equations(Message("calculation.method.sag"), "Q = C_{w} P d^{3/2}", "Q = C_{o} A_{o} (2 g d)^{1/2}")
    draft.equations(Message("calculation.method.overflow"), "Q = C_{r} A_{o} (2 g Δh)^{1/2}")


def method(draft: Draft) -> None:
    subject, network = draft.subject, draft.subject.network
    draft.chapter(Message("calculation.method.title"))
    draft.paragraph(
        Message(
            "calculation.method.dual"
            if len(network.gutters) or len(network.cells)
            else "calculation.method.sewer_only"
        ),
        Message("calculation.method.own_model") if subject.is_own_model else "",
        Message("calculation.method.in_si"),
    )
    if len(network.subcatchments):
        _runoff(draft)
    draft.section(Message("calculation.method.routing_title"))
    draft.equations(
        Message("calculation.method.own_routing" if subject.is_own_model else "calculation.method.routing"),
        "∂A/∂t + ∂Q/∂x = 0",
        "∂Q/∂t + ∂(Q^{2}/A)/∂x + g A ∂H/∂x + g A S_{f} = 0",
        "S_{f} = n^{2} V |V| / R^{4/3}",
    )
    draft.equations(Message("calculation.method.full_bore"), "Q_{f} = A R^{2/3} S^{1/2} / n")
    if (network.pipes.entry_loss + network.pipes.exit_loss).any():
        draft.equations(Message("calculation.method.losses"), "h_{L} = K V^{2} / (2 g)")
    elif not subject.is_own_model:
        draft.paragraph(Message("calculation.method.no_losses"))
    draft.equations(Message("calculation.method.grade_lines"), "EGL = HGL + V^{2} / (2 g)")
    if len(network.gutters):
        _streets(draft)
    if len(network.cells):
        draft.section(Message("calculation.method.land_title"))
        draft.paragraph(Message("calculation.land_method", count=len(network.cells)))
    if len(network.weirs) or len(network.orifices) or len(subject.chosen[0].dual.storages):
        draft.section(Message("calculation.method.storage_title"))
        draft.equations(
            Message("calculation.method.storage"),
            "A_{s} ∂H/∂t = Q_{in} − Q_{out}",
            "Q = C L h^{3/2}",
            "Q = C_{d} A (2 g h)^{1/2}",
        )
    draft.section(Message("calculation.method.limits_title"))
    draft.paragraph(Message("calculation.method.limits"))
    draft.section(Message("calculation.method.sources"))
    sources = [*_SOURCES, draft.say(Message("calculation.method.thesis"))]
    for number, source in enumerate(sources, 1):
        draft.note(f"[{number}] {source}")


def _bounds(draft: Draft, limits: dict[str, float]) -> str:
    return "; ".join(
        f"{draft.term('measure', name)} ≤ {draft.measure(limit, _QUANTITIES[name])}"
        for name, limit in limits.items()
    )


def criteria(draft: Draft) -> None:
    subject, catalogue = draft.subject, draft.subject.chosen[0].catalogue
    draft.chapter(Message("calculation.criteria"))
    draft.paragraph(Message("calculation.criteria_lead"))
    rows = [(f"L{each.number}", draft.say(each.text)) for each in draft.limits]
    draft.table(Message("calculation.limits"), pd.DataFrame(rows, columns=["limit", "requirement"]))
    if subject.network.gutters.empty and subject.network.cells.empty:
        return
    draft.paragraph(Message("calculation.hazard_lead"))
    applied = {name: catalogue.hazard_criteria[name] for name in subject.limits.hazard}
    table = pd.DataFrame(
        [
            (name, draft.term("protects", each.description), _bounds(draft, each.limits), each.source)
            for name, each in applied.items()
        ],
        columns=["criterion", "protects", "limits", "source"],
    )
    draft.table(Message("calculation.hazard_criteria"), table)
    scale = catalogue.hazard_scales[subject.limits.hazard_scale]
    classes = [
        (each.name, draft.term("protects", each.description), _bounds(draft, each.limits))
        for each in scale.classes
    ]
    classes.append((scale.names[-1], draft.term("protects", scale.beyond_description), ""))
    draft.table(
        draft.words("hazard.classes"), pd.DataFrame(classes, columns=["hazard_class", "meaning", "limits"])
    )
    draft.note(
        draft.words("hazard.classes_note"), scale.source and f"{draft.heading_of('source')}: {scale.source}."
    )
