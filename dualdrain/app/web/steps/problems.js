// Step 2: errors, warnings and assumptions, as a list and as markers on the map.

import { indices } from "../../../report/web/core/arrays.js";
import { button, el } from "../../../report/web/core/dom.js";
import { number } from "../../../report/web/core/format.js";
import { t, term } from "../../../report/web/core/words.js";
import { drawBase } from "../../../report/web/map/base.js";
import { key } from "../../../report/web/map/legend.js";
import { nearest, pick } from "../../../report/web/map/pick.js";
import { note } from "../../../report/web/widgets/layout.js";
import { store } from "../core/session.js";
import { errorsOf, problemsOf, usable } from "../core/views.js";
import { drawLayers, layerId } from "../map/drawing.js";
import { MARKERS, drawMarkers } from "../map/markers.js";
import { drawSewer, highlightOf, sewerKeys } from "../map/network.js";
import { part } from "../widgets/fields.js";
import { remedies } from "./remedies.js";
import { corrections } from "./corrections.js";
import { findObject, objectCard, objectSearch } from "./objects.js";

const SEVERITIES = ["error", "warning", "assumption"];
const AT_ONCE = 30;
const REACH_PX = 11;

const groupOf = ({ severity, kind }) => `${severity}.${kind}`;
const idOf = ({ kind, where, id, message }) => `${kind}|${where}|${id || message}`;

function placeOf(problem, drawing) {
  if (!drawing || !Number.isFinite(problem.x)) return null;
  const found = findObject(drawing, problem);
  const { shapes, x, y } = found ? drawing.network[found.table] : {};
  // A pipe's size belongs to all of it, and its marker must not hide among those of its manholes.
  if (shapes && problem.field === "diameter_m") return { x: x[found.row], y: y[found.row] };
  return { x: problem.x - drawing.origin[0], y: problem.y - drawing.origin[1] };
}

/** Return the problems with their places on the map. The user's own corrections are listed apart. */
function listed(state) {
  return problemsOf(state)
    .filter(({ kind }) => kind !== "override")
    .map((problem) => ({ ...problem, place: placeOf(problem, state.drawing) }));
}

/** Until a group is chosen, the first error is open. */
function openGroup(state) {
  const [error] = errorsOf(state);
  return state.group === undefined && error ? groupOf(error) : state.group;
}

function choose(problem, visit = problem.place) {
  store.set({ group: groupOf(problem), problem: idOf(problem), object: null, visit });
  setTimeout(() => document.querySelector(".problem.chosen")?.scrollIntoView({ block: "nearest" }));
}

function item(problem, alike, state) {
  const isChosen = alike.length === 1 || idOf(problem) === state.problem;
  return el(
    isChosen ? "li.problem.chosen" : "li.problem",
    button("opener", [problem.message, el("small", problem.where)], () => choose(problem), {
      name: `problem.${idOf(problem)}`,
    }),
    isChosen && el("div.details", remedies(problem, state)),
  );
}

function group(alike, state) {
  const [first] = alike;
  const isOpen = groupOf(first) === openGroup(state);
  const toggle = () =>
    isOpen ? store.set({ group: null, problem: null }) : choose(first, alike.length > 1 ? null : undefined);
  const title = term(`problem.${first.kind}`, t("problem.other"));
  const shown = alike.filter(
    (problem, at) => at < (state.listed ?? AT_ONCE) || idOf(problem) === state.problem,
  );
  const more = () => store.set({ listed: (state.listed ?? AT_ONCE) * 4 });
  return el(
    "li.group",
    { "data-kind": first.kind },
    button(
      `opener.${first.severity}`,
      [el("b", title), alike.length > 1 && el("span.count", number(alike.length))],
      toggle,
      {
        name: `group.${groupOf(first)}`,
        "aria-expanded": String(isOpen),
      },
    ),
    isOpen && [
      el(
        "ul",
        shown.map((problem) => item(problem, alike, state)),
      ),
      shown.length < alike.length && button("link", t("common.more"), more, { name: "more" }),
    ],
  );
}

function panel(state) {
  const all = listed(state);
  const sections = SEVERITIES.map((severity) => {
    const groups = [
      ...Map.groupBy(
        all.filter((problem) => problem.severity === severity),
        groupOf,
      ).values(),
    ];
    // What has a place can be checked against the drawing, so it comes first.
    groups.sort((a, b) => Boolean(b[0].place) - Boolean(a[0].place));
    return (
      groups.length > 0 &&
      part(
        t(`problems.${severity}`),
        el(
          "ul.groups",
          groups.map((alike) => group(alike, state)),
        ),
      )
    );
  });
  const verdict = errorsOf(state).length ? "blocked" : state.layout ? "sound" : "checking";
  return [
    el("h2", t("problems.title")),
    note(t(`problems.${verdict}`)),
    state.drawing && [objectSearch(state), objectCard(state)],
    corrections(state),
    sections,
  ];
}

function markersOf(state) {
  const placed = listed(state).filter(({ place }) => place);
  const open = placed.filter((problem) => groupOf(problem) === state.group);
  return open.length ? open : placed;
}

function scene(state) {
  const { drawing, hidden, object } = state;
  const [markers, layout] = [markersOf(state), usable(state.layout)];
  const network = String(layout?.origin) === String(drawing?.origin) && layout?.network;
  const shown = (layer) =>
    !hidden.has(layerId(layer)) && (network ? layer.role === "labels" : layer.role !== "ignore");
  const problem = markers.find((marker) => idOf(marker) === state.problem);
  const found = drawing && findObject(drawing, object ?? problem ?? {});
  const keys = SEVERITIES.map((severity) =>
    key(MARKERS[severity].symbol, MARKERS[severity].fill, t(`problems.one_${severity}`)),
  );
  return {
    under: [network && drawBase, drawLayers, drawSewer],
    over: [drawMarkers],
    network,
    layers: {},
    sources: drawing?.layers.filter(shown),
    chosen: null,
    sewer: drawing?.network,
    markers,
    highlights: [found && highlightOf(drawing.network[found.table], found.row), problem?.place].filter(
      Boolean,
    ),
    legend: el("div.keys", keys, sewerKeys()),
    hint: t("problems.hint"),
  };
}

function click(place, view) {
  const [markers, { network }] = [markersOf(store.state), store.state.drawing];
  const distance = (at) => Math.hypot(markers[at].place.x - place.x, markers[at].place.y - place.y);
  const closest = nearest(indices(markers.length), distance);
  if (closest.distance * view.scale < REACH_PX) return choose(markers[closest.row], null);
  const found = pick(network, { manholes: true, inlets: true, pipes: true }, place, view);
  store.set({
    object: found && { table: found.table, id: network[found.table].id[found.row] },
    problem: null,
  });
  if (found) setTimeout(() => document.querySelector(".card")?.scrollIntoView({ block: "nearest" }));
}

function badge(state) {
  const count = (severity) => problemsOf(state).filter((problem) => problem.severity === severity).length;
  const tone = ["error", "warning"].find(count);
  return tone && { tone, text: t(`problems.${tone}_count`, { count: number(count(tone)) }) };
}

export const problems = {
  keys: ["reading", "layout", "variants", "group", "problem", "object", "listed"],
  panel,
  scene,
  click,
  badge,
};
