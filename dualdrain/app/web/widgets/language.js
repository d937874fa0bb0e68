// The menus of languages and of units.

import { menu } from "../../../report/web/core/dom.js";
import { t } from "../../../report/web/core/words.js";
import { language, switchLanguage, units } from "../core/language.js";
import { setKey, store } from "../core/session.js";
import { labelled } from "./fields.js";

/** In a study it also sets the language of the report. */
export function languageMenu() {
  async function choose(wanted) {
    if (store.state.study?.stated) await setKey(["language"], wanted);
    switchLanguage(wanted);
  }
  return labelled(menu("language", store.state.start.languages, language(), choose), t("bench.language"));
}

export function unitsMenu() {
  const systems = ["SI", "US"].map((system) => [system, t(`bench.${system}`)]);
  const choose = (system) => setKey(["units"], system);
  return labelled(menu("units", systems, units(), choose), t("bench.units"));
}
