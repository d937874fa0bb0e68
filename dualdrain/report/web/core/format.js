// Numbers with their units. Values arrive in SI, and a column's unit is the end of its name.

import { t, term } from "./words.js";

const BY_NAME = {
  diameter_m: "diameter",
  efficiency: "share",
  peak_efficiency: "share",
  crest_length_m: "short_length",
  clogging: "share",
  impervious: "share",
  flood_chance: "share",
  flood_chance_low: "share",
  flood_chance_high: "share",
  depth_ratio: "share",
  saved_length_m: "short_length",
  saved_error_m: "short_length",
  units: "count",
  roughness: "roughness",
};

let system = "SI";
let table = {};

/** `quantities` is the table of dualdrain/units.py, in the system that `units` names. */
export function setFormat({ units, quantities }) {
  [system, table] = [units, quantities];
}

export const isUS = () => system === "US";

export function quantityOf(column) {
  if (Object.hasOwn(BY_NAME, column)) return BY_NAME[column];
  if (column.endsWith("length_m")) return "length";
  const ending = column.match(/(?:^|_)(mm_h|[a-z0-9]+)$/)?.[1];
  return Object.hasOwn(table, ending) ? ending : "ratio";
}

/** Return the `symbol`, `size`, `decimals` and `figures` of a quantity's unit. */
export const unit = (quantity) => table[quantity];

/** Return an SI value in the page's units, with no symbol. Flows and volumes keep about three figures. */
export function number(value, quantity = "count") {
  if (!Number.isFinite(value)) return "–";
  const { size, decimals, figures } = unit(quantity);
  const shown = Math.abs(value / size);
  const needed = figures ? figures - 1 - Math.floor(Math.log10(shown || 1e9)) : decimals;
  const [whole, fraction] = shown.toFixed(Math.max(0, Math.min(decimals, needed))).split(".");
  const grouped = whole.replace(/\B(?=(\d{3})+$)/g, t("number.thousands"));
  const text = fraction ? grouped + t("number.decimal") + fraction : grouped;
  return value < 0 && /[1-9]/.test(text) ? `−${text}` : text;
}

/** Return a number as it would be typed, to at most so many figures. */
export const plain = (value, figures = 7) =>
  String(Number(value.toPrecision(figures))).replace(".", t("number.decimal"));

export function measure(value, quantity) {
  const { symbol } = unit(quantity);
  return number(value, quantity) + (symbol && Number.isFinite(value) ? `\u00a0${symbol}` : "");
}

export function signed(value, quantity) {
  const text = measure(value, quantity);
  return value > 0 && /[1-9]/.test(text) ? `+${text}` : text;
}

/** Return any value of a table's column, as text; numbers bare unless `write` is `measure`. */
export function cell(column, value, write = number) {
  if (typeof value === "boolean") return t(value ? "common.yes" : "common.no");
  if (typeof value === "string") return column === "kind" ? term(`kind.${value}`, value) : value;
  return write(value, quantityOf(column));
}

export const columnName = (column) => term(`column.${column}`, column);

/** Return minutes since the storm began as 1:05, or as 2 d 1:05. */
export function clock(minutes) {
  const whole = Math.round(Math.abs(minutes));
  const days = whole >= 1440 ? `${Math.floor(whole / 1440)} d ` : "";
  const sign = minutes < -0.5 ? "−" : "";
  return `${sign}${days}${Math.floor((whole % 1440) / 60)}:${String(whole % 60).padStart(2, "0")}`;
}

/** Return the largest of 1, 2 and 5 times a power of ten that is not above `value`. */
export function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([5, 2].find((step) => step * power <= value) ?? 1);
}
