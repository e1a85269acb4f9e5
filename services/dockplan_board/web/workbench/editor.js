// The data set's heading, its tabs, and saving.

import { call } from "../common/api.js";
import { Clock } from "../common/clock.js";
import { ask, notify, openDialog } from "../common/dialog.js";
import { address, button, counted, el, field, fill, replace } from "../common/dom.js";
import { hoursSheet } from "./hours.js";
import { productSheet } from "./products.js";
import { columnTables, noteList, zoneChoice } from "./reading.js";
import { doorSheet, truckSheet } from "./sheets.js";
import { Pager, download, tabs } from "./widgets.js";

const SHEETS = {
  Trucks: truckSheet,
  Products: productSheet,
  "Doors and times": doorSheet,
  "Closures and crews": hoursSheet,
};

export class Editor {
  tab = "Trucks";
  #root;
  #readFile;
  #columns = el("details");
  #summary = el(".row");
  #sheet = el(".stack");
  #filter = el("input", {
    type: "search",
    placeholder: "Filter trucks",
    "aria-label": "Filter trucks",
    oninput: () => this.draw(),
  });
  #tabs = el("");

  /** `readFile` opens an upload anew. */
  constructor(root, readFile) {
    [this.#root, this.#readFile] = [root, readFile];
  }

  /** `fields` are what a sheet's columns can be. */
  open(data, fields) {
    this.data = data;
    this.#filter.value = "";
    const pager = (size, noun) => new Pager(size, noun, () => this.draw());
    this.pagers = {
      trucks: pager(8, "trucks"),
      cargo: pager(8, "lines"),
      products: pager(10, "products"),
      doors: pager(8, "doors"),
      closures: pager(6, "closures"),
      crews: pager(6, "periods"),
    };
    if (data.upload) this.#showColumns(fields);
    const files = [
      button("Save", () => this.#save()),
      button("Download", () => download(`${data.instance.name || "data-set"}.json`, data.text)),
    ];
    replace(
      this.#root,
      el(".row", this.#summary, el(".row.push", !data.clock.integers && this.#zones(), files)),
      noteList(data.notes),
      data.upload && this.#columns,
      el(".row.ruled", this.#tabs, el(".push", this.#filter)),
      this.#sheet,
    );
    this.draw();
  }

  /** The trucks that pass the filter. */
  get trucks() {
    const sought = this.#filter.value.trim().toLowerCase();
    return this.data.instance.trucks.filter(({ id }) => id.toLowerCase().includes(sought));
  }

  /** A handler that makes a change. Typing leaves the sheet standing; `redraw` is for the rest. */
  editing(change, redraw = false) {
    return (event) => {
      change(event.target);
      this.data.touch();
      if (redraw) this.draw();
      else this.#summarise();
    };
  }

  draw() {
    const choose = (tab) => {
      this.tab = tab;
      this.draw();
    };
    fill(this.#tabs, tabs(Object.keys(SHEETS), this.tab, choose));
    replace(this.#sheet, SHEETS[this.tab](this));
    this.#summarise();
  }

  #summarise() {
    const { instance, products, unsaved } = this.data;
    const size = [
      counted(instance.trucks.length, "truck"),
      counted(instance.doors.length, "door"),
      counted(products.size, "product"),
    ];
    fill(
      this.#summary,
      el("b.id.name", instance.name || "unnamed"),
      el("span.quiet", size.join(", ")),
      unsaved && el("span.chip.risk", "✎ Not saved"),
    );
  }

  /** Whether the upload was read again with these changes. */
  async #reread(changes) {
    const { edits, upload } = this.data;
    if (edits && !(await ask("Read the file again?", el("p", "Your edits are lost."), "Read it")))
      return false;
    return this.#readFile({ ...upload, ...changes }).then(
      () => true,
      (error) => notify(error.message, true),
    );
  }

  #showColumns(fields) {
    const { sheets, upload } = this.data;
    const onMapped = async (mapped) => (await this.#reread({ mapped })) || this.#showColumns(fields);
    replace(
      this.#columns,
      el("summary", "How the columns were read"),
      columnTables(sheets, fields, upload.mapped, onMapped),
    );
  }

  /** A sheet's local times are read again in the new zone. Any other times are only shown in it. */
  #zones() {
    const { data } = this;
    const onchange = async ({ target }) => {
      if (!data.upload) {
        data.clock = new Clock(target.value);
        return this.draw();
      }
      const others = data.upload.options.filter(([name]) => name !== "time_zone");
      if (!(await this.#reread({ options: [...others, ["time_zone", target.value]] })))
        target.value = data.clock.zone;
    };
    return zoneChoice(data.clock.zone, { onchange, "aria-label": "Time zone" });
  }

  #save() {
    const { data } = this;
    const name = el("input", { required: true, value: data.instance.name });
    openDialog("Save the data set", field("Name", name), "Save", async () => {
      const send = (replace) =>
        call(address("api/workbench/data-set", { name: name.value, replace }), {
          ...data.instance,
          name: name.value,
        });
      await send(false).catch(async (error) => {
        if (error.status === 409 && (await ask(`Replace ${name.value}?`, null, "Replace")))
          return send(true);
        throw error;
      });
      [data.instance.name, data.unsaved] = [name.value, false];
      this.#summarise();
      notify(`Saved as ${name.value}.`);
    });
  }
}
