// Showing what went wrong.

import { el, fill, signButton } from "../../../report/web/core/dom.js";
import { t } from "../../../report/web/core/words.js";
import { store } from "../core/session.js";

const MOST = 8;

/** Return a box of problems, or of plain messages; or nothing if there are none. */
export function faults(problems = [], tone = "error") {
  function item(problem) {
    const { where, message } = typeof problem === "string" ? { message: problem } : problem;
    return el("li", where && el("b", `${where}: `), message);
  }
  const rest = problems.length > MOST && el("li", t("bench.more", { count: problems.length - MOST }));
  return problems.length > 0 && el(`ul.faults.${tone}`, problems.slice(0, MOST).map(item), rest);
}

/** Return the place where a refused request is shown. */
export function createAlert() {
  const element = el("div.alert", { role: "alert" });
  const close = () => store.set({ alert: null });
  addEventListener("keydown", ({ key }) => key === "Escape" && close());
  addEventListener("hashchange", close);
  store.watch(["alert"], ({ alert }) => {
    const tone = alert?.every(({ severity }) => severity === "warning") ? "warning" : "error";
    element.classList.toggle("warning", tone === "warning");
    fill(element, alert && [faults(alert, tone), signButton("close", "×", t("common.close"), close)]);
  });
  return element;
}
