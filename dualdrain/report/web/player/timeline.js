// The clock: the hyetograph as a slider, with play, steps, speed and the peak view.
//
// It keeps `minute` (null for the peaks) and `playing` in a store, and takes its span and curves from `setModels`.

import { clamp, countBelow, interpolate, largest } from "../core/arrays.js";
import { button, el, menu, onResize, signButton } from "../core/dom.js";
import { clock, measure } from "../core/format.js";
import { t } from "../core/words.js";

const WHOLE_RUN_S = 30;
const SPEEDS = [0.25, 0.5, 1, 2, 4];

function drawCurves(canvas, { time_min: minutes, rain_mm_h: rain, ponded_m3: ponded }, [start, end]) {
  const [width, height] = [2 * canvas.clientWidth, 2 * canvas.clientHeight];
  const context = Object.assign(canvas, { width, height }).getContext("2d");
  const px = (minute) => ((minute - start) / (end - start)) * width;
  function area(values, stepped) {
    const scale = (height - 6) / largest(values, 1e-9);
    context.beginPath();
    context.moveTo(px(minutes[0]), height + 4);
    minutes.forEach((minute, at) => {
      context.lineTo(px(minute), height - (values[at] || 0) * scale);
      if (stepped) context.lineTo(px(minutes[at + 1] ?? minute), height - (values[at] || 0) * scale);
    });
    context.lineTo(px(minutes.at(-1)), height + 4);
  }
  Object.assign(context, { fillStyle: "#b4c0cc", strokeStyle: "#2370b5", lineWidth: 3, lineJoin: "round" });
  area(rain, true);
  context.fill();
  area(ponded, false);
  context.stroke();
}

export function createTimeline(store) {
  let [model, span, speed, request] = [null, [0, 1], 1, 0];
  const seek = (minute) => store.set({ minute: clamp(minute, ...span), playing: false });

  function step(count) {
    const { minutes } = model;
    const now = store.state.minute ?? span[0];
    const next = count > 0 ? countBelow(minutes, now + 1e-3) - 1 : countBelow(minutes, now - 1e-3);
    seek(minutes[next + count] ?? (count > 0 ? span[1] : span[0]));
  }
  function togglePlay() {
    const { minute, playing } = store.state;
    const restart = !playing && (minute === null || minute >= span[1]);
    store.set({ playing: !playing, minute: restart ? span[0] : minute });
  }
  function togglePeak() {
    const { time_min: minutes, ponded_m3: ponded } = model.totals;
    if (store.state.minute === null) seek(minutes[ponded.indexOf(largest(ponded))]);
    else store.set({ minute: null, playing: false });
  }
  function advance(last) {
    request = requestAnimationFrame((now) => {
      const seconds = Math.min((now - (last ?? now)) / 1000, 0.5);
      const minute = Math.min(
        store.state.minute + (seconds * speed * (span[1] - span[0])) / WHOLE_RUN_S,
        span[1],
      );
      const playing = minute < span[1] && element.isConnected;
      if (playing) advance(now);
      store.set({ minute, playing });
    });
  }

  const play = signButton("play", "", t("player.play"), togglePlay);
  const peak = button("toggle.peak", t("player.peak"), togglePeak, { title: t("player.peak_hint") });
  const slider = el("input", {
    type: "range",
    step: "any",
    "aria-label": t("common.time"),
    oninput: () => seek(+slider.value),
  });
  const [curves, now, rainNow, pondedNow, ends] = [
    el("canvas"),
    el("output.clock"),
    el("b"),
    el("b"),
    el("span.end"),
  ];
  const speeds = menu(
    "speed",
    SPEEDS.map((each) => [each, `${each}×`]),
    speed,
    (chosen) => (speed = chosen),
  );
  speeds.setAttribute("aria-label", t("player.speed"));
  const readings = el(
    "div.readings",
    el("span.key", el("i.key-square", { style: "color: #b4c0cc" }), t("player.rain"), rainNow),
    el(
      "span.key",
      el("i.key-line", { style: "color: #2370b5" }),
      t(store.state.scenario?.dual.land ? "player.on_surface" : "player.ponded"),
      pondedNow,
    ),
    ends,
  );
  const element = el(
    "div.timeline",
    el(
      "div.transport",
      signButton("back", "", t("player.back"), () => step(-1)),
      play,
      signButton("forward", "", t("player.forward"), () => step(1)),
      now,
    ),
    el("div.track", el("div.curves", curves, slider), readings),
    el("div.transport.options", peak, speeds),
  );

  function showTime({ minute }) {
    if (!model) return;
    const { time_min: minutes, rain_mm_h: rain, ponded_m3: ponded } = model.totals;
    const isPeak = minute === null;
    now.textContent = isPeak ? t("player.maximum") : clock(minute);
    slider.value = minute ?? span[0];
    slider.setAttribute("aria-valuetext", now.textContent);
    peak.setAttribute("aria-pressed", isPeak);
    element.classList.toggle("at-peak", isPeak);
    rainNow.textContent = measure(
      isPeak ? largest(rain) : rain[Math.max(countBelow(minutes, minute + 1e-3) - 1, 0)],
      "mm_h",
    );
    pondedNow.textContent = measure(isPeak ? largest(ponded) : interpolate(minutes, ponded, minute), "m3");
  }
  store.watch(["minute"], showTime);
  store.watch(["playing"], ({ playing }) => {
    cancelAnimationFrame(request);
    play.classList.toggle("playing", Boolean(playing));
    play.title = play.ariaLabel = t(playing ? "player.pause" : "player.play");
    if (playing) advance();
  });
  onResize(curves, () => model && drawCurves(curves, model.totals, span));

  return {
    element,
    /** Show the first model's curves, over the time that any of them needs. */
    setModels(...models) {
      model = models[0];
      span = [
        Math.min(...models.map((each) => each.span[0])),
        Math.max(...models.map((each) => each.span[1])),
      ];
      [slider.min, slider.max, ends.textContent] = [...span, clock(span[1])];
      if (store.state.minute !== null) store.set({ minute: clamp(store.state.minute, ...span) });
      drawCurves(curves, model.totals, span);
      showTime(store.state);
    },
    /** Act on a key, unless it belongs to the control that has the focus. */
    onKey(event) {
      const isTaken = event.target.matches(
        `input:not([type=range]), select${event.key === " " ? ", button, summary" : ""}`,
      );
      if (isTaken || event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
      const actions = {
        " ": togglePlay,
        p: togglePeak,
        ArrowLeft: () => step(-1),
        ArrowRight: () => step(1),
      };
      Object.assign(actions, { Home: () => seek(span[0]), End: () => seek(span[1]) });
      if (!Object.hasOwn(actions, event.key)) return;
      event.preventDefault();
      actions[event.key]();
    },
  };
}
