// The user's own layers, coloured by the role that each has been given.

import { clamp, indices } from "../../../report/web/core/arrays.js";
import { FONT } from "../../../report/web/map/labels.js";
import { paintShapes, paintSymbols } from "../../../report/web/map/shapes.js";

// From the bottom up: each role's colour, and the width of its lines.
const STYLES = {
  ignore: ["#cfcabd", 0.6],
  backdrop: ["#a9a291", 0.6],
  ground: ["#b99a6b", 0.6],
  land_use: ["#a3ad63", 0.7],
  plots: ["#b8ae97", 0.6],
  blocks: ["#a39a83", 0.8],
  buildings: ["#9c8f78", 0.7],
  curbs: ["#7d7768", 0.8],
  walls: ["#4d483d", 1.2],
  boundary: ["#a3231b", 1.2],
  subcatchments: ["#6f9f5e", 0.8],
  outlet_links: ["#6f9f5e", 0.6],
  labels: ["#5b6470", 0.4],
  streets: ["#d9930d", 1.4],
  crossings: ["#62a9dc", 1],
  gutters: ["#2370b5", 1.2],
  gutter_nodes: ["#2370b5", 1],
  lids: ["#85338f", 0.8],
  inlet_links: ["#1d9a93", 0.8],
  inlets: ["#0d7c73", 1],
  storages: ["#3f8f7a", 1.2],
  channels: ["#3f8f7a", 1.8],
  pipes: ["#5a2d91", 1.8],
  weirs: ["#b3561e", 2],
  orifices: ["#b3561e", 2],
  pumps: ["#b3561e", 2],
  manholes: ["#1d2733", 1],
  outfalls: ["#d6402b", 1.5],
};
const ORDER = Object.keys(STYLES);
const SYMBOLS = { inlets: "square", outfalls: "diamond" };
const [LEAST_TEXT_PX, MOST_TEXT_PX] = [4.5, 14];

export const colourOf = (role) => (STYLES[role] ?? STYLES.backdrop)[0];
export const layerId = ({ file, name }) => `${file}/${name}`;

function drawTexts(context, view, { texts }, colour) {
  Object.assign(context, { fillStyle: colour, textAlign: "center", textBaseline: "middle" });
  for (const [text, x, y, height, angle] of texts) {
    const size = Math.min(height * view.scale, MOST_TEXT_PX);
    if (size < LEAST_TEXT_PX || !view.sees(x, y, text.length * height)) continue;
    context.save();
    context.translate(view.px(x), view.py(y));
    context.rotate(-angle);
    context.font = `${(size * 1.25).toFixed(1)}px ${FONT}`;
    context.fillText(text, 0, 0);
    context.restore();
  }
}

function drawLayer(context, view, layer, isChosen) {
  const [own, width] = STYLES[layer.role] ?? STYLES.backdrop;
  const colour = isChosen && ORDER.indexOf(layer.role) < 2 ? "#1d2733" : own;
  paintShapes(context, view, layer.shapes, { stroke: colour, width: width + isChosen * 0.6 });
  const radius = layer.role === "outfalls" ? 6 : clamp(view.scale * 0.9, 1.2, 3) + isChosen * 0.6;
  const style = { symbol: SYMBOLS[layer.role], radius, fill: colour };
  paintSymbols(context, view, layer.points, indices(layer.points.x.length), style);
  drawTexts(context, view, layer, colour);
  // A chosen layer must show even where its texts are too small to read.
  if (isChosen) {
    const small = layer.texts.filter((text) => text[3] * view.scale < LEAST_TEXT_PX);
    const places = { x: small.map((text) => text[1]), y: small.map((text) => text[2]) };
    paintSymbols(context, view, places, indices(small.length), { radius: 1.2, fill: colour });
  }
}

/** Draw the scene's `sources`. While one is `chosen`, the others fade. */
export function drawLayers(context, view, { sources, chosen }) {
  const rank = (layer) => (layer === chosen ? ORDER.length : ORDER.indexOf(layer.role));
  for (const layer of sources.slice().sort((a, b) => rank(a) - rank(b))) {
    context.globalAlpha = chosen && layer !== chosen ? 0.25 : 1;
    drawLayer(context, view, layer, layer === chosen);
  }
  context.globalAlpha = 1;
}
