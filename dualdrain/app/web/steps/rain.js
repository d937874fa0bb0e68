// Step 4: the storms, from a file or from an IDF curve.

import { largest } from "../../../report/web/core/arrays.js";
import { button, el } from "../../../report/web/core/dom.js";
import { t } from "../../../report/web/core/words.js";
import { note } from "../../../report/web/widgets/layout.js";
import { change } from "../core/session.js";
import { addFiles, chooseButton } from "../core/uploads.js";
import { hasRain, usable } from "../core/views.js";
import { hyetograph } from "../figures/hyetograph.js";
import { faults } from "../widgets/faults.js";
import { keyMenu, keyRow, part, row } from "../widgets/fields.js";
import { idfForm } from "./idf.js";

const UNITS = {
  "mm/h": "rate",
  mm: "depth",
  "mm-cumulative": "total",
  "in/h": "rate",
  in: "depth",
  "in-cumulative": "total",
};
// What a study says about one file would misread another.
const FILE_KEYS = ["sheet", "unit", "date_order", "stamp", "columns", "gauges", "start", "end", "events"];
const MOST_DRAWN = 12;

const setRainFile = (name) =>
  change([...FILE_KEYS.map((key) => [["rain", key], null]), [["rain", "file"], name]]);

const takeFile = (files) => addFiles(files, "rain");

const needsUnit = ({ rain, study }) =>
  rain?.failed && !study.stated.rain?.unit && rain.problems.some(({ kind }) => kind === "rain-unit");

function fileForm(state) {
  const name = state.study.stated.rain?.file;
  const choose = chooseButton("plain", "rain-file", t(name ? "rain.other" : "rain.choose"), takeFile, {});
  if (!name) return [note(t("rain.file_hint")), el("div.buttons", choose)];
  const units = Object.entries(UNITS).map(([unit, kind]) => [
    unit,
    t(`rain.${kind}`, { unit: unit.split("-")[0] }),
  ]);
  const unit = row(
    t("rain.unit"),
    keyMenu(["rain", "unit"], [[null, t(needsUnit(state) ? "rain.pick" : "rain.header")], ...units]),
  );
  const orders = ["dmy", "mdy", "ymd"].map((order) => [order, t(`rain.${order}`)]);
  unit.classList.toggle("doubted", Boolean(needsUnit(state)));
  return [
    el(
      "ul.items",
      el(
        "li",
        el("b", name),
        button("link", t("bench.remove"), () => setRainFile(null), { name: "remove-rain" }),
      ),
    ),
    needsUnit(state) && faults([t("rain.which_unit")], "warning"),
    unit,
    (state.rain?.failed || state.study.stated.rain.date_order) &&
      row(t("rain.date_order"), keyMenu(["rain", "date_order"], [[null, t("bench.automatic")], ...orders])),
    el("div.buttons", choose),
  ];
}

function spareFiles({ study: { spare_rain: names } }) {
  const item = (name) =>
    el(
      "li",
      el("span", t("rain.spare", { name })),
      button("link", t("rain.use"), () => setRainFile(name), { name: `use.${name}` }),
    );
  return names.length > 0 && el("ul.items", names.map(item));
}

function panel(state) {
  const { rain, drawing } = state;
  return [
    el("h2", t("rain.title")),
    note(t(drawing?.is_model ? "rain.lead_model" : "rain.lead")),
    !needsUnit(state) && faults(rain?.problems, rain?.failed ? "error" : "info"),
    part(t("rain.from_file"), fileForm(state), spareFiles(state)),
    part(t("rain.from_idf"), idfForm(state)),
    usable(rain)?.storms.length > 0 && part(t("rain.all"), keyRow(["rain", "climate_factor"])),
  ];
}

function figure(state) {
  const storms = usable(state.rain)?.storms ?? [];
  if (!storms.length) return el("p.waiting", t(hasRain(state) ? "rain.own" : "rain.none"));
  const top = largest(storms.map(({ mm_h: rates }) => largest(rates)));
  const charts = storms
    .slice(0, MOST_DRAWN)
    .map((storm) => hyetograph(storm, top, storms.length > 2 ? 190 : 270));
  return [
    el(storms.length > 3 ? "div.pair" : "div", charts),
    storms.length > MOST_DRAWN && note(t("bench.more", { count: storms.length - MOST_DRAWN })),
  ];
}

const badge = (state) =>
  state.rain && state.drawing && !hasRain(state) && { tone: "warning", text: t("rain.needed") };

export const rain = { keys: ["rain", "drawing", "curve"], panel, figure, badge, drop: takeFile };
