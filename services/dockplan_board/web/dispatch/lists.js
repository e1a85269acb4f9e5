// The side panel while nothing is selected: what needs attention, or what was searched for.

import { el, inOrder, number } from "../common/dom.js";
import { matcher, searchKey } from "../common/search.js";
import { SIDES, chip, statusChip } from "../common/status.js";
import { byGravity } from "./attention.js";
import { outcomeChip } from "./ended.js";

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

function truckEntry(view, { truck, alerts: [first, ...others] }) {
  const note = [others.length > 0 && el("span.row", others.map(chip)), truck.reason];
  return entry(
    view,
    { truck: truck.truck },
    truck.truck,
    first ? chip(first) : statusChip(truck),
    note,
  );
}

function doorEntry(dock, view, { door, open, side, closed_until }) {
  const note = open || closed_until === null ? null : `Until ${dock.time(closed_until)}.`;
  return entry(view, { door }, `Door ${door}`, open ? SIDES[side] : chip(CLOSED), note);
}

function list(dock, view, title, { trucks, doors, ended = [] }, nothing) {
  const count = trucks.length + doors.length + ended.length;
  const hidden = [trucks, doors, ended].reduce((sum, all) => sum + all.slice(MOST).length, 0);
  const endedEntry = (visit) =>
    entry(view, { truck: visit.truck, ended: visit.key }, visit.truck, outcomeChip(visit, dock));
  return [
    el(".row", el("h2", title), el("span.chip", number(count))),
    el(
      "ul.entries",
      doors.slice(0, MOST).map((door) => doorEntry(dock, view, door)),
      trucks.slice(0, MOST).map((truck) => truckEntry(view, truck)),
      ended.slice(0, MOST).map(endedEntry),
    ),
    !count && el("p.quiet", nothing),
    hidden > 0 && el("p.quiet", `And ${number(hidden)} more. Search to narrow the list.`),
  ];
}

const doorsThat = (dock, test) =>
  [...dock.doors.values()].filter(test).sort((a, b) => inOrder(a.door, b.door));

export function attention(dock, view) {
  const trucks = byGravity([...dock.trucks.values()], dock).filter(({ alerts }) => alerts.length);
  const doors = doorsThat(dock, ({ open }) => !open);
  const calm = "Every truck is on course, and every door is open.";
  const nothing = dock.plan
    ? calm
    : dock.loaded
      ? "This site has no plan. It may have been removed: check the address."
      : "Connecting…";
  return list(dock, view, "Needs attention", { trucks, doors }, nothing);
}

export function search(dock, view, text, test) {
  const has = matcher(text);
  const exact = ({ truck }) => Number(searchKey(truck.truck) === searchKey(text));
  const trucks = [...dock.trucks.values()].filter(
    (truck) => has(truck.truck, truck.tag) && (!test || test(truck)),
  );
  return {
    trucks: byGravity(trucks, dock).sort((a, b) => exact(b) - exact(a)),
    ended: test ? [] : view.ended.filter(({ truck, tag }) => has(truck, tag)),
    doors: test ? [] : doorsThat(dock, ({ door }) => has(door)),
  };
}

export const found = (dock, view, hits) => list(dock, view, "Found", hits, "Nothing matches.");
