// The long section of a route: sewer and gutter, with their water now and at its highest.

import { el, signButton } from "../core/dom.js";
import { measure, unit } from "../core/format.js";
import { t } from "../core/words.js";
import { frameOf } from "../map/frame.js";
import { FONT } from "../map/labels.js";
import { key } from "../map/legend.js";
import { paint } from "../map/shapes.js";
import { createPlot, plainAxis } from "../widgets/chart.js";

const INK = {
  soil: "#efebe1",
  ground: "#6b6455",
  wall: "#3d4550",
  water: "#a9d3ee",
  street: "#2370b5",
  head: "#4a2377",
};
const DASH = [5, 4];

// A line is a list of [chainage, level], and each link gives its two ends.
const endsOf = ({ forward }) => (forward ? ["from", "to"] : ["to", "from"]);
const levels = (step, level) =>
  endsOf(step).map((end, at) => [step.chainage[at], level(end, step.nodes[at], step.row)]);
const isKnown = (line) => line.every(([, level]) => Number.isFinite(level));

function structure({ pipes, gutters, manholes }, route) {
  const invert = (end, _, row) => pipes[`${end}_invert_m`][row];
  const barrels = route.pipes.map((step) => [
    ...levels(step, invert),
    ...levels(step, (end, _, row) => invert(end, _, row) + pipes.diameter_m[row]).reverse(),
  ]);
  const stops = new Map(
    route.pipes.flatMap(({ nodes, chainage }) => nodes.map((node, at) => [node, chainage[at]])),
  );
  const manholeStops = [...stops].filter(
    ([node]) => manholes.has_shaft[node] && Number.isFinite(manholes.rim_m[node]),
  );
  const flowLine = route.gutters.flatMap((step) =>
    levels(step, (end, _, row) => gutters[`${end}_level_m`][row]),
  );
  const ground = flowLine.length ? flowLine : manholeStops.map(([node, at]) => [at, manholes.rim_m[node]]);
  return { barrels: barrels.filter(isKnown), manholeStops, flowLine, ground };
}

function waterLines(frame, route) {
  const { nodes, pipes, gutters } = frame.model.network;
  const head = (node) => nodes.level_m[node] + frame.get("nodeDepth")[node];
  const inPipe = (end, node, row) => Math.max(head(node), pipes[`${end}_invert_m`][row] || -Infinity);
  const inGutter = (end, _, row) => gutters[`${end}_level_m`][row] + frame.get(`${end}Depth`)[row];
  return {
    head,
    sewer: route.pipes.flatMap((step) => levels(step, inPipe)),
    street: route.gutters.flatMap((step) => levels(step, inGutter)),
  };
}

function drawSection(plot, network, built, now, highest) {
  const { ctx: context, bbox } = plot;
  const [ratio, { size }, bottom] = [uPlot.pxRatio, unit("m"), plot.scales.y.min * unit("m").size];
  const px = ([chainage, level]) => [
    plot.valToPos(chainage / size, "x", true),
    plot.valToPos(level / size, "y", true),
  ];
  const trace = (line) => line.forEach((point, at) => context[at ? "lineTo" : "moveTo"](...px(point)));
  const draw = (lines, { width = 1, dash = [], ...style }) =>
    paint(context, lines, trace, { ...style, width: width * ratio, dash: dash.map((part) => part * ratio) });
  const under = (line) => (line.length ? [...line, [line.at(-1)[0], bottom], [line[0][0], bottom]] : []);
  const half = (plot.scales.x.max * size * 2.5 * ratio) / bbox.width;
  const box = (at, low, high) => [
    [at - half, high],
    [at - half, low],
    [at + half, low],
    [at + half, high],
  ];
  const { rim_m: rims, invert_m: inverts, id } = network.manholes;
  const manholeStops = built.manholeStops.map(([node, at]) => box(at, inverts[node], rims[node]));

  context.save();
  draw([under(built.ground)], { fill: INK.soil });
  draw(built.barrels, { fill: "#fff" });
  context.save();
  context.beginPath();
  built.barrels.forEach(trace);
  context.clip();
  draw([under(now.sewer)], { fill: INK.water });
  context.restore();
  draw(
    built.barrels.flatMap((barrel) => [barrel.slice(0, 2), barrel.slice(2)]),
    { stroke: INK.wall },
  );
  draw(manholeStops, { fill: "#fff" });
  draw(
    built.manholeStops.map(([node, at]) => box(at, inverts[node], Math.min(now.head(node), rims[node]))),
    { fill: INK.water },
  );
  draw(manholeStops, { stroke: INK.wall });
  draw([[...now.street, ...built.flowLine.slice().reverse()]], { fill: INK.water });
  draw([built.ground], { stroke: INK.ground, width: 1.4 });
  for (const [line, stroke] of [
    ["sewer", INK.head],
    ["street", INK.street],
  ]) {
    draw([highest[line]], { stroke, dash: DASH });
    draw([now[line]], { stroke, width: 1.6 });
  }
  Object.assign(context, {
    font: `${10 * ratio}px ${FONT}`,
    fillStyle: INK.wall,
    textAlign: "center",
    textBaseline: "bottom",
  });
  let free = 0;
  for (const [node, at] of built.manholeStops) {
    const [[x], reach] = [px([at, 0]), context.measureText(id[node]).width / 2 + 4 * ratio];
    if (x - reach < free) continue;
    context.fillText(id[node], x, bbox.top - 3 * ratio);
    free = x + reach;
  }
  context.restore();
}

/** Return the panel's `contents`, and `show(frame)` to move its water. */
export function longSection(model, route, close) {
  const { network } = model;
  const [built, highest] = [structure(network, route), waterLines(frameOf(model, null), route)];
  const { symbol, size } = unit("m");
  const all = [...built.barrels.flat(), ...built.ground, ...highest.sewer, ...highest.street].map(
    ([, level]) => level / size,
  );
  const [low, high] = [Math.min(...all), Math.max(...all)];
  const margin = 0.06 * (high - low) + 0.05;
  let now = highest;
  const { element, plot } = createPlot(
    {
      series: [{}, {}],
      scales: {
        x: { time: false, range: [0, route.length / size] },
        y: { range: [low - margin, high + margin] },
      },
      axes: [
        plainAxis(`${t("profile.distance")} (${symbol})`, 24),
        plainAxis(`${t("profile.level")} (${symbol})`, 52),
      ],
      padding: [20, 28, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      hooks: { draw: [(drawn) => drawSection(drawn, network, built, now, highest)] },
    },
    [
      [0, route.length / size],
      [null, null],
    ],
    250,
  );
  const steps = route.pipes.length ? route.pipes : route.gutters;
  const [from, to] = [steps[0].nodes[0], steps.at(-1).nodes[1]].map((node) => network.nodes.id[node]);
  const title = el("h3", t("profile.title", { from, to, length: measure(route.length, "length") }));
  const keys = el(
    "div.keys",
    key("line", INK.ground, t("profile.ground")),
    key("line", INK.street, t("profile.street")),
    key("line", INK.head, t("profile.sewer")),
    key("dashes", INK.wall, t("profile.highest")),
  );
  return {
    contents: [
      el("header.panel-head", title, keys, signButton("close", "×", t("common.close"), close)),
      element,
    ],
    show(frame) {
      now = waterLines(frame, route);
      plot.redraw(false);
    },
  };
}
