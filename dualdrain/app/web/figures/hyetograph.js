// A storm's intensity against time.

import { indices, largest } from "../../../report/web/core/arrays.js";
import { el } from "../../../report/web/core/dom.js";
import { measure, unit } from "../../../report/web/core/format.js";
import { t } from "../../../report/web/core/words.js";
import { LINE, createPlot, plainAxis } from "../../../report/web/widgets/chart.js";

/** `top` is the intensity at the top of the chart, so that storms can share a scale. */
export function hyetograph({ name, step_min: step, depth_mm: depth, mm_h: rates }, top, height) {
  const { symbol, size } = unit("intensity");
  const options = {
    series: [
      {},
      {
        stroke: LINE.first,
        fill: "#cfe3f4",
        width: 1.6,
        paths: uPlot.paths.stepped({ align: 1 }),
        points: { show: false },
      },
    ],
    scales: { x: { time: false }, y: { range: [0, (top / size) * 1.06 || 1] } },
    axes: [plainAxis("min", 24), plainAxis(symbol, 42)],
    legend: { show: false },
    cursor: { show: false },
  };
  const data = [indices(rates.length + 1).map((at) => at * step), [...rates, 0].map((rate) => rate / size)];
  const figures = {
    depth: measure(depth, "mm"),
    time: measure(rates.length * step, "min"),
    peak: measure(largest(rates), "mm_h"),
  };
  return el(
    "figure.plate",
    { "data-storm": name },
    el("figcaption", el("b", name), el("span", t("rain.figures", figures))),
    createPlot(options, data, height).element,
  );
}
