// The main map, with its controls, its clock and its panels.

import { button, el, fill } from "../core/dom.js";
import { placeOf } from "../core/features.js";
import { t } from "../core/words.js";
import { createCamera } from "../map/camera.js";
import { frameOf } from "../map/frame.js";
import { pinHead } from "../map/labels.js";
import { ramp, symbolKeys } from "../map/legend.js";
import { createMap } from "../map/map.js";
import { colourScale } from "../map/palette.js";
import { pick, pickBuilding } from "../map/pick.js";
import { modelName } from "../widgets/layout.js";
import { LAYERS, createLayerSwitches, createStyleControls } from "./controls.js";
import { featureDetails } from "./details.js";
import { longSection } from "./profile.js";
import { findRoute } from "./route.js";
import { createSearch } from "./search.js";
import { createTimeline } from "./timeline.js";
import { worstList, worstPlaces } from "./worst.js";

// With more inlets than this, they would hide the water when the whole town is in view.
const FEW_INLETS = 400;

function firstLayers({ network: { inlets, gutters }, observed }) {
  const fewInlets = inlets.id.length > 0 && inlets.id.length < FEW_INLETS;
  const hasStreets = gutters.id.length > 0;
  return { inlets: fewInlets, observed: Boolean(observed), pipes: !hasStreets, arrows: hasStreets };
}

function highlightsOf({ scenario, selection, picked, route, traced }) {
  const { network } = scenario;
  const along = (table, rows) => ({ shapes: network[table].shapes, rows });
  const chosen = (feature) =>
    network[feature.table]?.shapes ? along(feature.table, [feature.row]) : placeOf(scenario.dual, feature);
  return [
    ...(selection ? [chosen(selection)] : []),
    ...(picked ?? []),
    ...(traced ? [traced] : []),
    ...(route
      ? ["pipes", "gutters"].map((table) =>
          along(
            table,
            route[table].map(({ row }) => row),
          ),
        )
      : []),
  ];
}

/** Follow `scenario` and `limit` in the store, and keep the rest of the map's state there. */
export function createPlayer(study, store) {
  const { state } = store;
  const layers = firstLayers(state.scenario);
  // `picked` holds the ends of a long section while they are being chosen.
  store.set({
    minute: null,
    playing: false,
    mode: "depth",
    label: "",
    layers,
    selection: null,
    picked: null,
    route: null,
  });
  const camera = createCamera(state.scenario.network.bounds);
  const map = createMap(camera, { onClick, eager: true });
  const timeline = createTimeline(store);
  const [side, legend, profile, prompt] = [
    el("aside.side"),
    el("div.legend"),
    el("div.profile"),
    el("p.prompt", { role: "status" }),
  ];
  let [places, details, section] = [[], null, null];

  /** Bring a feature, or a bare place, into view. */
  function show(target) {
    const switchedOn = LAYERS.includes(target.table) && { [target.table]: true };
    store.set({
      traced: null,
      selection: target.table ? target : null,
      layers: { ...state.layers, ...switchedOn },
    });
    camera.visit(target.table ? placeOf(state.scenario.dual, target) : target);
    map.element.scrollIntoView({ block: "nearest" });
    revealDetails();
  }

  /** On a narrow screen the panel lies under the map. */
  function revealDetails() {
    if (state.selection && side.offsetWidth > element.offsetWidth / 2)
      side.scrollIntoView({ block: "nearest" });
  }

  function onClick(place, view) {
    if (state.picked) return pickEnd(place);
    const isHit = ({ x, y, radius }) => Math.hypot(x - view.px(place.x), y - view.py(place.y)) < radius;
    const pinned = places.find((each) => isHit(pinHead(view, each)));
    const { network } = state.scenario;
    store.set({
      selection:
        pinned?.feature ??
        pickBuilding(state.scenario.dual, place) ??
        pick(network, state.layers, place, view),
    });
    return revealDetails();
  }

  function pickEnd(place) {
    const picked = [...state.picked, place];
    if (picked.length < 2) return store.set({ picked });
    const route = findRoute(state.scenario.network, picked);
    store.set({ picked: route ? null : [], route });
    return route ? profile.scrollIntoView({ block: "nearest" }) : fill(prompt, t("profile.no_route"));
  }

  const startSection = () =>
    store.set({ picked: state.picked ? null : [], route: null, layers: { ...state.layers, pipes: true } });
  const sectionButton = button("toggle", t("profile.button"), startSection, { name: "long-section" });

  let shown = state.scenario;
  store.watch(["scenario"], ({ scenario }) => {
    // A row's number means the same thing only in the same network, and a pond's only in the same storm.
    const isSame = scenario.network === shown.network;
    shown = scenario;
    places = worstPlaces(scenario.dual);
    const selection =
      isSame && !["ponds", "buildings"].includes(state.selection?.table) ? state.selection : null;
    store.set({ selection, traced: null, route: isSame ? state.route : null });
    timeline.setModels(scenario.dual);
    const pins = places.map(({ x, y }, index) => ({ x, y, text: `${index + 1}` }));
    map.show({ network: scenario.network, observed: scenario.observed, pins });
  });
  store.watch(["scenario", "mode", "limit", "layers", "label"], ({ scenario, mode, limit, label }) => {
    const scale = colourScale(mode, { model: scenario.dual, limit });
    map.show({ scale, limit, label, layers: state.layers });
    fill(
      legend,
      ramp(scale),
      symbolKeys(state),
      el("span.legend-run", `${modelName(scenario.dual)} · ${scenario.name}`),
    );
  });
  store.watch(["scenario", "selection", "limit"], ({ scenario, selection, limit }) => {
    details =
      selection &&
      featureDetails(study, scenario.dual, selection, { limit, close: () => store.set({ selection: null }) });
    details?.mark(state.minute);
    fill(side, details?.contents ?? worstList(scenario.dual, places, show)).scrollTop = 0;
  });
  store.watch(["scenario", "route"], ({ scenario, route }) => {
    section = route && longSection(scenario.dual, route, () => store.set({ route: null }));
    section?.show(frameOf(scenario.dual, state.minute));
    fill(profile, section?.contents);
  });
  store.watch(["scenario", "selection", "picked", "route", "traced"], ({ picked }) => {
    map.show({ highlights: highlightsOf(state) });
    sectionButton.setAttribute("aria-pressed", Boolean(picked));
    fill(prompt, picked && t(picked.length ? "profile.pick_end" : "profile.pick_start"));
  });
  store.watch(["scenario", "minute"], ({ scenario, minute }) => {
    const frame = frameOf(scenario.dual, minute);
    map.show({ frame });
    details?.mark(minute);
    section?.show(frame);
  });

  map.element.append(sectionButton, prompt);
  const element = el(
    "section.player",
    { id: "map" },
    el(
      "div.toolbar",
      createSearch(store, show),
      el("div.choices", createStyleControls(store), createLayerSwitches(store)),
    ),
    el("div.stage", map.element, legend, timeline.element),
    side,
    profile,
  );
  addEventListener("keydown", (event) => {
    // With nothing focused the keys serve the map only while it is on the screen; otherwise they scroll.
    const inView = event.target === document.body && element.getBoundingClientRect().bottom > innerHeight / 2;
    if (!inView && !element.contains(event.target)) return;
    if (event.key === "Escape") store.set({ selection: null, picked: null });
    else timeline.onKey(event);
  });
  return { element, show };
}
