// The page's language: the one last chosen here, else the study's, else the browser's. Its units are the study's.

import { isUS, setFormat } from "../../../report/web/core/format.js";
import { setWords } from "../../../report/web/core/words.js";

export const language = () => document.documentElement.lang;
export const units = () => (isUS() ? "US" : "SI");

export function useLanguage({ words, quantities }, study = {}) {
  const chosen = localStorage.getItem("language") ?? study.language;
  const wanted = [chosen, navigator.language, navigator.language.slice(0, 2), "en"];
  document.documentElement.lang = wanted.find((code) => Object.hasOwn(words, code));
  setWords(words[language()]);
  setFormat({ units: study.units ?? "SI", quantities: quantities[study.units ?? "SI"] });
}

export function switchLanguage(wanted) {
  localStorage.setItem("language", wanted);
  location.reload();
}
