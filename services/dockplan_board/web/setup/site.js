// The form of a site's configuration. It edits a copy in place, so what it does not show stays.

import { call } from "../common/api.js";
import { Clock } from "../common/clock.js";
import { notify } from "../common/dialog.js";
import { address, button, choice, el, field, fill, replace } from "../common/dom.js";
import { CLOCKS } from "../workbench/live.js";
import { WAITING, zoneChoice } from "../workbench/reading.js";
import { LOADING } from "../workbench/sheets.js";
import { Pager, TIMING, numberField } from "../workbench/widgets.js";
import { doorTable } from "./doors.js";
import { hoursTables } from "./hours.js";

const PROGRESS = [
  ["reported", "Is reported"],
  ["assumed", "Is assumed, as planned"],
];
/** Each with a value to start from. */
const PRICES = [
  ["late_hour", "An hour late", 120],
  ["early_hour", "An hour early", 30],
  ["detention_hour", "An hour of detention", 60],
  ["pallet_left", "A pallet left behind", 40],
  ["pallet_km", "A pallet carried 1 km", 9],
];

const part = (title, about, ...content) =>
  el(".part", el("h3", title), el("p.quiet", about), content);

export class SiteForm {
  unsaved = false;
  // What the workbench's cells ask of their editor.
  data = { clock: new Clock() };
  pager = new Pager(12, "doors", () => this.draw());
  doorsToAdd = el("input.how-many", { type: "number", min: 1, max: 200, value: 1 });
  #saved;
  #onSaved;
  #parts = el(".stack.editable");
  #hours = el(".stack");
  #state = el(".row");
  #fault = el("p.error", { role: "alert" });
  #submit = el("button.primary", { type: "submit" }, "Save the site");

  /** Without a `saved` configuration the site is new. */
  constructor(root, saved, timing, onSaved) {
    const time_zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
    [this.#saved, this.#onSaved] = [saved, onSaved];
    this.config = structuredClone(saved) ?? { site: "", time_zone, doors: [], timing };
    const onsubmit = (event) => {
      event.preventDefault();
      this.#save();
    };
    const end = el(".part", this.#fault, el(".row", this.#submit, this.#state));
    replace(root, el("form.stack", { onsubmit }, this.#parts, end));
    this.draw();
  }

  /** A handler that makes a change. Typing leaves the form standing; `redraw` is for the rest. */
  editing(change, redraw = false) {
    return (event) => {
      change(event.target);
      this.unsaved = true;
      this.#showUnsaved();
      if (redraw) this.draw();
    };
  }

  #showUnsaved() {
    fill(this.#state, this.unsaved && el("span.chip.risk", "✎ Not saved"));
  }

  showHours() {
    replace(this.#hours, hoursTables(this));
  }

  draw() {
    this.showHours();
    replace(
      this.#parts,
      this.#basics(),
      part(
        "Doors",
        "Tags, such as cold, are what a truck can need. Places are optional, and price the forklifts' travel.",
        doorTable(this),
      ),
      part(
        "Hours",
        "A door with no hours is always open, and outside the crews' hours any number of doors can work.",
        this.#hours,
      ),
      part("Timing", "In seconds. A unit is a pallet, as a rule.", this.#timing()),
      part(
        "Prices",
        "Optional. With them, costs are in money. A price for a pallet left behind lets trucks leave short.",
        this.#prices(),
      ),
    );
  }

  #basics() {
    const { config } = this;
    const sets = (name) => ({ onchange: this.editing(({ value }) => (config[name] = value)) });
    const name = { required: true, value: config.site, disabled: Boolean(this.#saved) };
    return el(
      ".fields.wide",
      field("Name", el("input", { ...name, ...sets("site") })),
      field("Time zone", zoneChoice(config.time_zone ?? "UTC", sets("time_zone"))),
      field("Work at the doors", choice(sets("progress"), PROGRESS, config.progress)),
      field("Loading", choice(sets("loading"), LOADING, config.loading)),
      field("Clock", choice(sets("clock"), CLOCKS, config.clock)),
    );
  }

  #timing() {
    const { timing } = this.config;
    const onchange = this.editing(({ name, value }) => (timing[name] = Number(value)));
    const each = { onchange, required: true, step: 1 };
    return el(
      ".fields",
      TIMING.map(([name, label]) => numberField(name, label, timing[name], each)),
    );
  }

  #prices() {
    const { config } = this;
    const { prices } = config;
    const free = this.editing(({ value }) => {
      config.defaults = { ...config.defaults, free_time: value ? Math.round(60 * value) : null };
    });
    const minutes = () => (config.defaults?.free_time ?? NaN) / 60;
    const shown = Number.isNaN(minutes()) ? null : minutes();
    const freeTime = numberField("free_time", "Free time, minutes", shown, { onchange: free });
    const example = { currency: "EUR", ...Object.fromEntries(PRICES.map(([n, , v]) => [n, v])) };
    const toggle = this.editing(() => {
      config.prices = prices ? null : example;
      // Or a price for detention would run from each truck's first minute.
      if (!prices && Number.isNaN(minutes()))
        config.defaults = { ...config.defaults, free_time: 7200 };
    }, true);
    const onchange = this.editing(({ name, type, value }) => {
      prices[name] = type === "number" ? (value ? Number(value) : null) : value;
    });
    const currency = { name: "currency", value: prices?.currency, required: true, onchange };
    const price = ([name, label]) =>
      numberField(name, label, prices[name], { onchange, required: name === "late_hour" });
    return [
      el(
        ".fields",
        prices && [field("Currency", el("input", currency)), PRICES.map(price)],
        freeTime,
      ),
      el(".row", button(prices ? "Remove the prices" : "+ Prices", toggle)),
    ];
  }

  /** Only what has changed is sent, so that another's change to the rest stands. */
  async #save() {
    const before = this.#saved;
    const differs = ([name, value]) => JSON.stringify(value) !== JSON.stringify(before?.[name]);
    const changes = Object.fromEntries(Object.entries(this.config).filter(differs));
    const url = address("api/setup/site", { site: this.config.site.trim(), new: !before });
    this.#fault.textContent = "";
    this.#submit.disabled = this.#parts.inert = true;
    fill(this.#state, el("span.quiet", "Saving…"));
    try {
      const { configuration, taken } = await call(url, changes);
      if (!taken && before) throw new Error(WAITING);
      if (!taken) await this.#untilKnown(url);
      [this.#saved, this.config] = [configuration, structuredClone(configuration)];
      this.unsaved = false;
      fill(this.#state);
      this.draw();
      notify(`${configuration.site} is saved.`);
      this.#onSaved(configuration);
    } catch (error) {
      this.#fault.textContent = error.message;
      this.#showUnsaved();
    }
    this.#submit.disabled = this.#parts.inert = false;
  }

  /** A new site cannot be sent twice, and a scheduler takes a while over its first start. */
  async #untilKnown(url) {
    this.#fault.textContent = `${WAITING} This page then goes on by itself.`;
    while (!(await call(url).catch(() => null)))
      await new Promise((resolve) => setTimeout(resolve, 2000));
    this.#fault.textContent = "";
  }
}
