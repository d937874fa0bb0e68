// Which buildings get wet, where each sag overflows to, and where the land is dangerous.
import { indices, rowsWhere, worstFirst } from "../core/arrays.js";
import { measure, number } from "../core/format.js";
import { t } from "../core/words.js";
import { block, lead, note } from "../widgets/layout.js";
import { column, columns, dataTable } from "../widgets/table.js";

export const wetBuildings = ({ tables: { buildings } }) => (buildings ? rowsWhere(buildings.wet) : []);

/** Return the sentence that says how many buildings get wet, if the study has any on its cells. */
export function buildingsSentence(model) {
  const count = wetBuildings(model).length;
  if (!model.land?.building_count) return null;
  return t(count ? "land.wet" : "land.dry", { count: number(count) });
}

function buildingsBlock({ study, scenario: { dual }, show }) {
  const { buildings } = dual.tables;
  const results = [
    "level_max_m",
    "depth_max_m",
    "threshold_given",
    "over_threshold_m",
    "freeboard_m",
    "wet_min",
  ];
  const fields = [
    column("id", buildings),
    column("place", (row) => buildings.street[row]),
    ...columns(buildings, ...results),
  ];
  const choose = (row) => show({ table: "buildings", row });
  return block(
    t("land.buildings"),
    dataTable("buildings", indices(buildings.id.length), fields, { choose, empty: t("land.none_reached") }),
    note(t("land.thresholds", { height: measure(study.limits.threshold_height_m, "m") })),
  );
}

function routesBlock({ store, scenario: { dual }, show }) {
  const { routes } = dual.land;
  const over = routes.level_max_m.map((level, row) => level - routes.spill_level_m[row]);
  const results = ["spill_level_m", "level_max_m", "overflow_min", "over_land"];
  const fields = [
    column("id", routes),
    column("place", (row) => routes.street[row]),
    ...columns(routes, ...results),
    column("to", routes, t("land.route_to")),
    column("length_m", routes),
  ];
  function choose(row) {
    show({ x: routes.x[row], y: routes.y[row] });
    store.set({ traced: { shapes: routes.shapes, rows: [row] } });
  }
  const rows = worstFirst(indices(routes.id.length), over);
  return (
    rows.length > 0 &&
    block(t("land.routes"), dataTable("routes", rows, fields, { choose }), note(t("land.routes_note")))
  );
}

function hazardBlock({ scenario: { dual }, show }) {
  const cells = dual.land.dangerous;
  const results = [
    "hazard_min",
    "area_max_m2",
    "depth_max_m",
    "velocity_max_ms",
    "vy_max_m2s",
    "hazard_class",
  ];
  const choose = (row) => show({ x: cells.x[row], y: cells.y[row] });
  const rows = worstFirst(indices(cells.id.length), cells.hazard_ratio);
  return block(
    t("land.hazard"),
    dataTable("land", rows, columns(cells, "id", ...results), { choose, empty: t("land.safe") }),
  );
}

export function land(page) {
  const { dual } = page.scenario;
  if (!dual.land) return null;
  const area = t(dual.land.area_m2 ? "land.area" : "land.kept", { area: measure(dual.land.area_m2, "m2") });
  return [
    lead([area, buildingsSentence(dual)].filter(Boolean).join(" ")),
    dual.land.building_count > 0 && buildingsBlock(page),
    routesBlock(page),
    dual.land.area_m2 > 0 && hazardBlock(page),
  ];
}
