// The day's file: how it was read, the trucks that it gives, and sending them.

import { call } from "../common/api.js";
import { Clock, ticks } from "../common/clock.js";
import { guarded } from "../common/dialog.js";
import { address, button, counted, el, field, link, replace } from "../common/dom.js";
import { writeSetTime } from "../workbench/cells.js";
import * as reading from "../workbench/reading.js";
import { Pager, table } from "../workbench/widgets.js";

export class DayStep {
  #fields;
  #options;
  #site = {};
  #file = null;
  #mapped = new Map();
  #answer = null;
  #asked = 0;
  #zone;
  #zoneField = el("");
  #result = el(".stack");
  #pager = new Pager(10, "trucks", () => this.#draw());

  constructor(root, { fields, read_options }) {
    this.#fields = fields;
    const known = read_options.filter(({ name }) => name !== "time_zone");
    this.#options = reading.optionsForm(known, "What the file leaves open: dates, words, rows");
    this.#options.node.addEventListener("change", () => this.#read());
    const onchange = guarded(async ({ target }) => {
      if (!target.files.length) return;
      this.#file = await reading.held(target.files[0]);
      // Or choosing the same file, once it is mended, would be no change.
      target.value = "";
      this.#mapped = new Map();
      await this.#read();
    });
    const file = el("input", { type: "file", accept: ".csv,.tsv,.txt,.xlsx,.json", onchange });
    const first = el(".fields.wide", field("CSV, xlsx or JSON", file), this.#zoneField);
    replace(root, first, this.#options.node, this.#result);
  }

  /** Take the site's configuration, by which the file is read again. */
  use(site) {
    const zone = site.time_zone ?? "UTC";
    if (!this.#zone || site.time_zone !== this.#site.time_zone) {
      this.#zone = reading.zoneChoice(zone, { onchange: () => this.#read() });
      replace(this.#zoneField, field("Zone of the file's times", this.#zone));
    }
    this.#site = site;
    this.#read();
  }

  async #read(send = false) {
    if (!this.#file) return;
    const { name, content } = this.#file;
    const fixed = { site: this.#site.site, name, send, time_zone: this.#zone.value };
    const options = [...this.#options.given(), ...reading.asOptions(this.#mapped)];
    const turn = ++this.#asked;
    this.#result.ariaBusy = "true";
    const answer = await call(
      address("api/setup/day", [...Object.entries(fixed), ...options]),
      content,
    ).catch((error) => ({ sheets: [], fault: error.message }));
    if (turn !== this.#asked) return;
    this.#result.ariaBusy = "false";
    this.#answer = { ...answer, sent: send };
    if (answer.fault) this.#options.reveal(answer.fault);
    this.#draw();
  }

  #draw() {
    const { sheets, fault, notes, trucks } = this.#answer;
    const onMapped = (mapped) => {
      this.#mapped = mapped;
      this.#read();
    };
    replace(
      this.#result,
      el("b.id", this.#file.name),
      reading.columnTables(sheets, this.#fields, this.#mapped, onMapped),
      fault
        ? el("p.error", { role: "alert" }, fault)
        : [reading.noteList(notes), this.#trucks(trucks), this.#ending()],
    );
  }

  #trucks(trucks) {
    const clock = new Clock(this.#site.time_zone, typeof trucks[0].arrival !== "string");
    const today = ticks(trucks[0].arrival);
    const time = (value) => clock.time(ticks(value), today);
    const work = (cargo, set) => {
      const units = Object.values(cargo ?? {}).reduce((sum, each) => sum + each, 0);
      const length = typeof set === "number" ? clock.span(set) : set && writeSetTime(set);
      return [units && counted(units, "unit"), length].filter(Boolean).join(", ");
    };
    const row = ({ truck, arrival, window, ...booking }) =>
      el(
        "tr",
        el("th.id", truck),
        el("td", `${clock.date(ticks(arrival))} ${clock.time(ticks(arrival))}`),
        el("td", work(booking.unload, booking.unload_time)),
        el("td", work(booking.load, booking.load_time)),
        el("td", window && `${time(window.start)}–${time(window.end)}`),
      );
    const [shown, pages] = this.#pager.cut(trucks);
    const arrival = clock.integers ? "Arrival" : `Arrival, ${clock.zone}`;
    const headings = ["Truck", arrival, "Unloads", "Loads", "Departure"];
    return [el(".bookings", table(headings, shown.map(row))), pages];
  }

  #ending() {
    const { sent, taken, trucks } = this.#answer;
    const count = counted(trucks.length, "truck");
    if (!sent) {
      const send = () => this.#result.ariaBusy !== "true" && this.#read(true);
      const about = el("span.quiet", `${count}. Those that the site knows are updated.`);
      return el(".row", button("Make it live", send, "primary"), about);
    }
    const query = { site: this.#site.site };
    return el(
      ".row",
      { role: "status" },
      taken ? el("span.chip.done", `✓ ${count} sent`) : el("span.error", reading.WAITING),
      link("dispatch", query, "Run the shift", "button.primary"),
      link("workbench", query, "Compare plans in the workbench", "button"),
    );
  }
}
