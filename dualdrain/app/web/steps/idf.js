// The form for an IDF curve. Its terms make sense only together, so it is saved as a whole.

import { button, el, menu } from "../../../report/web/core/dom.js";
import { plain, unit } from "../../../report/web/core/format.js";
import { t } from "../../../report/web/core/words.js";
import { note } from "../../../report/web/widgets/layout.js";
import { change, refuse, store } from "../core/session.js";
import { openSource } from "../source.js";
import { readNumber, readNumbers } from "../core/values.js";
import { keyMenu, row } from "../widgets/fields.js";

const TERMS = { formula: ["k", "m", "n", "b", "e"], temez: ["daily_mm", "ratio"] };
const DEFAULTS = { m: 0, n: 1, b: 0, e: 1, step_min: 5 };
const LISTS = ["return_periods", "durations_min"];
const SHAPES = ["chicago", "uniform", "triangular", "double-triangle", "sifalda"];
const EXAMPLE = { kind: "formula", m: "0.3", n: "0.52", return_periods: "10", durations_min: "60" };

// These terms are in the unit of rain, which is mm in the study.
const sizeOf = (key) => (["k", "daily_mm"].includes(key) ? unit("rain").size : 1);
const textOf = (key, value) => (typeof value === "number" ? plain(value / sizeOf(key), 10) : value);

/** Return the form's texts for the study's curve. */
function textsOf(rain) {
  const [curve = {}] = rain.idf;
  const given = Object.entries({ ...curve, step_min: rain.step_min }).filter(
    ([key, value]) => value !== null && value !== DEFAULTS[key],
  );
  const lists = LISTS.map((key) => [key, rain[key].join(" ")]);
  return {
    kind: curve.daily_mm ? "temez" : "formula",
    ...Object.fromEntries([...given, ...lists].map(([key, value]) => [key, textOf(key, value)])),
  };
}

async function save(texts) {
  const numbers = (key) => readNumbers(texts[key] ?? "");
  const unclear = LISTS.find((key) => !numbers(key));
  if (unclear) return refuse(t("idf.unclear", { text: texts[unclear] }));
  const terms = [...TERMS[texts.kind], "years", "from_min", "to_min"].filter((key) => texts[key]?.trim());
  const wrong =
    [...terms, "step_min"].find((key) => Number.isNaN(readNumber(texts[key] ?? ""))) ??
    LISTS.find((key) => numbers(key).some(Number.isNaN));
  if (wrong) return refuse(t("bench.not_number", { text: texts[wrong] }));
  const saved = await change([
    [
      ["rain", "idf"],
      terms
        .map((key) => `${key}=${Number((readNumber(texts[key]) * sizeOf(key)).toPrecision(10))}`)
        .join(","),
    ],
    ...LISTS.map((key) => [["rain", key], numbers(key).length ? numbers(key) : null]),
    [["rain", "step_min"], readNumber(texts.step_min ?? "") || null],
  ]);
  if (saved) forget();
}

// What has been typed and not yet saved.
let draft = null;

function forget() {
  draft = null;
  store.set({ curve: {} });
}

async function remove() {
  const keys = ["idf", ...LISTS, "step_min", "shape", "peak", "mass_curve"];
  if (await change(keys.map((key) => [["rain", key], null]))) forget();
}

export function idfForm({ study: { settings } }) {
  const { idf } = settings.rain;
  if (idf.length > 1)
    return [note(t("idf.several", { count: idf.length })), button("link", t("bench.edit_study"), openSource)];
  const texts = () => draft ?? textsOf(settings.rain);
  function input(key, attributes) {
    const oninput = ({ target }) => (draft = { ...texts(), [key]: target.value });
    return el("input.number", {
      type: "text",
      name: `idf.${key}`,
      value: texts()[key],
      placeholder: DEFAULTS[key],
      autocomplete: "off",
      oninput,
      ...attributes,
    });
  }
  function setKind(kind) {
    draft = { ...texts(), kind };
    store.set({ curve: {} });
  }
  function onsubmit(event) {
    event.preventDefault();
    save(texts());
  }
  const { kind } = texts();
  const kinds = Object.keys(TERMS).map((name) => [name, t(`idf.${name}`)]);
  const shapes = [[null, t("idf.blocks")], ...SHAPES.map((shape) => [shape, t(`idf.${shape}`)])];
  return el(
    "form",
    { onsubmit },
    row(t("idf.kind"), menu("idf.kind", kinds, kind, setKind)),
    kind === "formula"
      ? [
          el(
            "p.formula",
            "i = k · T",
            el("sup", "m"),
            " / (d",
            el("sup", "e"),
            " + b)",
            el("sup", "n"),
            el("small", t("idf.units", { unit: unit("intensity").symbol })),
          ),
          el(
            "div.terms",
            TERMS.formula.map((key) => el("label", el("i", key), input(key, { required: key === "k" }))),
          ),
        ]
      : TERMS.temez.map((key) =>
          row(t(`idf.${key}`, { unit: unit("rain").symbol }), input(key, { required: true })),
        ),
    row(
      t("idf.return_periods"),
      input("return_periods", { placeholder: t("idf.such_as", { list: "2 10 25" }), class: "list" }),
    ),
    row(
      t("idf.durations_min"),
      input("durations_min", {
        placeholder: t("idf.such_as", { list: "30 60" }),
        class: "list",
        required: true,
      }),
    ),
    row(t("idf.step_min"), input("step_min", { class: "list" })),
    idf.length > 0 && row(t("idf.shape"), keyMenu(["rain", "shape"], shapes)),
    el(
      "div.buttons",
      el("button.plain", { type: "submit", name: "use-idf" }, t(idf.length ? "idf.update" : "idf.use")),
      idf.length
        ? button("link", t("bench.remove"), remove, { name: "remove-idf" })
        : button("link", t("idf.example"), () => save({ ...EXAMPLE, k: textOf("k", 160) }), {
            name: "example-idf",
          }),
    ),
  );
}
