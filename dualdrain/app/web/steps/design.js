// Asking for the cheapest improvements that meet a limit, and keeping them as a variant.

import { button, el, menu } from "../../../report/web/core/dom.js";
import { number } from "../../../report/web/core/format.js";
import { t } from "../../../report/web/core/words.js";
import { note } from "../../../report/web/widgets/layout.js";
import { act, goTo, outputAddress, setKey, store } from "../core/session.js";
import { addFiles, chooseButton } from "../core/uploads.js";
import { usable } from "../core/views.js";
import { faults } from "../widgets/faults.js";
import { collapsible, keyRow, row } from "../widgets/fields.js";
import { ending } from "../widgets/progress.js";
import { cannotStart, isCurrent } from "./run.js";

const RUNS_PER_STORM = 60;

function stormMenu(storms, chosen) {
  const options = [["", t("design.all_storms")], ...storms.map((name) => [name, name])];
  if (chosen.length > 1) options.push([chosen.join(", "), chosen.join(", ")]);
  const choose = (name) => setKey(["design", "storms"], name ? [name] : null);
  return row(t("design.storm"), menu("design.storms", options, chosen.join(", "), choose));
}

function improvementSwitches({ works }) {
  function option(kind) {
    const onchange = ({ target }) =>
      setKey(
        ["design", "works"],
        target.checked ? [...works, kind] : works.filter((other) => other !== kind),
      );
    const checked = works.includes(kind);
    return el(
      "label",
      el("input", { type: "checkbox", name: `design.${kind}`, checked, onchange }),
      t(`role.${kind}`),
    );
  }
  return el("div.row", el("span", t("design.works")), el("span.checks", ["inlets", "pipes"].map(option)));
}

function costs({ stated }) {
  const take = (files) => addFiles(files, "costs");
  return [
    note(stated.design?.costs ? t("design.costs", { name: stated.design.costs }) : t("design.placeholders")),
    el(
      "div.buttons",
      el("a.link", { href: "costs.toml", download: "costs.toml" }, t("design.template")),
      chooseButton("link", "costs", t("design.choose_costs"), take, { accept: ".toml" }),
    ),
  ];
}

function outcome({ study }) {
  const { met, trusted, works, cost, currency, edits } = study.outputs.design;
  const verdict = t(`design.${!met ? "missed" : works ? "met" : "needless"}`, {
    count: works,
    cost: `${number(cost)} ${currency}`.trim(),
  });
  const name = t("run.of_design");
  const keep = async () => (await setKey(["variants", name, "edits"], edits)) && store.set({ variant: name });
  return [
    faults(
      [
        verdict,
        works && !study.stated.design?.costs && t("design.placeholders"),
        !trusted && t("alternatives.failed_checks"),
      ].filter(Boolean),
      met && trusted ? "info" : "warning",
    ),
    el(
      "div.buttons",
      button("primary", t("design.see"), () => goTo("run", { shown: "design" }), { name: "see-design" }),
      edits.length > 0 && button("plain", t("design.keep"), keep, { name: "keep-design" }),
      ["design.csv", "design.dxf"].map((file) =>
        el("a.link", { href: outputAddress(`design/${file}`), download: file }, file),
      ),
    ),
  ];
}

export function designForm(state) {
  const { design, report } = state.study.settings;
  const storms = usable(state.rain)?.storms.map(({ name }) => name) ?? [];
  const start = button("plain", t("design.start"), () => act("design"), {
    name: "design",
    disabled: cannotStart(state),
  });
  return [
    note(t("design.lead")),
    keyRow(
      ["design", "max_depth_m"],
      design.max_spread_m || design.hazard.length ? null : report.depth_limit_m,
    ),
    storms.length > 1 && stormMenu(storms, design.storms),
    collapsible(
      "design",
      t("design.more"),
      improvementSwitches(design),
      keyRow(["design", "max_runs"], RUNS_PER_STORM * (design.storms.length || storms.length || 1)),
      costs(state.study),
    ),
    ending(state, "design"),
    isCurrent(state, "design") ? outcome(state) : el("div.buttons", start),
  ];
}
