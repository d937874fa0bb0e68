// Whether a scenario's runs pass their numerical checks, and if not, why and where.

import { button, el } from "../core/dom.js";
import { findFeature } from "../core/features.js";
import { measure, number } from "../core/format.js";
import { t, term } from "../core/words.js";
import { modelName } from "../widgets/layout.js";

const QUANTITIES = {
  "routing-continuity": "pct",
  "full-sewer": "pct",
  "runoff-continuity": "pct",
  "local-continuity": "pct",
  unconverged: "pct",
  "lost-water": "m3",
  "water-left": "m3",
  "false-storage": "m3",
  "own-false-storage": "m3",
  "inflow-changed": "m3",
  "structure-idle": "count",
  "flood-made": "m3",
  "flood-explained": "m3",
  "flood-smaller": "m3",
  "street-flood": "m",
  "above-channels": "m3",
  "outflow-changed": "m3",
  "outflow-explained": "m3",
  "inlet-range": "count",
  "coarse-results": "count",
  "smaller-runoff-step": "count",
  "oscillating-inlets": "count",
  "taller-sections": "m",
  "held-by-walls": "m",
  "held-by-cells": "m",
  "steep-crossings": "count",
  "own-shafts": "count",
  "longer-run": "min",
};

function finding(model, { kind, level, value, message, table, places }, show) {
  const amount = kind in QUANTITIES ? measure(value, QUANTITIES[kind]) : number(value, "ratio");
  const link = (id, at) => {
    const feature = findFeature(model.network, id, table);
    return [at ? ", " : " ", feature ? button("link", id, () => show(feature)) : id];
  };
  // A kind that the page has no words for keeps the run's own.
  const text = term(`finding.${kind}`) ? t(`finding.${kind}`, { amount, count: value }) : message;
  return el(
    `li.${level}`,
    el("b", `${modelName(model)}: `),
    text,
    places.length > 0 && [` ${t("checks.where")}`, places.map(link)],
  );
}

/** Return a list of the findings at the given levels, or nothing if there are none. */
export function findings({ scenario, show }, ...levels) {
  const listed = (model) =>
    model.diverged
      ? el("li.fault", el("b", `${modelName(model)}: `), t("checks.diverged"))
      : model.findings
          .filter(({ level }) => levels.includes(level))
          .map((each) => finding(model, each, show));
  const items = [scenario.dual, scenario.traditional].filter(Boolean).flatMap(listed);
  return items.length > 0 && el("ul.findings", items);
}

export function checksBadge(page) {
  const { dual, traditional } = page.scenario;
  const verdict = !dual.summary.trusted
    ? "failed"
    : traditional?.summary.trusted === false
      ? "traditional_failed"
      : "passed";
  const warnings = page.study.problems.severity.filter((severity) => severity !== "assumption").length;
  const assumptions = page.study.problems.severity.length - warnings;
  const error = measure(Math.abs(dual.summary.continuity_error_pct), "pct");
  const toAudit = () => document.getElementById("audit").scrollIntoView();
  const counts = [
    t("checks.warnings", { count: number(warnings) }),
    t("checks.assumptions", { count: number(assumptions) }),
  ];
  return el(
    `div.run-checks.${verdict}`,
    el("strong", t(`checks.${verdict}`)),
    el("span", dual.diverged ? t("checks.no_balance") : t("checks.balance", { error })),
    button("link", counts.join(", "), toAudit),
    findings(page, "fault"),
  );
}
