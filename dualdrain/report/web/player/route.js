// The way between two places along the sewer, or along the gutters.

import { remembered } from "../core/arrays.js";
import { nearest } from "../map/pick.js";

const SNAP_M = 60;

/** Return the links at each node: `{ row, node }`, with `forward` if the link is drawn away from it. */
const linksAt = remembered((links) => {
  const at = new Map();
  const add = (node, step) => at.set(node, [...(at.get(node) ?? []), step]);
  links.from.forEach((from, row) => {
    add(from, { row, node: links.to[row], forward: true });
    add(links.to[row], { row, node: from, forward: false });
  });
  return at;
});

/** Return the cheapest steps from `start` to each node that it reaches, by Dijkstra's method. */
function explore(start, stepsFrom, cost) {
  const reached = new Map();
  const front = [{ node: start, total: 0 }];
  while (front.length) {
    const [here] = front.splice(nearest(front.keys(), (at) => front[at].total).row, 1);
    if (reached.has(here.node)) continue;
    reached.set(here.node, here);
    for (const step of stepsFrom(here.node)) {
      if (!reached.has(step.node)) front.push({ ...step, total: here.total + cost(step), before: here });
    }
  }
  return reached;
}

function stepsTo(last) {
  const steps = [];
  for (let step = last; step?.before; step = step.before) steps.unshift(step);
  return steps;
}

function nearestNode({ x, y }, among, place) {
  const { row, distance } = nearest(among, (node) => Math.hypot(x[node] - place.x, y[node] - place.y));
  return distance < SNAP_M ? row : undefined;
}

/** Return the links between the nodes nearest to two places, each with the chainage at which it starts and ends. */
function path({ nodes }, links, places) {
  const at = linksAt(links);
  const [start, end] = places.map((place) => nearestNode(nodes, at.keys(), place));
  const length = ({ row }) => links.length_m[row] || 1;
  const steps = stepsTo(explore(start, (node) => at.get(node) ?? [], length).get(end));
  return steps.map(({ row, node, forward, total, before }) => ({
    row,
    forward,
    nodes: [before.node, node],
    chainage: [before.total, total],
  }));
}

/** Return the `pipes` between two places, or the `gutters` where no sewer joins them; else null. */
export function findRoute(network, places) {
  const pipes = path(network, network.pipes, places);
  const gutters = pipes.length ? [] : path(network, network.gutters, places);
  const last = pipes.at(-1) ?? gutters.at(-1);
  return last ? { pipes, gutters, length: last.chainage[1] } : null;
}
