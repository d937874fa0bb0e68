// Two models on maps that move and play together, and a third map of their difference.

import { el, fill } from "../core/dom.js";
import { createStore } from "../core/store.js";
import { throwsAway } from "../core/study.js";
import { t } from "../core/words.js";
import { createCamera } from "../map/camera.js";
import { depthDifference } from "../map/difference.js";
import { frameOf } from "../map/frame.js";
import { ramp, symbolKeys } from "../map/legend.js";
import { createMap } from "../map/map.js";
import { colourScale, differenceScale } from "../map/palette.js";
import { createTimeline } from "../player/timeline.js";
import { sideName } from "../widgets/layout.js";

/** Return the maps under two `headings`. `show(models, limit)` gives them their two models. */
export function createPairedMaps({ network, observed }, headings) {
  const store = createStore({ minute: null, playing: false, models: [] });
  const camera = createCamera(network.bounds);
  const maps = [0, 1, 2].map(() => createMap(camera));
  const legends = maps.map(() => el("div.legend"));
  const timeline = createTimeline(store);
  store.watch(["minute", "models"], ({ minute, models }) =>
    models.forEach((model, side) => maps[side].show({ frame: frameOf(model, minute) })),
  );
  const titles = [...headings, el("b", t("comparison.difference"))];
  const panes = maps.map((map, side) =>
    el("div.pane", el("div.pane-title", titles[side]), map.element, legends[side]),
  );
  return {
    element: el("div.paired", { onkeydown: timeline.onKey }, el("div.panes", panes), timeline.element),
    show(models, limit) {
      models.forEach((model, side) => {
        // Water that a model throws away makes no pond, so show the manholes that it leaves by.
        const manholes = throwsAway(model);
        const layers = { observed: Boolean(observed), pipes: model.kind !== "dual", manholes };
        const scale = colourScale("depth", { model, limit });
        maps[side].show({ network: model.network, layers, scale, limit, observed });
        fill(
          legends[side],
          ramp(scale),
          symbolKeys({ layers }),
          manholes && el("div.keys", t("legend.thrown_away")),
        );
      });
      maps[2].show({
        network: models[0].network,
        layers: {},
        scale: differenceScale(),
        difference: depthDifference(...models),
      });
      const [a, b] = models.map(sideName);
      fill(legends[2], ramp(differenceScale()), el("div.keys", t("comparison.difference_key", { a, b })));
      store.set({ models });
      timeline.setModels(...models);
    },
  };
}
