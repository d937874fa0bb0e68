// Small sums and searches over the columns of a table.

export const indices = (count) => Array.from({ length: count }, (_, index) => index);

/** Return the numbers of the rows of `column` whose value passes `test`. */
export const rowsWhere = (column, test = Boolean) =>
  indices(column.length).filter((row) => test(column[row], row));

/** Return `rows` from the largest value of `column` to the smallest. */
export const worstFirst = (rows, column) => rows.slice().sort((a, b) => column[b] - column[a]);

export const sumAt = (column, rows) => rows.reduce((sum, row) => sum + column[row], 0);

export const largest = (values, least = 0) =>
  values.reduce((most, value) => (value > most ? value : most), least);

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** Return how many of the ascending `values` are below `value`. */
export function countBelow(values, value) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Return the places in the ascending `values` on each side of `value`, and how far between them it is. */
export function bracket(values, value) {
  const after = Math.min(countBelow(values, value), values.length - 1);
  const before = Math.max(after - 1, 0);
  const span = values[after] - values[before];
  return { before, after, share: span ? clamp((value - values[before]) / span, 0, 1) : 0 };
}

export function interpolate(xs, ys, x) {
  const { before, after, share } = bracket(xs, x);
  return ys[before] + (ys[after] - ys[before]) * share;
}

/** Return `make` with its answer for each object kept. */
export function remembered(make) {
  const kept = new WeakMap();
  return (key) => kept.get(key) ?? kept.set(key, make(key)).get(key);
}
