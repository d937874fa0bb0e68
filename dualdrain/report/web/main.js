// Puts the page together.

import { button, el, field, fill, menu, resizeAll } from "./core/dom.js";
import { setFormat } from "./core/format.js";
import { createStore } from "./core/store.js";
import { openStudy } from "./core/study.js";
import { setWords, t } from "./core/words.js";
import { FONT } from "./map/labels.js";
import { createPlayer } from "./player/player.js";
import { audit, failures } from "./sections/audit.js";
import { comparison } from "./sections/comparison.js";
import { design } from "./sections/design.js";
import { discharge } from "./sections/discharge.js";
import { ensemble } from "./sections/ensemble.js";
import { hazard } from "./sections/hazard.js";
import { headline } from "./sections/headline.js";
import { land } from "./sections/land.js";
import { observed } from "./sections/observed.js";
import { overflow } from "./sections/overflow.js";
import { scenarios } from "./sections/scenarios.js";
import { sewer } from "./sections/sewer.js";
import { variants } from "./sections/variants.js";
import { works } from "./sections/works.js";

// Each returns what its section holds for one scenario, or nothing if it has nothing to say.
const SECTIONS = {
  design,
  variants,
  ensemble,
  land,
  hazard,
  overflow,
  sewer,
  works,
  discharge,
  comparison,
  observed,
  scenarios,
  audit,
};

// Those that tell of the chosen scenario's results alone.
const OF_ONE_SCENARIO = ["ensemble", "land", "hazard", "overflow", "sewer", "works", "observed"];

function section(name, contents, scenario) {
  const of = OF_ONE_SCENARIO.includes(name) && [" ", el("small", `${t("common.scenario")} ${scenario.name}`)];
  return el("section.chapter", { id: name }, el("h2", t(`section.${name}`), of), contents);
}

function prepareForPrint() {
  let opened = [];
  addEventListener("beforeprint", () => {
    opened = [...document.querySelectorAll("details:not([open])")];
    for (const details of opened) details.open = true;
    // A menu cuts a long name short, so its choice is printed as text.
    for (const select of document.querySelectorAll("select")) {
      select.after(el("span.printed-choice", select.selectedOptions[0]?.text));
    }
    document.body.classList.add("printing");
    resizeAll();
  });
  addEventListener("afterprint", () => {
    for (const details of opened) details.open = false;
    for (const choice of document.querySelectorAll(".printed-choice")) choice.remove();
    document.body.classList.remove("printing");
  });
}

/** Return the number of the scenario with the most water on its streets, in the base case if there is one. */
function wettest({ scenarios: entries }) {
  const score = ({ variant, summary }) =>
    (summary.dual.ponded_peak_m3 || 0) + (variant === entries[0].variant ? 1e12 : 0);
  return entries.indexOf(entries.reduce((most, entry) => (score(entry) > score(most) ? entry : most)));
}

async function showResults(study, main) {
  const store = createStore({
    scenario: await study.load(wettest(study)),
    limit: study.limits.depth_limit_m,
  });
  const player = createPlayer(study, store);
  let wanted;
  async function choose(index) {
    wanted = index;
    const scenario = await study.load(index);
    if (wanted === index) store.set({ scenario });
  }
  const [chooser, links, top, chapters] = [el("div.chooser"), el("nav"), el("section.headline"), el("div")];
  const names = study.scenarios.map(({ name }, index) => [index, name]);
  const scenarioMenu = menu("scenario", names, 0, choose);
  document.querySelector(".masthead").append(fill(chooser, field(t("common.scenario"), scenarioMenu)), links);
  chooser.hidden = names.length === 1 && names[0][1] === document.querySelector("h1").textContent;
  fill(main, failures(study), top, player.element, chapters);

  store.watch(["scenario"], async ({ scenario }) => {
    const page = { study, store, scenario, choose, show: player.show };
    scenarioMenu.selectedIndex = scenario.index;
    delete document.body.dataset.ready;
    const { diverged } = scenario.dual;
    fill(top, headline(page));
    player.element.hidden = diverged;
    // The map is painted before the rest is built.
    await new Promise((resume) => setTimeout(resume));
    const built = await Promise.all(
      Object.entries(SECTIONS)
        .filter(([name]) => !(diverged && OF_ONE_SCENARIO.includes(name)))
        .map(async ([name, build]) => [name, await build(page)]),
    );
    if (scenario !== store.state.scenario) return;
    const sections = built
      .filter(([, contents]) => contents)
      .map(([name, contents]) => section(name, contents, scenario));
    fill(chapters, sections);
    fill(
      links,
      sections.map((each) => button("link", t(`nav.${each.id}`), () => each.scrollIntoView())),
    );
    document.body.dataset.ready = scenario.name;
  });
}

// A canvas does not wait for a font.
const [study] = await Promise.all([openStudy(), document.fonts.load(`11px ${FONT}`)]);
const main = document.querySelector("main");
setWords(study.words);
setFormat(study);
prepareForPrint();
if (study.scenarios.length) await showResults(study, main);
else fill(main, failures(study), section("audit", audit({ study })));
