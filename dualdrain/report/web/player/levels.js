// The levels along a route: what is built, and the water on and in it.
//
// A line is a list of [chainage, level], with a gap wherever its level is NaN.

import { countBelow, indices, interpolate } from "../core/arrays.js";

const endsOf = ({ forward }) => (forward ? ["from", "to"] : ["to", "from"]);
const atEnds = (step, level) =>
  endsOf(step).map((end, at) => [step.chainage[at], level(end, step.nodes[at], step.row)]);
const isKnown = (line) => line.every(([, level]) => Number.isFinite(level));

/** Return the places at which the ground is known: each with its `level`, and its `gutter` and how far `along` it. */
function stations({ network: { gutters }, scenario: { ground } }, route) {
  function overPipe({ row, forward, chainage: [start, end] }) {
    const [first, after] = [row, row + 1].map((pipe) => countBelow(ground.pipe, pipe));
    const found = indices(after - first).map((number) => {
      const [gutter, along, level, share] = ["gutter", "along", "ground_m", "share"].map(
        (key) => ground[key][first + number],
      );
      return { at: start + (end - start) * (forward ? share : 1 - share), level, gutter, along };
    });
    return forward ? found : found.reverse();
  }
  const ofGutter = (step) =>
    endsOf(step).map((end, at) => ({
      at: step.chainage[at],
      level: gutters[`${end}_level_m`][step.row],
      gutter: step.row,
      along: Number(end === "to"),
    }));
  return [...route.pipes.flatMap(overPipe), ...route.gutters.flatMap(ofGutter)];
}

/** Return the ground, the pipes' inverts and crowns, and the manholes with their `node` and where they are `at`. */
export function structure(model, route) {
  const { pipes, manholes } = model.network;
  const invert = (end, _, row) => pipes[`${end}_invert_m`][row];
  const crown = (end, _, row) => invert(end, _, row) + pipes.diameter_m[row];
  const stops = new Map(
    route.pipes.flatMap(({ nodes, chainage }) => nodes.map((node, at) => [node, chainage[at]])),
  );
  const spots = stations(model, route);
  return {
    spots,
    ground: spots.map(({ at, level }) => [at, level]),
    invert: route.pipes.flatMap((step) => atEnds(step, invert)),
    barrels: route.pipes
      .map((step) => [...atEnds(step, invert), ...atEnds(step, crown).reverse()])
      .filter(isKnown),
    stops: [...stops].map(([node, at]) => ({ node, at })),
    manholes: [...stops]
      .filter(([node]) => manholes.has_shaft[node] && Number.isFinite(manholes.rim_m[node]))
      .map(([node, at]) => ({ node, at, invert: manholes.invert_m[node], rim: manholes.rim_m[node] })),
  };
}

/** Return the lines of the water in the `sewer` and on the `street`, and the `head` at a node. */
export function waterLines(frame, route, { spots }) {
  const { nodes, pipes } = frame.model.network;
  const head = (node) => nodes.level_m[node] + frame.get("nodeDepth")[node];
  const inPipe = (end, node, row) => Math.max(head(node), pipes[`${end}_invert_m`][row] || -Infinity);
  const [from, to] = [frame.get("fromDepth"), frame.get("toDepth")];
  return {
    head,
    sewer: route.pipes.flatMap((step) => atEnds(step, inPipe)),
    street: spots.map(({ at, level, gutter, along }) => [
      at,
      level + from[gutter] * (1 - along) + to[gutter] * along,
    ]),
  };
}

/** Return the unbroken stretches of a line. */
export function stretches(line) {
  const found = [[]];
  for (const point of line) {
    if (Number.isFinite(point[1])) found.at(-1).push(point);
    else found.push([]);
  }
  return found.filter((stretch) => stretch.length);
}

/** Return a line's level at a chainage; NaN in a gap. */
export function levelAt(line, chainage) {
  const own = line.find(([at, level]) => Math.abs(at - chainage) < 1e-6 && Number.isFinite(level));
  const column = (index) => line.map((point) => point[index]);
  return own ? own[1] : interpolate(column(0), column(1), chainage);
}
