// The parts that every side panel is made of.

import { button, el } from "../common/dom.js";
import { WORK } from "../common/status.js";

export function heading(view, name) {
  return el(
    ".title",
    el("h2", name),
    button("✕", () => view.select(null), "plain", { "aria-label": "Close the details" }),
  );
}

export function facts(pairs) {
  return el(
    "dl",
    pairs.filter(Boolean).map(([term, value]) => [el("dt", term), el("dd", value)]),
  );
}

export const during = (dock, { start, end }) => `${dock.time(start)} – ${dock.time(end)}`;

/** `ending` gives the tense: "s" or "ed". */
export const workFact = (dock, operation, ending) => [
  WORK[operation.side] + ending,
  [operation.door !== null && [el("b", operation.door), ", "], during(dock, operation)],
];

export const section = (title, entries) =>
  entries.length > 0 && el("section", el("h3", title), el("ul.entries", entries));
