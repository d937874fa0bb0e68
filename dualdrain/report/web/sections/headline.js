// The answer, in a few plain sentences and figures.

import { largest } from "../core/arrays.js";
import { el } from "../core/dom.js";
import { whereabouts } from "../core/features.js";
import { columnName, measure, number, quantityOf, unit } from "../core/format.js";
import { throwsAway } from "../core/study.js";
import { t } from "../core/words.js";
import { designLink } from "./design.js";
import { ensembleLink } from "./ensemble.js";
import { givenBadge } from "./given.js";
import { buildingsSentence } from "./land.js";
import { checksBadge } from "./checks.js";

const FIGURES = ["street_depth_max_m", "ponded_peak_m3", "sewer_overflow_m3", "total_outflow_peak_m3s"];
const STANDING = FIGURES.slice(0, 2);

function sentences({ study, scenario }) {
  const { summary, tables, diverged } = scenario.dual;
  if (diverged) return el("b", t("headline.diverged", scenario));
  const values = {
    cause: t(summary.rain_mm > 0 ? "headline.rain" : "headline.inflow", {
      depth: measure(summary.rain_mm, "mm"),
    }),
    limit: measure(study.limits.depth_limit_m, "m"),
    count: number(summary.ponds_count),
  };
  const buildings = buildingsSentence(scenario.dual);
  const longest = measure(largest(tables.gutters.hazard_min), "min");
  return [
    el("b", t(summary.ponds_count ? "headline.floods" : "headline.dry", values)),
    summary.ponds_count > 0 &&
      ` ${t("headline.deepest", { place: whereabouts(scenario.dual, { table: "ponds", row: 0 }, true) })}`,
    buildings && [" ", el("b", buildings)],
    summary.hazard_length_m > 0 &&
      ` ${t("headline.dangerous", { length: measure(summary.hazard_length_m, "length"), time: longest })}`,
    summary.hazard_length_m === 0 && ` ${t("headline.safe")}`,
  ];
}

function figure({ dual, traditional }, key) {
  const quantity = quantityOf(key);
  return el(
    "div.figure",
    { "data-figure": key },
    el("dt", dual.land && key === "ponded_peak_m3" ? t("player.on_surface") : columnName(key)),
    el("dd", el("b", number(dual.summary[key], quantity)), ` ${unit(quantity).symbol}`),
    traditional &&
      el(
        "dd.traditional",
        t("headline.traditional", { value: number(traditional.summary[key], quantity) }),
        throwsAway(traditional) && STANDING.includes(key) && el("small", t("headline.thrown_away")),
      ),
  );
}

export function headline(page) {
  return [
    el(
      "div",
      el("p.answer", sentences(page)),
      checksBadge(page),
      givenBadge(page),
      designLink(page),
      ensembleLink(page),
    ),
    el(
      "dl.figures",
      FIGURES.map((key) => figure(page.scenario, key)),
    ),
  ];
}
