// A live dock as bars for the chart.

import { INSTRUCTION, STATUS, WAYS, barTitle, marksOf } from "../common/status.js";

export const LEGEND = [
  ["op.expected", "Expected"],
  ["op", "In the yard"],
  ["op.called", "◕ Called"],
  [null, "➜ Told to go"],
  ["op.at_door", "● At door"],
  ["op.done", "✓ Done or left"],
  ["op.late", "▲ Late"],
  ["op.short", "◆ Short"],
  [null, "◷ Detention"],
  [null, "△ At risk"],
  [null, "? To confirm"],
  [null, "⚑ Pinned"],
  ["window", "Window"],
  ["closure", "Closed"],
];

// A truck is replaced, never changed, so its bars stay right for as long as the clock and doors do.
const known = new WeakMap();

export function barsOf({ trucks, doors, clock }) {
  const twoWay = [...doors.values()].filter(({ side }) => side === "both").map(({ door }) => door);
  const layout = JSON.stringify(twoWay);
  return [...trucks.values()].flatMap((truck) => {
    if (known.get(truck)?.clock !== clock || known.get(truck).layout !== layout)
      known.set(truck, { clock, layout, bars: truckBars(truck, clock, twoWay) });
    return known.get(truck).bars;
  });
}

function truckBars(truck, clock, twoWay) {
  const all = marksOf(truck, clock);
  const bar = (operation, state) => {
    const { side, door } = operation;
    const applies = {
      pinned: truck.pinned.includes(door),
      flagged: true,
      detained: operation === (truck.operations.at(-1) ?? truck.finished.at(-1)),
    };
    const marks = all.filter(({ kind }) => applies[kind] ?? side === "shipping");
    const going = truck.instruction === "go" && operation === truck.operations[0];
    const { sign, word } = going ? INSTRUCTION.go : STATUS[state];
    return {
      ...operation,
      state,
      marks,
      movable: state !== "done" && state !== "at_door",
      sign: [
        state !== "expected" && state !== "waiting" && sign,
        twoWay.includes(door) && WAYS[side],
      ]
        .filter(Boolean)
        .join(" "),
      window: side === "shipping" ? truck.window : null,
      title: barTitle(operation, [{ word }, ...marks], clock),
    };
  };
  const later = truck.arrived ? "waiting" : "expected";
  return [
    ...truck.finished.map((operation) => bar(operation, "done")),
    ...truck.operations.map((operation, place) =>
      bar(operation, place === 0 ? truck.status : later),
    ),
  ];
}
