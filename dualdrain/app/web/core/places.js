// The study knows an object by its place, since a serial name may go to another. A view's `anchors` say what
// stands at each place now.

/** Return the place of a table's row in the input's coordinates. `origin` is that of the table's view. */
export function placeOf({ x, y }, row, origin, { unit_m: size }) {
  return [x[row], y[row]].map((value, axis) => Number(((value + origin[axis]) / size).toFixed(2)));
}

/** Return today's id of what the study calls `name` at `place`: "" if nothing is there. */
export function idNow(view, of, name, place) {
  const isSame = (anchor) => anchor.of === of && anchor.name === name && `${anchor.place}` === `${place}`;
  return (place && view?.anchors?.find(isSame)?.id) ?? name;
}

/** Return today's ids of the objects that an edit names. */
export function idsNow({ variants }, { action, ids, node, places }) {
  return [ids ?? node ?? []].flat().map((name) => idNow(variants, action, String(name), places?.[name]));
}

/** Return an edit of one row of a table of the layout. */
export function editAt({ layout, drawing }, action, table, row) {
  const id = table.id[row];
  return { action, ids: [id], places: { [id]: placeOf(table, row, layout.origin, drawing) } };
}
