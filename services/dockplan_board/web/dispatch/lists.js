// The side panel while nothing is selected: what needs attention, or what was searched for.

import { el, inOrder, number } from "../common/dom.js";
import { SIDES, chip, isShort, marksOf, statusChip } from "../common/status.js";

const MOST = 50;
export const CLOSED = { kind: "late", sign: "✕", word: "Closed" };

export function entry(view, target, name, aside, note) {
  const attributes = {
    type: "button",
    "data-key": JSON.stringify(target),
    onclick: () => view.select(target),
  };
  return el(
    "li",
    el(
      "button.entry",
      attributes,
      el("b.id", name),
      el("span.aside", aside),
      note && el("span.note", note),
    ),
  );
}

function truckEntry(dock, view, truck) {
  const [mark] = marksOf(truck, dock.clock);
  const aside = mark && truck.status !== "held" ? chip(mark) : statusChip(truck);
  return entry(view, { truck: truck.truck }, truck.truck, aside, truck.reason);
}

function doorEntry(dock, view, { door, open, side, closed_until }) {
  const note = open || closed_until === null ? null : `Until ${dock.time(closed_until)}.`;
  return entry(view, { door }, `Door ${door}`, open ? SIDES[side] : chip(CLOSED), note);
}

function list(dock, view, title, { trucks, doors }, nothing) {
  const count = trucks.length + doors.length;
  return [
    el(".row", el("h2", title), el("span.chip", number(count))),
    el(
      "ul.entries",
      doors.slice(0, MOST).map((door) => doorEntry(dock, view, door)),
      trucks.slice(0, MOST).map((truck) => truckEntry(dock, view, truck)),
    ),
    !count && el("p.quiet", nothing),
    trucks.length > MOST &&
      el("p.quiet", `And ${number(trucks.length - MOST)} more. Search to narrow the list.`),
  ];
}

// From the least grave to the most.
const PROBLEMS = [
  (truck) => truck.at_risk,
  (truck) => truck.detention > 0,
  isShort,
  (truck) => truck.tardiness > 0,
  (truck) => truck.status === "held",
  (truck) => truck.flags.includes("no_manifest"),
  (truck) => truck.flags.includes("unconfirmed_finish"),
];

const severity = (truck) => PROBLEMS.findLastIndex((applies) => applies(truck)) + 1;

const bySeverity = (a, b) =>
  severity(b) - severity(a) || b.tardiness - a.tardiness || inOrder(a.truck, b.truck);

export function attention(dock, view) {
  const trucks = [...dock.trucks.values()].filter(severity).sort(bySeverity);
  const doors = [...dock.doors.values()].filter((door) => !door.open);
  const calm = "No truck is late, short, detained, held or in doubt, and every door is open.";
  const nothing = dock.plan
    ? calm
    : dock.loaded
      ? "This site has no plan. It may have been removed: check the address."
      : "Connecting…";
  return list(dock, view, "Needs attention", { trucks, doors }, nothing);
}

export function search(dock, text, test) {
  const sought = text.toLowerCase();
  const has = (name) => name?.toLowerCase().includes(sought);
  const exact = (truck) => Number(truck.truck.toLowerCase() === sought);
  const trucks = [...dock.trucks.values()].filter(
    (truck) => (has(truck.truck) || has(truck.tag)) && (!test || test(truck)),
  );
  return {
    trucks: trucks.sort((a, b) => exact(b) - exact(a) || bySeverity(a, b)),
    doors: test
      ? []
      : [...dock.doors.values()]
          .filter(({ door }) => has(door))
          .sort((a, b) => inOrder(a.door, b.door)),
  };
}

export const found = (dock, view, hits) => list(dock, view, "Found", hits, "Nothing matches.");
