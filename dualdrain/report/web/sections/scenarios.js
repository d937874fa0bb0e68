// Every scenario at a glance, and the critical duration of each return period.

import { indices } from "../core/arrays.js";
import { columnName, measure, number, quantityOf } from "../core/format.js";
import { t } from "../core/words.js";
import { block, lead, modelName, note } from "../widgets/layout.js";
import { column, columns, dataTable } from "../widgets/table.js";

const FIGURES = [
  ...[
    "rain_mm",
    "runoff_m3",
    "total_outflow_peak_m3s",
    "sewer_overflow_m3",
    "ponded_peak_m3",
    "street_depth_max_m",
  ],
  ...["pipes_over_capacity_share", "continuity_error_pct", "trusted"],
];

const years = (period) => number(period, Number.isInteger(period) ? "count" : "ratio");

function criticalDurations({ critical, language, scenarios: entries }, choose) {
  const rows = indices(critical.measure.length);
  if (!rows.length) return [];
  const phrase = (row) =>
    t("scenarios.critical_at", {
      years: years(critical.return_period[row]),
      duration: measure(critical.duration_min[row], "min"),
    });
  const named = rows.filter(
    (row) => critical.measure[row] === "ponded_peak_m3" && critical.variant[row] === entries[0].variant,
  );
  const fields = [
    column("scenario", critical),
    column("return_period", (row) => years(critical.return_period[row])),
    column("worst_for", (row) => columnName(critical.measure[row])),
    column("value", (row) => measure(critical.value[row], quantityOf(critical.measure[row]))),
    ...columns(critical, "duration_min", "is_longest"),
  ];
  const open = (row) => choose(entries.findIndex(({ name }) => name === critical.scenario[row]));
  return [
    named.length > 0 &&
      lead(
        t("scenarios.critical", { list: new Intl.ListFormat(language).format(named.map(phrase)) }),
        named.some((row) => critical.is_longest[row]) && t("scenarios.longest"),
      ),
    block(
      t("scenarios.critical_title"),
      dataTable("critical", rows, fields, { choose: open, first: 18 }),
      critical.is_longest.includes(true) && note(t("scenarios.longest")),
    ),
  ];
}

export function scenarios({ study, choose }) {
  if (study.scenarios.length < 2) return null;
  const runs = study.scenarios.flatMap(({ name, summary }, index) =>
    Object.entries(summary).map(([kind, figures]) => ({ index, name, kind, figures })),
  );
  const fields = [
    column("scenario", (run) => run.name),
    column("model", modelName),
    ...FIGURES.map((key) => column(key, (run) => run.figures[key])),
  ];
  const [sentences, critical] = criticalDurations(study, choose);
  const table = dataTable("summary", runs, fields, { choose: (run) => choose(run.index), first: 40 });
  return [sentences, block(t("scenarios.all"), table), critical];
}
