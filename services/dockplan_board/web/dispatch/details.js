// The side panel for one truck or one door.

import { button, el, link, number } from "../common/dom.js";
import {
  INSTRUCTION,
  SIDES,
  WORK,
  chip,
  closureWords,
  goodsWords,
  marksOf,
  statusChip,
} from "../common/status.js";
import { CLOSED, entry } from "./lists.js";
import { facts, heading, section } from "./panel.js";

const OPEN = { kind: "done", sign: "✓", word: "Open" };

const amount = ([product, units]) => `${number(units)} × ${product}`;

const actionsOn = (name) => (label, open) =>
  button(label, open, "", { "data-key": `${label} ${name}` });

function offer(view, buttons) {
  return view.readOnly
    ? el("p.quiet", `No actions: ${view.readOnly}.`)
    : el(".row.actions", buttons);
}

/** The trucks at the `far` end of the transfers that have the selected truck at the `near` end. */
function partners(view, title, near, far) {
  const transfers = view.transfers.filter((transfer) => transfer[near] === view.selection.truck);
  const goods = Map.groupBy(transfers, (transfer) => transfer[far]);
  const listed = (items) =>
    items.map(({ product, quantity }) => amount([product, quantity])).join(", ");
  const line = ([truck, items]) =>
    truck === null
      ? el("li.entry", el("span", "The floor"), el("span.aside.id", listed(items)))
      : entry(view, { truck }, truck, el("span.id", listed(items)));
  return section(title, [...goods].map(line));
}

function instructionOf({ instruction, operations }) {
  const { sign, word } = INSTRUCTION[instruction];
  const door = { go: " ", get_ready: " for " }[instruction];
  return `${sign} ${word}${door ? door + operations[0].door : ""}`;
}

const ADVICE = {
  unconfirmed_finish: "It may still be at the door. Look before you confirm the finish.",
  no_manifest:
    "It docked with no manifest, so its time at the door is a guess and its goods are unknown. " +
    "Have its manifest sent, or undo the docking if it is not there.",
};

export function truckDetails(dock, view, actions) {
  const name = view.selection.truck;
  const truck = dock.trucks.get(name);
  if (!truck) return [heading(view, name), el("p.quiet", "This visit has ended.")];
  const act = actionsOn(name);
  const during = ({ start, end }) => `${dock.time(start)} – ${dock.time(end)}`;
  const work = (ending) => (operation) => [
    WORK[operation.side] + ending,
    [el("b", operation.door), `, ${during(operation)}`],
  ];
  const lacking = new Map(Object.entries(truck.short));
  for (const { product, quantity } of truck.left_behind)
    lacking.set(product, lacking.get(product) - quantity);
  const short = [...lacking].filter(([, units]) => units > 0).map(amount);
  const [working, done] = [truck.status === "at_door", truck.status === "done"];
  const unconfirmed = truck.flags.includes("unconfirmed_finish");
  const newcomer = unconfirmed ? dock.occupant(truck.finished.at(-1)?.door)?.truck : undefined;
  return [
    heading(view, name),
    el(".row", !(done && unconfirmed) && statusChip(truck), marksOf(truck, dock.clock).map(chip)),
    el("p.reason", truck.reason),
    truck.flags.map((flag) => el("p.warning", ADVICE[flag])),
    facts([
      truck.arrived && ["Driver sees", instructionOf(truck)],
      truck.appointment !== null && ["Booked", dock.time(truck.appointment)],
      truck.arrival !== null && [truck.arrived ? "Arrived" : "ETA", dock.time(truck.arrival)],
      ...truck.finished.map(work("ed")),
      ...truck.operations.map(work("s")),
      truck.window && ["Window", during(truck.window)],
      short.length > 0 && ["Short of", short.join(", ")],
      truck.left_behind.length > 0 && ["Leaves", truck.left_behind.map(goodsWords).join(", ")],
      truck.needs.length > 0 && ["Needs", truck.needs.join(", ")],
      truck.tag && ["Tag", truck.tag],
    ]),
    offer(view, [
      unconfirmed && act("Confirm finish", () => actions.confirmFinish(name)),
      newcomer !== undefined && act(`Undo docking of ${newcomer}`, () => actions.undock(newcomer)),
      !done &&
        !(working && truck.operations.length < 2) &&
        act("Pin to a door", () => actions.pin(name)),
      truck.pinned.length > 0 && act("Unpin", () => actions.unpin(name)),
      !done && act("Change booking", () => actions.rebook(name)),
      !truck.arrived && [
        act("Change ETA", () => actions.changeEta(name)),
        act("Mark arrived", () => actions.mark(name, "arrived")),
      ],
      truck.arrived && !working && !done && act("Mark docked", () => actions.dock(name)),
      working && [
        act("Mark finished", () => actions.mark(name, "finished")),
        act("Undo docking", () => actions.undock(name)),
      ],
      done && act("Mark departed", () => actions.mark(name, "departed")),
    ]),
    partners(view, "Fed by", "target", "source"),
    partners(view, "Feeds", "source", "target"),
    dock.plan?.complete === false &&
      el("p.quiet", "The plan is too large for one message, so later transfers are missing."),
  ];
}

export function doorDetails(dock, view, actions) {
  const name = view.selection.door;
  const door = dock.doors.get(name);
  if (!door) return [heading(view, `Door ${name}`), el("p.quiet", "This door has been removed.")];
  const act = actionsOn(name);
  const queue = [...dock.trucks.values()]
    .flatMap((truck) => truck.operations)
    .filter((operation) => operation.door === name);
  queue.sort((a, b) => a.start - b.start);
  const turn = ({ truck, side, start }) =>
    entry(
      view,
      { truck },
      truck,
      (door.side === "both" ? `${WORK[side]} ` : "") + dock.time(start),
    );
  const inWords = (closure) => closureWords(closure, (time) => dock.time(time));
  const closed = inWords({ from: null, until: door.closed_until });
  return [
    heading(view, `Door ${name}`),
    el(".row", chip(door.open ? OPEN : { ...CLOSED, word: closed })),
    facts([
      ["Side", SIDES[door.side]],
      door.position && ["Position", door.position.join(", ")],
      ...door.closures.map((each) => [each.regular ? "Hours" : "Announced", inWords(each)]),
      door.tags.length > 0 && ["Tags", door.tags.join(", ")],
      ["Screen", link("door", { site: view.site, door: name }, "Door display")],
    ]),
    offer(view, [
      !door.open && act("Open door", () => actions.open(name)),
      act("Close door", () => actions.close(name)),
      door.closures.map(
        ({ from, regular }) =>
          !regular &&
          act(`Withdraw closure at ${dock.time(from)}`, () => actions.withdraw(name, from)),
      ),
    ]),
    section("Trucks", queue.slice(0, 50).map(turn)),
  ];
}
