// Finding a thing or a street by its name.

import { remembered, rowsWhere, worstFirst } from "../core/arrays.js";
import { button, el, fill } from "../core/dom.js";
import { NAMED_TABLES } from "../core/features.js";
import { t } from "../core/words.js";

const MOST_FOUND = 8;

const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

const namesIn = remembered((network) => {
  const streets = [...new Set(network.gutters.street)]
    .filter(Boolean)
    .map((name) => ({ name, table: "streets" }));
  const things = NAMED_TABLES.flatMap((table) =>
    network[table].id
      .map((name, row) => ({ name, table, row }))
      .filter(({ row }) => network[table].on_street?.[row] ?? true),
  );
  return [...streets, ...things].map((entry) => ({ ...entry, folded: fold(entry.name) }));
});

/** Return the best matches: whole names, then those that start so, then those that hold the text. */
function search(network, text) {
  const wanted = fold(text.trim());
  const rank = ({ folded }) => (folded === wanted ? 0 : folded.startsWith(wanted) ? 1 : 2);
  const found = wanted ? namesIn(network).filter(({ folded }) => folded.includes(wanted)) : [];
  return found.sort((a, b) => rank(a) - rank(b)).slice(0, MOST_FOUND);
}

/** A street stands for its deepest gutter. */
function featureOf({ network, dual }, { name, table, row }) {
  if (table !== "streets") return { table, row };
  const rows = rowsWhere(network.gutters.street, (street) => street === name);
  return { table: "gutters", row: worstFirst(rows, dual.tables.gutters.depth_max_m)[0] };
}

export function createSearch(store, show) {
  const results = el("div.found", { id: "found", role: "listbox" });
  let current = 0;
  function mark(index) {
    const options = [...results.querySelectorAll("button")];
    current = (index + options.length) % options.length || 0;
    options.forEach((option, at) => option.setAttribute("aria-selected", at === current));
    input.setAttribute("aria-expanded", options.length > 0);
    input.setAttribute("aria-activedescendant", options[current]?.id ?? "");
  }
  function list(...contents) {
    fill(results, contents);
    mark(0);
  }
  function go(entry) {
    list();
    show(featureOf(store.state.scenario, entry));
  }
  function suggest() {
    const found = search(store.state.scenario.network, input.value);
    const option = (entry, at) =>
      button("option", [entry.name, el("small", t(`feature.${entry.table}`))], () => go(entry), {
        id: `found-${at}`,
        role: "option",
      });
    list(found.map(option), !found.length && input.value.trim() && el("p.empty", t("player.not_found")));
  }
  function onkeydown(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      event.preventDefault();
      if (results.childElementCount) mark(current + step);
      else suggest();
    }
    if (event.key === "Enter") results.querySelector("[aria-selected=true]")?.click();
    if (event.key === "Escape") list();
  }
  const label = t("player.search");
  const input = el("input", {
    type: "search",
    role: "combobox",
    "aria-controls": "found",
    "aria-expanded": "false",
    placeholder: label,
    "aria-label": label,
    oninput: suggest,
    onkeydown,
  });
  return el("div.search", input, results);
}
