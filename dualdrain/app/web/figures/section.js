// A street's cross-section, with water at the depth that counts as a flood.

import { largest } from "../../../report/web/core/arrays.js";
import { measure, plain } from "../../../report/web/core/format.js";
import { t } from "../../../report/web/core/words.js";
import { dimension, svg } from "./svg.js";

const [WIDTH, HEIGHT, MARGIN, FLOOR, RISE] = [860, 190, 34, 140, 80];

export function sectionFigure(name, { keys, outline: [stations, heights] }, depth) {
  const across = (WIDTH - 2 * MARGIN) / stations.at(-1);
  const up = RISE / Math.max(largest(heights), depth);
  const [px, py] = [(station) => MARGIN + station * across, (height) => FLOOR - height * up];
  const line = stations.map((station, at) => `${px(station)} ${py(heights[at])}`).join("L");
  const [left, right] = [px(0), px(stations.at(-1))];
  const walk = keys.shape === "surveyed" ? 0 : keys.sidewalk_m;
  const spans = [
    [0, walk],
    [walk, stations.at(-1) - walk],
    [stations.at(-1) - walk, stations.at(-1)],
  ].filter(([from, to]) => to > from);
  const caption = t("streets.caption", { depth: measure(depth, "m"), times: plain(up / across, 2) });
  return svg(
    "svg",
    { class: "drawn", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `${name}. ${caption}` },
    svg("path", { class: "water", d: `M${left} ${py(depth)}H${right}V${FLOOR}H${left}Z` }),
    svg("path", { class: "earth", d: `M${line}V${FLOOR + 22}H${left}Z` }),
    svg("path", {
      class: "wall",
      d: `M${left - 18} 36h18V${FLOOR + 22}h-18ZM${right} 36h18V${FLOOR + 22}h-18Z`,
    }),
    svg("path", { class: "surface", d: `M${line}` }),
    spans.map(([from, to]) => dimension(px(from), px(to), 24, measure(to - from, "m"))),
    svg("text", { x: WIDTH / 2, y: HEIGHT - 6, "text-anchor": "middle" }, caption),
  );
}
