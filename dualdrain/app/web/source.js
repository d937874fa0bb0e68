// The study's own text, for the keys that no form has and for a study that cannot be read.

import { button, el, fill } from "../../report/web/core/dom.js";
import { t } from "../../report/web/core/words.js";
import { Refusal } from "./core/api.js";
import { attempt, isConflict, refresh, saving, send, store } from "./core/session.js";
import { faults } from "./widgets/faults.js";

export function openSource() {
  const { text, folder, problems } = store.state.study;
  const area = el("textarea", { name: "source", spellcheck: "false", "aria-label": "study.toml" }, text);
  const messages = el("div", { role: "alert" }, faults(problems));
  let was = text;
  async function save() {
    try {
      await saving(() => send("text", { text: area.value, was }));
      dialog.close();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const conflict = error.problems.some(isConflict) && (await attempt(refresh));
      fill(messages, faults(error.problems), conflict && otherText());
    }
  }
  /** Show the file as it is now beside what was typed, which the next Save then puts in its place. */
  function otherText() {
    was = store.state.study.text;
    fill(saveButton, t("source.replace"));
    const other = el(
      "textarea.other",
      { name: "other-source", readonly: true, "aria-label": t("source.other") },
      was,
    );
    return [el("p.note", t("source.other")), other];
  }
  const saveButton = button("primary", t("source.save"), save, { name: "save-source" });
  const dialog = el(
    "dialog.source",
    { onclose: () => dialog.remove(), "aria-label": "study.toml" },
    el("h2", "study.toml"),
    el("p.note", t("source.about", { folder }), " ", el("code", "dualdrain run study.toml --out out")),
    area,
    messages,
    el(
      "div.buttons",
      saveButton,
      button("plain", t("common.close"), () => dialog.close()),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
}
