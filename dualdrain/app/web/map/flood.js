// The last run's deepest water and full pipes, in the report's colours.

import { rowsWhere } from "../../../report/web/core/arrays.js";
import { t } from "../../../report/web/core/words.js";
import { CLOSE_SCALE } from "../../../report/web/map/base.js";
import { frameOf } from "../../../report/web/map/frame.js";
import { key, ramp } from "../../../report/web/map/legend.js";
import { PIPE_SCALE, colourScale } from "../../../report/web/map/palette.js";
import { paintShapes } from "../../../report/web/map/shapes.js";
import { drawWater } from "../../../report/web/map/water.js";
import { drawSewer } from "./network.js";

const FULL = PIPE_SCALE.colours.at(-1);

/** Return the painter, the keys of a scene and the legend that show one case of the flood view. */
export function floodScene(network, { nodePeak, full_min: minutes }, limit) {
  const model = { kind: "dual", network, nodePeak };
  const [scale, full] = [colourScale("depth", { model, limit }), rowsWhere(minutes, (time) => time > 0)];
  const drawFullPipes = (context, view) =>
    paintShapes(context, view, network.pipes.shapes, { stroke: FULL, width: view.scale > 1 ? 4 : 2.5 }, full);
  return {
    // From afar the pipes are wider than the streets, and would hide the water.
    paint(context, view, scene) {
      const sewer = [drawFullPipes, drawSewer];
      const painters = view.scale < CLOSE_SCALE ? [...sewer, drawWater] : [drawWater, ...sewer];
      for (const painter of painters) painter(context, view, scene);
    },
    keys: { frame: frameOf(model, null), scale },
    ramp: ramp(scale),
    key: key("line", FULL, t("alternatives.full")),
  };
}
