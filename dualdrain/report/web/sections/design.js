// What a design found: the ponds' causes, the improvements, their effect, and the traditional design.

import { button, el } from "../core/dom.js";
import { measure, number } from "../core/format.js";
import { t } from "../core/words.js";
import { block, lead, note, pair } from "../widgets/layout.js";
import { column, dataTable, factsTable } from "../widgets/table.js";
import { costChart } from "./design-chart.js";
import { worksMap } from "./design-map.js";

const QUANTITIES = { depth: "m", spread: "m", velocity: "ms", vy: "m2s", v2y: "m3s2" };

const total = (works, key) => works.reduce((sum, work) => sum + (work[key] ?? 0), 0);
const pipesOf = (works) => works.filter(({ work }) => work === "pipe");
const money = ({ currency }, cost) => `${number(cost)}\u00a0${currency}`.trim();
const field = (key, label, value = (row) => row[key]) => column(key, value, t(label));

function verdict(found) {
  const limits = Object.entries(found.limits).map(([name, limit]) =>
    t(`design.limit_${name}`, { limit: measure(limit, QUANTITIES[name]) }),
  );
  if (found.keeps_buildings_dry) limits.push(t("design.limit_buildings"));
  if (found.outflow_m3s) limits.push(t("design.limit_outflow", { limit: measure(found.outflow_m3s, "m3s") }));
  if (found.holds_peaks) limits.push(t("design.limit_predevelopment"));
  const outcomes = found.met ? ["nothing", "met"] : ["no_works", "missed"];
  const { storms, runs, works } = found;
  return lead(
    t(`design.${outcomes[Number(works.length > 0)]}`, {
      cost: money(found, total(works, "cost")),
      limits: limits.join(", "),
    }),
    t("design.checked", { storms: storms.join(", "), count: storms.length, runs: number(runs) }),
  );
}

const where = ({ street, manhole, node }) => street || (manhole ? t("common.near", { name: manhole }) : node);

function missesTable({ misses }, choose) {
  const fields = [
    field("place", "column.place", where),
    field("depth_max_m", "column.depth_max_m"),
    field("allowed_m", "design.allowed"),
    field("why", "design.why", ({ reason, obstacle }) => t(`reason.${reason}`, { obstacle })),
  ];
  return dataTable("misses", misses, fields, { choose });
}

function diagnosisTable({ diagnosis }, choose) {
  const fields = [
    field("id", "design.pond", (pond) => `${pond.id} · ${where(pond)}`),
    field("cause", "design.cause", ({ cause }) => t(`design.${cause}`)),
    field("sewer_over_street_m", "design.sewer_over"),
    field("depth_max_m", "design.before"),
    field("depth_after_m", "design.after"),
  ];
  return dataTable("diagnosis", diagnosis, fields, { choose });
}

function sizeOf(work) {
  if (work.work === "inlet") return `${work.units} × ${work.inlet_type}`;
  if (work.work === "outlet") {
    return work.crest_m === null
      ? `Ø ${measure(work.orifice_diameter_m, "opening")}`
      : t("design.crest", { length: measure(work.crest_length_m, "m"), level: measure(work.crest_m, "m") });
  }
  if (work.work === "tank") {
    const orifice = measure(work.orifice_diameter_m, "diameter");
    return `${measure(work.area_m2, "m2")} × ${measure(work.depth_m, "m")}, Ø ${orifice}`;
  }
  const sizes = `Ø ${number(work.old_diameter_m, "diameter")} → ${measure(work.diameter_m, "diameter")}`;
  return work.lowered_m > 0 ? `${sizes}, ${t("design.lowered")}` : sizes;
}

/** Return the improvements in lists, where pipes of one size that follow one another share a list. */
function inRows(works) {
  const rows = [];
  for (const work of works) {
    const last = rows.at(-1)?.at(-1);
    if (work.work === "pipe" && last?.to_node === work.from_node && sizeOf(last) === sizeOf(work))
      rows.at(-1).push(work);
    else rows.push([work]);
  }
  return rows.sort((a, b) => total(b, "cost") - total(a, "cost"));
}

