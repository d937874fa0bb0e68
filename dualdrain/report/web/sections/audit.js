// What a reviewer needs: the run's checks of itself, and every problem, assumption, setting and version.

import { button, el } from "../core/dom.js";
import { number } from "../core/format.js";
import { t } from "../core/words.js";
import { block, lead, note } from "../widgets/layout.js";
import { findings } from "./checks.js";

const SEVERITIES = ["error", "warning", "assumption"];
const SHOWN_AT_FIRST = 2;
const LISTED_AT_ONCE = 200;

/** Return the scenarios that have no results, with why; or nothing. */
export function failures(study) {
  const item = ([name, reason]) => el("li.fault", el("b", `${name}: `), reason);
  const title = el("strong", t("checks.failures", { count: number(study.failures.length) }));
  return (
    study.failures.length > 0 &&
    el("div.run-checks.failed", title, el("ul.findings", study.failures.map(item)))
  );
}

/** Return the problems of one severity. Where many are of one kind, all but the first few are collapsed. */
function problemList(problems, severity, show) {
  const kinds = new Map();
  problems.kind.forEach((kind, row) => {
    if (problems.severity[row] !== severity) return;
    if (!kinds.has(kind)) kinds.set(kind, []);
    kinds.get(kind).push(row);
  });
  function item(row) {
    const place = { x: problems.x[row], y: problems.y[row] };
    const link =
      show && Number.isFinite(place.x) && button("link.hint", t("audit.on_map"), () => show(place));
    return el("li", problems.message[row], " ", el("small", problems.origin[row]), " ", link);
  }
  function collapsed(rows) {
    const [listed, rest] = [rows.slice(0, LISTED_AT_ONCE), rows.slice(LISTED_AT_ONCE)];
    const list = el("ul.problems", listed.map(item));
    const ontoggle = () => rest.length && list.append(collapsed(rest.splice(0)));
    return el(
      "li",
      el("details", { ontoggle }, el("summary", t("audit.alike", { count: number(rows.length) })), list),
    );
  }
  const group = (rows) =>
    rows.length > SHOWN_AT_FIRST + 1
      ? [rows.slice(0, SHOWN_AT_FIRST).map(item), collapsed(rows.slice(SHOWN_AT_FIRST))]
      : rows.map(item);
  return kinds.size > 0 && block(t(`audit.${severity}`), el("ul.problems", [...kinds.values()].map(group)));
}

function pairs(name, entries) {
  return el(
    "dl.settings",
    { "data-list": name },
    entries.map(([key, value]) => el("div", el("dt", key), el("dd", value))),
  );
}

export function audit(page) {
  const { study, scenario, show } = page;
  return [
    lead(t("audit.lead")),
    scenario &&
      block(
        t("audit.checks"),
        findings(page, "fault", "note", "mended") || el("p.empty", t("audit.no_findings")),
        note(t("audit.rule")),
      ),
    SEVERITIES.map((severity) => problemList(study.problems, severity, show)),
    block(t("audit.settings"), pairs("settings", study.settings)),
    block(t("audit.versions"), pairs("versions", study.versions)),
  ];
}
