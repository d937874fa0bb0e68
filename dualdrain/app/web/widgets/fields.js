// Form fields. Each saves when it is left or on Enter, and takes a comma as well as a point.

import { el, menu } from "../../../report/web/core/dom.js";
import { unit } from "../../../report/web/core/format.js";
import { t, term } from "../../../report/web/core/words.js";
import { isReplacing } from "../core/redraw.js";
import { setKey, store, valueAt } from "../core/session.js";

/** Return the unit that a value is typed in, from its name. */
function unitOf(column) {
  if (/(^|_)slope$|^(impervious|clogging|lots_to_sewer|paved_without_storage)$/.test(column)) {
    return unit(column === "side_slope" ? "number" : "share");
  }
  return unit(column.match(/_(mm_h|mm|min|m|m2|m3s)$/)?.[1] ?? "number");
}

export const nameOf = (column) => term(`key.${column}`, term(`column.${column}`, column));

/** Return a value as it is typed. Seven figures are all that the map's tables hold. */
export function typed(column, value) {
  if (typeof value !== "number") return String(value ?? "");
  return Number.isFinite(value) ? String(Number((value / unitOf(column).size).toPrecision(6))) : "";
}

export const withUnit = (column, value) => `${typed(column, value)} ${unitOf(column).symbol}`.trim();

export const readNumber = (text) => Number(text.replace(",", ".").replace("−", "-"));

export function row(label, ...controls) {
  return el("label.row", el("span", label), el("span.controls", controls));
}

/** Return an input. `save` gets its text, and may say that it was refused. */
export function textInput(name, value, save, attributes = {}) {
  async function commit() {
    if (isReplacing() || input.value === (input.dataset.sent ?? input.defaultValue)) return;
    input.dataset.sent = input.value;
    input.ariaInvalid = String((await save(input.value.trim())) === false);
  }
  const input = el("input", {
    type: "text",
    name,
    value,
    autocomplete: "off",
    onblur: commit,
    onkeydown: ({ key }) => key === "Enter" && commit(),
    ...attributes,
  });
  return input;
}

/** Return an input for `column`, with its unit. `save` gets SI, or null if it is emptied. */
export function valueInput(name, column, value, save, hint) {
  const measure = store.state.start.measures[column];
  const placeholder = typed(column, hint);
  if (measure === "text") return textInput(name, value ?? "", (text) => save(text || null), { placeholder });
  if (measure === "flag") {
    const options = [null, true, false].map((flag) => [
      flag,
      flag === null ? "" : t(flag ? "common.yes" : "common.no"),
    ]);
    return menu(name, options, value ?? null, save);
  }
  const { symbol, size } = unitOf(column);
  function commit(text) {
    if (!text) return save(null);
    if (Number.isFinite(readNumber(text))) return save(Number((readNumber(text) * size).toPrecision(12)));
    store.set({ alert: [t("bench.not_number", { text })] });
    return false;
  }
  const attributes = { inputmode: "decimal", class: "number", placeholder };
  return [textInput(name, typed(column, value), commit, attributes), el("span.unit", symbol)];
}

/** Return a row for one of the study's numbers. Left empty, it shows the default. */
export function keyRow(key, hint) {
  const { stated, settings } = store.state.study;
  const [column, save] = [key.at(-1), (value) => setKey(key, value)];
  const input = valueInput(key.join("."), column, valueAt(stated, key), save, valueAt(settings, key) ?? hint);
  return row(nameOf(column), input);
}

/** Return a menu for one of the study's keys. A null option removes the key. */
export function keyMenu(key, options) {
  const value = valueAt(store.state.study.stated, key) ?? null;
  const known = options.some(([option]) => option === value);
  return menu(key.join("."), known ? options : [...options, [value, String(value)]], value, (chosen) =>
    setKey(key, chosen),
  );
}

export function collapsible(name, title, ...contents) {
  return el(
    "details.collapsible",
    { "data-collapsible": name },
    el("summary", { name: `collapsible.${name}` }, title),
    contents,
  );
}

export const part = (title, ...contents) => el("section.part", el("h3", title), contents);

export function labelled(control, label) {
  control.ariaLabel = label;
  return control;
}
