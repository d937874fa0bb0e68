// The dual model beside the traditional one, or any run beside any other.

import { rowsWhere, worstFirst } from "../core/arrays.js";
import { el, field, fill, menu } from "../core/dom.js";
import { rowOf } from "../core/features.js";
import { quantityOf, signed } from "../core/format.js";
import { baseOf } from "../core/study.js";
import { t } from "../core/words.js";
import { LINE, timeChart } from "../widgets/chart.js";
import { block, lead, modelName, note, pair } from "../widgets/layout.js";
import { column, dataTable, factsTable } from "../widgets/table.js";
import { createPairedMaps } from "./paired-maps.js";
import { verdict } from "./verdict.js";

const FIGURES = [
  ...[
    "rain_mm",
    "runoff_m3",
    "runoff_coefficient",
    "sewer_outflow_m3",
    "outflow_peak_m3s",
    "outflow_peak_time_min",
  ],
  ...[
    "surface_outflow_m3",
    "sewer_overflow_m3",
    "overflowing_manholes_count",
    "ponded_peak_m3",
    "ponds_count",
  ],
  ...[
    "street_depth_max_m",
    "flooded_length_m",
    "hazard_length_m",
    "pipes_full_share",
    "pipes_over_capacity_share",
  ],
  ...["lost_m3", "runoff_error_pct", "continuity_error_pct", "trusted"],
];
const MOST_OUTFALLS = 4;

const sideName = (model, side) => `${"AB"[side]} · ${modelName(model)}`;

function figuresTable(models) {
  const [first, second] = models.map(({ summary }) => summary);
  const difference = (key) =>
    typeof first[key] === "number" && typeof second[key] === "number"
      ? signed(first[key] - second[key], quantityOf(key))
      : "";
  const sides = models.map((model, side) => [sideName(model, side), (key) => model.summary[key]]);
  return el("div.scrolls", factsTable("comparison", FIGURES, [...sides, ["A − B", difference]]));
}

/** Return charts of the totals, then of the largest outfalls and of the pipes that the study names. */
function hydrographs(models, namedPipes) {
  const span = [models[0].span[0], Math.max(...models.map((model) => model.span[1]))];
  function chart(title, key, quantity = "m3s") {
    const line = (model, side) => {
      const { time_min: minutes, [key]: values } = model.totals;
      return (
        values && { label: sideName(model, side), minutes, values, colour: side ? LINE.second : LINE.first }
      );
    };
    const lines = models.map(line).filter(Boolean);
    return lines.length > 0 && block(title, timeChart(lines, quantity, { span, height: 230 }).element);
  }
  const { outfalls } = models[0].network;
  const peaks = outfalls.id.map((_, row) => Math.max(...models[0].series.outfallFlow.row(row)));
  const sewers = worstFirst(
    rowsWhere(outfalls.kind, (kind, row) => kind === "sewer" && peaks[row] > 0),
    peaks,
  ).map((row) => outfalls.id[row]);
  return {
    totals: [chart(t("series.outflow_m3s"), "outflow_m3s"), chart(t("series.ponded_m3"), "ponded_m3", "m3")],
    places: [
      ...(sewers.length > 1 ? sewers.slice(0, MOST_OUTFALLS) : []).map((id) =>
        chart(`${t("feature.outfalls")} ${id}`, `outfall_${id}_m3s`),
      ),
      ...namedPipes.map((id) => chart(`${t("feature.pipes")} ${id}`, `pipe_${id}_m3s`)),
    ],
  };
}

/** Return one column of `table` in both models, for the rows where either has some, the most different first. */
function pairedTable(models, table, key, visit) {
  const { id } = models[0].network[table];
  const [first, second] = models.map((model) =>
    id.map((name) => model.tables[table][key][rowOf(model.network[table], name)]),
  );
  const gaps = first.map((value, row) => Math.abs(value - second[row]));
  const fields = [
    column("id", models[0].network[table], t(`feature.${table}`)),
    column(`a_${key}`, (row) => first[row], "A"),
    column(`b_${key}`, (row) => second[row], "B"),
    column(`difference_${key}`, (row) => first[row] - second[row], "A − B"),
    column("change_share", (row) =>
      Math.abs(first[row]) < 20 * second[row] ? first[row] / second[row] - 1 : NaN,
    ),
  ];
  const rows = worstFirst(
    rowsWhere(gaps, (gap, row) => gap >= 0 && (first[row] || second[row])),
    gaps,
  );
  return dataTable(`paired-${key}`, rows, fields, { choose: (row) => visit(table, id[row]) });
}

function tables(models, { study, scenario, show }) {
  function visit(table, id) {
    const row = rowOf(scenario.network[table], id);
    if (row !== undefined) show({ table, row });
  }
  const paired = (table, key) => block(t(`comparison.${key}`), pairedTable(models, table, key, visit));
  const { totals, places } = hydrographs(models, study.limits.pipes);
  return [
    pair(block(t("comparison.figures"), figuresTable(models)), el("div", totals)),
    pair(places),
    pair(
      paired("manholes", "street_depth_max_m"),
      paired("manholes", "overflow_m3"),
      paired("pipes", "flow_max_m3s"),
      paired("pipes", "flow_ratio"),
    ),
  ];
}

export async function comparison(page) {
  const { study, scenario } = page;
  const runs = study.scenarios.flatMap(({ name, summary }, index) =>
    Object.keys(summary).map((kind) => ({ index, kind, label: `${name} · ${modelName({ kind })}` })),
  );
  const why =
    study.noTraditionalReason && note(`${t("comparison.no_traditional")} ${study.noTraditionalReason}`);
  if (runs.length < 2) return why;

  const first = runs.findIndex(({ index }) => index === scenario.index);
  const base = runs.findIndex(({ index }) => index === baseOf(study, scenario));
  const chosen = [first, base >= 0 ? base : scenario.traditional ? first + 1 : Number(!first)];
  const details = el("div");
  const sides = base >= 0 && lead(t("variants.side_by_side", scenario));
  const heading = (side) =>
    field(
      "AB"[side],
      menu(
        `side-${"ab"[side]}`,
        runs.map(({ label }, at) => [at, label]),
        chosen[side],
        (at) => choose(side, at),
      ),
    );
  const maps = createPairedMaps(scenario, [0, 1].map(heading));
  async function choose(side, at) {
    chosen[side] = at;
    if (sides) sides.hidden = chosen[0] !== first || chosen[1] !== base;
    const wanted = chosen.join();
    const models = await Promise.all(
      chosen.map(async (run) => (await study.load(runs[run].index))[runs[run].kind]),
    );
    if (wanted !== chosen.join()) return;
    maps.show(models, study.limits.depth_limit_m);
    fill(details, tables(models, page));
  }
  await choose(0, first);
  if (sides) return [sides, maps.element, details];
  const words = scenario.traditional && [
    lead(t("comparison.lead")),
    el(
      "ul.verdict",
      verdict(scenario, study.limits).map((sentence) => el("li", sentence)),
    ),
  ];
  return [words || why, maps.element, details];
}
