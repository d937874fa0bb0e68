// The pieces that sections are laid out with.

import { el } from "../core/dom.js";
import { t } from "../core/words.js";

export const block = (title, ...contents) => el("div.block", el("h3", title), contents);
export const pair = (...blocks) => el("div.pair", blocks);
export const lead = (...sentences) => el("p.lead", sentences.filter(Boolean).join(" "));
export const note = (text) => el("p.note", text);

export const modelName = ({ kind }) => t(`model.${kind}`);

/** Return the name of the run on side 0 or 1 of a comparison. */
export const sideName = (model, side) => `${"AB"[side]} · ${modelName(model)} · ${model.scenario.name}`;
