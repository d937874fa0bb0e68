// Teaching the reader a drawing's own way of labelling, with no regular expression to write.

import { button, el, menu } from "../../../report/web/core/dom.js";
import { t } from "../../../report/web/core/words.js";
import { note } from "../../../report/web/widgets/layout.js";
import { change, listOf, store } from "../core/session.js";
import { nameOf } from "../core/values.js";
import { row, textInput } from "../widgets/fields.js";

const COLUMNS = [
  "rim_m",
  "invert_m",
  "depth_m",
  "diameter_m",
  "from_invert_m",
  "to_invert_m",
  "length_m",
  "slope",
];
const NUMBER = String.raw`\s*[=:]?\s*(-?\d+(?:[.,]\d+)?)`;
const WORD_START = "(?<![A-Za-z])";
const MOST_SAMPLES = 8;

const draft = { column: COLUMNS[0], prefix: "" };

const patternFor = (prefix) => WORD_START + prefix.replace(/[.*+?^${}()|[\]\\]/g, "\\$&") + NUMBER;

function spoken(pattern) {
  if (!(pattern.startsWith(WORD_START) && pattern.endsWith(NUMBER))) return pattern;
  return `${pattern.slice(WORD_START.length, -NUMBER.length).replace(/\\(.)/g, "$1")} …`;
}

/** Return one text of each form that the layer has. */
function samples({ texts }) {
  const forms = Map.groupBy(texts, ([text]) => text.replace(/\d+([.,]\d+)?/g, "0"));
  const commonest = [...forms.values()].sort((a, b) => b.length - a.length);
  return commonest.slice(0, MOST_SAMPLES).map(([[text]]) => text);
}

function editPatterns(column, edit) {
  return change((stated) => {
    const patterns = edit(listOf(stated.input.labels?.[column]));
    return [[["input", "labels", column], patterns.length ? patterns : null]];
  });
}

function add() {
  const { column, prefix } = draft;
  if (!prefix) return;
  draft.prefix = "";
  editPatterns(column, (patterns) => [...new Set([...patterns, patternFor(prefix)])]);
}

export function labelRules(layer) {
  const rules = Object.entries(store.state.study.stated.input.labels ?? {}).flatMap(([column, patterns]) =>
    listOf(patterns).map((pattern) => {
      const remove = () => editPatterns(column, (all) => all.filter((other) => other !== pattern));
      return el(
        "li",
        el("span", el("code", spoken(pattern)), ` → ${nameOf(column)}`),
        button("link", t("bench.remove"), remove),
      );
    }),
  );
  const columns = COLUMNS.map((column) => [column, nameOf(column)]);
  const typing = {
    placeholder: "NT",
    oninput: ({ target }) => (draft.prefix = target.value.trim()),
    onkeydown: ({ key }) => key === "Enter" && add(),
  };
  return [
    el("h4", t("labels.title")),
    el(
      "p.samples",
      samples(layer).map((text) => el("code", text)),
    ),
    note(t("labels.lead")),
    el("ul.items", rules),
    row(
      t("labels.prefix"),
      textInput("label-prefix", draft.prefix, () => {}, typing),
    ),
    row(
      t("labels.means"),
      menu("label-column", columns, draft.column, (column) => (draft.column = column)),
    ),
    el("div.buttons", button("plain", t("labels.add"), add, { name: "add-label" })),
  ];
}
