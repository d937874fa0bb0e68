// A variant's figures beside those of the base case, under the wettest storm.

import { button, el } from "../../../report/web/core/dom.js";
import { columnName, measure, quantityOf, signed } from "../../../report/web/core/format.js";
import { t } from "../../../report/web/core/words.js";
import { goTo } from "../core/session.js";
import { faults } from "../widgets/faults.js";
import { part } from "../widgets/fields.js";

const FIGURES = [
  "street_depth_max_m",
  "flooded_length_m",
  "hazard_length_m",
  "ponded_peak_m3",
  "sewer_overflow_m3",
  "total_outflow_peak_m3s",
];

export function comparison({ flood }, variant) {
  const [base, improved] = ["", variant].map((name) => flood?.cases?.find((each) => each.variant === name));
  if (!base || !improved) return null;
  function line(column) {
    const [quantity, change] = [quantityOf(column), improved[column] - base[column]];
    const text = signed(change, quantity);
    const tone = /[1-9]/.test(text) ? (change < 0 ? ".better" : ".worse") : "";
    return el(
      "tr",
      { "data-row": column },
      el("th", { scope: "row" }, columnName(column)),
      [base, improved].map((each) => el("td.number", measure(each[column], quantity))),
      el(`td.number${tone}`, text),
    );
  }
  const headings = [t("variants.base"), variant, t("alternatives.change")].map((text) =>
    el("th.number", { scope: "col" }, text),
  );
  const open = () =>
    goTo("run", { shown: "run", turnTo: { scenario: improved.scenario, section: "comparison" } });
  return part(
    t("alternatives.result", { storm: base.storm }),
    !(base.trusted && improved.trusted) && faults([t("alternatives.failed_checks")], "warning"),
    el(
      "table",
      { "data-table": "comparison" },
      el("thead", el("tr", el("td"), headings)),
      el("tbody", FIGURES.map(line)),
    ),
    el("div.buttons", button("plain", t("alternatives.side_by_side"), open, { name: "side-by-side" })),
  );
}
