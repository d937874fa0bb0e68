// Step 6: improvements placed on the map, run as a variant and set beside the base case.

import { button, el, menu } from "../../../report/web/core/dom.js";
import { t } from "../../../report/web/core/words.js";
import { drawBase } from "../../../report/web/map/base.js";
import { drawStreetNames } from "../../../report/web/map/labels.js";
import { drawPins } from "../../../report/web/map/marks.js";
import { note } from "../../../report/web/widgets/layout.js";
import { store } from "../core/session.js";
import { usable } from "../core/views.js";
import { floodScene } from "../map/flood.js";
import { drawSewer, sewerKeys } from "../map/network.js";
import { faults } from "../widgets/faults.js";
import { labelled, part } from "../widgets/fields.js";
import { ending } from "../widgets/progress.js";
import { comparison } from "./comparison.js";
import { designForm } from "./design.js";
import { cannotStart, isCurrent, obstacle, start } from "./run.js";
import {
  TOOLS,
  chosenVariant,
  editsOf,
  freeName,
  marksOf,
  useTool,
  improvementList,
} from "./improvements.js";

function variantMenu(state) {
  const names = [...new Set([...Object.keys(state.study.settings.variants), chosenVariant(state)])];
  const choose = (variant) => store.set({ variant });
  return el(
    "div.buttons",
    labelled(
      menu(
        "variant",
        names.map((name) => [name, name]),
        chosenVariant(state),
        choose,
      ),
      t("alternatives.variant"),
    ),
    editsOf(state).length > 0 &&
      button("link", t("alternatives.another"), () => choose(freeName(state)), { name: "new-variant" }),
  );
}

function panel(state) {
  const tool = (name) =>
    button("tool", t(`tool.${name}`), () => store.set({ tool: state.tool === name ? null : name }), {
      name: `tool.${name}`,
      "aria-pressed": String(state.tool === name),
      disabled: !usable(state.layout),
    });
  function run() {
    store.set({ tool: null, before: false });
    start();
  }
  const hasVariants = Object.keys(state.study.settings.variants).length > 0;
  const isDue = !isCurrent(state, "run");
  const compare = button("primary", t(hasVariants ? "alternatives.compare" : "alternatives.run_base"), run, {
    name: "compare",
    disabled: cannotStart(state) || state.variants?.failed,
  });
  return [
    el("h2", t("alternatives.title")),
    note(t("alternatives.lead")),
    el("div.tools", { role: "group", "aria-label": t("alternatives.tools") }, Object.keys(TOOLS).map(tool)),
    faults(state.variants?.problems, state.variants?.failed ? "error" : "warning"),
    isDue && el("div.buttons", compare, obstacle(state)),
    ending(state, "run"),
    !isDue && state.flood?.made === state.study.outputs.run.made && comparison(state, chosenVariant(state)),
    hasVariants && part(t("alternatives.variant"), variantMenu(state), improvementList(state)),
    part(t("design.title"), designForm(state)),
  ];
}

function scene(state) {
  const { study, tool } = state;
  const network = usable(state.layout)?.network;
  if (!network) return { under: [drawSewer], over: [], sewer: state.drawing?.network };
  const [variant, cases] = [chosenVariant(state), usable(state.flood)?.cases ?? []];
  const improved = isCurrent(state, "run") && cases.find((each) => each.variant === variant);
  const shown = (!state.before && improved) || cases.find((each) => !each.variant);
  const fits = shown?.nodePeak.length === network.nodes.id.length;
  const flood = fits && floodScene(network, shown, study.settings.report.depth_limit_m);
  const side = (before, label) =>
    button("toggle", label, () => store.set({ before }), {
      name: `before.${before}`,
      "aria-pressed": String(Boolean(state.before) === before),
    });
  const showing = () =>
    t("alternatives.showing", { name: shown.variant || t("variants.base"), storm: state.flood.storm });
  return {
    under: [drawBase, flood.paint ?? drawSewer],
    over: [drawStreetNames, drawPins],
    network,
    sewer: network,
    layers: {},
    ...flood.keys,
    ...marksOf(state),
    aim: Boolean(tool),
    boldInlets: tool === "clog_inlets",
    hint: tool ? t(`tool.${tool}_hint`) : flood && showing(),
    legend: [
      flood.ramp,
      el("div.keys", flood.key, sewerKeys()),
      improved && el("div.buttons.sides", side(true, t("variants.base")), side(false, variant)),
    ],
  };
}

export const alternatives = {
  keys: ["layout", "flood", "variants", "catalogue", "rain", "phase", "tool", "variant", "before"],
  panel,
  scene,
  click: useTool,
};
