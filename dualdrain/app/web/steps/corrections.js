// All that the user has put in place of a file's value or of an assumption, each with a way back.

import { button, el } from "../../../report/web/core/dom.js";
import { t } from "../../../report/web/core/words.js";
import { idNow, idsNow } from "../core/places.js";
import { change, listOf, setKey, store, valueAt } from "../core/session.js";
import { nameOf, withUnit } from "../core/values.js";
import { labelled, part, valueInput } from "../widgets/fields.js";
import { correct, findObject, nounOf } from "./objects.js";
import { KEYS } from "./remedies.js";

const MOST_LISTED = 6;

const removal = (name, remove) => button("link", t("bench.remove"), remove, { name: `remove.${name}` });
const absent = (id) => id === "" && el("small.badge.warning", t("objects.gone"));

function objectItem(table, name, { place }, [column, value], { drawing }) {
  const id = column === "ignore" ? name : idNow(drawing, table, name, place);
  const found = column !== "ignore" && drawing && findObject(drawing, { table, id });
  const what = column === "ignore" ? t("objects.left_out") : `${nameOf(column)} ${withUnit(column, value)}`;
  const text = [el("b", `${nounOf(table)} ${id || name}`), ` · ${what} `, absent(id)];
  function open() {
    const { x, y } = drawing.network[found.table];
    store.set({ object: found, problem: null, visit: { x: x[found.row], y: y[found.row] } });
  }
  return el(
    "li",
    found ? button("opener", text, open) : el("span", text),
    removal(`${table}.${name}.${column}`, () => correct(table, name, column, null)),
  );
}

function objectItems(state) {
  return Object.entries(state.study.stated.input.objects ?? {}).flatMap(([table, rows]) =>
    Object.entries(rows).flatMap(([name, values]) =>
      Object.entries(values)
        .filter(([column]) => column !== "place")
        .map((entry) => objectItem(table, name, values, entry, state)),
    ),
  );
}

function keyItem(key, owner) {
  const [column, name, save] = [key.at(-1), key.join("."), (value) => setKey(key, value)];
  const controls = [
    valueInput(`corrected.${name}`, column, valueAt(store.state.study.stated, key), save),
  ].flat();
  labelled(controls[0], nameOf(column));
  return el(
    "li",
    el("span", owner && [el("b", owner), " · "], nameOf(column)),
    el("span.controls", controls),
    removal(name, () => save(null)),
  );
}

/** The assumption that such a key answers is no longer listed, so this is the only place that shows it. */
function keyItems({ study: { stated } }) {
  const ofRunoff = Object.keys(stated.subcatchments ?? {}).map((column) => `subcatchments.${column}`);
  const keys = [...new Set([...Object.values(KEYS).flat(), ...ofRunoff])]
    .map((key) => key.split("."))
    .filter((key) => typeof valueAt(stated, key) === "number");
  return [
    ...keys.map((key) => keyItem(key, key[0] === "subcatchments" && t("role.subcatchments"))),
    ...Object.entries(stated.input.layers ?? {}).flatMap(([layer, { values = {} }]) =>
      Object.keys(values).map((column) => keyItem(["input", "layers", layer, "values", column], layer)),
    ),
  ];
}

function inletItems(state) {
  function item(edit, index) {
    const ids = idsNow(state, edit);
    const remove = () =>
      change(({ edits }) => [[["edits"], edits.length > 1 ? edits.toSpliced(index, 1) : null]]);
    return (
      edit.action === "add_inlets" &&
      ids.length === 1 &&
      el(
        "li",
        el("span", t("improvement.add_inlets", { id: ids[0] || edit.ids }), " ", absent(ids[0])),
        removal(`edits.${index}`, remove),
      )
    );
  }
  return listOf(state.study.stated.edits).map(item).filter(Boolean);
}

export function corrections(state) {
  const items = [...objectItems(state).reverse(), ...inletItems(state), ...keyItems(state)];
  const list = el(
    items.length > MOST_LISTED ? "ul.items.long" : "ul.items",
    { "data-list": "corrections" },
    items,
  );
  return items.length > 0 && part(t("objects.corrections", { count: items.length }), list);
}
