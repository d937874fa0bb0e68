// The key to a map's colours and symbols.

import { el } from "../core/dom.js";
import { number, unit } from "../core/format.js";
import { t } from "../core/words.js";
import { labelQuantity } from "./labels.js";
import { INK, PIPE_SCALE } from "./palette.js";

function titled(text, quantity) {
  const { symbol } = unit(quantity);
  return symbol ? `${text} (${symbol})` : text;
}

export function ramp({ mode, quantity, breaks, colours }) {
  const step = (colour, index) =>
    el(
      "span.ramp-step",
      { style: `background: ${colour}` },
      index > 0 && el("span", number(breaks[index - 1], quantity)),
    );
  return el(
    "div.ramp",
    el("span.ramp-title", titled(t(`legend.${mode}`), quantity)),
    el("div.ramp-steps", colours.map(step)),
  );
}

export function key(symbol, colour, text) {
  return el("span.key", el(`i.key-${symbol}`, { style: `color: ${colour}` }), text);
}

/** Return the keys to the symbols that `layers` shows. */
export function symbolKeys({ layers, label, scenario, mode }) {
  return el(
    "div.keys",
    layers.pipes &&
      ["low", "half", "full"].map((fill, index) =>
        key("line", PIPE_SCALE.colours[index], t(`legend.pipe_${fill}`)),
      ),
    layers.inlets && [
      key("square", INK.catching, t("legend.catching")),
      key("triangle", INK.spilling, t("legend.spilling")),
    ],
    layers.manholes && [
      key("circle", INK.idle, t("feature.manholes")),
      key("circle", INK.spilling, t("legend.overflowing")),
    ],
    scenario?.dual.tables.buildings?.wet.includes(true) &&
      key("square", INK.wetBuilding, t("legend.wet_building")),
    scenario?.dual.land?.water && mode !== "depth" && key("square", INK.landWater, t("legend.land_water")),
    layers.observed && key("ring", INK.observed, t("layer.observed")),
    key("diamond", INK.text, t("feature.outfalls")),
    layers.arrows && !label && el("span.key.hint", el("b", "›"), t("legend.arrows")),
    label && el("span.key", el("b", "0.00"), titled(t(`label.${label}`), labelQuantity(label))),
  );
}
