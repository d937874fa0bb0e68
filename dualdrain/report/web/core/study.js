// The study that the page carries. A scenario is unpacked when it is first wanted.

import { unpack } from "./unpack.js";

const KEPT_SCENARIOS = 4;

const bundle = (name) => unpack(document.querySelector(`script[data-bundle="${name}"]`).textContent);

export async function openStudy() {
  const study = await bundle("study");
  // JSON has only null for a missing number, and arithmetic would take that for zero.
  for (const figures of study.scenarios.flatMap(({ summary }) => Object.values(summary))) {
    for (const key of Object.keys(figures)) figures[key] ??= NaN;
  }
  const networks = [];
  const kept = new Map();

  async function unpackScenario(index) {
    const entry = study.scenarios[index];
    networks[entry.network] ??= bundle(`network-${entry.network}`);
    const [network, results] = await Promise.all([networks[entry.network], bundle(`scenario-${index}`)]);
    const scenario = { ...entry, ...results, index, network };
    for (const kind of ["dual", "traditional"]) {
      const own = { kind, network, scenario, summary: entry.summary[kind] };
      if (scenario[kind]) Object.assign(scenario[kind], own, { diverged: entry.diverged.includes(kind) });
    }
    return scenario;
  }

  /** Return a scenario with its network and the results of each model, `dual` and `traditional`. */
  study.load = (index) => {
    const scenario = kept.get(index) ?? unpackScenario(index);
    kept.delete(index);
    kept.set(index, scenario);
    if (kept.size > KEPT_SCENARIOS) kept.delete(kept.keys().next().value);
    return scenario;
  };
  return study;
}

/** Return the number of the base case that a variant's scenario is compared with, or -1 if it has none. */
export const baseOf = ({ scenarios }, { variant, storm }) =>
  variant ? scenarios.findIndex((other) => !other.variant && other.storm === storm) : -1;

/** Return the models that a scenario has results in. */
export const modelsOf = ({ dual, traditional }) =>
  [dual, traditional].filter((model) => model && !model.diverged);

/** Whether a model lets its overflow vanish, so that its ponds and depths say nothing of it. */
export const throwsAway = ({ summary }) => summary.lost_m3 > 0;
