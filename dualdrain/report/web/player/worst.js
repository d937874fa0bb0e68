// The places to look at first.

import { indices, rowsWhere, worstFirst } from "../core/arrays.js";
import { button, el } from "../core/dom.js";
import { placeOf, whereabouts } from "../core/features.js";
import { measure, number } from "../core/format.js";
import { t } from "../core/words.js";
import { INK } from "../map/palette.js";
import { assumedAt } from "../sections/given.js";
import { wetBuildings } from "../sections/land.js";

const MOST_PLACES = 7;
const MOST_PONDS = 5;
const MOST_BUILDINGS = 4;
const APART_M = 60;
const SWIFT_MS = 1;

function candidates(model) {
  const { ponds, gutters, manholes } = model.tables;
  const pond = (row) => ({
    feature: { table: "ponds", row },
    value: measure(ponds.depth_max_m[row], "m"),
    text: t(model.land?.ponds[ponds.node[row]] ? "worst.on_land" : "worst.pond", {
      volume: measure(ponds.volume_max_m3[row], "m3"),
      time: measure(ponds.flooded_min[row], "min"),
    }),
    doubt: assumedAt(ponds, row),
  });
  const dangerous = (row) => ({
    feature: { table: "gutters", row },
    value: measure(gutters.velocity_max_ms[row], "ms"),
    text: t("worst.dangerous", {
      time: measure(gutters.hazard_min[row], "min"),
      depth: measure(gutters.depth_max_m[row], "m"),
    }),
  });
  const spilling = (row) => ({
    feature: { table: "manholes", row },
    name: `${t("feature.manholes")} ${model.network.manholes.id[row]}`,
    value: measure(manholes.overflow_m3[row], "m3"),
    text: t("worst.overflow", { time: measure(manholes.overflow_min[row], "min") }),
  });
  const deep = (row) => ({
    feature: { table: "gutters", row },
    value: measure(gutters.depth_max_m[row], "m"),
    text: t("worst.deep", { spread: measure(gutters.spread_max_m[row], "m") }),
  });
  // Water that is dangerous for its depth alone is already listed as a pond.
  const swift = rowsWhere(
    gutters.hazard_min,
    (minutes, row) => minutes > 0 && gutters.velocity_max_ms[row] > SWIFT_MS,
  );
  // Each kind of place, worst first, with how long the list may be once it has had its turn.
  return [
    [indices(ponds.id.length), pond, MOST_PONDS],
    [worstFirst(swift, gutters.hazard_ratio), dangerous, MOST_PLACES],
    [
      worstFirst(
        rowsWhere(manholes.overflow_m3, (volume) => volume >= 1),
        manholes.overflow_m3,
      ),
      spilling,
      MOST_PLACES,
    ],
    [indices(ponds.id.length), pond, MOST_PLACES],
    [
      worstFirst(
        rowsWhere(gutters.depth_max_m, (depth) => depth > 0.01),
        gutters.depth_max_m,
      ),
      deep,
      MOST_PONDS,
    ],
  ];
}

/** Return the deepest ponds, the most dangerous gutters and the largest overflows, no two at one place. */
export function worstPlaces(model) {
  const places = [];
  for (const [rows, describe, room] of candidates(model)) {
    for (const row of rows) {
      if (places.length >= room) break;
      const entry = describe(row);
      const { x, y } = placeOf(model, entry.feature);
      if (places.some((other) => Math.hypot(other.x - x, other.y - y) < APART_M)) continue;
      places.push({ name: whereabouts(model, entry.feature), ...entry, x, y });
    }
  }
  return places;
}

function buildingList(model, show) {
  const [{ buildings }, wet] = [model.tables, wetBuildings(model)];
  const item = (row) => {
    const feature = { table: "buildings", row };
    const name = [buildings.id[row], buildings.street[row]].filter(Boolean).join(", ");
    const over = measure(buildings.over_threshold_m[row], "m");
    const parts = [
      el("i.house", { style: `background: ${INK.wetBuilding}` }),
      el("span.place", name),
      el("b", over),
    ];
    return el(
      "li",
      button("wet-building", parts, () => show(feature)),
    );
  };
  const toAll = () => document.getElementById("land").scrollIntoView();
  return (
    wet.length > 0 && [
      el("h3", `${t("land.wet_title")}: ${number(wet.length)}`, " ", el("small", t("land.over_threshold"))),
      el("ol.wet-buildings", wet.slice(0, MOST_BUILDINGS).map(item)),
      wet.length > MOST_BUILDINGS && el("p.note.all-buildings", button("link", t("land.all"), toAll)),
    ]
  );
}

export function worstList(model, places, show) {
  const item = ({ feature, name, value, text, doubt }, index) => {
    const parts = [el("span.pin", `${index + 1}`), el("span.place", name), el("b", value), el("small", text)];
    return el(
      "li",
      button("worst-place", [...parts, doubt && el("small.assumed", doubt)], () => show(feature)),
    );
  };
  return [
    buildingList(model, show),
    el("h3", t("worst.title")),
    places.length ? el("ol.worst", places.map(item)) : el("p.empty", t("worst.none")),
    el("p.note.hint", t("player.hint")),
  ];
}
