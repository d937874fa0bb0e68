// Correcting the values of single objects.

import { button, el, signButton } from "../../../report/web/core/dom.js";
import { rowOf } from "../../../report/web/core/features.js";
import { t, term } from "../../../report/web/core/words.js";
import { note } from "../../../report/web/widgets/layout.js";
import { idNow, placeOf } from "../core/places.js";
import { change, store } from "../core/session.js";
import { nameOf, withUnit } from "../core/values.js";
import { row, textInput, valueInput } from "../widgets/fields.js";

export const nounOf = (table) => term(`feature.${table === "gutter_nodes" ? "nodes" : table}`, table);

/** Return the table and row of an object that was read. The reader counts outfalls among the manholes. */
export function findObject({ network }, { table, id }) {
  const tables = table === "manholes" ? [table, "outfalls"] : [table];
  const own = tables.find((name) => network[name] && rowOf(network[name], id) !== undefined);
  return own && { table: own, id, row: rowOf(network[own], id) };
}

/** Set or remove one value of the study's entry `name`. The entry goes with its last value. */
export function correct(table, name, column, value, place) {
  const key = ["input", "objects", table, name];
  return change(({ input }) => {
    const others = Object.keys(input.objects?.[table]?.[name] ?? {}).filter((each) => each !== column);
    if (value === null && others.every((each) => each === "place")) return [[key, null]];
    return [
      [[...key, column], value],
      ...(place?.every(Number.isFinite) && !others.includes("place") ? [[[...key, "place"], place]] : []),
    ];
  });
}

/** Return the name and the values of the study's entry for an object, or else a free name for one. */
function entryOf({ drawing, study }, table, id) {
  const entries = study.stated.input.objects?.[table] ?? {};
  const isOwn = ([name, { place, ignore }]) => !ignore && idNow(drawing, table, name, place) === id;
  let free = id;
  for (let number = 2; Object.hasOwn(entries, free); number++) free = `${id} (${number})`;
  return Object.entries(entries).findLast(isOwn) ?? [free, {}];
}

/** Return a row for each of an object's values, with `first` at the top. */
export function objectFields({ drawing, study }, { table, id, row: at }, first) {
  const { values, usual, own } = drawing.network[table];
  const columns = [...(Object.hasOwn(own, id) ? own[id] : usual)].sort(
    (a, b) => (b === first) - (a === first),
  );
  if (drawing.is_model) {
    const lines = columns.map((column) =>
      el("p.row", el("span", nameOf(column)), withUnit(column, values[column][at])),
    );
    return [lines, note(t("objects.model"))];
  }
  const [name, corrected] = entryOf({ drawing, study }, table, id);
  const place = placeOf(drawing.network[table], at, drawing.origin, drawing);
  function field(column) {
    const value = corrected[column] ?? values[column][at];
    const save = (given) => correct(table, name, column, given, place);
    const line = row(nameOf(column), valueInput(`object.${column}`, column, value, save));
    line.classList.toggle("doubted", column === first);
    return line;
  }
  const leaveOut = () => correct(table, name, "ignore", true, place);
  return [columns.map(field), button("link", t("objects.leave_out"), leaveOut, { name: "leave-out" })];
}

function titleOf({ network }, { table, id }) {
  const { kinds } = network[table];
  return Object.hasOwn(kinds, id)
    ? `${id} (${term(`kind.${kinds[id]}`, kinds[id])})`
    : `${nounOf(table)} ${id}`;
}

export function objectCard(state) {
  const found = state.object && findObject(state.drawing, state.object);
  const close = signButton("close", "×", t("common.close"), () => store.set({ object: null }));
  return (
    found &&
    el("div.card", el("header", el("h3", titleOf(state.drawing, found)), close), objectFields(state, found))
  );
}

export function objectSearch({ drawing: { network } }) {
  function find(text) {
    for (const [table, { id, x, y }] of Object.entries(network)) {
      const at = id.findIndex((name) => name.toLowerCase() === text.toLowerCase());
      if (at >= 0)
        return store.set({ object: { table, id: id[at] }, problem: null, visit: { x: x[at], y: y[at] } });
    }
    if (text) store.set({ alert: [t("player.not_found")] });
    return !text;
  }
  const label = t("objects.find");
  return textInput("find", "", find, { placeholder: label, "aria-label": label, class: "search" });
}
