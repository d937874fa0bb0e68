// An inlet's shape, and what it catches of the gutter's flow.

import { indices } from "../../../report/web/core/arrays.js";
import { measure, unit } from "../../../report/web/core/format.js";
import { t } from "../../../report/web/core/words.js";
import { LINE, createPlot, plainAxis } from "../../../report/web/widgets/chart.js";
import { dimension, svg } from "./svg.js";

const [WIDTH, HEIGHT, CURB, BARS] = [260, 230, 70, 9];

/** Return the inlet seen from above, against its curb. */
export function inletShape(
  name,
  { kind, length_m: length, width_m: width, height_m: height, opening_length_m: opening },
) {
  const scale = Math.min(190 / Math.max(length, opening), 100 / (width || 0.1), 190);
  const span = (size) => [(WIDTH - size * scale) / 2, (WIDTH + size * scale) / 2];
  const [[left, right], [start, end], deep] = [
    span(length),
    span(opening || length),
    Math.max(width * scale, 3),
  ];
  const holes =
    kind === "slotted"
      ? ""
      : indices(BARS)
          .map((at) => `M${left + ((at + 0.5) * (right - left)) / BARS} ${CURB + 5}v${deep - 10}`)
          .join("");
  const sizes = [
    width && t("streets.wide", { size: measure(width, "m") }),
    height && t("streets.high", { size: measure(height, "m") }),
  ];
  return svg(
    "svg",
    { class: "drawn", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": name },
    svg("path", { class: "earth", d: `M0 ${CURB - 26}h${WIDTH}v26H0Z` }),
    svg("path", { class: "water", d: `M0 ${CURB}h${WIDTH}v112H0Z` }),
    svg("path", { class: "surface", d: `M0 ${CURB}h${WIDTH}` }),
    height && svg("path", { class: "iron", d: `M${start} ${CURB - 12}H${end}v13H${start}Z` }),
    width && [
      svg("path", { class: "iron", d: `M${left} ${CURB}H${right}v${deep}H${left}Z` }),
      svg("path", { class: "holes", d: holes }),
    ],
    dimension(left, right, 30, measure(length, "m")),
    svg("text", { x: WIDTH / 2, y: 202, "text-anchor": "middle" }, t("streets.from_above")),
    svg("text", { x: WIDTH / 2, y: 218, "text-anchor": "middle" }, sizes.filter(Boolean).join(", ")),
  );
}

export function captureChart({ clean, clogged, clogging }, flows) {
  const { symbol, size } = unit("small_flow");
  const converted = (values) => Array.from(values, (value) => value / size);
  const value = (_, flow) => (flow === null ? "" : measure(flow * size, "small_flow"));
  const line = (label, stroke, dash) => ({ label, stroke, dash, value, width: 2, points: { show: false } });
  const options = {
    series: [
      { label: t("streets.flow"), value },
      line(t("streets.clean"), LINE.faint, [5, 4]),
      line(t("streets.clogged", { share: measure(clogging, "share") }), LINE.first),
    ],
    scales: { x: { time: false }, y: { range: (_, __, high) => [0, high * 1.08 || 1] } },
    axes: [
      plainAxis(`${t("streets.flow")}, ${symbol}`, 24),
      plainAxis(`${t("streets.caught")}, ${symbol}`, 42),
    ],
    cursor: { y: false, drag: { x: false, y: false } },
  };
  const { element } = createPlot(options, [flows, clean, clogged].map(converted), 240);
  element.classList.add("timed");
  return element;
}
