// Ponds and tanks, and the pumps, weirs and orifices of the sewer.

import { indices } from "../core/arrays.js";
import { el, fill } from "../core/dom.js";
import { rowOf } from "../core/features.js";
import { columnName, measure } from "../core/format.js";
import { t } from "../core/words.js";
import { LINE, timeChart } from "../widgets/chart.js";
import { block, lead, note, pair } from "../widgets/layout.js";
import { column, columns, dataTable } from "../widgets/table.js";

export const PASSAGE = ["flow_max_m3s", "flow_max_time_min", "volume_m3", "flowing_min", "spills_count"];
const PEAKS = ["inflow_max_m3s", "outflow_max_m3s", "level_max_m", "depth_max_m", "volume_max_m3"];

function stageTable(stages) {
  const outletOf = (key) => key.match(/^outlet_(.*)_m3s$/s)?.[1];
  const fields = Object.keys(stages).map((key) => column(key, stages, outletOf(key) ?? columnName(key)));
  return dataTable("stages", indices(stages.elevation_m.length), fields, { first: 30 });
}

function oneStorage({ dual, stages }, id) {
  const steps = dual.storageSeries[id];
  const line = (key, colour) => ({
    label: columnName(key),
    minutes: steps.time_min,
    values: steps[key],
    colour,
  });
  const chart = (quantity, ...lines) => timeChart(lines, quantity, { span: dual.span }).element;
  return [
    pair(
      block(
        t("works.flows", { id }),
        chart("m3s", line("inflow_m3s", LINE.faint), line("outflow_m3s", LINE.first)),
      ),
      block(t("works.held", { id }), chart("m3", line("volume_m3", LINE.third))),
    ),
    stages[id] && block(t("works.stages", { id }), stageTable(stages[id]), note(t("works.stages_note"))),
  ];
}

function storages(scenario) {
  const peaks = scenario.dual.tables.storages;
  const rows = indices(peaks.id.length);
  if (!rows.length) return null;
  const chosen = el("div");
  const choose = (row) => fill(chosen, oneStorage(scenario, peaks.id[row]));
  const fullest = rows.reduce((most, row) =>
    peaks.volume_max_m3[row] > peaks.volume_max_m3[most] ? row : most,
  );
  const of = (key, quantity) => measure(peaks[key][fullest], quantity);
  const values = {
    id: peaks.id[fullest],
    volume: of("volume_max_m3", "m3"),
    inflow: of("inflow_max_m3s", "m3s"),
    outflow: of("outflow_max_m3s", "m3s"),
    overflow: of("overflow_m3", "m3"),
  };
  const fields = columns(peaks, "id", ...PEAKS, "freeboard_m", "overflow_m3", "drain_min");
  choose(fullest);
  return [
    lead(t("works.lead", values), peaks.overflow_m3[fullest] > 0 && t("works.overtops", values)),
    block(t("works.storages"), dataTable("storages", rows, fields, { choose })),
    chosen,
  ];
}

function structures({ dual: { tables, network } }, show) {
  const rows = indices(tables.structures.id.length);
  const fields = [
    ...columns(tables.structures, "id", "kind"),
    ...["from", "to"].map((end) => column(`${end}_node`, tables.structures, columnName(end))),
    ...columns(tables.structures, ...PASSAGE),
  ];
  const choose = (row) => show({ table: "pipes", row: rowOf(network.pipes, tables.structures.id[row]) });
  return rows.length
    ? block(
        t("works.structures"),
        dataTable("structures", rows, fields, { choose }),
        note(t("works.spills_note")),
      )
    : null;
}

export function works({ scenario, show }) {
  const parts = [storages(scenario), structures(scenario, show)].filter(Boolean);
  return parts.length ? parts : null;
}
