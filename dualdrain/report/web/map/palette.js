// The map's colours. Every ramp changes in lightness, and no meaning rests on red against green.

import { largest } from "../core/arrays.js";
import { isUS, roundDown, unit } from "../core/format.js";

export const INK = {
  land: "#f3f1ec",
  block: "#e8e5db",
  sidewalk: "#f7f6f2",
  road: "#ffffff",
  curb: "#c3bdae",
  building: "#d9d4c7",
  wetBuilding: "#2b1a4f",
  landWater: "#c9d3da",
  contour: "#d3cdbb",
  basin: "#dfe9d6",
  lot: "#d9d4c7",
  buried: "#b3ad9e",
  backdrop: "#8f8877",
  catchment: "#6f8f5e",
  text: "#1d2733",
  streetName: "#66625a",
  halo: "rgba(255, 255, 255, 0.88)",
  catching: "#0d5c63",
  spilling: "#f5b301",
  idle: "#ffffff",
  chosen: "#111820",
  observed: "#7a3e9d",
};

/** Water thinner than this is not drawn. */
export const WET_M = 0.005;

export const PIPE_SCALE = { breaks: [0.5, 0.999], colours: ["#b9b5c4", "#8d7fb5", "#4a2377"] };

export const CHANCE_SCALE = {
  mode: "chance",
  quantity: "share",
  breaks: [0.1, 0.25, 0.5, 0.75, 0.9],
  colours: ["#f6d65b", "#f5a83a", "#ea7426", "#d13a2a", "#97174a", "#4d0f52"],
};

const inUnits = (quantity, values) => values.map((value) => value * unit(quantity).size);

// A scale has ascending `breaks` in SI, and one more colour than breaks. Classes from `alarm` on are drawn bolder.
const SCALES = {
  depth: ({ limit }) => ({
    quantity: "m",
    breaks: [1 / 3, 2 / 3, 1, 4 / 3, 2].map((share) => share * limit),
    colours: ["#a9d3ee", "#62a9dc", "#2370b5", "#f28e5c", "#d6402b", "#850d22"],
    alarm: 3,
  }),
  velocity: () => ({
    quantity: "ms",
    breaks: inUnits("ms", isUS() ? [1.5, 3, 5, 7] : [0.5, 1, 1.5, 2]),
    colours: ["#c2e0b4", "#62bdb2", "#268bb5", "#254b9b", "#1a1350"],
    alarm: 3,
  }),
  flow({ model }) {
    const top = roundDown(largest(model.tables.gutters.flow_max_m3s, 0.04) / unit("m3s").size / 2);
    return {
      quantity: "m3s",
      breaks: inUnits("m3s", [top / 20, top / 5, top / 2, top].map(roundDown)),
      colours: ["#c3d5e8", "#94a8d2", "#8a6fb6", "#85338f", "#4d004b"],
      alarm: 3,
    };
  },
  hazard: () => ({
    quantity: "share",
    breaks: [0.5, 1, 1.5],
    colours: ["#b5d3e7", "#f3cf58", "#df5a23", "#6f0a2c"],
    alarm: 2,
  }),
  flooded: () => ({
    quantity: "min",
    breaks: [0, 10, 30, 60],
    colours: ["#c5dbea", "#f8c75c", "#ec8a26", "#b9480a", "#5c2105"],
    alarm: 1,
  }),
};

export const COLOUR_MODES = Object.keys(SCALES);

/** Return the scale for a mode. The traditional model has only depths to show. */
export function colourScale(mode, { model, limit }) {
  const shown = model.kind === "dual" ? mode : "depth";
  return { mode: shown, ...SCALES[shown]({ model, limit }) };
}

export function differenceScale() {
  return {
    mode: "difference",
    quantity: "m",
    breaks: inUnits(
      "m",
      isUS() ? [-0.5, -0.2, -0.05, 0.05, 0.2, 0.5] : [-0.15, -0.05, -0.02, 0.02, 0.05, 0.15],
    ),
    colours: ["#45237a", "#8672b5", "#c5bfdf", "#dedbd3", "#fbc681", "#e08214", "#8a3b06"],
  };
}

export function classOf({ breaks }, value) {
  let index = 0;
  while (index < breaks.length && value > breaks[index]) index++;
  return index;
}
