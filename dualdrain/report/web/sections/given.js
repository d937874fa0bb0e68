// The second verdict: how much of the input its source gave, in the whole town and at the deepest pond.

import { el } from "../core/dom.js";
import { measure } from "../core/format.js";
import { t } from "../core/words.js";

const SEWER = ["sizes", "inverts", "rims"];
const MOSTLY_ASSUMED = 0.5;

const listed = (shares) =>
  shares.map(([part, share]) => t(`given.${part}`, { share: measure(share, "share") })).join(", ");

/** Return which of the sewer's values are mostly assumed round a pond, in words; or nothing. */
export function assumedAt(ponds, row) {
  const shares = SEWER.map((part) => [part, ponds[`${part}_given_share`]?.[row]]);
  const low = shares.filter(([, share]) => share !== null && share < MOSTLY_ASSUMED);
  return low.length > 0 && t("given.here", { parts: listed(low), reach: measure(100, "length") });
}

export function givenBadge({ scenario: { given, dual } }) {
  const shares = Object.entries(given.shares);
  const atDeepest = assumedAt(dual.tables.ponds, 0);
  return (
    shares.length > 0 &&
    el(
      `div.run-checks.input-verdict.${atDeepest ? "mostly_assumed" : given.verdict}`,
      el("strong", t(`given.${given.verdict}`)),
      el("span", t("given.source", { parts: listed(shares) })),
      atDeepest && el("span", `${t("given.deepest")} ${atDeepest}`),
    )
  );
}
