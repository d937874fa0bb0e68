// Values as they are typed, and the study's refusals in those same units.

import { unit } from "../../../report/web/core/format.js";
import { t, term } from "../../../report/web/core/words.js";

/** Return the unit that a value is typed in, from its name. */
export function unitOf(column) {
  if (/(^|_)slope$|^(impervious|clogging|lots_to_sewer|paved_without_storage)$/.test(column)) {
    return unit(column === "side_slope" ? "number" : "share");
  }
  return unit(column.match(/_(mm_h|mm|min|m|m2|m3s)$/)?.[1] ?? "number");
}

export const nameOf = (column) =>
  term(`key.${column}`, term(`column.${column}`, term(`idf.${column}`, column)));

/** Return a value as it is typed. Seven figures are all that the map's tables hold. */
export function typed(column, value) {
  if (typeof value !== "number") return String(value ?? "");
  return Number.isFinite(value) ? String(Number((value / unitOf(column).size).toPrecision(6))) : "";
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
  const column = key.split(".").findLast((part) => !/^\d+$|[[-]/.test(part));
  const values = Object.entries(fault.values).map(([name, value]) => [name, withUnit(column, Number(value))]);
  return t(wording, { name: nameOf(column), ...Object.fromEntries(values) });
}
