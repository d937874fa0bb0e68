// Form fields. Each saves when it is left or on Enter, and takes a comma as well as a point, and a unit.

import { el, menu } from "../../../report/web/core/dom.js";
import { t } from "../../../report/web/core/words.js";
import { isReplacing } from "../core/redraw.js";
import { refuse, setKey, store, valueAt } from "../core/session.js";
import { nameOf, readMeasure, typed, unitOf } from "../core/values.js";

export function row(label, ...controls) {
  return el("label.row", el("span", label), el("span.controls", controls));
}

/** Return an input. `save` gets its text, and may say that it was refused. */
export function textInput(name, value, save, attributes = {}) {
  async function commit({ key }) {
    const isRetry = key && input.ariaInvalid === "true";
    if (isReplacing() || (!isRetry && input.value === (input.dataset.sent ?? input.defaultValue))) return;
    input.ariaInvalid = null;
    input.dataset.sent = input.value;
    input.ariaInvalid = String((await save(input.value.trim())) === false);
  }
  const input = el("input", {
    type: "text",
    name,
    value,
    autocomplete: "off",
    onblur: commit,
    onkeydown: (event) => event.key === "Enter" && commit(event),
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
  const { symbol } = unitOf(column);
  function commit(text) {
    if (!text) return save(null);
    if (Number.isFinite(readMeasure(column, text))) return save(readMeasure(column, text));
    return refuse(t("bench.not_number", { text }));
  }
  const attributes = { class: "number", placeholder };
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
