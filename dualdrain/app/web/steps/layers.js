// Step 1: the files' layers, each with its switch and its role.

import { button, el, menu } from "../../../report/web/core/dom.js";
import { number } from "../../../report/web/core/format.js";
import { t } from "../../../report/web/core/words.js";
import { key } from "../../../report/web/map/legend.js";
import { note } from "../../../report/web/widgets/layout.js";
import { listOf, setKey, store } from "../core/session.js";
import { addFiles, chooseButton, unusedNotice } from "../core/uploads.js";
import { colourOf, drawLayers, layerId } from "../map/drawing.js";
import { drawOwnStreets, drawSewer, sewerKeys } from "../map/network.js";
import { faults } from "../widgets/faults.js";
import { collapsible, keyMenu, keyRow, labelled, row, textInput } from "../widgets/fields.js";
import { layerDetails, layerKey } from "./layer.js";

const COUNTED = ["pipes", "manholes", "outfalls", "inlets", "subcatchments"];

const addInputs = (files) => addFiles(files, "inputs");

function tally({ network }) {
  const figure = (table) =>
    el(
      "div",
      { "data-count": table },
      el("dd", number(network[table].id.length)),
      el("dt", t(`role.${table}`)),
    );
  return el("dl.tally", COUNTED.filter((table, at) => at < 3 || network[table].id.length).map(figure));
}

function layerItem(layer, { hidden, layer: chosen, start, study }) {
  const id = layerId(layer);
  const toggle = () => store.set({ hidden: hidden.symmetricDifference(new Set([id])) });
  const isStated = Boolean(study.stated.input.layers?.[layerKey(layer).at(-1)]?.role);
  const roles = Object.keys(start.roles).map((role) => [role, t(`role.${role}`)]);
  const options = isStated ? [...roles, [null, t("layers.guess")]] : roles;
  const isOpen = chosen === id;
  return el(
    "li.layer",
    { "data-layer": layer.name },
    el("input", {
      type: "checkbox",
      name: `show.${id}`,
      checked: !hidden.has(id),
      onchange: toggle,
      style: `accent-color: ${colourOf(layer.role)}`,
      "aria-label": t("layers.show", layer),
    }),
    button(
      "opener",
      [el("b", layer.name), el("small", isStated ? t("layers.stated") : (layer.evidence[0] ?? layer.counts))],
      () => store.set({ layer: isOpen ? null : id }),
      { name: `open.${id}`, "aria-expanded": String(isOpen) },
    ),
    labelled(
      menu(`role.${id}`, options, layer.role, (role) => setKey([...layerKey(layer), "role"], role)),
      t("layers.role", layer),
    ),
    isOpen && layerDetails(layer),
  );
}

function files({ study: { stated } }) {
  const paths = listOf(stated.input.path);
  const remove = (path) => () =>
    setKey(
      ["input", "path"],
      paths.filter((other) => other !== path),
    );
  const item = (path) =>
    el(
      "li",
      el("span", path),
      paths.length > 1 && button("link", t("bench.remove"), remove(path), { name: `remove.${path}` }),
    );
  const units = store.state.start.units.length.map((unit) => [unit, unit]);
  const text = (parts, value, placeholder) =>
    textInput(parts.join("."), value ?? "", (given) => setKey(parts, given || null), { placeholder });
  return collapsible(
    "files",
    t("layers.files"),
    el("ul.items", paths.map(item)),
    row(t("key.title"), text(["title"], stated.title)),
    row(t("key.drawing_unit"), keyMenu(["input", "drawing_unit"], [[null, t("bench.automatic")], ...units])),
    row(t("key.crs"), text(["input", "crs"], stated.input.crs, "EPSG:25831")),
    keyRow(["input", "snap_m"]),
  );
}

function panel(state) {
  const { drawing, reading } = state;
  const rank = ({ role }) => Object.keys(state.start.roles).indexOf(role);
  const ordered = (drawing?.layers ?? []).toSorted((a, b) => rank(a) - rank(b));
  const fileList = files(state);
  fileList.open = Boolean(reading?.failed);
  return [
    el("h2", t("layers.title")),
    drawing && [note(t(drawing.is_model ? "layers.model" : "layers.lead")), tally(drawing)],
    reading?.failed && faults(reading.problems),
    el(
      "ul.layers",
      ordered.map((layer) => layerItem(layer, state)),
    ),
    state.study.unused.length > 0 && faults([unusedNotice(state.study.unused)], "warning"),
    el("div.buttons", chooseButton("plain", "add-files", t("layers.add"), addInputs)),
    note(t("layers.add_hint")),
    fileList,
  ];
}

function scene({ drawing, hidden, layer }) {
  const sources = drawing?.layers.filter((each) => !hidden.has(layerId(each))) ?? [];
  const roles = [...new Set(sources.map(({ role }) => role))];
  // A model, or a set of tables, has nothing drawn but its network.
  const isDrawn = drawing?.layers.some(({ shapes }) => shapes.xy.length);
  const keys = isDrawn ? roles.map((role) => key("line", colourOf(role), t(`role.${role}`))) : sewerKeys();
  return {
    under: isDrawn ? [drawLayers] : [drawLayers, drawOwnStreets, drawSewer],
    over: [],
    sources,
    sewer: drawing?.network,
    chosen: sources.find((each) => layerId(each) === layer),
    legend: el("div.keys", keys),
  };
}

export const layers = { keys: ["reading", "hidden", "layer"], panel, scene, drop: addInputs };
