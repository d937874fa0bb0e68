// Values as they are typed, and the study's refusals in those same units.

import { plain, unit } from "../../../report/web/core/format.js";
import { t, term } from "../../../report/web/core/words.js";
import { store } from "./session.js";

const endingOf = (column) => column.match(/_(mm_h|mm|min|m|m2|m3s)$/)?.[1];

/** Return the unit that a value is typed in, from its name. */
export function unitOf(column) {
  if (/(^|_)slope$|^(impervious|clogging|lots_to_sewer|paved_without_storage)$/.test(column)) {
    return unit(column === "side_slope" ? "number" : "share");
  }
  if (store.state.start.in_inches.some((ending) => column.endsWith(ending))) return unit("diameter");
  return unit(endingOf(column) ?? "number");
}

/** Return the SI value of a text for `column`, which may end in a unit, as "15 in" does. NaN if it is none. */
export function readMeasure(column, text) {
  const [, figures, spelt] = text.match(/^(.*?[\d.,])\s*([^\d\s.,]\S*)?$/) ?? [];
  const { size, symbol } = unitOf(column);
  const sizes = new Map(Object.entries(store.state.start.typed_units[endingOf(column)] ?? {}));
  const named = !spelt || spelt === symbol ? size : sizes.get(spelt.normalize("NFKC").toLowerCase());
  const value = Number.isFinite(readNumber(text))
    ? readNumber(text) * size
    : readNumber(figures ?? "x") * named;
  return Number(value.toPrecision(12));
}

export const nameOf = (column) =>
  term(`key.${column}`, term(`column.${column}`, term(`idf.${column}`, column)));

/** Return a value as it is typed. Seven figures are all that the map's tables hold. */
export function typed(column, value) {
  if (typeof value !== "number") return String(value ?? "");
  return Number.isFinite(value) ? plain(value / unitOf(column).size, 6) : "";
}

export const withUnit = (column, value) => `${typed(column, value)} ${unitOf(column).symbol}`.trim();

export const readNumber = (text) => Number(text.replace(",", ".").replace("−", "-"));

/** Return a list's numbers, or null if a comma in it could part two numbers as well as mark decimals. */
export function readNumbers(text) {
  const numbers = [];
  for (const word of text.split(/,?\s+|;|,$/).filter(Boolean)) {
    const parts = word.split(",").map(Number);
    const rises = parts.every((part, at) => !at || part > parts[at - 1]);
    // "2,33" is one return period and "2,10,25" three, but "2,5" or "30,60" could be either.
    if (parts.length > 2 ? !rises : parts.length === 2 && rises && /,([1-9]\d*[05]|5)$/.test(word))
      return null;
    numbers.push(...(parts.length > 2 ? parts : [readNumber(word)]));
  }
  return numbers;
}

/** Return a refusal of a form's value with the form's name for it, and its limits in the form's unit. */
export function asTyped(problem) {
  let [fault, key] = [problem.parts, ""];
  while (fault?.key === "settings.at_key") [fault, key] = [fault.values.fault, fault.values.key];
  const wording = `refusal.${fault?.key?.split(".").at(-1)}`;
  if (!key || !term(wording)) return problem;
  const spelt = key.split(".").findLast((part) => !/^\d+$|[[-]/.test(part));
  // A key in US units is refused in those.
  const [column, size] = store.state.start.us_keys[spelt] ?? [spelt, 1];
  const values = Object.entries(fault.values).map(([name, value]) => [name, withUnit(column, value * size)]);
  return t(wording, { name: nameOf(column), ...Object.fromEntries(values) });
}
