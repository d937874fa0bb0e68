// The fields and links with which a problem is corrected, where it is listed.

import { button } from "../../../report/web/core/dom.js";
import { rowOf } from "../../../report/web/core/features.js";
import { t } from "../../../report/web/core/words.js";
import { editAt, idsNow } from "../core/places.js";
import { change, goTo, listOf } from "../core/session.js";
import { usable } from "../core/views.js";
import { layerId } from "../map/drawing.js";
import { openSource } from "../source.js";
import { nameOf } from "../core/values.js";
import { keyRow, row } from "../widgets/fields.js";
import { layerValue } from "./layer.js";
import { findObject, objectFields } from "./objects.js";

// The study's keys that answer each kind of problem.
export const KEYS = {
  "overland-spill": ["streets.spill_depth_m"],
  "placed-inlets": ["inlets.spacing_m"],
  "ground-cover": ["subcatchments.impervious", "subcatchments.curve_number"],
  delineated: ["subcatchments.lot_depth_m"],
  "default-outlet": ["subcatchments.lots_to_sewer"],
  "default-exchange": ["exchange.on_grade_depth_m", "exchange.return_coefficient"],
  "missing-node": ["input.snap_m"],
  "lone-link": ["input.snap_m"],
  "lone-node": ["input.snap_m"],
  gap: ["input.snap_m"],
};
const OF_STREETS = /^default-(section|type|units|clogging)$/;

function keysFor({ kind, table, field }, { study }) {
  const isDefault =
    kind.startsWith("default-") && table === "subcatchments" && field in study.settings[table];
  return KEYS[kind] ?? (isDefault ? [`${table}.${field}`] : []);
}

function addInlet({ id }, state) {
  const nodes = usable(state.layout)?.network.nodes;
  if (!nodes || rowOf(nodes, id) === undefined) return null;
  const isHere = (edit) => edit.action === "add_inlets" && String(idsNow(state, edit)) === id;
  const isAdded = listOf(state.study.stated.edits).some(isHere);
  const added = isAdded ? [] : [editAt(state, "add_inlets", nodes, rowOf(nodes, id))];
  const toggle = () =>
    change(({ edits }) => [[["edits"], [...listOf(edits).filter((edit) => !isHere(edit)), ...added]]]);
  return button("link", t(isAdded ? "remedy.added_inlet" : "remedy.add_inlet"), toggle, {
    name: "add-inlet",
  });
}

export function remedies(problem, state) {
  const { drawing, start } = state;
  const { kind, field, origin } = problem;
  const object = drawing && findObject(drawing, problem);
  const layer = drawing?.layers.find(({ file, name }) => file === origin?.file && name === origin?.layer);
  const keys = keysFor(problem, state);
  const isGap = /^(missing|default)-/.test(kind) && !keys.length && !OF_STREETS.test(kind);
  const isOfLayer =
    isGap && layer && start.roles[layer.role].includes(field) && start.measures[field] !== "level";
  const found = [
    object && objectFields(state, object, field),
    isOfLayer && row(t("remedy.layer", { name: nameOf(field) }), layerValue(layer, field)),
    keys.map((key) => keyRow(key.split("."))),
    kind === "sag-without-inlet" && addInlet(problem, state),
    OF_STREETS.test(kind) && button("link", t("remedy.streets"), () => goTo("streets")),
    layer && button("link", t("remedy.open_layer", layer), () => goTo("layers", { layer: layerId(layer) })),
  ]
    .flat(Infinity)
    .filter(Boolean);
  if (found.length) return found;
  if (kind === "no-sewer") return button("link", t("remedy.layers"), () => goTo("layers"));
  return (
    (problem.severity === "error" || kind.startsWith("default-")) &&
    button("link", t("bench.edit_study"), openSource)
  );
}
