"""What is kept beside a run's .out file."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from dualdrain.messages import from_json, to_json
from dualdrain.results.findings import Finding
from dualdrain.results.run import ModelKind
from dualdrain.swmm.model import Model, NameMap

RECORD_FORMAT = 1
_OPTIONAL = ("shown_step_s", "plan_areas_m2")  # that the first release did not store


@dataclass(frozen=True)
class Record:
    """What a run's .out file does not hold. It is kept beside it, so that the run can be opened again."""

    kind: ModelKind
    name_map: NameMap
    encoding: str
    warm_up_s: float
    totals: Mapping[str, Any]  # from the engine, in the model's units
    findings: tuple[Finding, ...] = ()
    attempts: int = 1
    shown_step_s: float = 0.0
    plan_areas_m2: Mapping[str, float] = field(default_factory=dict)
    beyond_range: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, model: Model, totals: Mapping[str, Any], folder: Path) -> "Record":
        report = (folder / f"{model.kind}.rpt").read_bytes().decode(model.encoding, "replace")
        return cls(
            model.kind,
            model.name_map,
            model.encoding,
            model.warm_up_s,
            {**totals, **_from_report(report)},
            shown_step_s=model.shown_step_s,
            plan_areas_m2=model.plan_areas_m2,
        )

    def save(self, folder: Path) -> None:
        fields = {
            "kind": self.kind,
            "key": vars(self.name_map),
            "encoding": self.encoding,
            "warm_up_s": self.warm_up_s,
            "totals": self.totals,
            "findings": [vars(finding) | {"message": to_json(finding.message)} for finding in self.findings],
            "tries": self.attempts,
            "beyond_range": {id_: to_json(reasons) for id_, reasons in self.beyond_range.items()},
        } | {name: getattr(self, name) for name in _OPTIONAL}
        (folder / f"{self.kind}.json").write_text(json.dumps({"format": RECORD_FORMAT, **fields}), "ascii")

    @classmethod
    def load(cls, folder: Path, kind: ModelKind) -> "Record":
        fields = json.loads((folder / f"{kind}.json").read_text("ascii"))
        findings = tuple(
            Finding(**found | {"places": tuple(found["places"]), "message": from_json(found["message"])})
            for found in fields["findings"]
        )
        kept = fields["encoding"], fields["warm_up_s"], fields["totals"], findings, fields.get("tries", 1)
        later = {name: fields[name] for name in _OPTIONAL if name in fields}
        beyond = {id_: from_json(reasons) for id_, reasons in fields.get("beyond_range", {}).items()}
        return cls(kind, NameMap(**fields["key"]), *kept, beyond_range=beyond, **later)


def _from_report(report: str) -> dict[str, Any]:
    """Return the two figures that the engine gives only in its report."""
    unconverged = re.search(r"(?:% of Steps|Percent) Not Converging *: *([\d.]+)", report)
    inflows = report.partition("Node Inflow Summary")[2].partition("Node Surcharge Summary")[0]
    errors = re.findall(r"^  (\S+) +(?:JUNCTION|STORAGE|DIVIDER) .* (-?[\d.]+)\r?$", inflows, re.M | re.A)
    return {
        "unconverged_pct": float(unconverged[1]) if unconverged else 0.0,
        "node_errors_pct": {name: float(error) for name, error in errors if float(error)},
    }
