// Charts, drawn by uPlot.

import { interpolate } from "../core/arrays.js";
import { el, onResize } from "../core/dom.js";
import { clock, measure, plain, unit } from "../core/format.js";
import { t } from "../core/words.js";
import { FONT } from "../map/labels.js";

export const LINE = {
  first: "#2370b5",
  second: "#d9730d",
  third: "#0d5c63",
  faint: "#8a929c",
  alarm: "#b3261e",
};

const MINUTE_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440, 2880, 10080, 43200, 525600];

function axis(options) {
  const rule = { stroke: "#e9e7e1", width: 1 };
  const [font, labelFont] = [`11px ${FONT}`, `11px ${FONT}`];
  return {
    stroke: "#5b6470",
    font,
    labelFont,
    labelSize: 14,
    gap: 3,
    grid: rule,
    ticks: { ...rule, size: 3 },
    ...options,
  };
}

/** Return an axis whose values are already in the page's units, with no commas that could be misread. */
export function plainAxis(label, size) {
  return axis({
    label,
    size,
    values: (_, ticks) => ticks.map((tick) => plain(tick)),
  });
}

/** Return a plot that fills the width of its element. */
export function createPlot(options, data, height) {
  const element = el("div.chart");
  const plot = new uPlot({ width: 300, height, padding: [8, 14, 0, 0], ...options }, data, element);
  onResize(
    element,
    () => element.clientWidth && plot.batch(() => plot.setSize({ width: element.clientWidth, height })),
  );
  return { element, plot };
}

/**
 * Return a chart of `lines` against time, each with `label`, `minutes`, `values`, `colour` and perhaps `dash`.
 * `mark(minute)` moves a cursor over it.
 */
export function timeChart(lines, quantity, { span, height = 190 }) {
  const { symbol, size } = unit(quantity);
  const times = [...new Set(lines.flatMap(({ minutes }) => [...minutes]))].sort((a, b) => a - b);
  const resampled = ({ minutes, values }) =>
    times.map((time) => (time > minutes.at(-1) ? null : interpolate(minutes, values, time) / size));
  const series = lines.map(({ label, colour, dash }) => ({
    label,
    dash,
    stroke: colour,
    width: dash ? 1.4 : 1.8,
    points: { show: false },
    value: (_, value) => (value === null ? "" : measure(value * size, quantity)),
  }));
  const { element, plot } = createPlot(
    {
      series: [
        { label: t("common.time"), value: (_, minute) => (minute === null ? "" : clock(minute)) },
        ...series,
      ],
      scales: {
        x: { time: false, range: span },
        y: { range: (_, low, high) => [Math.min(low, 0) * 1.05, Math.max(high * 1.08, 0.01)] },
      },
      axes: [
        axis({ size: 22, space: 56, incrs: MINUTE_STEPS, values: (_, ticks) => ticks.map(clock) }),
        { ...plainAxis(symbol, 42), space: 26 },
      ],
      cursor: { y: false, drag: { x: false, y: false } },
    },
    [times, ...lines.map(resampled)],
    height,
  );
  const cursor = plot.over.appendChild(el("div.chart-now", { hidden: true }));
  element.classList.add("timed");
  return {
    element,
    mark(minute) {
      cursor.hidden = minute === null;
      cursor.style.left = `${(100 * (minute - span[0])) / (span[1] - span[0])}%`;
    },
  };
}
