// What the traditional model misses, and how any two runs differ, in words.

import { rowsWhere } from "../core/arrays.js";
import { whereabouts } from "../core/features.js";
import { columnName, measure, number, quantityOf } from "../core/format.js";
import { throwsAway } from "../core/study.js";
import { t } from "../core/words.js";

// A smaller difference between the models is within what their own settings can change.
const ALIKE = 0.03;

function ponds(dual, traditional, distance) {
  const describe = (model, key) => {
    const { unmatched, depth_max_m: depths, id } = model.tables.ponds;
    const rows = rowsWhere(unmatched);
    if (!rows.length) return null;
    const place = whereabouts(model, { table: "ponds", row: rows[0] }, true);
    return t(key, {
      count: number(rows.length),
      all: number(id.length),
      distance,
      place,
      depth: measure(depths[rows[0]], "m"),
    });
  };
  if (throwsAway(traditional)) {
    const found = dual.summary.ponds_count > 0 && t("verdict.found_overflow");
    return [describe(dual, "verdict.missed_overflow") ?? found, describe(traditional, "verdict.invented")];
  }
  const found = dual.summary.ponds_count > 0 && t("verdict.found");
  return [
    describe(dual, dual.summary.ponds_count === 1 ? "verdict.missed_only" : "verdict.missed") ?? found,
    describe(traditional, "verdict.invented"),
  ];
}

function peak(dual, traditional) {
  if (!(dual.outflow_peak_m3s > 0)) return null;
  const change = traditional.outflow_peak_m3s / dual.outflow_peak_m3s - 1;
  return t(`verdict.peak_${Math.abs(change) < ALIKE ? "alike" : change > 0 ? "higher" : "lower"}`, {
    change: measure(Math.abs(change), "share"),
    traditional: measure(traditional.outflow_peak_m3s, "m3s"),
    dual: measure(dual.outflow_peak_m3s, "m3s"),
  });
}

export function verdict({ dual, traditional }, limits) {
  const [ours, theirs] = [dual.summary, traditional.summary];
  const both = (key, quantity) => ({
    dual: measure(ours[key], quantity),
    traditional: measure(theirs[key], quantity),
  });
  const differs = (key, least) => Math.abs(ours[key] - theirs[key]) > least;
  return [
    ...ponds(dual, traditional, measure(limits.same_place_m, "length")),
    throwsAway(traditional) && t("verdict.lost", { volume: measure(theirs.lost_m3, "m3") }),
    ours.hazard_length_m > 0 && t("verdict.hazard", { length: measure(ours.hazard_length_m, "length") }),
    !throwsAway(traditional) &&
      differs("ponded_peak_m3", ALIKE * ours.ponded_peak_m3) &&
      t("verdict.ponded", both("ponded_peak_m3", "m3")),
    peak(ours, theirs),
    differs("pipes_over_capacity_share", ALIKE) &&
      t("verdict.pipes", both("pipes_over_capacity_share", "share")),
    ours.surface_outflow_m3 > ALIKE * ours.runoff_m3 &&
      t("verdict.surface", { volume: measure(ours.surface_outflow_m3, "m3") }),
  ].filter(Boolean);
}

/** Return how any run A differs from any run B. */
export function contrast(models) {
  const standing = models.some(throwsAway) ? [] : ["street_depth_max_m", "ponded_peak_m3"];
  const sentence = (key) => {
    const [a, b] = models.map(({ summary }) => measure(summary[key], quantityOf(key)));
    return t(a === b ? "verdict.both" : "verdict.each", { figure: columnName(key), a, b });
  };
  const loss = (model, side) =>
    throwsAway(model) &&
    t("verdict.side_lost", { side: "AB"[side], volume: measure(model.summary.lost_m3, "m3") });
  return [
    ...[...standing, "sewer_overflow_m3", "total_outflow_peak_m3s"].map(sentence),
    ...models.map(loss),
  ].filter(Boolean);
}
