// Finding what lies under the pointer.

import { clamp, indices } from "../core/arrays.js";
import { coordinates, extents } from "./shapes.js";

const REACH_PX = 9;

/** Return the row of `rows` that `distance` puts nearest, with that distance. */
export function nearest(rows, distance) {
  let best = { row: -1, distance: Infinity };
  for (const row of rows) {
    const found = distance(row);
    if (found < best.distance) best = { row, distance: found };
  }
  return best;
}

/** Return how far `place` is from the stretch between two points. */
function toStretch(place, x0, y0, x1, y1) {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const share = clamp(((place.x - x0) * dx + (place.y - y0) * dy) / (dx * dx + dy * dy || 1), 0, 1);
  return Math.hypot(x0 + dx * share - place.x, y0 + dy * share - place.y);
}

export function toLine(shapes, row, place) {
  const { starts, x, y } = coordinates(shapes);
  let least = Infinity;
  for (let at = starts[row]; at < starts[row + 1] - 1; at++) {
    least = Math.min(least, toStretch(place, x[at], y[at], x[at + 1], y[at + 1]));
  }
  return least;
}

function encloses(shapes, row, place) {
  const { starts, x, y } = coordinates(shapes);
  let inside = false;
  for (let at = starts[row]; at < starts[row + 1] - 1; at++) {
    const share = (place.y - y[at]) / (y[at + 1] - y[at]);
    if (y[at] > place.y !== y[at + 1] > place.y && place.x < x[at] + share * (x[at + 1] - x[at]))
      inside = !inside;
  }
  return inside;
}

/** Return the feature at `place` among those that `layers` shows: points before lines before areas. */
export function pick(network, layers, place, { scale }) {
  function closest(tables, reach) {
    const found = tables.filter(Boolean).map((table) => {
      const { id, x, y, shapes } = network[table];
      const distance = (row) =>
        shapes ? toLine(shapes, row, place) : Math.hypot(x[row] - place.x, y[row] - place.y);
      return { table, ...nearest(indices(id.length), distance) };
    });
    const { table, row, distance } = found.reduce((best, other) =>
      other.distance < best.distance ? other : best,
    );
    return distance < reach ? { table, row } : null;
  }
  function catchment() {
    const { id, shapes } = network.subcatchments;
    const size = (row) => (encloses(shapes, row, place) ? extents(shapes)[row].reach : Infinity);
    const { row } = nearest(indices(id.length), size);
    return row < 0 ? null : { table: "subcatchments", row };
  }
  return (
    closest(
      ["outfalls", layers.manholes && "manholes", layers.inlets && "inlets"],
      (0.7 * REACH_PX) / scale,
    ) ??
    closest(["gutters", layers.pipes && "pipes"], Math.max(REACH_PX / scale, 4)) ??
    (layers.subcatchments ? catchment() : null)
  );
}

/** Return the building at `place`, of those that water reaches. */
export function pickBuilding({ land }, place) {
  const part = land?.building_of.findIndex((_, row) => encloses(land.outlines, row, place)) ?? -1;
  return part < 0 ? null : { table: "buildings", row: land.building_of[part] };
}
