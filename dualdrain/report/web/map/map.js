// A map: stacked canvases that draw a scene, each repainted only when what it shows has changed.
//
// A scene has a `network`, `layers` (switches by name) and a colour `scale`, and either a `frame` or a
// `difference`. It may have a depth `limit`, a `label` kind, `observed` floods, `pins` and `highlights`.

import { el, onResize, signButton } from "../core/dom.js";
import { t } from "../core/words.js";
import { drawArrows } from "./arrows.js";
import { drawBase } from "./base.js";
import { drawDifference } from "./difference.js";
import { attachGestures } from "./gestures.js";
import { drawStreetNames, drawValues } from "./labels.js";
import { drawLandWater, drawWetBuildings } from "./land.js";
import { drawHighlights, drawObserved, drawPins, drawScaleAndNorth } from "./marks.js";
import { drawInlets, drawManholes, drawNodePonds, drawOutfalls, drawPipes } from "./sewer.js";
import { drawWater } from "./water.js";

function movingParts({ difference, frame, layers, label }) {
  if (difference) return [drawDifference];
  const dual = frame.model.kind === "dual";
  return [
    frame.model.land?.water && drawLandWater,
    frame.model.land && drawWetBuildings,
    dual && drawWater,
    layers.pipes && drawPipes,
    drawNodePonds,
    layers.manholes && drawManholes,
    dual && layers.inlets && drawInlets,
    drawOutfalls,
    layers.arrows && frame.minute !== null && !label && drawArrows,
    dual && label && drawValues,
  ];
}

function fixedMarks({ label, layers, observed, highlights, pins }) {
  return [
    !label && drawStreetNames,
    observed && layers.observed && drawObserved,
    highlights && drawHighlights,
    pins && drawPins,
    drawScaleAndNorth,
  ];
}

// From the bottom up: the keys of the scene that each canvas shows, and what draws them.
const SHEETS = [
  { keys: ["network", "layers"], parts: () => [drawBase] },
  { keys: ["frame", "difference", "layers", "scale", "label"], parts: movingParts },
  { keys: ["network", "layers", "label", "observed", "highlights", "pins"], parts: fixedMarks },
];

/** `options` has `onClick` and `eager` for the gestures, and may give `sheets` to draw in place of SHEETS. */
export function createMap(camera, options = {}) {
  const sheets = (options.sheets ?? SHEETS).map((sheet) => ({ ...sheet, canvas: el("canvas"), stale: true }));
  const surface = el(
    "div.map-surface",
    { tabindex: 0, role: "img", "aria-label": t("map.name") },
    sheets.map(({ canvas }) => canvas),
  );
  const projection = () => camera.project(surface.clientWidth, surface.clientHeight);
  let scene = null;
  let requested = 0;

  function draw() {
    cancelAnimationFrame(requested);
    requested = 0;
    if (!scene || !surface.clientWidth) return;
    const view = projection();
    const ratio = document.body.classList.contains("printing") ? 2.5 : Math.min(devicePixelRatio, 2);
    const [width, height] = [Math.round(view.width * ratio), Math.round(view.height * ratio)];
    for (const sheet of sheets.filter(({ stale }) => stale)) {
      // Sizing a canvas empties it. Clearing it instead prints as a white sheet over those below.
      const context = Object.assign(sheet.canvas, { width, height }).getContext("2d");
      context.setTransform(ratio, 0, 0, ratio, 0, 0);
      Object.assign(context, { lineJoin: "round", lineCap: "round" });
      for (const part of sheet.parts(scene).filter(Boolean)) part(context, view, scene);
      sheet.stale = false;
    }
  }

  function refresh(changed = () => true) {
    for (const sheet of sheets) sheet.stale ||= sheet.keys.some(changed);
    requested ||= requestAnimationFrame(draw);
  }

  attachGestures(surface, camera, projection, options);
  camera.watch(() => refresh());
  onResize(surface, () => {
    refresh();
    draw();
  });
  const zoom = el(
    "div.map-zoom",
    signButton("zoom-in", "+", t("map.zoom_in"), () => camera.zoom(1.6)),
    signButton("zoom-out", "−", t("map.zoom_out"), () => camera.zoom(1 / 1.6)),
    signButton("zoom-fit", "", t("map.fit"), camera.fit),
  );
  return {
    element: el("div.map", surface, zoom),
    /** Change some keys of the scene. */
    show(changes) {
      const before = scene;
      scene = { ...scene, ...changes };
      refresh((key) => before?.[key] !== scene[key]);
    },
  };
}
