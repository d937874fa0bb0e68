// Replacing part of the page without disturbing someone who is using it.

import { fill } from "../../../report/web/core/dom.js";

const waiting = new Map();
let pressed = false;
let replacing = false;

/** Whether a field lost the focus only because it is being replaced. */
export const isReplacing = () => replacing;

function replace(element, make) {
  const byName = (name) => name && element.querySelector(`[name="${CSS.escape(name)}"]`);
  const focused = element.contains(document.activeElement) && document.activeElement;
  const { name, value, defaultValue, selectionStart, selectionEnd, dataset } = focused || {};
  const collapsibles = [...element.querySelectorAll("details[data-collapsible]")];
  const open = new Set(
    collapsibles
      .filter((collapsible) => collapsible.open)
      .map((collapsible) => collapsible.dataset.collapsible),
  );
  const { scrollTop } = element;

  replacing = true;
  fill(element, make());
  replacing = false;

  for (const collapsible of element.querySelectorAll("details[data-collapsible]"))
    collapsible.open ||= open.has(collapsible.dataset.collapsible);
  element.scrollTop = scrollTop;
  if (!focused) return;
  const successor = byName(name ?? focused.getAttribute("name"));
  (successor || element).focus({ preventScroll: true });
  if (successor?.type === "text") {
    if (value !== defaultValue && value !== dataset.sent) successor.value = value;
    successor.setSelectionRange(selectionStart, selectionEnd);
  }
}

function flush() {
  if (pressed) return;
  const due = [...waiting];
  waiting.clear();
  for (const [element, make] of due) replace(element, make);
}

/** Fill `element` with what `make` returns, keeping the focus, half-typed text, open sections and the scroll. */
export function redraw(element, make) {
  waiting.set(element, make);
  queueMicrotask(flush);
}

// A button that is replaced while it is pressed never gets its click. A menu may never report its release.
addEventListener("pointerdown", ({ target }) => (pressed = !target.closest("select")), true);
for (const ending of ["pointerup", "pointercancel", "contextmenu"]) {
  addEventListener(
    ending,
    () =>
      setTimeout(() => {
        pressed = false;
        flush();
      }),
    true,
  );
}
