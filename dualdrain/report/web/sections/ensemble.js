// Each street's chance of flooding over many runs, and the inlets that are most worth cleaning.

import { indices, rowsWhere, worstFirst } from "../core/arrays.js";
import { button, el } from "../core/dom.js";
import { placeOf, whereabouts } from "../core/features.js";
import { measure, number } from "../core/format.js";
import { t } from "../core/words.js";
import { drawBase } from "../map/base.js";
import { createCamera } from "../map/camera.js";
import { drawStreetNames, spreadPins } from "../map/labels.js";
import { key, ramp } from "../map/legend.js";
import { createMap } from "../map/map.js";
import { drawPins, drawScaleAndNorth } from "../map/marks.js";
import { CHANCE_SCALE, INK, classOf } from "../map/palette.js";
import { byClass, paintShapes } from "../map/shapes.js";
import { block, lead, note } from "../widgets/layout.js";
import { column, columns, dataTable } from "../widgets/table.js";

const PINNED = 10;
const FEW_RUNS = 20;

function drawChances(context, view, { network, chances }) {
  const { colours } = CHANCE_SCALE;
  // A chance of exactly 10 % arrives as a 32-bit float, a little above its class's limit.
  const classify = (row) => (chances[row] > 0 ? classOf(CHANCE_SCALE, chances[row] - 1e-6) : -1);
  byClass(indices(chances.length), colours.length, classify).forEach((rows, index) => {
    const style = { stroke: colours[index], width: Math.max(view.scale * 3, 2.4) };
    paintShapes(context, view, network.gutters.shapes, style, rows);
  });
}

function drawRanks(context, view, { network, pins }) {
  const scene = { network, pins: spreadPins(view, pins) };
  drawStreetNames(context, view, scene);
  drawPins(context, view, scene);
}

const SHEETS = [{ keys: ["network"], parts: () => [drawBase, drawChances, drawRanks, drawScaleAndNorth] }];

function chanceMap({ dual, network, ensemble: { streets, inlets } }) {
  const pin = (row, index) => ({ ...placeOf(dual, { table: "inlets", row }), text: `${index + 1}` });
  const pins = Array.from(inlets?.row.subarray(0, PINNED) ?? [], pin);
  const camera = createCamera(network.bounds);
  const map = createMap(camera, { sheets: SHEETS });
  map.show({ network, layers: {}, chances: streets.flood_chance, pins });
  const keys = el("div.keys", pins.length > 0 && key("circle", INK.text, t("ensemble.pins")));
  return {
    element: el("div.paired.chances", map.element, el("div.legend", ramp(CHANCE_SCALE), keys)),
    visit(feature) {
      camera.visit(placeOf(dual, feature));
      map.element.scrollIntoView({ block: "nearest" });
    },
  };
}

function drawn({ clogging, factors, seed }) {
  const range = ([low, high], quantity) => ({ low: measure(low, quantity), high: measure(high, quantity) });
  const factor = ([name, ends]) =>
    t("ensemble.factor", { name: t(`parameter.${name}`), ...range(ends, "ratio") });
  const parts = [
    clogging && t("ensemble.clogging", range(clogging, "share")),
    ...Object.entries(factors).map(factor),
  ];
  return t("ensemble.drawn", { list: parts.filter(Boolean).join("; "), seed });
}

function inletsTable({ network, ensemble: { inlets } }, visit) {
  const fields = [
    column("id", (at) => `${at + 1} · ${network.inlets.id[inlets.row[at]]}`, t("feature.inlets")),
    column("type", (at) => network.inlets.type[inlets.row[at]]),
    ...columns(inlets, "saved_length_m", "saved_error_m", "capture_max_m3s"),
  ];
  const choose = (at) => visit({ table: "inlets", row: inlets.row[at] });
  const options = { choose, first: PINNED, empty: t("ensemble.no_inlets") };
  return dataTable("cleaning", indices(inlets.row.length), fields, options);
}

function streetsTable({ dual, network, ensemble: { streets } }, visit) {
  const fields = [
    column("id", network.gutters, t("feature.gutters")),
    column("place", (row) => whereabouts(dual, { table: "gutters", row })),
    ...columns(streets, "flood_chance", "flood_chance_low", "flood_chance_high"),
    ...columns(streets, "depth_p10_m", "depth_p50_m", "depth_p90_m"),
  ];
  const rows = worstFirst(
    worstFirst(rowsWhere(streets.flood_chance), streets.depth_p90_m),
    streets.flood_chance,
  );
  return dataTable("chances", rows, fields, { choose: (row) => visit({ table: "gutters", row }) });
}

/** Return links to the other scenarios that have an ensemble, in an element called `name`; or nothing. */
function otherEnsembles({ study, scenario, choose }, name) {
  const others = rowsWhere(study.scenarios, (entry, index) => entry.has_ensemble && index !== scenario.index);
  const link = (index) => [" ", button("link", study.scenarios[index].name, () => choose(index))];
  return others.length > 0 && el(name, t("ensemble.others"), others.map(link));
}

/** Return, for the first screen, the range that a scenario's ensemble found and the way to it. */
export function ensembleLink(page) {
  const found = page.scenario.ensemble;
  if (!found) return otherEnsembles(page, "p.aside");
  const [low, , high] = found.flooded_m.map((length) => measure(length, "length"));
  const open = () => document.getElementById("ensemble").scrollIntoView();
  const text = t("ensemble.headline", { count: number(found.runs), low, high });
  return el("p.aside", text, " ", button("link", t("ensemble.see"), open, { name: "ensemble" }));
}

function buildingsTable(buildings, show) {
  const fields = [
    column("id", buildings),
    column("place", (row) => buildings.street[row]),
    column("flood_chance", buildings, t("ensemble.wet_chance")),
  ];
  const choose = (row) => show({ x: buildings.x[row], y: buildings.y[row] });
  return dataTable("ensemble-buildings", [...buildings.id.keys()], fields, { choose });
}

export function ensemble(page) {
  const { study, scenario } = page;
  const elsewhere = otherEnsembles(page, "p.lead");
  const found = scenario.ensemble;
  if (!found) return elsewhere;

  const [low, middle, high] = found.flooded_m.map((length) => measure(length, "length"));
  const limit = measure(study.limits.depth_limit_m, "m");
  const faults = ["untrusted", "failed"]
    .filter((kind) => found[kind] > 0)
    .map((kind) => el("strong", t(`ensemble.${kind}`, { count: number(found[kind]) })));
  const map = chanceMap(scenario);
  return [
    lead(t("ensemble.lead", { count: number(found.runs), limit, low, middle, high }), drawn(found)),
    faults.length > 0 && el("div.run-checks.failed", faults),
    found.runs < FEW_RUNS && note(t("ensemble.few")),
    map.element,
    found.buildings && block(t("ensemble.buildings"), buildingsTable(found.buildings, page.show)),
    found.inlets &&
      block(t("ensemble.inlets"), inletsTable(scenario, map.visit), note(t("ensemble.inlets_note"))),
    block(t("ensemble.streets"), streetsTable(scenario, map.visit), note(t("ensemble.streets_note"))),
    elsewhere,
  ];
}
