// What a dispatcher can do. Each action is a form with a preview, and ends as one event.

import { call } from "../common/api.js";
import { ticks } from "../common/clock.js";
import { notify, openDialog } from "../common/dialog.js";
import { choice, el, field, inOrder } from "../common/dom.js";
import { WORK, serves } from "../common/status.js";
import { Preview } from "./preview.js";

export class Actions {
  #site;
  #dock;
  // The titles of the actions sent, by event id, in case the scheduler refuses one.
  #sent = new Map();

  constructor(site, dock) {
    [this.#site, this.#dock] = [site, dock];
  }

  pin(truck) {
    const { operations, status } = this.#dock.trucks.get(truck);
    const ahead = operations.slice(status === "at_door" ? 1 : 0);
    const door = this.#doorChoice(ahead);
    const [work, side] = this.#sideChoice(door, ahead, [["", "Unload and load"]]);
    this.#open(
      `Pin ${truck} to a door`,
      "truck.pinned",
      { truck },
      [field("Door", door), work],
      () => ({ door: door.value, side: side() }),
    );
  }

  unpin(truck) {
    this.#open(`Unpin ${truck}`, "truck.unpinned", { truck });
  }

  dock(truck) {
    const { operations } = this.#dock.trucks.get(truck);
    const door = this.#doorChoice(operations);
    const [work, side] = this.#sideChoice(door, operations);
    const warning = el("p.warning", { role: "alert" });
    const warn = () => {
      const other = this.#dock.occupant(door.value)?.truck;
      warning.textContent =
        other === undefined
          ? ""
          : `${other} is at ${door.value}, and has not been reported finished. ` +
            `If it is still there, do not dock ${truck}.`;
    };
    door.addEventListener("change", warn);
    warn();
    this.#open(
      `Mark ${truck} docked`,
      "truck.docked",
      { truck },
      [warning, field("Door", door), work],
      () => ({ door: door.value, side: side() }),
    );
  }

  undock(truck) {
    this.#open(`Undo the docking of ${truck}`, "truck.undocked", { truck });
  }

  confirmFinish(truck) {
    const side = this.#dock.trucks.get(truck).finished.at(-1)?.side;
    this.#open(`Confirm that ${truck} has finished`, "truck.finished", { truck, side });
  }

  mark(truck, happening) {
    // Naming the side keeps a repeat from finishing a compound truck's loading as well.
    const side =
      happening === "finished" ? this.#dock.trucks.get(truck).operations[0]?.side : undefined;
    this.#open(`Mark ${truck} ${happening}`, `truck.${happening}`, { truck, side });
  }

  changeEta(truck) {
    const [control, arrival] = this.#timeField(
      "New ETA",
      this.#dock.trucks.get(truck).arrival ?? this.#dock.now,
    );
    this.#open(`Change the ETA of ${truck}`, "truck.expected", { truck }, control, () => ({
      arrival: arrival(),
    }));
  }

  rebook(truck) {
    const { appointment, arrival } = this.#dock.trucks.get(truck);
    const [control, booked] = this.#timeField(
      "Booked for",
      appointment ?? arrival ?? this.#dock.now,
    );
    this.#open(`Change the booking of ${truck}`, "truck.expected", { truck }, control, () => ({
      appointment: booked(),
    }));
  }

  close(door) {
    const { now, clock } = this.#dock;
    const hoursOn = (hours) => (now === null || clock.integers ? now : now + hours * 3600);
    const [start, from] = this.#optionalTime("It closes later", "From", hoursOn(0.5));
    const [end, until] = this.#optionalTime("It reopens at a known time", "Until", hoursOn(1));
    this.#open(`Close door ${door}`, "door.closed", { door }, [start, end], () => ({
      from: from(),
      until: until(),
    }));
  }

  /** A closure is withdrawn by one of no length with the same start. */
  withdraw(door, start) {
    const from = this.#dock.writesIntegers ? start : new Date(start * 1000).toISOString();
    const title = `Withdraw the closure of ${door} at ${this.#dock.time(start)}`;
    this.#open(title, "door.closed", { door, from, until: from });
  }

  open(door) {
    this.#open(`Open door ${door}`, "door.opened", { door });
  }

  showRefusals() {
    for (const { id, reason } of this.#dock.refusals) {
      if (this.#sent.has(id)) notify(`Refused: ${this.#sent.get(id)}.\n${reason}`, true);
      this.#sent.delete(id);
    }
  }

  #doorChoice(operations) {
    const doors = [...this.#dock.doors.values()]
      .filter((door) => !operations.length || operations.some(({ side }) => serves(door, side)))
      .sort((a, b) => inOrder(a.door, b.door));
    const planned = (name) => operations.some(({ door }) => door === name);
    const words = ({ door, tags, open }) => {
      const occupant = this.#dock.occupant(door);
      const state = [!open && "closed", occupant && `occupied by ${occupant.truck}`];
      return [door, ...tags, ...state, planned(door) && "as planned"].filter(Boolean).join(" · ");
    };
    return choice(
      { required: true },
      doors.map((door) => [door.door, words(door)]),
      operations[0]?.door,
    );
  }

  /** Which work is meant. It is asked only at a two-way door, of a truck that has both to do. */
  #sideChoice(door, operations, first = []) {
    const isTwoWay = () => this.#dock.doors.get(door.value)?.side === "both";
    if (operations.length < 2) return [null, () => (isTwoWay() ? operations[0]?.side : undefined)];
    const sides = choice({}, [...first, ...operations.map(({ side }) => [side, WORK[side]])]);
    const row = field("To", sides);
    const offer = () => (row.hidden = !isTwoWay());
    door.addEventListener("change", offer);
    offer();
    return [row, () => (isTwoWay() && sides.value) || undefined];
  }

  #timeField(label, time) {
    const { clock, writesIntegers } = this.#dock;
    const value = time === null ? "" : clock.toInput(clock.integers ? time : time - (time % 60));
    const input = el("input", { type: clock.inputType, value, required: true });
    const read = () =>
      writesIntegers ? ticks(clock.fromInput(input.value)) : clock.fromInput(input.value);
    return [field(clock.integers ? label : `${label} (${clock.zone})`, input), read];
  }

  /** A time that is asked for, and sent, only if its box is ticked. */
  #optionalTime(question, label, time) {
    const [row, read] = this.#timeField(label, time);
    const offer = () => (row.hidden = row.control.disabled = !box.checked);
    const box = el("input", { type: "checkbox", onchange: offer });
    offer();
    return [[el("label.row", box, question), row], () => (box.checked ? read() : undefined)];
  }

  /** The event's data is `subject`, plus what `more` reads from the form's `control`. */
  #open(title, type, subject, control, more) {
    const data = () => ({ site: this.#site, ...subject, ...more?.() });
    const action = () => ({ type: `dockplan.${type}`, data: data() });
    const preview = new Preview(this.#dock, action, (refused) => (confirm.disabled = refused));
    const { form, confirm } = openDialog(title, [control, preview.node], "Confirm", async () => {
      const { id } = await call("api/actions", action());
      this.#sent.set(id, title);
      notify(
        this.#dock.stale
          ? `Sent: ${title}. It takes effect when the scheduler is back.`
          : `Sent: ${title}.`,
      );
    });
    const refresh = () => form.checkValidity() && preview.refresh();
    form.addEventListener("change", refresh);
    refresh();
  }
}
