// The first page: drop files, or open the demo or an earlier study.

import { button, el, fill } from "../../report/web/core/dom.js";
import { t } from "../../report/web/core/words.js";
import { get, post } from "./core/api.js";
import { language } from "./core/language.js";
import { attempt, store } from "./core/session.js";
import { acceptDrops, chooseButton, upload } from "./core/uploads.js";
import { faults } from "./widgets/faults.js";
import { languageMenu } from "./widgets/language.js";

const linkTo = (name) => `?study=${encodeURIComponent(name)}`;

let creating = false;
addEventListener("pageshow", () => (creating = false)); // the Back button may bring this page back as it was

async function create(source) {
  if (creating) return;
  creating = true;
  try {
    location.assign(linkTo(await post("studies", { ...source, language: language() })));
  } catch (error) {
    creating = false;
    throw error;
  }
}

/** Fill `section` with the studies, under what has just been `told`. */
async function listStudies(section, told) {
  const studies = await get("studies");
  const when = new Intl.DateTimeFormat(language(), { dateStyle: "medium", timeStyle: "short" });
  async function remove(name) {
    if (!confirm(t("home.confirm_delete", { name }))) return;
    const folder = await post(`studies/${encodeURIComponent(name)}/delete`);
    await listStudies(section, t("home.deleted", { name, folder }));
  }
  const item = ({ name, changed }) =>
    el(
      "li",
      el("a", { href: linkTo(name) }, el("b", name), el("small", when.format(changed * 1000))),
      button("link", t("home.delete"), () => attempt(() => remove(name)), {
        name: `delete.${name}`,
        "aria-label": `${t("home.delete")}: ${name}`,
      }),
    );
  const list = studies.length > 0 && [el("h4", t("home.earlier")), el("ul.studies", studies.map(item))];
  return fill(section, told && faults([told], "info"), list);
}

export async function showHome() {
  const { folder, limits } = store.state.start;
  const take = (files) => upload(files, (id) => create({ upload: id }));
  const status = el("p.sending", { role: "status" });
  store.watch(["sending"], ({ sending }) => fill(status, sending && t("home.sending", { name: sending })));
  acceptDrops(take);
  document.title = `dualdrain · ${t("bench.name")}`;
  const sizes = { packed: limits.packed_bytes / 1e6, unpacked: limits.unpacked_bytes / 1e6 };
  document.body.append(
    el(
      "main.home",
      el("header", el("p.kicker", `dualdrain · ${t("bench.name")}`), languageMenu()),
      el("h1", t("home.title")),
      el("p.lead", t("home.lead")),
      el(
        "section.drop",
        el("h2", t("home.drop")),
        el("p", t("home.kinds")),
        el(
          "div.buttons",
          chooseButton("primary", "choose-files", t("home.choose"), take),
          chooseButton("plain", "choose-folder", t("home.folder"), take, { webkitdirectory: true }),
        ),
        status,
      ),
      el(
        "p.demo",
        `${t("home.nothing")} `,
        button("link", t("home.demo"), () => attempt(create), { name: "demo" }),
      ),
      await listStudies(el("section.earlier", { "aria-live": "polite" })),
      el("p.note", t("home.kept", { folder, ...sizes })),
    ),
  );
}
