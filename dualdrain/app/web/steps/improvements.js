// The improvements of a variant: making one by a click on the map, and listing them.

import { indices } from "../../../report/web/core/arrays.js";
import { button, el, menu, signButton } from "../../../report/web/core/dom.js";
import { rowOf } from "../../../report/web/core/features.js";
import { isUS } from "../../../report/web/core/format.js";
import { t, term } from "../../../report/web/core/words.js";
import { nearest, toLine } from "../../../report/web/map/pick.js";
import { note } from "../../../report/web/widgets/layout.js";
import { editAt, idsNow } from "../core/places.js";
import { change, listOf, refuse, store } from "../core/session.js";
import { usable } from "../core/views.js";
import { highlightOf } from "../map/network.js";
import { nameOf, withUnit } from "../core/values.js";
import { labelled, valueInput } from "../widgets/fields.js";
import { inletOptions } from "./streets.js";

const REACH_PX = 24;
const SAME_SIZE_M = 0.001;
const US_PIPE_SIZES_M = [12, 15, 18, 24, 30, 36, 42, 48, 54, 60, 72, 84, 96].map((inches) => 0.0254 * inches);
const PIPE_SIZES_M = [0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.2, 1.5, 1.8, 2, 2.5, 3];

const largerThan = (diameter) =>
  (isUS() ? US_PIPE_SIZES_M : PIPE_SIZES_M).find((size) => size > diameter + 0.01) ??
  Math.ceil(diameter + 0.01);

// Each edit's table on the map, which of its rows it can take, its first values, and those that can be changed.
export const TOOLS = {
  add_inlets: {
    table: "nodes",
    takes: ({ on_street: onStreet }, at) => onStreet[at],
    values: () => ({ type: "upc-1", units: 1 }),
    columns: ["type", "units"],
  },
  clog_inlets: { table: "inlets", takes: () => true, values: () => ({ clogging: 1 }), columns: ["clogging"] },
  resize_pipes: {
    table: "pipes",
    takes: ({ diameter_m: diameters }, at) => diameters[at] > 0,
    values: ({ diameter_m: diameters }, at) => ({ diameter_m: largerThan(diameters[at]) }),
    columns: ["diameter_m"],
  },
};

export function freeName({ study }) {
  const names = indices(Object.keys(study.settings.variants).length + 1).map((at) =>
    t("alternatives.name", { number: at + 1 }),
  );
  return names.find((name) => !(name in study.settings.variants));
}

export const chosenVariant = (state) =>
  state.variant ?? Object.keys(state.study.settings.variants).at(-1) ?? freeName(state);

export const editsOf = (state) => state.study.stated.variants?.[chosenVariant(state)]?.edits ?? [];

/** Change the chosen variant's edits. One that has none left is removed. */
function editWorks(edit) {
  const name = chosenVariant(store.state);
  return change((stated) => {
    const edits = edit(stated.variants?.[name]?.edits ?? []);
    return [edits.length ? [["variants", name, "edits"], edits] : [["variants", name], null]];
  });
}

/** Use the chosen tool at a place. Used again on one object, it adds a unit or a size. */
export function useTool(place, view) {
  const { tool: action, layout } = store.state;
  if (!action || !usable(layout)) return;
  const { table, takes, values } = TOOLS[action];
  const rows = layout.network[table];
  const distance = (at) =>
    rows.shapes ? toLine(rows.shapes, at, place) : Math.hypot(rows.x[at] - place.x, rows.y[at] - place.y);
  const found = nearest(
    indices(rows.id.length).filter((at) => takes(rows, at)),
    distance,
  );
  if (found.distance > Math.max(REACH_PX / view.scale, action === "add_inlets" ? 30 : 0)) {
    return store.set({ alert: [t(`tool.${action}_missed`)] });
  }
  const id = rows.id[found.row];
  const isSame = (edit) => edit.action === action && String(idsNow(store.state, edit)) === id;
  function again(edit) {
    if (action === "add_inlets") return { ...edit, units: (edit.units ?? 1) + 1 };
    return edit.diameter_m ? { ...edit, diameter_m: largerThan(edit.diameter_m) } : edit;
  }
  editWorks((edits) =>
    edits.some(isSame)
      ? edits.map((edit) => (isSame(edit) ? again(edit) : edit))
      : [...edits, { ...editAt(store.state, action, rows, found.row), ...values(rows, found.row) }],
  );
}

