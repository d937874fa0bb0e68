// Where water stands, where it leaves the sewer, and where the rain went.

import { indices, rowsWhere, sumAt, worstFirst } from "../core/arrays.js";
import { el } from "../core/dom.js";
import { whereabouts } from "../core/features.js";
import { measure, number } from "../core/format.js";
import { modelsOf } from "../core/study.js";
import { t } from "../core/words.js";
import { LINE, timeChart } from "../widgets/chart.js";
import { block, lead, modelName, note, pair } from "../widgets/layout.js";
import { column, columns, dataTable, factsTable } from "../widgets/table.js";

const OVERFLOW = ["overflow_m3", "overflow_max_m3s", "overflow_min"];
const ALWAYS_SHOWN = ["rain", "sewer_outflow", "lost", "runoff_error", "routing_error"];

function pondsTable(model, show) {
  const { ponds } = model.tables;
  const fields = [
    column("id", ponds, t("feature.ponds")),
    column("place", (row) => whereabouts(model, { table: "ponds", row })),
    ...columns(
      ponds,
      "depth_max_m",
      "volume_max_m3",
      "area_max_m2",
      "depth_max_time_min",
      "flooded_min",
      "drain_min",
    ),
  ];
  return dataTable("ponds", indices(ponds.id.length), fields, {
    choose: (row) => show({ table: "ponds", row }),
  });
}

/** Return a table of the rows with some of `keys[0]`, the most first. */
function ranked(name, model, table, keys, show) {
  const results = model.tables[table];
  const fields = [column("id", model.network[table], t(`feature.${table}`)), ...columns(results, ...keys)];
  return dataTable(name, worstFirst(rowsWhere(results[keys[0]]), results[keys[0]]), fields, {
    choose: (row) => show({ table, row }),
  });
}

function balanceTable(models) {
  const { id, side } = models[0].balance;
  const shown = (which) =>
    id.filter(
      (item, row) =>
        side[row] === which &&
        (ALWAYS_SHOWN.includes(item) || models.some((model) => model.balance.volume_m3[row])),
    );
  const keys = ["in", "out"]
    .flatMap((which) => [...shown(which), `total_${which}`])
    .map((item) => `${item}_m3`);
  const volume =
    ({ balance }) =>
    (key) =>
      sumAt(
        balance.volume_m3,
        rowsWhere(id, (item, row) => [`${item}_m3`, `total_${side[row]}_m3`].includes(key)),
      );
  const sides = models.map((model) => [modelName(model), volume(model)]);
  return factsTable("balance", keys, sides, (key) => t(`balance.${key.slice(0, -3)}`));
}

function flowsChart({ totals, span }) {
  const colours = {
    runoff_m3s: LINE.faint,
    outflow_m3s: LINE.first,
    surface_outflow_m3s: LINE.third,
    sewer_overflow_m3s: LINE.second,
  };
  const line = ([key, colour]) => ({
    label: t(`series.${key}`),
    minutes: totals.time_min,
    values: totals[key],
    colour,
  });
  return timeChart(Object.entries(colours).map(line), "m3s", { span, height: 290 }).element;
}

export function overflow({ study, scenario, show }) {
  const { dual } = scenario;
  const spilling = (table) => number(rowsWhere(dual.tables[table].overflow_m3).length);
  const volumes = {
    overflow: measure(dual.summary.sewer_overflow_m3, "m3"),
    ponded: measure(dual.summary.ponded_peak_m3, "m3"),
    inlets: t("overflow.inlets_count", { count: spilling("inlets") }),
    manholes: t("overflow.manholes_count", { count: spilling("manholes") }),
  };
  const limits = {
    limit: measure(study.limits.depth_limit_m, "m"),
    drained: measure(study.limits.drained_m, "m"),
  };
  const hasInlets = dual.network.inlets.id.length > 0;
  const atPeak = ["approach_max_m3s", "spread_max_m", "approach_depth_max_m", "capture_max_m3s"];
  const caught = ["captured_m3", ...atPeak, "bypass_max_m3s", "bypass_to", "peak_efficiency", "efficiency"];
  return [
    lead(
      t(dual.summary.sewer_overflow_m3 > 0 ? "overflow.lead" : "overflow.lead_none", volumes),
      t("overflow.ponded", volumes),
    ),
    block(t("overflow.ponds"), pondsTable(dual, show), note(t("overflow.ponds_note", limits))),
    pair(
      hasInlets && block(t("overflow.inlets"), ranked("spilling-inlets", dual, "inlets", OVERFLOW, show)),
      block(t("overflow.manholes"), ranked("spilling-manholes", dual, "manholes", OVERFLOW, show)),
    ),
    hasInlets && block(t("overflow.capture"), ranked("catching-inlets", dual, "inlets", caught, show)),
    pair(
      block(t("overflow.balance"), el("div.scrolls", balanceTable(modelsOf(scenario)))),
      block(t("overflow.flows"), flowsChart(dual)),
    ),
  ];
}
