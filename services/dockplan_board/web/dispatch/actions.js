// What a dispatcher can do. Each action is a form with a preview, and ends as one event.

import { call } from "../common/api.js";
import { ticks } from "../common/clock.js";
import { notify, openDialog } from "../common/dialog.js";
import { choice, el, field, inOrder } from "../common/dom.js";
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
    const door = this.#doorChoice(operations.slice(status === "at_door" ? 1 : 0));
    this.#open(`Pin ${truck} to a door`, "truck.pinned", field("Door", door), () => ({
      truck,
      door: door.value,
    }));
  }

  unpin(truck) {
    this.#open(`Unpin ${truck}`, "truck.unpinned", null, () => ({ truck }));
  }

  dock(truck) {
    const door = this.#doorChoice(this.#dock.trucks.get(truck).operations);
    this.#open(`Mark ${truck} docked`, "truck.docked", field("Door", door), () => ({
      truck,
      door: door.value,
    }));
  }

  mark(truck, happening) {
    // Naming the side keeps a repeat from finishing a compound truck's loading as well.
    const side =
      happening === "finished" ? this.#dock.trucks.get(truck).operations[0]?.side : undefined;
    this.#open(`Mark ${truck} ${happening}`, `truck.${happening}`, null, () => ({ truck, side }));
  }

  changeEta(truck) {
    const [control, arrival] = this.#timeField(
      "New ETA",
      this.#dock.trucks.get(truck).arrival ?? this.#dock.now,
    );
    this.#open(`Change the ETA of ${truck}`, "truck.expected", control, () => ({
      truck,
      arrival: arrival(),
    }));
  }

  close(door) {
    const { now, clock } = this.#dock;
    const [end, until] = this.#timeField(
      "Until",
      now === null || clock.integers ? now : now + 3600,
    );
    const offer = () => (end.hidden = end.control.disabled = !timed.checked);
    const timed = el("input", { type: "checkbox", onchange: offer });
    offer();
    const controls = [el("label.row", timed, "It reopens at a known time"), end];
    this.#open(`Close door ${door}`, "door.closed", controls, () => ({
      door,
      until: timed.checked ? until() : null,
    }));
  }

  open(door) {
    this.#open(`Open door ${door}`, "door.opened", null, () => ({ door }));
  }

  showRefusals() {
    for (const { id, reason } of this.#dock.refusals) {
      if (this.#sent.has(id)) notify(`Refused: ${this.#sent.get(id)}.\n${reason}`, true);
      this.#sent.delete(id);
    }
  }

  #doorChoice(operations) {
    const doors = [...this.#dock.doors.values()]
      .filter((door) => !operations.length || operations.some(({ side }) => side === door.side))
      .sort((a, b) => inOrder(a.door, b.door));
    const planned = (name) => operations.some(({ door }) => door === name);
    const words = ({ door, tags, open }) =>
      [door, ...tags, !open && "closed", planned(door) && "as planned"].filter(Boolean).join(" · ");
    return choice(
      { required: true },
      doors.map((door) => [door.door, words(door)]),
      operations[0]?.door,
    );
  }

  #timeField(label, time) {
    const { clock, writesIntegers } = this.#dock;
    const value = time === null ? "" : clock.toInput(clock.integers ? time : time - (time % 60));
    const input = el("input", { type: clock.inputType, value, required: true });
    const read = () =>
      writesIntegers ? ticks(clock.fromInput(input.value)) : clock.fromInput(input.value);
    return [field(clock.integers ? label : `${label} (${clock.zone})`, input), read];
  }

  #open(title, type, control, data) {
    const action = () => ({ type: `dockplan.${type}`, data: { site: this.#site, ...data() } });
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
