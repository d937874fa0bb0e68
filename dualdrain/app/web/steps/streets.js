// Step 3: the streets' sections and the inlets' types.

import { button, el, menu } from "../../../report/web/core/dom.js";
import { measure, number } from "../../../report/web/core/format.js";
import { t, term } from "../../../report/web/core/words.js";
import { note } from "../../../report/web/widgets/layout.js";
import { change, setKey, store } from "../core/session.js";
import { usable } from "../core/views.js";
import { captureChart, inletShape } from "../figures/inlet.js";
import { sectionFigure } from "../figures/section.js";
import { faults } from "../widgets/faults.js";
import { nameOf } from "../core/values.js";
import { collapsible, keyMenu, keyRow, labelled, part, row, valueInput } from "../widgets/fields.js";

const SIZES = ["roadway_m", "cross_slope", "curb_m", "sidewalk_m", "roughness"];

const sectionName = (name) => term(`section_name.${name}`, name);

export function inletOptions({ inlets }) {
  return Object.entries(inlets).map(([name, { keys }]) => [
    name,
    `${name} · ${t(`inlet_kind.${keys.kind}`)}`,
  ]);
}

/** Return how many inlets of each type the layout has, the commonest first. */
function typesInUse({ layout }) {
  const types = Map.groupBy(usable(layout)?.network.inlets.type.filter(Boolean) ?? [], (type) => type);
  return [...types].map(([type, all]) => [type, all.length]).sort((a, b) => b[1] - a[1]);
}

/** A study's section replaces the catalogue's whole, so the first change writes all its sizes. */
function sizeRows(name, { keys, stated: given }) {
  const save = (column) => (value) =>
    change((stated) => {
      const sizes = Object.entries({ ...(stated.sections?.[name] ? {} : given), [column]: value });
      return sizes.map(([key, size]) => [["sections", name, key], size]);
    });
  return SIZES.map((column) =>
    row(nameOf(column), valueInput(`section.${column}`, column, keys[column], save(column))),
  );
}

function exceptions({ study: { stated }, layout }, sections) {
  const given = stated.streets?.by_name ?? {};
  const names = [...new Set(usable(layout)?.network.gutters.street)]
    .filter((name) => name && !(name in given))
    .sort();
  const key = (name) => ["streets", "by_name", name];
  const item = (name) =>
    el(
      "li",
      el("span", name),
      labelled(keyMenu(key(name), sections), name),
      button("link", t("bench.remove"), () => setKey(key(name), null)),
    );
  const options = [[null, t("streets.pick")], ...names.map((name) => [name, name])];
  const picker = menu("street", options, null, () => {});
  const add = () =>
    picker.selectedIndex && setKey(key(picker.value), store.state.study.settings.streets.section);
  return (
    names.length + Object.keys(given).length > 0 &&
    collapsible(
      "exceptions",
      t("streets.exceptions"),
      el("ul.items", Object.keys(given).map(item)),
      el(
        "div.buttons",
        labelled(picker, t("streets.pick")),
        button("plain", t("streets.add"), add, { name: "add-street" }),
      ),
    )
  );
}

function panel(state) {
  const { drawing, study, layout } = state;
  const [catalogue, heading] = [usable(state.catalogue), el("h2", t("streets.title"))];
  if (drawing?.has_streets) return [heading, note(t("streets.own"))];
  if (!catalogue) return [heading, faults(state.catalogue?.problems)];
  const name = study.settings.streets.section;
  const section = catalogue.sections[name];
  const sections = Object.keys(catalogue.sections)
    .filter((each) => each !== "crossing")
    .map((each) => [each, sectionName(each)]);
  const used = typesInUse(state).map(([type, count]) => `${number(count)} × ${type}`);
  const isMeasured = layout?.problems.some(({ kind }) => kind === "measured-widths");
  return [
    heading,
    note(t("streets.lead")),
    part(
      t("streets.section"),
      row(
        t("column.section"),
        menu("section", sections, name, (chosen) => setKey(["streets", "section"], chosen)),
      ),
      section && section.keys.shape !== "surveyed" && sizeRows(name, section),
      isMeasured && note(t("streets.measured")),
      exceptions(state, sections),
    ),
    part(
      t("role.inlets"),
      row(
        t("column.type"),
        keyMenu(["inlets", "type"], [[null, t("bench.automatic")], ...inletOptions(catalogue)]),
      ),
      keyRow(["inlets", "units"], 1),
      keyRow(["inlets", "clogging"], catalogue.inlets[shownType(state)]?.clogging),
      !drawing?.network.inlets.id.length && keyRow(["inlets", "spacing_m"]),
      used.length > 0 && note(t("streets.in_use", { list: used.join(", ") })),
    ),
  ];
}

const shownType = (state) => state.study.settings.inlets.type ?? typesInUse(state)[0]?.[0] ?? "upc-1";

function figure(state) {
  const [catalogue, { streets, report }] = [usable(state.catalogue), state.study.settings];
  if (!catalogue || state.drawing?.has_streets) return null;
  const [section, type] = [catalogue.sections[streets.section], shownType(state)];
  const inlet = catalogue.inlets[type];
  const caption = (title, text) => el("figcaption", el("b", title), el("span", text));
  return [
    section &&
      el(
        "figure.plate",
        caption(sectionName(streets.section)),
        sectionFigure(streets.section, section, report.depth_limit_m),
      ),
    inlet &&
      el(
        "figure.plate",
        caption(type, term(`inlet_description.${inlet.keys.description}`, inlet.keys.description)),
        el("div.inlet", inletShape(type, inlet.keys), captureChart(inlet, catalogue.flows)),
        note(t("streets.curve", { grade: measure(catalogue.grade, "share") })),
      ),
  ];
}

export const streets = { keys: ["catalogue", "layout", "drawing"], panel, figure };
