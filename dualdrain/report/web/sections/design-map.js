// A design's improvements on the map, with the ponds that they remove and those that they leave.

import { indices } from "../core/arrays.js";
import { el } from "../core/dom.js";
import { rowOf } from "../core/features.js";
import { measure } from "../core/format.js";
import { t } from "../core/words.js";
import { drawBase } from "../map/base.js";
import { createCamera } from "../map/camera.js";
import { drawStreetNames } from "../map/labels.js";
import { key } from "../map/legend.js";
import { createMap } from "../map/map.js";
import { drawPins, drawScaleAndNorth } from "../map/marks.js";
import { INK } from "../map/palette.js";
import { paintShapes, paintSymbols } from "../map/shapes.js";
import { LINE } from "../widgets/chart.js";

const PIPE_COLOURS = [
  "#e8c227",
  "#f59b2a",
  "#e8621f",
  "#c92a2a",
  "#c2388f",
  "#8440b8",
  "#4a4fc4",
  "#17307a",
  "#101820",
];
const PINNED = 20;

export function worksMap({ works, diagnosis, misses, origin }, network) {
  const place = ({ x, y }) => ({ x: x - origin[0], y: y - origin[1] });
  const [pipes, inlets, tanks] = ["pipe", "inlet", "tank"].map((kind) =>
    works.filter(({ work }) => work === kind),
  );
  const sizes = [...new Set(pipes.map((pipe) => pipe.diameter_m))].sort((a, b) => a - b);
  const rank = (index) => index / Math.max(sizes.length - 1, 1);
  const colour = (index) => PIPE_COLOURS[Math.round(rank(index) * (PIPE_COLOURS.length - 1))];

  function drawWorks(context, view) {
    const mark = (items, style) => {
      const [x, y] = ["x", "y"].map((axis) => items.map((item) => place(item)[axis]));
      paintSymbols(context, view, { x, y }, indices(items.length), style);
    };
    paintShapes(context, view, network.pipes.shapes, { stroke: INK.buried, width: 1 });
    sizes.forEach((size, index) => {
      const alike = pipes.filter((pipe) => pipe.diameter_m === size);
      const rows = alike.map((pipe) => rowOf(network.pipes, pipe.place));
      const style = { stroke: colour(index), width: 3 + 3 * rank(index) };
      paintShapes(context, view, network.pipes.shapes, style, rows);
    });
    mark(tanks, { symbol: "diamond", radius: 10, fill: LINE.first, stroke: INK.idle });
    mark(inlets, { symbol: "square", radius: 3.5, fill: INK.catching, stroke: INK.idle });
    mark(misses, { radius: 11, stroke: LINE.alarm, width: 2.5 });
  }

  const parts = () => [drawBase, drawWorks, drawStreetNames, drawPins, drawScaleAndNorth];
  const camera = createCamera(network.bounds);
  const map = createMap(camera, { sheets: [{ keys: ["network"], parts }] });
  const pins = diagnosis.slice(0, PINNED).map((pond) => ({ ...place(pond), text: pond.id }));
  map.show({ network, layers: {}, pins });
  const keys = [
    sizes.map((size, index) => key("line", colour(index), `Ø ${measure(size, "diameter")}`)),
    inlets.length > 0 && key("square", INK.catching, t("design.inlets_key")),
    tanks.length > 0 && key("diamond", LINE.first, t("design.tank")),
    pins.length > 0 && key("circle", INK.text, t("design.ponds_key")),
    misses.length > 0 && key("ring", LINE.alarm, t("design.misses_key")),
  ];
  return {
    element: el("div.paired.chances", map.element, el("div.legend", el("div.keys", keys))),
    visit(item) {
      camera.visit(place(item));
      map.element.scrollIntoView({ block: "nearest" });
    },
  };
}
