// Opens the study that the address names, or else the first page.

import { FONT } from "../../report/web/map/labels.js";
import "./core/clicks.js";
import { get } from "./core/api.js";
import { units, useLanguage } from "./core/language.js";
import { attempt, refresh, store, studyName } from "./core/session.js";
import { followViews } from "./core/views.js";
import { showHome } from "./home.js";
import { showBench } from "./bench.js";
import { createAlert } from "./widgets/faults.js";

// A canvas does not wait for a font.
const [start] = await Promise.all([get("start"), document.fonts.load(`11px ${FONT}`)]);
store.set({ start });
useLanguage(start);
if (studyName) await attempt(refresh);

const { study } = store.state;
if (study) {
  useLanguage(start, { language: study.stated?.language, units: study.settings?.units });
  // Its units may change by the menu, by Undo or in its text.
  store.watch(["study"], ({ study: { settings } }) => {
    if (settings && (settings.units ?? "SI") !== units()) location.reload();
  });
  followViews();
  showBench();
} else await showHome();
document.body.append(createAlert());
