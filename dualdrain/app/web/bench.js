// An open study: its steps, the panel of the chosen one, and the map or figure beside it.
//
// A step has the `keys` of the state that it shows, and a `panel`. Beside that stands its map `scene`, its
// `figure` or its `report`. It may have a `badge`, take a map's `click`, and take dropped files in `drop`.

import { button, el, fill } from "../../report/web/core/dom.js";
import { t } from "../../report/web/core/words.js";
import { redraw } from "./core/redraw.js";
import { attempt, goTo, refresh, store, studyName, undo } from "./core/session.js";
import { acceptDrops } from "./core/uploads.js";
import { createStage } from "./map/stage.js";
import { openSource } from "./source.js";
import { alternatives } from "./steps/alternatives.js";
import { layers } from "./steps/layers.js";
import { problems } from "./steps/problems.js";
import { rain } from "./steps/rain.js";
import { run } from "./steps/run.js";
import { streets } from "./steps/streets.js";
import { faults } from "./widgets/faults.js";
import { languageMenu, unitsMenu } from "./widgets/language.js";
import { createProgress } from "./widgets/progress.js";
import { createReportFrame } from "./widgets/report.js";

const STEPS = { layers, problems, streets, rain, run, alternatives };
const NAMES = Object.keys(STEPS);

function masthead() {
  const [title, status] = [el("h1"), el("span.status", { role: "status" })];
  const back = button("plain", t("bench.undo"), undo, { name: "undo" });
  store.watch(["study"], ({ study }) => {
    fill(title, study.stated?.title || studyName);
    document.title = `${title.textContent} · dualdrain`;
    back.disabled = !study.can_undo;
  });
  store.watch(["saving", "sending", "loading", "unsaved"], ({ saving, sending, loading, unsaved }) => {
    const busy = Boolean(saving || sending || loading.length);
    fill(status, t(`bench.${busy ? "working" : unsaved ? "unsaved" : "saved"}`));
    status.classList.toggle("unsaved", Boolean(unsaved) && !busy);
    document.body.dataset.busy = busy;
  });
  return el(
    "header.top",
    el("div.title", el("a.kicker", { href: "./" }, `‹ ${t("bench.studies")}`), title),
    status,
    back,
    button("plain", "study.toml", openSource, { name: "open-source", title: t("source.hint") }),
    unitsMenu(),
    languageMenu(),
  );
}

function stepLinks(state) {
  return NAMES.map((name, at) => {
    const badge = state.study.stated && STEPS[name].badge?.(state);
    return el(
      "a",
      { href: `#${name}`, name: `step.${name}`, "aria-current": name === state.step && "step" },
      el("i", String(at + 1)),
      t(`step.${name}`),
      badge && el(`small.badge.${badge.tone}`, badge.text),
    );
  });
}

function panelOf(state) {
  if (!state.study.stated) {
    const editStudy = button("primary", t("bench.edit_study"), openSource, { name: "edit-study" });
    return [el("h2", t("bench.broken")), faults(state.study.problems), el("div.buttons", editStudy)];
  }
  const next = !STEPS[state.step].report && NAMES[NAMES.indexOf(state.step) + 1];
  const onward = () => button("primary", `${t(`step.${next}`)} →`, () => goTo(next), { name: "next" });
  return [STEPS[state.step].panel(state), next && el("footer.onward", el("span", t("bench.next")), onward())];
}

export function showBench() {
  const step = () => (store.state.study.stated ? STEPS[store.state.step] : { keys: [] });
  const followAddress = () =>
    store.set({ step: NAMES.find((name) => `#${name}` === location.hash) ?? NAMES[0] });
  followAddress();
  addEventListener("hashchange", followAddress);
  // The study may have been edited in another program.
  addEventListener("focus", () => attempt(refresh));
  acceptDrops((files) => (step().drop ?? layers.drop)(files));

  const links = el("nav.steps", { "aria-label": t("bench.steps") });
  const [panel, figure] = [el("div.panel", { tabindex: -1 }), el("div.figures-stage")];
  const [stage, report] = [createStage((...where) => step().click?.(...where)), createReportFrame()];
  const main = el("main", panel, stage.element, figure, report.element);
  document.body.append(el("div.bench", masthead(), links, createProgress(), main));

  function show(state) {
    const { scene, figure: figureOf, report: reportOf } = step();
    main.dataset.step = state.study.stated ? state.step : "";
    [stage.element.hidden, figure.hidden, report.element.hidden] = [!scene, !figureOf, !reportOf];
    redraw(panel, () => panelOf(state));
    redraw(figure, () => figureOf?.(state));
    if (scene) stage.show(state, scene(state));
    if (reportOf) report.show(reportOf(state));
  }
  store.watch(["step"], () => (panel.scrollTop = 0));
  store.watch(["step", "study"], show);
  for (const [name, { keys }] of Object.entries(STEPS)) {
    store.watch(keys, (state) => state.step === name && show(state));
  }
  store.watch(["step", "study", "reading", "layout", "rain"], (state) =>
    redraw(links, () => stepLinks(state)),
  );
}
