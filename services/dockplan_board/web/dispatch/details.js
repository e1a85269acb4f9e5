// The side panel for one truck or one door.

import { button, el, link } from "../common/dom.js";
import {
  INSTRUCTION,
  SIDES,
  WORK,
  cargoWords,
  chip,
  closureWords,
  goodsWords,
  marksOf,
  statusChip,
} from "../common/status.js";
import { showVisitCode } from "../common/visit-code.js";
import * as actions from "./actions.js";
import { alertsOf } from "./attention.js";
import { cancel, giveWork, lacksWork, setTag, tie } from "./check-in.js";
import { changeWindow, leaveShort, raisePriority } from "./late.js";
import { CLOSED, entry } from "./lists.js";
import { during, facts, heading, section, workFact } from "./panel.js";

const OPEN = { kind: "done", sign: "✓", word: "Open" };

const actionsOn = (name) => (label, open) =>
  button(label, open, "", { "data-key": `${label} ${name}` });

/** Each group is a title, or null, and its buttons. */
function offer(view, groups) {
  if (view.readOnly) return el("p.quiet", `No actions: ${view.readOnly}.`);
  return groups.map(
    ([title, buttons]) =>
      buttons.flat().some(Boolean) &&
      el("section.actions", title && el("h3", title), el(".row", buttons)),
  );
}

function truckActions(dock, view, forms, truck) {
  const { truck: name, arrived, status, operations, finished } = truck;
  // A button outlives the redraw that made it, so it looks the truck up when it is pressed.
  const act = (label, open, ...more) =>
    actionsOn(name)(label, () => open(forms, dock.trucks.get(name), ...more));
  const [working, done, unknown] = [status === "at_door", status === "done", lacksWork(truck)];
  const unconfirmed = truck.flags.includes("unconfirmed_finish");
  const newcomer = unconfirmed ? dock.occupant(finished.at(-1)?.door) : undefined;
  const begun = [...finished, ...operations.slice(0, Number(working))];
  const toLoad =
    operations.slice(Number(working)).some(({ side }) => side === "shipping") ||
    (status === "held" && truck.window !== null);
  const countLabel = (side) =>
    begun.length > 1 ? `Enter ${WORK[side].toLowerCase()}ing count` : "Enter count";
  const progress = [
    unconfirmed && act("Confirm finish", actions.confirmFinish),
    newcomer && act(`Undo docking of ${newcomer.truck}`, () => actions.undock(forms, newcomer)),
    unknown && arrived && act("Tie to a visit", tie, (visit) => view.select({ truck: visit })),
    unknown && act("Give cargo or a duration", giveWork),
    !arrived && act("Mark arrived", actions.mark, "arrived"),
    arrived && !working && !done && act("Mark docked", actions.markDocked),
    working && act("Mark finished", actions.mark, "finished"),
    done && act("Mark departed", actions.mark, "departed"),
    begun.map(({ side }) => act(countLabel(side), actions.enterCount, side)),
    working && act("Undo docking", actions.undock),
    arrived && act("Driver's code", () => showVisitCode(view.site, name)),
  ];
  const lateness = [
    truck.window && toLoad && act("Raise priority", raisePriority),
    (toLoad || (truck.window && !done)) && act("Change window", changeWindow),
    truck.window && toLoad && act("Let it leave short", leaveShort),
  ];
  const visit = [
    !done && !unknown && !(working && operations.length < 2) && act("Pin to a door", actions.pin),
    truck.pinned.length > 0 && act("Unpin", actions.unpin),
    !arrived && act("Change ETA", actions.changeEta),
    !done && !unknown && act("Change booking", actions.rebook),
    !(unknown && arrived) && act("Set tag or plate", setTag),
    !done && act(arrived ? "Turn away" : "Cancel visit", cancel),
  ];
  return [
    [null, progress],
    [truck.tardiness > 0 ? "It is late" : "Departure", lateness],
    ["Visit", visit],
  ];
}

/** The trucks at the `far` end of the transfers that have the selected truck at the `near` end. */
function partners(view, title, near, far) {
  const transfers = view.transfers.filter((transfer) => transfer[near] === view.selection.truck);
  const goods = Map.groupBy(transfers, (transfer) => transfer[far]);
  const listed = (items) =>
    items.map(({ product, quantity }) => goodsWords({ product, quantity })).join(", ");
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
    "Tie it to a visit or give it cargo, or undo the docking if it is not there.",
};

export function truckDetails(dock, view, forms) {
  const name = view.selection.truck;
  const truck = dock.trucks.get(name);
  if (!truck) return [heading(view, name), el("p.quiet", "This visit has ended.")];
  const lacking = new Map(Object.entries(truck.short));
  for (const { product, quantity } of truck.left_behind)
    lacking.set(product, lacking.get(product) - quantity);
  const short = cargoWords(Object.fromEntries([...lacking].filter(([, units]) => units > 0)));
  const inDoubt = truck.status === "done" && truck.flags.includes("unconfirmed_finish");
  const alerts = alertsOf(truck, dock).filter(({ kind }) => kind !== "held");
  const others = marksOf(truck, dock.clock).filter(({ kind }) =>
    ["early", "pinned"].includes(kind),
  );
  return [
    heading(view, name),
    el(".row", !inDoubt && statusChip(truck), [...alerts, ...others].map(chip)),
    el("p.reason", truck.reason),
    truck.flags.map((flag) => el("p.warning", ADVICE[flag])),
    facts([
      truck.arrived && ["Driver sees", instructionOf(truck)],
      truck.appointment !== null && ["Booked", dock.time(truck.appointment)],
      truck.arrival !== null && [truck.arrived ? "Arrived" : "ETA", dock.time(truck.arrival)],
      ...truck.finished.map((operation) => workFact(dock, operation, "ed")),
      ...truck.operations.map((operation) => workFact(dock, operation, "s")),
      truck.free_until !== null && ["Free until", dock.time(truck.free_until)],
      truck.window && ["Window", during(dock, truck.window)],
      short && ["Short of", short],
      truck.left_behind.length > 0 && ["Leaves", truck.left_behind.map(goodsWords).join(", ")],
      truck.needs.length > 0 && ["Needs", truck.needs.join(", ")],
      truck.tag && ["Tag", truck.tag],
    ]),
    offer(view, truckActions(dock, view, forms, truck)),
    partners(view, "Fed by", "target", "source"),
    partners(view, "Feeds", "source", "target"),
    dock.plan?.complete === false &&
      el("p.quiet", "The plan is too large for one message, so later transfers are missing."),
  ];
}

export function doorDetails(dock, view, forms) {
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
  const buttons = [
    !door.open && act("Open door", () => actions.openDoor(forms, name)),
    act("Close door", () => actions.closeDoor(forms, name)),
    door.closures.map(
      ({ from, regular }) =>
        !regular &&
        act(`Withdraw closure at ${dock.time(from)}`, () => actions.withdraw(forms, name, from)),
    ),
  ];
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
    offer(view, [[null, buttons]]),
    section("Trucks", queue.slice(0, 50).map(turn)),
  ];
}
