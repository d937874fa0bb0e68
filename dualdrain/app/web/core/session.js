// The open study. Every change goes to its study.toml at once, and the page shows what comes back.

import { createStore } from "../../../report/web/core/store.js";
import { Refusal, get, post } from "./api.js";
import { asTyped } from "./values.js";

const POLL_MS = 400;

export const studyName = new URLSearchParams(location.search).get("study");
export const store = createStore({ hidden: new Set(), loading: [], saving: 0 });

export const address = (path) => `studies/${encodeURIComponent(studyName)}/${path}`;
export const outputAddress = (path) => address(`files/workbench-out/${path}`);

/** Do `work` and say whether it was done. A refusal is shown on the page. */
export async function attempt(work) {
  try {
    await work();
    return true;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    store.set({ alert: error.problems });
    return false;
  }
}

let polling = false;

async function followTask() {
  polling = true;
  await attempt(async () => {
    while (store.state.task?.state === "running") {
      await new Promise((resume) => setTimeout(resume, POLL_MS));
      const task = await get(address("task"));
      if (task?.state === "running") store.set({ task });
      else await refresh();
    }
  });
  polling = false;
}

function accept({ task, ...study }) {
  const same = JSON.stringify(study) === JSON.stringify(store.state.study);
  const hasEnded = store.state.task?.state === "running" && task?.state !== "running";
  store.set({ task, phase: task && `${task.kind} ${task.state}`, ...(same ? {} : { study }) });
  if (hasEnded && store.state.alert?.some(({ kind }) => kind === "running")) store.set({ alert: null });
  if (!polling) followTask();
}

let queue = Promise.resolve();

/** Requests take turns, so that each starts from the answer to the one before. */
function inTurn(request) {
  const turn = queue.then(async () => accept(await request()));
  queue = turn.catch(() => {});
  return turn;
}

export const refresh = () => inTurn(() => get(address("state")));

/** Do `work`, which saves something. If it throws, the header says so until something else is saved. */
export async function saving(work) {
  store.set({ saving: store.state.saving + 1, alert: null });
  let unsaved = true;
  try {
    await work();
    unsaved = false;
  } finally {
    store.set({ saving: store.state.saving - 1, unsaved });
  }
}

/** Ask for something that changes the study, and throw if it is refused. `body` may be a function. */
export const send = (path, body) =>
  inTurn(() => post(address(path), typeof body === "function" ? body() : body));

const pending = new Set();

/** Start or stop a task. Asking again before the answer comes does nothing. */
export async function act(path) {
  if (pending.has(path)) return false;
  pending.add(path);
  store.set({ alert: null });
  return attempt(() => send(path)).finally(() => pending.delete(path));
}

export const undo = () => attempt(() => saving(() => send("undo")));

/** Say why what was typed is not saved. */
export function refuse(message) {
  store.set({ alert: [message], unsaved: true });
  return false;
}

/** Make `changes`, each a key's parts and its value; null removes it. A function gets the study's own keys. */
export async function change(changes) {
  function body() {
    const { stated, text } = store.state.study;
    return typeof changes === "function" ? { changes: changes(stated), was: text } : { changes };
  }
  if (await attempt(() => saving(() => send("changes", body)))) return true;
  const { alert, study } = store.state;
  store.set({ alert: alert?.map(asTyped) });
  if (alert?.some(isConflict)) await attempt(refresh);
  // A menu or a tick goes back to what is saved. A field keeps its text, to be corrected.
  else if (document.activeElement.type !== "text") store.set({ study: { ...study } });
  return false;
}

export const isConflict = ({ kind }) => kind === "changed-elsewhere";

export const setKey = (key, value) => change([[key, value]]);

/** Return the value at a key's parts. */
export const valueAt = (tables, key) => key.reduce((table, part) => table?.[part], tables);

export const listOf = (value) => [value ?? []].flat();

export function goTo(step, changes = {}) {
  store.set({ ...changes, step });
  location.hash = step;
}
