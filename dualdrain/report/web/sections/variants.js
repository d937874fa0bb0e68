// What each variant changes from the base case, under the storm that is shown.

import { button, el } from "../core/dom.js";
import { cell, columnName, measure, quantityOf, signed } from "../core/format.js";
import { baseOf } from "../core/study.js";
import { t } from "../core/words.js";
import { block, lead } from "../widgets/layout.js";

const FIGURES = [
  "flooded_length_m",
  "hazard_length_m",
  "street_depth_max_m",
  "ponded_peak_m3",
  "sewer_overflow_m3",
  "total_outflow_peak_m3s",
  "trusted",
];

export function variants({ study, scenario, choose }) {
  const entries = study.scenarios.filter(({ storm }) => storm === scenario.storm);
  const base = study.scenarios[Math.max(...entries.map((entry) => baseOf(study, entry)))];
  if (!base) return null;
  const edits = new Map(study.edits);

  function figure(entry, key) {
    const [value, before] = [entry, base].map(({ summary }) => summary.dual[key]);
    const isChange = entry !== base && typeof value === "number";
    const change = isChange && [el("br"), el("small", signed(value - before, quantityOf(key)))];
    return el("td.number", { "data-column": key }, cell(key, value, measure), change);
  }
  function line(entry) {
    const open = () => choose(study.scenarios.indexOf(entry));
    const improvements = [...new Set(edits.get(entry.variant))]
      .map((action) => t(`edit.${action}`))
      .join(", ");
    const link = button("link", entry.variant || t("variants.base"), open);
    const name = el("th", { scope: "row" }, link, el("small", improvements));
    return el("tr", { "data-row": entry.variant }, name, ...FIGURES.map((key) => figure(entry, key)));
  }
  const headings = FIGURES.map((key) => el("th.number", { scope: "col" }, columnName(key)));
  const head = el("thead", el("tr", el("td"), headings));
  const table = el("table", { "data-table": "variants" }, head, el("tbody", entries.map(line)));
  return [lead(t("variants.lead")), block(base.name, el("div.scrolls", table))];
}