function worksTable(found, visit) {
  const place = (row) =>
    row[0].work === "pipe" ? `${row[0].from_node} → ${row.at(-1).to_node}` : row[0].place;
  const fields = [
    field("place", "column.place", place),
    field("work", "design.work", ([{ work, replaces }]) => t(`design.${replaces ? "better_inlet" : work}`)),
    field("size", "design.size", ([work]) => sizeOf(work)),
    field("length_m", "column.length_m", (row) => total(row, "length_m") || null),
    column("cost_count", (row) => total(row, "cost"), `${t("design.cost")} ${found.currency}`),
  ];
  return dataTable("works", inRows(found.works), fields, { choose: (row) => visit(row[row.length >> 1]) });
}

function traditionalBlock({ works, met, twin: traditional, trials, currency }) {
  const side = (built, meets, depth) => {
    const pipes = pipesOf(built);
    const facts = {
      pipe_cost: money({ currency }, total(pipes, "cost")),
      whole_cost: money({ currency }, total(built, "cost")),
      pipe_length_m: total(pipes, "length_m"),
      largest: measure(Math.max(...pipes.map((pipe) => pipe.diameter_m)), "diameter"),
      meets,
      dual_depth_m: depth,
    };
    return (key) => facts[key];
  };
  const { depth_max_m: depth } = trials.find(({ model, chosen }) => model === "dual" && chosen);
  const sides = [
    [t("model.dual"), side(works, met, depth)],
    [t("model.traditional"), side(traditional.works, traditional.met, traditional.depth_in_dual_m)],
  ];
  const keys = ["pipe_cost", "whole_cost", "pipe_length_m", "largest", "meets", "dual_depth_m"];
  const [ours, theirs] = [works, traditional.works].map((built) => total(pipesOf(built), "cost"));
  const share = measure(1 - Math.min(ours, theirs) / Math.max(ours, theirs), "share");
  const outcome = ours === theirs ? "same" : theirs < ours ? "cheaper" : "dearer";
  const sentences = [
    met && traditional.met && t(`design.traditional_${outcome}`, { share }),
    t(traditional.limit_m < 0.005 ? "design.traditional_dry" : "design.traditional_rule", {
      limit: measure(traditional.limit_m, "m"),
    }),
    traditional.cut_short && t("design.traditional_cut_short"),
  ];
  return block(
    t("design.traditional"),
    factsTable("twin-design", keys, sides, (key) => t(`design.${key}`)),
    note(sentences.filter(Boolean).join(" ")),
  );
}

/** Return, for the first screen, the design's outcome and the way to it; or nothing. */
export function designLink({ study: { design: found } }) {
  if (!found) return null;
  const cost = money(found, total(found.works, "cost"));
  const open = () => document.getElementById("design").scrollIntoView();
  return el(
    `p.run-checks.${found.met ? "passed" : "failed"}`,
    el("strong", t(found.met ? "design.headline" : "design.headline_missed", { cost })),
    button("link", t("design.see"), open, { name: "design" }),
  );
}

export function design({ study: { design: found }, scenario }) {
  if (!found) return null;
  const warning = ([isFault, text]) => el(isFault ? "li.fault" : "li", text);
  const opening = [verdict(found), el("ul.findings", found.warnings.map(warning))];
  if (!found.works.length && !found.diagnosis.length) return opening;
  const map = worksMap(found, scenario.network);
  return [
    opening,
    found.misses.length > 0 && block(t("design.misses"), missesTable(found, map.visit)),
    map.element,
    found.diagnosis.length > 0 &&
      block(t("design.diagnosis"), diagnosisTable(found, map.visit), note(t("design.diagnosis_note"))),
    found.works.length > 0 &&
      block(t("design.works"), worksTable(found, map.visit), note(t("design.works_note"))),
    pair(
      block(t("design.trials"), costChart(found), note(t("design.trials_note"))),
      found.twin && traditionalBlock(found),
    ),
  ];
}
