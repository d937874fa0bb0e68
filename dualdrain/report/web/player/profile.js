// The long section of a route: sewer and gutter, with their water now and at its highest.

import { el, fill, signButton } from "../core/dom.js";
import { measure, unit } from "../core/format.js";
import { t } from "../core/words.js";
import { frameOf } from "../map/frame.js";
import { FONT } from "../map/labels.js";
import { key } from "../map/legend.js";
import { nearest } from "../map/pick.js";
import { paint } from "../map/shapes.js";
import { createPlot, plainAxis } from "../widgets/chart.js";
import { levelAt, stretches, structure, waterLines } from "./levels.js";

const INK = {
  soil: "#efebe1",
  ground: "#6b6455",
  wall: "#3d4550",
  water: "#a9d3ee",
  street: "#2370b5",
  head: "#4a2377",
};
const DASH = [5, 4];
const [HEIGHT_PX, SNAP_PX] = [250, 7];

function drawSection(plot, { network, tables }, built, now, highest) {
  const { ctx: context, bbox } = plot;
  const [ratio, { size }, bottom] = [uPlot.pxRatio, unit("m"), plot.scales.y.min * unit("m").size];
  const px = ([chainage, level]) => [
    plot.valToPos(chainage / size, "x", true),
    plot.valToPos(level / size, "y", true),
  ];
  const trace = (line) => line.forEach((point, at) => context[at ? "lineTo" : "moveTo"](...px(point)));
  const draw = (lines, { width = 1, dash = [], ...style }) =>
    paint(context, lines, trace, { ...style, width: width * ratio, dash: dash.map((part) => part * ratio) });
  const under = (line) => [...line, [line.at(-1)[0], bottom], [line[0][0], bottom]];
  const half = (plot.scales.x.max * size * 2.5 * ratio) / bbox.width;
  const box = (at, low, high, reach = half) => [
    [at - reach, high],
    [at - reach, low],
    [at + reach, low],
    [at + reach, high],
  ];
  const { id } = network.nodes;
  const shafts = built.manholes.map(({ at, invert, rim }) => box(at, invert, rim));
  const ponds = built.manholes.filter(
    ({ node, rim }) => tables.manholes.ponded_max_m3[node] > 0 && now.head(node) > rim,
  );
  const beds = stretches(built.spots.map(({ at, level, gutter }) => [at, gutter >= 0 ? level : NaN]));

  context.save();
  draw(stretches(built.ground).map(under), { fill: INK.soil });
  draw(built.barrels, { fill: "#fff" });
  context.save();
  context.beginPath();
  built.barrels.forEach(trace);
  context.clip();
  draw(stretches(now.sewer).map(under), { fill: INK.water });
  context.restore();
  draw(
    built.barrels.flatMap((barrel) => [barrel.slice(0, 2), barrel.slice(2)]),
    { stroke: INK.wall },
  );
  draw(shafts, { fill: "#fff" });
  draw(
    built.manholes.map(({ node, at, invert, rim }) => box(at, invert, Math.min(now.head(node), rim))),
    { fill: INK.water },
  );
  draw(
    ponds.map(({ node, at, rim }) => box(at, rim, now.head(node), 4 * half)),
    { fill: INK.water },
  );
  draw(
    stretches(now.street).map((water, index) => [...water, ...beds[index].reverse()]),
    { fill: INK.water },
  );
  draw(shafts, { stroke: INK.wall });
  for (const [line, stroke] of [
    ["sewer", INK.head],
    ["street", INK.street],
  ]) {
    draw(stretches(highest[line]), { stroke, dash: DASH });
    draw(stretches(now[line]), { stroke, width: 1.6 });
  }
  // Last, so that a dry street is not drawn as water.
  draw(stretches(built.ground), { stroke: INK.ground, width: 1.6 });
  Object.assign(context, {
    font: `${10 * ratio}px ${FONT}`,
    fillStyle: INK.wall,
    textAlign: "center",
    textBaseline: "bottom",
  });
  let free = 0;
  for (const { node, at } of built.stops) {
    const [[x], reach] = [px([at, 0]), context.measureText(id[node]).width / 2 + 4 * ratio];
    if (x - reach < free) continue;
    context.fillText(id[node], x, bbox.top - 3 * ratio);
    free = x + reach;
  }
  context.restore();
}

/** Return the levels at a chainage, or at the node within `reach` of it, as pairs of a name and a value. */
function readings({ nodes }, built, now, chainage, reach) {
  const closest = nearest(built.stops, ({ at }) => Math.abs(at - chainage));
  const stop = closest.distance <= reach ? closest.row : null;
  const at = stop?.at ?? chainage;
  const manhole = built.manholes.find(({ node }) => node === stop?.node);
  const [ground, street] = [built.ground, now.street].map((line) => levelAt(line, at));
  const levels = {
    "column.rim_m": manhole?.rim,
    "profile.ground": ground,
    "profile.street": street - ground > 0 ? street : NaN,
    "profile.depth": street - ground,
    "profile.hgl": stop ? now.head(stop.node) : levelAt(now.sewer, at),
    "column.invert_m": stop ? nodes.level_m[stop.node] : levelAt(built.invert, at),
  };
  const known = Object.entries(levels).filter(([, level]) => Number.isFinite(level));
  return [
    [stop ? nodes.id[stop.node] : t("profile.distance"), measure(at, "short_length")],
    ...known.map(([name, level]) => [t(name), measure(level, "m")]),
  ];
}

/** Return the panel's `contents`, and `show(frame)` to move its water. */
export function longSection(model, route, close) {
  const { network } = model;
  const built = structure(model, route);
  const highest = waterLines(frameOf(model, null), route, built);
  const { symbol, size } = unit("m");
  const all = [
    ...[...built.barrels.flat(), ...built.ground, ...highest.sewer, ...highest.street].map(
      ([, level]) => level,
    ),
    ...built.manholes.flatMap(({ invert, rim }) => [invert, rim]),
  ]
    .filter(Number.isFinite)
    .map((level) => level / size);
  const [low, high] = [Math.min(...all), Math.max(...all)];
  const margin = 0.06 * (high - low) + 0.05;
  let now = highest;
  const readout = el("p.levels", { role: "status" });
  function read(drawn) {
    const { left } = drawn.cursor;
    if (!(left >= 0)) return fill(readout, t("profile.point"));
    const [at, beside] = [left, left + SNAP_PX].map((x) => drawn.posToVal(x, "x") * size);
    const pairs = readings(network, built, now, at, beside - at);
    return fill(
      readout,
      pairs.map(([name, value]) => el("span", `${name} `, el("b", value))),
    );
  }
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
      cursor: { y: false, points: { show: false }, drag: { x: false, y: false } },
      hooks: { draw: [(drawn) => drawSection(drawn, model, built, now, highest), read], setCursor: [read] },
    },
    [
      [0, route.length / size],
      [null, null],
    ],
    HEIGHT_PX,
  );
  // The plot is sized later, and the panel is scrolled into view before that.
  element.style.minHeight = `${HEIGHT_PX}px`;
  read(plot);
  const steps = route.pipes.length ? route.pipes : route.gutters;
  const [from, to] = [steps[0].nodes[0], steps.at(-1).nodes[1]].map((node) => network.nodes.id[node]);
  const title = el(
    "h3",
    t("profile.title", { from, to, length: measure(route.length, "length") }),
    ` · ${model.scenario.name}`,
  );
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
      readout,
    ],
    show(frame) {
      now = waterLines(frame, route, built);
      plot.redraw(false);
    },
  };
}
