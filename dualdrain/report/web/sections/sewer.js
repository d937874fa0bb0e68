// The checks on pipes and manholes.

import { indices, rowsWhere, worstFirst } from "../core/arrays.js";
import { el, fill } from "../core/dom.js";
import { measure } from "../core/format.js";
import { modelsOf } from "../core/study.js";
import { t } from "../core/words.js";
import { block, lead, modelName, note } from "../widgets/layout.js";
import { column, columns, dataTable } from "../widgets/table.js";

// Each check: its table, the column that ranks its failures, and whether the least is the worst.
const CHECKS = {
  over_capacity: ["pipes", "flow_ratio"],
  surcharged: ["pipes", "full_min"],
  too_fast: ["pipes", "velocity_max_ms"],
  too_slow: ["pipes", "velocity_max_ms", true],
  low_freeboard: ["manholes", "freeboard_m", true],
};
const SHOWN = {
  pipes: [
    ["diameter_m", "length_m"],
    ["flow_max_m3s", "full_bore_m3s", "flow_ratio", "velocity_max_ms", "full_min"],
  ],
  manholes: [
    ["rim_m", "invert_m"],
    ["level_max_m", "freeboard_m", "surcharged_min", "overflow_m3"],
  ],
};

const failing = (model, check) => rowsWhere(model.tables[CHECKS[check][0]][check]);

function failuresTable(model, check, show) {
  const [table, rank, leastFirst] = CHECKS[check];
  const rows = worstFirst(failing(model, check), model.tables[table][rank]);
  const fields = [
    column("id", model.network[table], t(`feature.${table}`)),
    ...columns(model.network[table], ...SHOWN[table][0]),
    ...columns(model.tables[table], ...SHOWN[table][1]),
  ];
  return dataTable("failures", leastFirst ? rows.reverse() : rows, fields, {
    choose: (row) => show({ table, row }),
  });
}

function rationalTable({ rational, diverged }) {
  const left = ["id", ...diverged.map((kind) => `${kind}_peak_m3s`)];
  const keys = Object.keys(rational).filter((key) => !left.includes(key));
  return dataTable("rational", indices(rational.id.length), [
    column("id", rational, t("feature.outfalls")),
    ...columns(rational, ...keys),
  ]);
}

export function sewer({ study: { limits }, scenario, show }) {
  const { dual } = scenario;
  if (!dual.network.pipes.id.length) return null;
  const values = {
    fastest: measure(limits.velocity_max_ms, "ms"),
    slowest: measure(limits.velocity_min_ms, "ms"),
    freeboard: measure(limits.freeboard_m, "m"),
    full: measure(dual.summary.pipes_full_share, "share"),
    over: measure(dual.summary.pipes_over_capacity_share, "share"),
  };
  const title = (check) => t(`check.${check}`, values);
  const listed = el("div");
  const list = (check) => fill(listed, block(title(check), failuresTable(dual, check, show)));
  const checks = Object.keys(CHECKS);
  const fields = [
    column("check", title),
    ...modelsOf(scenario).map((model) =>
      column(`${model.kind}_count`, (check) => failing(model, check).length, modelName(model)),
    ),
    column("of_count", (check) => dual.network[CHECKS[check][0]].id.length),
  ];
  const first = checks.find((check) => failing(dual, check).length);
  if (first) list(first);
  return [
    lead(t("sewer.lead", values)),
    block(
      t("sewer.checks"),
      dataTable("checks", checks, fields, { choose: list }),
      el("p.note.hint", t("sewer.hint")),
    ),
    listed,
    scenario.rational && block(t("sewer.rational"), rationalTable(scenario), note(t("sewer.rational_note"))),
  ];
}
