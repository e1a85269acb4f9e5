// A truck's progress and doors, and the doors' closures. Each action is a form with a preview.

import { el, field } from "../common/dom.js";
import { sighted } from "./check-in.js";
import { doorChoice, goodsField, optionalTime, sideChoice, timeField, written } from "./fields.js";

/** `to` is the door and the side of a bar that was dragged. */
export function pin(forms, { truck, operations, status }, to = {}) {
  const ahead = operations.slice(status === "at_door" ? 1 : 0);
  const door = doorChoice(forms.dock, ahead, to.door);
  const [work, side] = sideChoice(forms.dock, door, ahead, [["", "Unload and load"]], to.side);
  const controls = [field("Door", door), work];
  forms.event(`Pin ${truck} to a door`, "truck.pinned", { truck }, controls, () => ({
    door: door.value,
    side: side(),
  }));
}

export function unpin(forms, { truck }) {
  forms.event(`Unpin ${truck}`, "truck.unpinned", { truck });
}

export function markDocked(forms, visit) {
  const { truck, operations } = visit;
  const door = doorChoice(forms.dock, operations);
  const [work, side] = sideChoice(forms.dock, door, operations);
  const warning = el("p.warning", { role: "alert" });
  const warn = () => {
    const other = forms.dock.occupant(door.value)?.truck;
    warning.textContent =
      other === undefined
        ? ""
        : `${other} is at ${door.value}, and has not been reported finished. ` +
          `If it is still there, do not dock ${truck}.`;
  };
  door.addEventListener("change", warn);
  warn();
  const controls = [warning, field("Door", door), work];
  forms.event(`Mark ${truck} docked`, "truck.docked", sighted(visit), controls, () => ({
    door: door.value,
    side: side(),
  }));
}

export function undock(forms, { truck }) {
  forms.event(`Undo the docking of ${truck}`, "truck.undocked", { truck });
}

export function confirmFinish(forms, visit) {
  const subject = { ...sighted(visit), side: visit.finished.at(-1)?.side };
  forms.event(`Confirm that ${visit.truck} has finished`, "truck.finished", subject);
}

export function mark(forms, visit, happening) {
  // Naming the side keeps a repeat from finishing a compound truck's loading as well.
  const side = happening === "finished" ? visit.operations[0]?.side : undefined;
  const subject = { ...sighted(visit), side };
  forms.event(`Mark ${visit.truck} ${happening}`, `truck.${happening}`, subject);
}

/** What was really handled on one side. It finishes that work, if it is still in progress. */
export function enterCount(forms, visit, side) {
  const isWorking = visit.status === "at_door" && visit.operations[0].side === side;
  forms.withTerms(visit.truck, ({ booked, goods }) => {
    const none = Object.fromEntries(Object.keys(booked[side]).map((product) => [product, 0]));
    const [lines, counted] = goodsField({ ...none, ...goods[side] }, booked[side]);
    const controls = [isWorking && el("p.quiet", "This also marks the work finished."), lines];
    const title = `Count what ${visit.truck} ${side === "receiving" ? "unloaded" : "loaded"}`;
    forms.event(title, "truck.finished", { ...sighted(visit), side }, controls, () => ({
      counted: counted(),
    }));
  });
}

export function changeEta(forms, { truck, arrival }) {
  const [control, eta] = timeField(forms.dock, "New ETA", arrival ?? forms.dock.now);
  forms.event(`Change the ETA of ${truck}`, "truck.expected", { truck }, control, () => ({
    arrival: eta(),
  }));
}

export function rebook(forms, { truck, appointment, arrival }) {
  const { dock } = forms;
  const [control, booked] = timeField(dock, "Booked for", appointment ?? arrival ?? dock.now);
  forms.event(`Change the booking of ${truck}`, "truck.expected", { truck }, control, () => ({
    appointment: booked(),
  }));
}

export function closeDoor(forms, door) {
  const { dock } = forms;
  const { now, clock } = dock;
  const hoursOn = (hours) => (now === null || clock.integers ? now : now + hours * 3600);
  const [start, from] = optionalTime(dock, "It closes later", "From", hoursOn(0.5));
  const [end, until] = optionalTime(dock, "It reopens at a known time", "Until", hoursOn(1));
  forms.event(`Close door ${door}`, "door.closed", { door }, [start, end], () => ({
    from: from(),
    until: until(),
  }));
}

/** A closure is withdrawn by one of no length with the same start. */
export function withdraw(forms, door, start) {
  const from = written(forms.dock, start);
  const title = `Withdraw the closure of ${door} at ${forms.dock.time(start)}`;
  forms.event(title, "door.closed", { door, from, until: from });
}

export function openDoor(forms, door) {
  forms.event(`Open door ${door}`, "door.opened", { door });
}
