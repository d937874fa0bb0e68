// Getting files from the user to the workbench: by dropping them or by choosing them.

import { button, el } from "../../../report/web/core/dom.js";
import { t } from "../../../report/web/core/words.js";
import { Refusal, post, put } from "./api.js";
import { address, attempt, refresh, saving, store } from "./session.js";

const MOST_NAMED = 6;

/** Return `{ name, file }` for a dropped file, or for all that a dropped folder holds. */
async function filesUnder(entry) {
  if (entry.isFile) {
    return [{ name: entry.fullPath.slice(1), file: await new Promise((done) => entry.file(done)) }];
  }
  const [reader, entries] = [entry.createReader(), []];
  for (let batch; (batch = await new Promise((done) => reader.readEntries(done))).length; ) {
    entries.push(...batch);
  }
  const wanted = entries.filter(({ name }) => name !== "workbench-out" && !name.startsWith("."));
  return (await Promise.all(wanted.map(filesUnder))).flat();
}

const named = (file) => ({ name: file.webkitRelativePath || file.name, file });

/** Send `files`, then call `use` with the upload's name. */
export async function upload(files, use) {
  if (!files.length) return;
  if (store.state.sending) return store.set({ alert: [t("home.wait", { name: files[0].name })] });
  store.set({ alert: null, sending: files[0].name });
  await attempt(async () => {
    const { packed_bytes: most, members } = store.state.start.limits;
    if (files.length > members || files.reduce((sum, { file }) => sum + file.size, 0) > most) {
      throw new Refusal(t("home.too_large", { size: most / 1e6, count: members }));
    }
    const id = crypto.randomUUID().replaceAll("-", "");
    for (const { name, file } of files) {
      store.set({ sending: name });
      await put(`uploads/${id}?name=${encodeURIComponent(name)}`, file);
    }
    await use(id);
  });
  store.set({ sending: null });
}

/** Put `files` in the open study, for a `use`: "inputs", "rain" or "costs". Tell of any that go unused. */
export function addFiles(files, use) {
  return upload(files, async (id) => {
    let added;
    await saving(async () => (added = await post(address("files"), { upload: id, use })));
    const idle = store.state.study.unused ?? [];
    await refresh();
    const { unused = [], spare_rain: spare = [], stated } = store.state.study;
    const names = unused.filter((name) => added.files.includes(name) || !idle.includes(name));
    const others = [...names.filter((name) => !spare.includes(name)), ...added.left_out];
    const told = names
      .filter((name) => spare.includes(name))
      .map((name) => t("rain.one_file", { name, used: stated.rain?.file ?? t("rain.no_file") }));
    if (others.length) told.push(unusedNotice(others));
    if (told.length) store.set({ alert: told.map((message) => ({ severity: "warning", message })) });
  });
}

export function unusedNotice(names) {
  const rest = names.length > MOST_NAMED ? [t("bench.more", { count: names.length - MOST_NAMED })] : [];
  return t("layers.unused", { list: [...names.slice(0, MOST_NAMED), ...rest].join(", ") });
}

/** Call `take` with the files that are dropped anywhere on the page. */
export function acceptDrops(take) {
  const mark = (on) => document.body.classList.toggle("dropping", on);
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    mark(true);
  });
  addEventListener("dragleave", (event) => event.relatedTarget || mark(false));
  addEventListener("drop", async (event) => {
    const items = [...event.dataTransfer.items].filter(({ kind }) => kind === "file");
    if (!items.length) return;
    event.preventDefault();
    mark(false);
    const found = items.map((item) => {
      const entry = item.webkitGetAsEntry();
      return entry ? filesUnder(entry) : named(item.getAsFile());
    });
    take((await Promise.all(found)).flat());
  });
}

/** Return a button that opens the file dialog. `options` are those of a file input. */
export function chooseButton(style, name, label, take, options = { multiple: true }) {
  const input = el("input", { type: "file", ...options, onchange: () => take([...input.files].map(named)) });
  function open() {
    input.value = "";
    input.click();
  }
  return button(style, label, open, { name });
}
