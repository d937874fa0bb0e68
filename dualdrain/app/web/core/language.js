// The page's language: the one last chosen here, else the study's, else the browser's.

import { setFormat } from "../../../report/web/core/format.js";
import { setWords } from "../../../report/web/core/words.js";

export const LANGUAGES = [
  ["en", "English"],
  ["es", "Español"],
];

export const language = () => document.documentElement.lang;

/** Return a problem with its `message` and its `where` in the page's language. */
export const translated = (problem) => ({ ...problem, ...problem.translations?.[language()] });

export function useLanguage({ words, quantities }, ofStudy) {
  const wanted = localStorage.getItem("language") ?? ofStudy ?? navigator.language.slice(0, 2);
  document.documentElement.lang = wanted in words ? wanted : "en";
  setWords(words[language()]);
  setFormat({ units: "SI", quantities, language: language() });
}

export function switchLanguage(wanted) {
  localStorage.setItem("language", wanted);
  location.reload();
}
