// What does not move: blocks, streets, buildings, and the user's own drawing.

import { drawTerrain } from "./land.js";
import { INK } from "./palette.js";
import { paintShapes } from "./shapes.js";

/** From this many pixels to the metre, curbs and sidewalks are drawn. */
export const CLOSE_SCALE = 1;

export function drawBase(context, view, { network, layers }) {
  const { base } = network;
  const close = view.scale >= CLOSE_SCALE;
  // Streets are single polygons whose holes are the blocks, so their rings must share a path.
  const area = (shapes, style) => paintShapes(context, view, shapes, { ...style, batch: Infinity });
  context.fillStyle = INK.land;
  context.fillRect(0, 0, view.width, view.height);
  area(base.ground, { fill: INK.block });
  if (network.terrain) drawTerrain(context, view, network.terrain);
  if (view.scale > 0.25) paintShapes(context, view, base.lots, { stroke: INK.lot, width: 0.6 });
  paintShapes(context, view, base.ponds, { fill: INK.basin, stroke: INK.catchment, width: 0.6, batch: 1 });
  paintShapes(context, view, base.buildings, {
    fill: INK.building,
    stroke: (close || network.terrain) && INK.curb,
    width: 0.5,
  });
  // Under the pavement, so that only the sewers that leave the streets show.
  paintShapes(context, view, network.pipes.shapes, { stroke: INK.buried, width: 0.8, dash: [3, 3] });
  area(base.pavement, { fill: close ? INK.sidewalk : INK.road, stroke: INK.curb, width: close ? 0.7 : 0.5 });
  if (close) area(base.roadway, { fill: INK.road, stroke: view.scale > 1.6 && INK.curb, width: 0.6 });
  if (layers.backdrop) paintShapes(context, view, base.backdrop, { stroke: INK.backdrop, width: 0.6 });
  if (layers.subcatchments) {
    const style = { fill: "rgba(111, 143, 94, 0.1)", stroke: INK.catchment, width: 0.7 };
    paintShapes(context, view, network.subcatchments.shapes, style);
  }
}
