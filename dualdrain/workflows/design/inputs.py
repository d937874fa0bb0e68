"""What a design is asked for, checked against the network before anything is run."""

from collections.abc import Iterator

from dualdrain.analysis import check_settings
from dualdrain.edits.inlets import InletStock
from dualdrain.messages import Message
from dualdrain.problems import InputError, Origin, Problem, raise_errors
from dualdrain.results.run import ModelKind
from dualdrain.settings import at_key, no_such
from dualdrain.study.project import Project
from dualdrain.workflows.design.costs import load_costs, placeholders
from dualdrain.workflows.design.limits import Limits
from dualdrain.workflows.design.sewer import Sewer
from dualdrain.workflows.design.tanks import FREEBOARD_M, LEAST_DEPTH_M

OUTLET_ROUNDS = 5
_USUAL_RUNS = 60  # for each storm
_LEAST_RUNS = 24  # enough for the base case, one trial and the report, if every run needs reruns


class DesignInputs:
    def __init__(self, project: Project) -> None:
        self.project, settings = project, project.settings.design
        self.settings, network, report = settings, project.network, project.settings.report
        self.storms = {name: storm for name, storm in project.storms.items() if name in settings.storms}
        self.storms = self.storms or project.storms
        self.max_runs = settings.max_runs or _USUAL_RUNS * len(self.storms)
        may_size_outlets = "outlets" in settings.works or "works" not in settings.model_fields_set
        self.sizes_outlets = bool(project.settings.predevelopment) and may_size_outlets
        self.stock = InletStock(project.catalogue.inlet_types, project.settings.inlets.clogging)
        self.costs_file = settings.costs or placeholders(project.settings.units or "SI")
        self.tank_sites = settings.tanks if "tanks" in settings.works else ()
        errors = [
            *check_settings(network, report, catalogue=project.catalogue),
            *_errors(self._input_errors()),
        ]
        try:
            self.costs = load_costs(self.costs_file)
        except InputError as failure:
            raise InputError([*errors, *failure.problems]) from None
        fixed = settings.fixed_pipes if "pipes" in settings.works else network.pipes.index
        self.sewer = Sewer(network, self.costs.pipes, fixed, settings.min_cover_m)
        raise_errors([*errors, *_errors(self._bad_sites()), *self._unknown_inlets()])
        self.limits = Limits.of(settings, project.catalogue, report)
        has_buildings = (project.network.context.role == "building").any()
        if settings.no_wet_buildings and not (has_buildings and len(project.network.cells)):
            raise InputError(Message("land.design_needs_buildings"))

    @property
    def kinds(self) -> tuple[ModelKind, ...]:
        """The models to design on. The traditional one has pipes to size, and no inlets."""
        return self.project.kinds if "pipes" in self.settings.works else ("dual",)

    def _input_errors(self) -> Iterator[str]:
        settings, project = self.settings, self.project
        for key, noun, names, known in (
            ("storms", "storm", settings.storms, project.storms),
            ("hazard", "hazard criterion", settings.hazard, project.catalogue.hazard_criteria),
            ("fixed_pipes", "pipe", settings.fixed_pipes, project.network.pipes.index),
            ("tanks", "manhole", [site.node for site in settings.tanks], project.network.manholes.index),
        ):
            yield from (at_key(key, no_such(noun, name, known)) for name in names if name not in known)
        if self.max_runs < (least := _LEAST_RUNS * len(self.storms)):
            yield Message("design.too_few_runs", runs=self.max_runs, least=least)
        if set(settings.works) == {"outlets"} and not self.sizes_outlets:
            yield Message("design.only_outlets")
        if set(settings.works) == {"tanks"} and not settings.tanks:
            yield Message("design.only_tanks")

    def _bad_sites(self) -> Iterator[str]:
        manholes = self.project.network.manholes
        for node in (site.node for site in self.tank_sites if site.node in manholes.index):
            manhole, least = manholes.loc[node], FREEBOARD_M + LEAST_DEPTH_M
            faults = {
                Message("design.is_a_tank"): manhole.storage_m2 > 0,
                Message("design.no_way_out"): node not in self.sewer.leaving,
                Message("design.too_shallow", depth=least): not manhole.rim_m - manhole.invert_m >= least,
            }
            yield from (
                Message("design.bad_site", node=node, fault=fault) for fault, is_so in faults.items() if is_so
            )

    def _unknown_inlets(self) -> Iterator[Problem]:
        known, origin = self.stock.types, Origin(self.costs_file.name)
        for name in (name for name in self.costs.inlets.per_unit if name not in known):
            message = at_key("inlets.per_unit", no_such("inlet type", name, known))
            yield Problem("error", "bad-setting", message, origin)


def _errors(messages: Iterator[str]) -> list[Problem]:
    return [
        Problem("error", "bad-setting", Message("design.of_its_table", fault=message)) for message in messages
    ]
