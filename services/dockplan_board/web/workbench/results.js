// The chosen run's schedule: charts, tables and exports.

import { request } from "../common/api.js";
import { guarded } from "../common/dialog.js";
import { address, button, choice, el, fill, replace } from "../common/dom.js";
import { chartsOf, sceneOf } from "./chart.js";
import { drawing } from "./drawing.js";
import { makeLive } from "./live.js";
import { noteList } from "./reading.js";
import { titleOf } from "./settings.js";
import { resultTable } from "./tables.js";
import { Pager, download, tabs } from "./widgets.js";

const GANTT = "Gantt chart";
const TABLES = {
  "Door sequences": "doors",
  Goods: "goods",
  Inbound: "inbound",
  Outbound: "outbound",
  Compound: "compound",
  Shortages: "shortages",
  Costs: "costs",
};

export class Results {
  #root;
  #runs = [];
  #run = null;
  #rival = null;
  #tab = GANTT;
  #wayToSite = el("span");
  #pager = new Pager(25, "rows", () => this.#draw());

  constructor(root) {
    this.#root = root;
  }

  show({ all, chosen }) {
    const done = all.filter((run) => run.result);
    if (chosen === this.#run && done.length === this.#runs.length) return;
    [this.#runs, this.#run] = [done, chosen];
    if (this.#rival === chosen || !done.includes(this.#rival)) this.#rival = null;
    this.#draw();
  }

  #draw() {
    if (!this.#run) return fill(this.#root);
    const choose = (tab) => {
      [this.#tab, this.#pager.page] = [tab, 0];
      this.#draw();
    };
    const names = Object.keys(TABLES).filter((name) => TABLES[name] in this.#run.result.tables);
    if (!names.includes(this.#tab)) this.#tab = GANTT;
    const { remarks } = this.#run.result;
    const content =
      this.#tab === GANTT
        ? [this.#rivals(), chartsOf([this.#run, this.#rival].filter(Boolean))]
        : resultTable(this.#run, TABLES[this.#tab], this.#pager);
    replace(
      this.#root,
      el(
        ".row.ruled",
        tabs([GANTT, ...names], this.#tab, choose),
        el(".row.push", this.#exports()),
      ),
      noteList(remarks),
      content,
    );
  }

  #rivals() {
    const others = this.#runs.filter((run) => run !== this.#run);
    const onchange = ({ target }) => {
      this.#rival = others.find((run) => String(run.number) === target.value) ?? null;
      this.#draw();
    };
    const named = others.map((run) => [String(run.number), titleOf(run)]);
    const options = [["", "no other run"], ...named];
    return (
      others.length > 0 &&
      el(
        "label.row",
        "Beside",
        choice({ onchange, "data-key": "rival" }, options, String(this.#rival?.number)),
      )
    );
  }

  #exports() {
    const run = this.#run;
    const { instance, clock } = run;
    const { schedule } = run.result;
    const stem = `${instance.name || "schedule"}-run-${run.number}`;
    const solved = { instance, schedule, time_zone: clock.zone };
    const fromBoard = (name, query) =>
      guarded(async () => {
        const response = await request(address("api/workbench/export", query), solved);
        download(name, await response.blob());
      });
    const table = TABLES[this.#tab];
    return [
      el("span.quiet", "Export"),
      table
        ? button("CSV", fromBoard(`${stem}-${table}.csv`, { table }))
        : button("SVG", () => download(`${stem}.svg`, drawing(sceneOf(run)))),
      button("Workbook", fromBoard(`${stem}.xlsx`, {})),
      button("JSON", () => download(`${stem}.json`, JSON.stringify(schedule, null, 1))),
      button(
        "Make live",
        guarded(() => makeLive(run, this.#wayToSite)),
        "primary",
      ),
      this.#wayToSite,
    ];
  }
}
