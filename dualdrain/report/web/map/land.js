// The ground beside the streets: its shading, the water on it, and the buildings that get wet.
import { bracket, remembered } from "../core/arrays.js";
import { INK, classOf } from "./palette.js";
import { paintShapes } from "./shapes.js";

const SHADE = { dark: [74, 66, 48, 52], light: [255, 255, 250, 170] };
const STEPS_PER_M = 1000;
const DEEPEST_M = 5;
// Water fades in over its first centimetres, and one class of depth blends into the next.
const EDGE_M = [0.004, 0.02];
const BLEND_M = 0.002;

const canvasOf = (width, height) => Object.assign(document.createElement("canvas"), { width, height });

const shadeImage = remembered(({ rows, columns, grid }) => {
  const image = new ImageData(columns, rows);
  grid.values.forEach((light, at) => {
    const colour = light < 0 ? SHADE.dark : SHADE.light;
    image.data.set(colour, 4 * at);
    image.data[4 * at + 3] *= Math.abs(light);
  });
  const canvas = canvasOf(columns, rows);
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
});

export function drawTerrain(context, view, terrain) {
  const { west, north, pixel, rows, columns } = terrain;
  const size = pixel * view.scale;
  context.drawImage(shadeImage(terrain), view.px(west), view.py(north), columns * size, rows * size);
  paintShapes(context, view, terrain.contours, { stroke: INK.contour, width: 0.6 });
}

/** Return a pixel's bytes for each millimetre of depth. Only depth is known on the land at every time. */
const coloursByDepth = remembered((scale) => {
  const bytes = new Uint8ClampedArray(4 * (DEEPEST_M * STEPS_PER_M + 1));
  const colourAt = (depth) => (scale.mode === "depth" ? scale.colours[classOf(scale, depth)] : INK.landWater);
  for (let step = 0; 4 * step < bytes.length; step++) {
    const depth = step / STEPS_PER_M;
    const around = [-BLEND_M, 0, BLEND_M].map((change) => colourAt(depth + change));
    const channel = (at) => around.reduce((sum, hex) => sum + parseInt(hex.slice(at, at + 2), 16), 0) / 3;
    bytes.set(
      [channel(1), channel(3), channel(5), (255 * (depth - EDGE_M[0])) / (EDGE_M[1] - EDGE_M[0])],
      4 * step,
    );
  }
  return new Uint32Array(bytes.buffer);
});

const wetPixels = remembered(({ grid }) => {
  const pixels = [];
  grid.values.forEach((depth, at) => depth > 0 && pixels.push(at));
  return { pixels: Uint32Array.from(pixels), now: new Float32Array(grid.values.length) };
});

/** Return how far each of the `below` rows is under its peak at the frame's time. */
function belowPeak({ model, minute }, below) {
  const { before, after, share } = bracket(model.minutes, minute);
  return Float32Array.from({ length: below.rows }, (_, row) => {
    const series = below.row(row);
    return series[before] + (series[after] - series[before]) * share;
  });
}

function depthsNow(frame) {
  const { water } = frame.model.land;
  if (frame.minute === null) return water.grid.values;
  const [{ pixels, now }, below] = [wetPixels(water), belowPeak(frame, water.below)];
  for (const at of pixels) now[at] = Math.max(water.grid.values[at] - below[water.node.values[at]], 0);
  return now;
}

let sheet = null;

/** Colour each point of the screen by the depth between the four pixels round it, so that no square shows. */
export function drawLandWater(context, view, { frame, scale }) {
  const { west, north, pixel, rows, columns } = frame.model.land.water;
  const size = pixel * view.scale;
  const [x0, y0] = [view.px(west) + size / 2, view.py(north) + size / 2];
  const [left, top] = [Math.max(Math.ceil(x0), 0), Math.max(Math.ceil(y0), 0)];
  const width = Math.floor(Math.min(x0 + (columns - 1) * size, view.width + 1)) - left;
  const height = Math.floor(Math.min(y0 + (rows - 1) * size, view.height + 1)) - top;
  if (width < 1 || height < 1) return;
  const [depths, colours, image] = [depthsNow(frame), coloursByDepth(scale), new ImageData(width, height)];
  const points = new Uint32Array(image.data.buffer);
  for (let y = 0; y < height; y++) {
    const row = (top + y + 0.5 - y0) / size;
    const [first, down] = [Math.floor(row) * columns, row % 1];
    for (let x = 0; x < width; x++) {
      const column = (left + x + 0.5 - x0) / size;
      const at = first + (column | 0);
      const under = at + columns;
      if (!(depths[at] + depths[at + 1] + depths[under] + depths[under + 1] > 0)) continue;
      const across = column - (column | 0);
      const upper = depths[at] + (depths[at + 1] - depths[at]) * across;
      const lower = depths[under] + (depths[under + 1] - depths[under]) * across;
      points[y * width + x] =
        colours[(Math.min(upper + (lower - upper) * down, DEEPEST_M) * STEPS_PER_M) | 0];
    }
  }
  sheet = Object.assign(sheet ?? canvasOf(1, 1), { width, height });
  sheet.getContext("2d").putImageData(image, 0, 0);
  context.drawImage(sheet, left, top);
}

/** Draw the buildings that water reaches over it, and mark those that it has entered by now. */
export function drawWetBuildings(context, view, { frame }) {
  const { outlines, entered_min: entered } = frame.model.land;
  const [dry, wet] = [[], []];
  entered.forEach((minute, row) => (minute <= (frame.minute ?? Infinity) ? wet : dry).push(row));
  paintShapes(context, view, outlines, { fill: INK.building, stroke: INK.curb, width: 0.5 }, dry);
  paintShapes(context, view, outlines, { fill: INK.wetBuilding, stroke: INK.halo, width: 0.8 }, wet);
}
