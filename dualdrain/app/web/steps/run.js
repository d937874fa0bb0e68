// Step 5: download the models, or run them and read the report.

import { button, el, menu } from "../../../report/web/core/dom.js";
import { t } from "../../../report/web/core/words.js";
import { post } from "../core/api.js";
import { act, address, attempt, goTo, outputAddress, store } from "../core/session.js";
import { errorsOf, hasRain, usable } from "../core/views.js";
import { ending, isRunning } from "../widgets/progress.js";

export const isCurrent = ({ study }, kind) => study.outputs[kind]?.keys[kind] === study.keys[kind];

/** Return what stands in the way of a run, as a link to the step that corrects it; or nothing. */
export function obstacle(state) {
  const errors = errorsOf(state).length;
  const link = (text, step) => button("link.obstacle", text, () => goTo(step), { name: "obstacle" });
  if (errors) return link(t("run.errors", { count: errors }), "problems");
  return state.rain && state.drawing && !hasRain(state) && link(t("run.no_rain"), "rain");
}

export const cannotStart = (state) => Boolean(obstacle(state)) || isRunning(state);

export const start = async () => (await act("run")) && store.set({ shown: "run" });

const FORMATS = ["pdf", "docx", "xlsx", "dxf", "gpkg", "xml"];

/** Have a file written, with `flag` set meanwhile, and save it. */
async function download(flag, request, body) {
  store.set({ [flag]: true, alert: null });
  await attempt(async () =>
    el("a", { href: address(`files/${await post(address(request), body)}`), download: "" }).click(),
  );
  store.set({ [flag]: false });
}

const downloadModels = () => download("building", "models");

function exportControls(state, kind) {
  const format = state.exportFormat ?? FORMATS[0];
  const options = FORMATS.map((name) => [name, t(`run.format_${name}`)]);
  const choice = menu("export.format", options, format, (exportFormat) => store.set({ exportFormat }));
  choice.setAttribute("aria-label", t("run.export"));
  const save = () => download("exporting", "export", { kind, format: `.${format}` });
  return el(
    "span.buttons",
    choice,
    button("plain", t(state.exporting ? "run.exporting" : "run.export"), save, {
      name: "export",
      disabled: Boolean(state.exporting) || isRunning(state),
    }),
  );
}

const shownKind = ({ study, shown }) => (shown === "design" && study.outputs.design ? "design" : "run");

function panel(state) {
  const [{ outputs }, kind] = [state.study, shownKind(state)];
  const file = (name) => el("a.link", { href: outputAddress(`${kind}/${name}`), download: name }, name);
  const choice = (name) =>
    button("toggle", t(`run.of_${name}`), () => store.set({ shown: name }), {
      name: `of.${name}`,
      "aria-pressed": String(kind === name),
    });
  const isDue = !isCurrent(state, "run");
  return [
    el(
      "div.toolbar",
      button(isDue ? "primary" : "plain", t(outputs.run ? "run.again" : "run.start"), start, {
        name: "run",
        disabled: cannotStart(state),
      }),
      button("plain", t(state.building ? "run.building" : "run.models"), downloadModels, {
        name: "models",
        disabled: state.building || errorsOf(state).length > 0,
      }),
      obstacle(state),
      outputs.design && el("span.buttons", ["run", "design"].map(choice)),
      outputs[kind] &&
        !isCurrent(state, kind) &&
        !isRunning(state) &&
        el("span.badge.warning", t("run.stale")),
      outputs[kind] &&
        el("span.files", t("run.save"), ["report.html", "summary.csv", "network.gpkg"].map(file)),
      outputs[kind] && exportControls(state, kind),
      outputs.run &&
        button(isDue ? "plain" : "primary", `${t("step.alternatives")} →`, () => goTo("alternatives"), {
          name: "next",
        }),
    ),
    ending(state, "run"),
  ];
}

function report(state) {
  const [kind, { study }] = [shownKind(state), state];
  const made = study.outputs[kind]?.made;
  const storms = usable(state.rain)?.storms.map(({ name }) => name) ?? [];
  return {
    address: made && outputAddress(`${kind}/report.html?made=${made}`),
    otherwise: el(
      "div.waiting",
      el("h2", t(isRunning(state) ? "run.running" : obstacle(state) ? "run.not_yet" : "run.ready")),
      el("p", t("run.about")),
      storms.length > 0 &&
        el("p", t("run.storms", { count: storms.length, list: storms.slice(0, 8).join(", ") })),
      !cannotStart(state) && el("p", button("primary", t("run.start"), start, { name: "run-now" })),
    ),
  };
}

function badge(state) {
  if (!state.study.outputs.run) return null;
  return isCurrent(state, "run")
    ? { tone: "good", text: t("run.done") }
    : { tone: "info", text: t("run.outdated") };
}

export const run = {
  keys: ["phase", "reading", "layout", "rain", "building", "exporting", "exportFormat", "shown"],
  panel,
  report,
  badge,
};
