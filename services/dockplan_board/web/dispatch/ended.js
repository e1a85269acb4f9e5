// Visits that have ended, which stay on the chart and in the search for the rest of the shift.

import { button, counted, el } from "../common/dom.js";
import { WORK, barTitle, chip, detentionMark, lateMark, shortMark } from "../common/status.js";
import { enterCount } from "./actions.js";
import { during, facts, heading, workFact } from "./panel.js";

const OUTCOMES = {
  departed: { kind: "done", sign: "✓", word: "Left" },
  cancelled: { kind: "", sign: "✕", word: "Cancelled" },
  no_show: { kind: "", sign: "○", word: "No-show" },
};

/** The latest first, each with its `key`. One that is live again, as after an undo, is left out. */
export function endedVisits(history, dock) {
  const isLive = ({ truck, arrived }) => {
    const live = dock.trucks.get(truck);
    return live !== undefined && (live.arrived ? live.arrival : null) === arrived;
  };
  return [...history.visits]
    .map(([key, visit]) => ({ ...visit, key }))
    .filter((visit) => !isLive(visit))
    .sort((a, b) => b.ended - a.ended);
}

export function outcomeChip({ outcome, ended }, dock) {
  return chip({ ...OUTCOMES[outcome], word: `${OUTCOMES[outcome].word} ${dock.time(ended)}` });
}

function marksOf({ tardiness, pallets_short, detention }, clock) {
  return [
    lateMark(tardiness, clock),
    pallets_short > 0 && shortMark(`${counted(pallets_short, "pallet")} short`),
    detentionMark(detention, clock),
  ].filter(Boolean);
}

export function endedBars(visits, { clock }) {
  return visits.flatMap((visit) =>
    visit.operations.map((operation) => {
      const outcome = OUTCOMES[visit.outcome];
      const marks = operation === visit.operations.at(-1) ? marksOf(visit, clock) : [];
      const bar = { ...operation, truck: visit.truck, ended: visit.key, state: "done", marks };
      return { ...bar, sign: outcome.sign, title: barTitle(bar, [outcome, ...marks], clock) };
    }),
  );
}

export function endedDetails(dock, view, forms, visit) {
  const { truck, tag, appointment, arrived, operations, window, waiting } = visit;
  // An event reaches only the latest visit under an id.
  const isLatest = !dock.trucks.has(truck) && view.ended.find((v) => v.truck === truck) === visit;
  const count = ({ side }) => {
    const label = `Enter ${WORK[side].toLowerCase()}ing count`;
    const open = () => enterCount(forms, { truck }, side);
    return button(label, open, "", { "data-key": `${label} ${truck}` });
  };
  return [
    heading(view, truck),
    el(".row", outcomeChip(visit, dock), marksOf(visit, dock.clock).map(chip)),
    facts([
      appointment !== null && ["Booked", dock.time(appointment)],
      arrived !== null && ["Arrived", dock.time(arrived)],
      waiting > 0 && ["Waited", dock.clock.span(waiting)],
      ...operations.map((operation) => workFact(dock, operation, "ed")),
      window && ["Window", during(dock, window)],
      tag && ["Tag", tag],
    ]),
    !view.readOnly && isLatest && visit.outcome === "departed" && el(".row", operations.map(count)),
  ];
}
