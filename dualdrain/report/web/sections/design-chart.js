// The cost of every alternative that was run, against the length of gutter that it left over the limit.

import { el } from "../core/dom.js";
import { number, unit } from "../core/format.js";
import { t } from "../core/words.js";
import { key } from "../map/legend.js";
import { LINE, createPlot, plainAxis } from "../widgets/chart.js";

export function costChart({ trials, currency }) {
  const tried = trials.filter(({ model }) => model === "dual").sort((a, b) => a.cost - b.cost);
  const { symbol, size } = unit("length");
  const lengths = tried.map((trial) => trial.over_limit_length_m / size);
  const only = (test) => lengths.map((length, at) => (test(at) ? length : null));
  const dots = (stroke, diameter) => ({ stroke, points: { show: true, size: diameter, fill: stroke } });
  const [alone, range] = [{ paths: () => null }, (_, __, high) => [-0.03 * (high || 1), 1.05 * (high || 1)]];
  const { element } = createPlot(
    {
      series: [
        {},
        { ...dots(LINE.faint, 5), ...alone },
        { ...dots(LINE.first, 6), width: 1.6, spanGaps: true },
        { ...dots(LINE.second, 11), ...alone },
      ],
      scales: { x: { time: false, range }, y: { range } },
      axes: [
        {
          ...plainAxis(`${t("design.cost")} ${currency}`, 24),
          space: 80,
          values: (_, ticks) => ticks.map((tick) => number(tick)),
        },
        plainAxis(`${t("design.over_limit")} (${symbol})`, 44),
      ],
      legend: { show: false },
      cursor: { show: false },
    },
    [
      tried.map(({ cost }) => cost),
      lengths,
      only((at) => lengths.slice(0, at).every((cheaper) => cheaper > lengths[at])),
      only((at) => tried[at].chosen),
    ],
    240,
  );
  const keys = [
    key("circle", LINE.faint, t("design.tried")),
    key("line", LINE.first, t("design.front")),
    key("circle", LINE.second, t("design.chosen")),
  ];
  return [element, el("div.keys", keys)];
}