/** Return the table and rows of the objects that an edit names. */
function targetsOf(edit, state) {
  const name = edit.action === "replace_inlets" ? "inlets" : TOOLS[edit.action]?.table;
  const table = usable(state.layout)?.network[name];
  const rows = table ? idsNow(state, edit).map((id) => rowOf(table, id)) : [];
  return { table, rows: rows.filter((at) => at !== undefined) };
}

/** Return the chosen variant's numbered pins, and the highlights of what they stand on. */
export function marksOf(state) {
  const targets = editsOf(state).map((edit) => targetsOf(edit, state));
  return {
    pins: targets.flatMap(({ table, rows }, at) =>
      rows.slice(0, 1).map((first) => ({ x: table.x[first], y: table.y[first], text: String(at + 1) })),
    ),
    highlights: targets.flatMap(({ table, rows }) => rows.map((at) => highlightOf(table, at))),
  };
}

/** Return the control for one of an edit's values. */
function valueControl(edit, index, column, now, { catalogue }) {
  const name = `improvement.${index}.${column}`;
  function save(value) {
    if (column === "diameter_m" && now && value <= now + SAME_SIZE_M) {
      return refuse(t("alternatives.not_larger", { value: withUnit(column, now) }));
    }
    return editWorks((edits) => edits.with(index, { ...edits[index], [column]: value ?? undefined }));
  }
  const types = [[null, t("bench.automatic")], ...(usable(catalogue) ? inletOptions(catalogue) : [])];
  const [control, unit] =
    column === "type"
      ? [menu(name, types, edit.type ?? null, save)]
      : valueInput(name, column, edit[column], save);
  control.title = nameOf(column);
  return [
    labelled(control, nameOf(column)),
    column === "units" ? el("span.unit", t("alternatives.units")) : unit,
  ];
}

function workItem(edit, index, state) {
  const { table, rows } = targetsOf(edit, state);
  const [found, columns] = [idsNow(state, edit), TOOLS[edit.action]?.columns ?? []];
  const ids = listOf(edit.ids ?? edit.node).map((name, at) => found[at] || name);
  const named = ids.length > 2 ? `${ids[0]} ${t("bench.more", { count: ids.length - 1 })}` : ids.join(", ");
  // A study's text, or a later correction of the pipe, can leave a size that is no larger.
  const isNoLarger = rows.some((at) => edit.diameter_m <= table.diameter_m?.[at] + SAME_SIZE_M);
  const wording = term(`improvement.${isNoLarger ? "not_larger" : edit.action}`, `${edit.action} {id}`);
  const title = wording.replace("{id}", () => named);
  const gone = found.includes("") && el("small.badge.warning", t("objects.gone"));
  const now = rows.length === 1 && table[columns[0]]?.[rows[0]];
  const was =
    typeof now === "number" && el("small", t("alternatives.was", { value: withUnit(columns[0], now) }));
  const visit = () => rows.length && store.set({ visit: { x: table.x[rows[0]], y: table.y[rows[0]] } });
  const remove = () => editWorks((edits) => edits.toSpliced(index, 1));
  return el(
    "li",
    el("i.pin", String(index + 1)),
    button("opener", [title, was, gone], visit, { name: `improvement.${index}` }),
    el(
      "span.controls",
      columns.map((column) => valueControl(edit, index, column, now, state)),
    ),
    signButton("close", "×", t("bench.remove"), remove),
  );
}

export function improvementList(state) {
  const edits = editsOf(state);
  return edits.length
    ? el(
        "ol.improvements",
        edits.map((edit, index) => workItem(edit, index, state)),
      )
    : note(t("alternatives.empty"));
}
