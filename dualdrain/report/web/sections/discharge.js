// What leaves the area at each outfall, and how that compares with the land before development.

import { indices, rowsWhere, worstFirst } from "../core/arrays.js";
import { number } from "../core/format.js";
import { t } from "../core/words.js";
import { block, lead, note } from "../widgets/layout.js";
import { column, columns, dataTable } from "../widgets/table.js";
import { PASSAGE } from "./works.js";

function beforeAndAfter({ predevelopment: table, scenarios }, choose) {
  if (!table.scenario) return null;
  const rows = indices(table.scenario.length);
  const raised = rows.filter((row) => !table.peak_held[row]).length;
  const fields = [
    column("scenario", table),
    column("discharge_point", (row) => table.discharge_point[row] || t("discharge.whole_site")),
    ...columns(
      table,
      "peak_before_m3s",
      "peak_after_m3s",
      "volume_before_m3",
      "volume_after_m3",
      "peak_held",
    ),
  ];
  const open = (row) => choose(scenarios.findIndex(({ name }) => name === table.scenario[row]));
  return [
    lead(
      t(raised ? "discharge.raised" : "discharge.held", {
        raised: number(raised),
        rows: number(rows.length),
      }),
    ),
    block(
      t("discharge.compared"),
      dataTable("predevelopment", rows, fields, { choose: open, first: 40 }),
      note(t("discharge.compared_note")),
    ),
  ];
}

export function discharge({ study, scenario, choose, show }) {
  const { tables, network, diverged } = scenario.dual;
  const rows = diverged ? [] : worstFirst(rowsWhere(tables.outfalls.volume_m3), tables.outfalls.volume_m3);
  const fields = [
    column("id", network.outfalls, t("feature.outfalls")),
    column("kind", network.outfalls),
    ...columns(tables.outfalls, ...PASSAGE),
  ];
  const outfalls = dataTable("outfalls", rows, fields, { choose: (row) => show({ table: "outfalls", row }) });
  const parts = [
    beforeAndAfter(study, choose),
    rows.length > 0 && block(t("discharge.outfalls", scenario), outfalls),
  ];
  return parts.some(Boolean) ? parts : null;
}
