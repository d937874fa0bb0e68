// A feature is one row of one of the network's tables, or a pond: `{ table, row }`.

import { remembered } from "./arrays.js";
import { t } from "./words.js";

export const NAMED_TABLES = ["manholes", "outfalls", "inlets", "pipes", "gutters", "subcatchments", "nodes"];

const rowsById = remembered((table) => new Map(table.id.map((id, row) => [id, row])));

export const rowOf = (table, id) => rowsById(table).get(id);

/** Return the feature called `id`, looking first in the table `likely`. */
export function findFeature(network, id, likely) {
  const tables = NAMED_TABLES.includes(likely) ? [likely, ...NAMED_TABLES] : NAMED_TABLES;
  const table = tables.find((name) => rowOf(network[name], id) !== undefined);
  return table && { table, row: rowOf(network[table], id) };
}

/** Return the columns that hold a feature's name and place. The results place a gutter at its deep end. */
export const tableOf = (model, { table }) => ({ ...model.network[table], ...model.tables[table] });

export function placeOf(model, feature) {
  const { x, y } = tableOf(model, feature);
  return { x: x[feature.row], y: y[feature.row] };
}

/** Return where a feature is, as a resident would say it: by its street, else by a manhole. `inSentence` adds "on". */
export function whereabouts(model, feature, inSentence = false) {
  const { street, near, id } = tableOf(model, feature);
  if (street?.[feature.row])
    return inSentence ? t("common.on", { name: street[feature.row] }) : street[feature.row];
  return near?.[feature.row] ? t("common.near", { name: near[feature.row] }) : id[feature.row];
}
