// All that is known of one feature: its data, its results, its origin and its hydrographs.

import { rowsWhere } from "../core/arrays.js";
import { el, signButton } from "../core/dom.js";
import { rowOf, tableOf, whereabouts } from "../core/features.js";
import { columnName, measure } from "../core/format.js";
import { modelsOf } from "../core/study.js";
import { t, term } from "../core/words.js";
import { gutterDepthSeries } from "../map/frame.js";
import { LINE, timeChart } from "../widgets/chart.js";
import { modelName } from "../widgets/layout.js";
import { factsTable } from "../widgets/table.js";

// The network's own columns for each kind of feature.
const DATA = {
  gutters: ["street", "kind", "section", "length_m", "from", "to", "from_level_m", "to_level_m"],
  pipes: [
    "kind",
    "shape",
    "diameter_m",
    "length_m",
    "roughness",
    "from",
    "to",
    "from_invert_m",
    "to_invert_m",
    ...["width_m", "side_slope", "entry_loss", "exit_loss", "crest_length_m", "coefficient"],
    ...["flow_m3s", "start_depth_m", "stop_depth_m"],
  ],
  manholes: ["rim_m", "invert_m", "storage_m2"],
  inlets: ["type", "units", "clogging", "outlet"],
  outfalls: ["kind", "invert_m"],
  subcatchments: ["kind", "area_m2", "impervious", "outlet"],
  nodes: ["level_m"],
  ponds: [],
  buildings: [],
};
const NOT_RESULTS = ["id", "x", "y", "street", "near", "node", "unmatched", "ponded_depth_max_m"];
const IN_BOTH_MODELS = ["pipes", "manholes", "outfalls"];

const line = (model, label, values, colour, dash) => ({
  minutes: model.minutes,
  label,
  values,
  colour,
  dash,
});
const own = (model, series, row, colour = LINE.first) =>
  line(model, t(`series.${series}`), model.series[series].row(row), colour);

function paired({ scenario }, series, row, change = (value) => value) {
  return modelsOf(scenario).map((model, at) =>
    line(model, modelName(model), model.series[series].row(row).map(change), at ? LINE.second : LINE.first),
  );
}

const level = (model, label, value) =>
  line(
    model,
    label,
    model.minutes.map(() => value),
    LINE.alarm,
    [4, 4],
  );

function depthChart(model, depths, limit) {
  return [
    "depth",
    "m",
    [line(model, t("series.depth"), depths, LINE.first), level(model, t("series.limit"), limit)],
  ];
}

function nodeChart(model, node, limit) {
  const { manholes } = model.network;
  if (node >= manholes.id.length) return depthChart(model, model.series.nodeDepth.row(node), limit);
  const rim = manholes.rim_m[node] - manholes.invert_m[node];
  return [
    "depth",
    "m",
    [...paired(model, "nodeDepth", node), ...(rim ? [level(model, t("series.rim"), rim)] : [])],
  ];
}

// For each kind of feature, its charts: a title, a quantity and lines.
const CHARTS = {
  gutters: (model, row, limit) => [
    depthChart(model, gutterDepthSeries(model, row), limit),
    ["flow", "m3s", [own(model, "gutterFlow", row)]],
    ["velocity", "ms", [own(model, "gutterVelocity", row)]],
  ],
  inlets: (model, row) => [
    [
      "flow",
      "m3s",
      [
        ["inletCapture", LINE.first],
        ["inletBypass", LINE.faint],
        ["inletReturn", LINE.second],
      ].map(([series, colour]) => own(model, series, row, colour)),
    ],
  ],
  pipes: (model, row) => [
    ["flow", "m3s", paired(model, "pipeFlow", row)],
    ["fill", "share", paired(model, "pipeFill", row)],
  ],
  manholes: (model, row) => [
    nodeChart(model, row),
    ["overflow", "m3s", paired(model, "manholeOverflow", row)],
  ],
  outfalls: (model, row) => [["flow", "m3s", paired(model, "outfallFlow", row)]],
  subcatchments: (model, row) => [["flow", "m3s", [own(model, "runoff", row)]]],
  nodes: (model, row, limit) => [nodeChart(model, row, limit)],
  ponds(model, row, limit) {
    const node = model.tables.ponds.node[row];
    const onLand = model.land?.ponds[node];
    return [
      onLand ? depthChart(model, onLand, limit) : nodeChart(model, rowOf(model.network.nodes, node), limit),
    ];
  },
  buildings: () => [],
};

function results(model, { table, row }) {
  if (!model.tables[table]) return null;
  const models = IN_BOTH_MODELS.includes(table) ? modelsOf(model.scenario) : [model];
  const sides = models.map((each) => [
    models.length > 1 && modelName(each),
    (key) => each.tables[table][key][row],
  ]);
  const isShown = (key) =>
    !NOT_RESULTS.includes(key) && (key !== "ponded_max_m3" || sides.some(([, value]) => value(key) > 0));
  return factsTable("results", Object.keys(model.tables[table]).filter(isShown), sides, (key) =>
    term(`details.${key}`, columnName(key)),
  );
}

function data({ network }, { table, row }) {
  function value(key) {
    const given = network[table][key][row];
    if (key === "section") return network.sections[given].name;
    return ["from", "to"].includes(key) ? network.nodes.id[given] : given;
  }
  const known = DATA[table].filter(
    (key) => key in network[table] && value(key) !== "" && !Number.isNaN(value(key)),
  );
  return known.length > 0 && [el("h4", t("details.data")), factsTable("data", known, [["", value]])];
}

function criteriaBroken({ tables: { hazard } }, { table, row }) {
  const rows = table === "gutters" ? rowsWhere(hazard.gutter, (gutter) => gutter === row) : [];
  const item = (at) => `${hazard.criterion[at]} ${measure(hazard.exceeded_min[at], "min")}`;
  return rows.length > 0 && [el("h4", t("details.criteria")), el("p.note", rows.map(item).join(" · "))];
}

function provenance({ problems }, model, feature) {
  const { id, origin } = tableOf(model, feature);
  const table = feature.table === "nodes" ? "gutter_nodes" : feature.table;
  const notes = rowsWhere(
    problems.id,
    (name, at) => name === id[feature.row] && problems.table[at] === table,
  );
  return (
    origin && [
      el("h4", t("details.origin")),
      el("p.note.origin", origin[feature.row] || t("details.laid_out")),
      notes.map((at) =>
        el("p.note", el("b", t(`severity.${problems.severity[at]}`)), " ", problems.message[at]),
      ),
    ]
  );
}

/** Return the panel's `contents`, and `mark(minute)` to move the cursor of its charts. */
export function featureDetails(study, model, feature, { limit, close }) {
  const charts = CHARTS[feature.table](model, feature.row, limit).map(([title, quantity, lines]) => ({
    title: t(`series.${title}`),
    ...timeChart(lines, quantity, { span: model.span, height: 130 }),
  }));
  const [name, where] = [tableOf(model, feature).id[feature.row], whereabouts(model, feature)];
  const heading = el(
    "div",
    el("h3", `${t(`feature.${feature.table}`)} ${name}`),
    where !== name && el("p.where", where),
  );
  const drawn = charts.map(({ title, element }) => [el("h4", title), element]);
  return {
    contents: [
      el("header.panel-head", heading, signButton("close", "×", t("common.close"), close)),
      drawn[0],
      results(model, feature),
      drawn.slice(1),
      criteriaBroken(model, feature),
      data(model, feature),
      provenance(study, model, feature),
    ],
    mark: (minute) => charts.forEach((chart) => chart.mark(minute)),
  };
}
