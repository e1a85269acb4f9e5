// What is to be said of a truck. Each state has a sign and a word as well as a colour.

import en from "../language/phrases/en.js";
import { el, number } from "./dom.js";

export const STATUS = {
  expected: { sign: "○", word: "Expected" },
  waiting: { sign: "◐", word: "In the yard" },
  called: { sign: "◕", word: "Called" },
  at_door: { sign: "●", word: "At door" },
  done: { sign: "✓", word: "Done" },
  held: { sign: "■", word: "Held" },
};

// The only orders that a page may give. A status or a time does not say that a door is clear.
export const INSTRUCTION = {
  go: { sign: "➜", word: en.go },
  get_ready: { sign: "◕", word: en.get_ready },
  see_office: { sign: "■", word: en.see_office },
  leave: { sign: "✓", word: en.leave },
  wait: { sign: "◐", word: en.wait },
  stay: { sign: "●", word: en.stay },
};

/** What only the dispatcher can settle, the gravest first. */
const FLAGS = {
  unconfirmed_finish: { sign: "?", word: "Finish unconfirmed" },
  no_manifest: { sign: "?", word: "No manifest" },
};

export const WORK = { receiving: "Unload", shipping: "Load" };

export const SIDES = { receiving: "receiving", both: "two-way", shipping: "shipping" };

// Late and short bars lose the colour of their side, which a two-way door's lane does not tell.
export const WAYS = { receiving: "↓", shipping: "↑" };

export const serves = (door, side) => door.side === side || door.side === "both";

export const goodsWords = ({ source, product, quantity }) =>
  `${number(quantity)} × ${product}${source ? ` from ${source}` : ""}`;

/** Units by product, in words. */
export const cargoWords = (cargo) =>
  Object.entries(cargo)
    .map(([product, quantity]) => goodsWords({ product, quantity }))
    .join(", ");

export const isShort = (truck) => Object.keys(truck.short).length > 0;

export const lateMark = (length, clock) =>
  length > 0 && { kind: "late", sign: "▲", word: `Late by ${clock.span(length)}` };

export const detentionMark = (length, clock) =>
  length > 0 && { kind: "detained", sign: "◷", word: `Detention ${clock.span(length)}` };

export const shortMark = (word) => ({ kind: "short", sign: "◆", word });

/** What is out of the ordinary, the gravest first. */
export function marksOf(truck, clock) {
  const late = lateMark(truck.tardiness, clock);
  return [
    ...Object.entries(FLAGS).map(
      ([flag, mark]) => truck.flags?.includes(flag) && { kind: "flagged", ...mark },
    ),
    late,
    isShort(truck) && shortMark(truck.left_behind?.length > 0 ? "Leaves goods behind" : "Short"),
    detentionMark(truck.detention, clock),
    !late && truck.at_risk && { kind: "risk", sign: "△", word: "At risk" },
    truck.earliness > 0 && {
      kind: "early",
      sign: "◁",
      word: `Early by ${clock.span(truck.earliness)}`,
    },
    truck.pinned?.length > 0 && {
      kind: "pinned",
      sign: "⚑",
      word: `Pinned to ${truck.pinned.join(", ")}`,
    },
  ].filter(Boolean);
}

export const chip = ({ kind, sign, word }) => el(`span.chip.${kind}`, `${sign} ${word}`);

export const statusChip = (truck) => chip({ kind: truck.status, ...STATUS[truck.status] });

/** `from` is null for a closure that has begun, and `until` for one with no known end. */
export function closureWords({ from, until }, time) {
  const words = [from !== null && `from ${time(from)}`, until !== null && `until ${time(until)}`];
  return ["Closed", ...words].filter(Boolean).join(" ");
}

/** An operation in words, ending with those of its `marks`. */
export function barTitle({ truck, side, door, start, end }, marks, clock) {
  const span = `${clock.time(start)}–${clock.time(end)}`;
  return [truck, `${WORK[side]} at ${door}`, span, ...marks.map(({ word }) => word)].join(" · ");
}
