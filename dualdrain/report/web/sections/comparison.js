// The dual model beside the traditional one, or any run beside any other.

import { largest, rowsWhere, worstFirst } from "../core/arrays.js";
import { el, field, fill, menu } from "../core/dom.js";
import { rowOf } from "../core/features.js";
import { quantityOf, signed } from "../core/format.js";
import { baseOf, throwsAway } from "../core/study.js";
import { t } from "../core/words.js";
import { LINE, timeChart } from "../widgets/chart.js";
import { block, lead, modelName, note, pair, sideName } from "../widgets/layout.js";
import { column, dataTable, factsTable } from "../widgets/table.js";
import { createPairedMaps } from "./paired-maps.js";
import { contrast, verdict } from "./verdict.js";

const FIGURES = [
  ...[
    "rain_mm",
    "runoff_m3",
    "runoff_coefficient",
    "sewer_outflow_m3",
    "total_outflow_peak_m3s",
    "outflow_peak_m3s",
    "outflow_peak_time_min",
  ],
  ...[
    "surface_outflow_m3",
    "sewer_overflow_m3",
    "overflowing_manholes_count",
    "ponded_peak_m3",
    "ponds_count",
    "wet_buildings_count",
    "flooded_land_m2",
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

/** Return the names in either model's table: a variant may add things, or remove them. */
const namesIn = (models, table) => [...new Set(models.flatMap(({ network }) => network[table].id))];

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
  const ids = namesIn(models, "outfalls");
  const peaks = ids.map((id) =>
    largest(models.map(({ totals }) => largest(totals[`outfall_${id}_m3s`] ?? []))),
  );
  const sewers = worstFirst(rowsWhere(peaks), peaks).map((row) => ids[row]);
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
  const id = namesIn(models, table);
  const [first, second] = models.map((model) =>
    id.map((name) => model.tables[table][key][rowOf(model.network[table], name)] ?? NaN),
  );
  // What only one model has comes first.
  const gaps = first.map((value, row) =>
    Number.isNaN(value - second[row]) ? Number.MAX_VALUE : Math.abs(value - second[row]),
  );
  const isInOne = (row) => models.some(({ network }) => rowOf(network[table], id[row]) === undefined);
  const isListed = (row) => first[row] || second[row] || (table === "pipes" && isInOne(row));
  const fields = [
    column("id", { id }, t(`feature.${table}`)),
    column(`a_${key}`, (row) => first[row], sideName(models[0], 0)),
    column(`b_${key}`, (row) => second[row], sideName(models[1], 1)),
    column(`difference_${key}`, (row) => first[row] - second[row], "A − B"),
    column("change_share", (row) =>
      Math.abs(first[row]) < 20 * second[row] ? first[row] / second[row] - 1 : NaN,
    ),
  ];
  const rows = worstFirst(
    rowsWhere(gaps, (_, row) => isListed(row)),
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
  const losses = models.map(
    (model, side) => throwsAway(model) && note(t("comparison.thrown_away", { run: sideName(model, side) })),
  );
  return [
    pair(block(t("comparison.figures"), figuresTable(models), losses), el("div", totals)),
    pair(places),
    pair(
      paired("manholes", "street_depth_max_m"),
      paired("manholes", "overflow_m3"),
      paired("pipes", "flow_max_m3s"),
      paired("pipes", "flow_ratio"),
    ),
  ];
}

/** Return what the two runs show, in sentences. */
function words(models, study) {
  const [a, b] = models.map(({ scenario }) => scenario);
  const list = (sentences) =>
    el(
      "ul.verdict",
      sentences.map((sentence) => el("li", sentence)),
    );
  if (models[0] === models[1]) return lead(t("comparison.same"));
  if (a.index === b.index) {
    const fate = throwsAway(a.traditional) ? "comparison.lead_lost" : "comparison.lead";
    return [lead(t(fate), t("comparison.in_scenario", a)), list(verdict(a, study.limits))];
  }
  const isVariant = baseOf(study, a) === b.index && models.every(({ kind }) => kind === "dual");
  const [first, second] = models.map(({ kind, scenario }) => t(`comparison.run_${kind}`, scenario));
  return [
    lead(isVariant ? t("variants.side_by_side", a) : t("comparison.sides", { first, second })),
    list(contrast(models)),
  ];
}

export async function comparison(page) {
  const { study, scenario } = page;
  const runs = study.scenarios.flatMap(({ name, summary, diverged }, index) =>
    Object.keys(summary)
      .filter((kind) => !diverged.includes(kind))
      .map((kind) => ({ index, kind, label: `${name} · ${modelName({ kind })}` })),
  );
  const why =
    study.noTraditionalReason && note(`${t("comparison.no_traditional")} ${study.noTraditionalReason}`);
  const runOf = (index, kind) => runs.findIndex((run) => run.index === index && run.kind === kind);
  const first = runOf(scenario.index, "dual");
  if (runs.length < 2 || first < 0) return why;

  const others = [
    runOf(baseOf(study, scenario), "dual"),
    runOf(scenario.index, "traditional"),
    Number(!first),
  ];
  const chosen = [first, others.find((run) => run >= 0)];
  const [sentences, details] = [el("div"), el("div")];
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
    const wanted = chosen.join();
    const models = await Promise.all(
      chosen.map(async (run) => (await study.load(runs[run].index))[runs[run].kind]),
    );
    if (wanted !== chosen.join()) return;
    fill(sentences, words(models, study));
    maps.show(models, study.limits.depth_limit_m);
    fill(details, tables(models, page));
  }
  await choose(0, first);
  return [why, sentences, maps.element, details];
}
