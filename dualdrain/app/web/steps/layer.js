// One layer: why it has its role, where each of its values comes from, and what fills the gaps.

import { el } from "../../../report/web/core/dom.js";
import { t } from "../../../report/web/core/words.js";
import { note } from "../../../report/web/widgets/layout.js";
import { listOf, setKey, store, valueAt } from "../core/session.js";
import { nameOf } from "../core/values.js";
import { collapsible, keyMenu, labelled, valueInput } from "../widgets/fields.js";
import { labelRules } from "./labels.js";

const MAIN = new Set(
  `id name rim_m invert_m depth_m level_m diameter_m from_invert_m to_invert_m roughness roadway_m type
  clogging outlet impervious curve_number crest_m flow_m3s bottom_width_m`.split(/\s+/),
);

/** Return the key of a layer's table, in the study's own spelling. */
export function layerKey({ name }) {
  const stated = Object.keys(store.state.study.stated.input.layers ?? {});
  return ["input", "layers", stated.find((key) => key.toLowerCase() === name.toLowerCase()) ?? name];
}

/** Return the input for the value of all the layer's objects that have none of their own. */
export function layerValue(layer, column) {
  const key = [...layerKey(layer), "values", column];
  const value = valueAt(store.state.study.stated, key);
  return valueInput(key.join("."), column, value, (given) => setKey(key, given));
}

function columnRow(layer, column) {
  const { units, measures } = store.state.start;
  const [key, name] = [layerKey(layer), nameOf(column)];
  const guess = listOf(layer.guessed.fields?.[column] ?? layer.mapped[column]).join(", ");
  const automatic = guess || t(layer.found.includes(column) ? "layer.found" : "layer.not_found");
  const fields = [
    [null, `(${automatic})`],
    ["", t("layer.no_field")],
    ...layer.fields.map((field) => [field, field]),
  ];
  const choices = units[measures[column]]?.map((unit) => [unit, unit]);
  const guessedUnit = [null, `(${layer.guessed.units?.[column] ?? t("layer.auto")})`];
  const filler = column !== "id" && [layerValue(layer, column)].flat();
  if (filler) labelled(filler[0], `${name}: ${t("layer.value")}`);
  return el(
    "tr",
    el("th", { scope: "row" }, name),
    el("td", labelled(keyMenu([...key, "fields", column], fields), `${name}: ${t("layer.field")}`)),
    el(
      "td",
      choices &&
        labelled(
          keyMenu([...key, "units", column], [guessedUnit, ...choices]),
          `${name}: ${t("layer.unit")}`,
        ),
    ),
    el("td", el("span.controls", filler)),
  );
}

function columnTable(layer, columns) {
  const headings = ["field", "unit", "value"].map((heading) =>
    el("th", { scope: "col" }, t(`layer.${heading}`)),
  );
  return el(
    "table.mapping",
    el("thead", el("tr", el("td"), headings)),
    el(
      "tbody",
      columns.map((column) => columnRow(layer, column)),
    ),
  );
}

export function layerDetails(layer) {
  const columns = store.state.start.roles[layer.role];
  const [main, others] = [true, false].map((wanted) =>
    columns.filter((column) => MAIN.has(column) === wanted),
  );
  return el(
    "div.details",
    el("p.origin", `${layer.file}: ${layer.counts}`),
    el(
      "ul.evidence",
      layer.evidence.map((reason) => el("li", reason)),
    ),
    columns.length > 2 && [
      columnTable(layer, main),
      note(t("layer.hint")),
      collapsible(`columns.${layer.name}`, t("layer.others"), columnTable(layer, others)),
    ],
    layer.texts.length > 0 && labelRules(layer),
  );
}
