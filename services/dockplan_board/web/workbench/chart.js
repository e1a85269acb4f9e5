// One run's Gantt chart.

import { readSpan } from "../common/clock.js";
import { crewLimits } from "../common/crews.js";
import { el, fill } from "../common/dom.js";
import { WAYS, barTitle, marksOf } from "../common/status.js";
import { Gantt } from "../gantt/gantt.js";
import { costText, meaningOf } from "./costs.js";
import { titleOf } from "./settings.js";

const LEGEND = [
  ["op", "Unloading"],
  ["op.shipping", "Loading"],
  ["op.late", "▲ Late"],
  ["op.short", "◆ Short"],
  [null, "◁ Early"],
  ["window", "Window"],
];

const MORE_LEGEND = [
  [null, "◷ Detention"],
  ["closure", "Closed"],
];

/** The parts of `periods` that lie between `from` and `to`. */
const within = (periods, from, to) =>
  periods
    .map(readSpan)
    .filter(({ start, end }) => start < to && end > from)
    .map((each) => ({ ...each, start: Math.max(each.start, from), end: Math.min(each.end, to) }));

/** Earliness, tardiness and detention come from the board's table of doors, so that one rule gives them. */
export function sceneOf({ instance, result: { schedule, tables }, clock }) {
  const windows = new Map(instance.trucks.map(({ id, window }) => [id, readSpan(window)]));
  const short = new Set(schedule.shortages.map(({ truck }) => truck));
  const { columns, rows } = tables.doors;
  const twoWay = new Set(instance.doors.filter(({ side }) => side === "both").map(({ id }) => id));
  const bars = rows.map((cells) => {
    const row = Object.fromEntries(columns.map((name, n) => [name, cells[n]?.time ?? cells[n]]));
    const loads = row.side === "shipping";
    const marks = marksOf(
      { ...row, short: loads && short.has(row.truck) ? { some: 1 } : {} },
      clock,
    );
    const window = loads && windows.get(row.truck);
    const sign = twoWay.has(row.door) && WAYS[row.side];
    return { ...row, window, marks, sign, title: barTitle(row, marks, clock), state: "planned" };
  });
  const from = bars.reduce((least, { start }) => Math.min(least, start), Infinity);
  const to = bars.reduce((most, { end }) => Math.max(most, end), -Infinity);
  const doors = instance.doors.map(({ id, side, tags, closed }) => {
    const closures = closed.map(readSpan).map(({ start, end }) => ({ from: start, until: end }));
    return {
      door: id,
      side,
      tags,
      closures: closures.filter((c) => c.from < to && c.until > from),
    };
  });
  return { bars, clock, now: null, doors, crews: crewLimits(within(instance.crews, from, to)) };
}

/** The cost by part, and the trucks that the chart cannot show as short, having no loading. */
function remarksOn(run, bars) {
  const { schedule, tables } = run.result;
  const parts = Object.entries(schedule.costs).map(
    ([part, cost]) => `${part} ${costText(run, cost)}`,
  );
  const loaded = new Set(bars.filter(({ side }) => side === "shipping").map(({ truck }) => truck));
  const empty = [...new Set(schedule.shortages.map(({ truck }) => truck))].filter(
    (truck) => !loaded.has(truck),
  );
  return [
    tables.costs && el("p", `By part: ${parts.join(" · ")}`),
    empty.length > 0 && el("p", `◆ Not loaded: ${empty.join(", ")}`),
  ];
}

/** One run's chart, or two on one time scale, which zoom and scroll together. */
export function chartsOf(runs) {
  const scenes = runs.map(sceneOf);
  const bars = scenes.flatMap((scene) => scene.bars);
  const extent = [
    bars.reduce((least, { start }) => Math.min(least, start), Infinity),
    bars.reduce((most, { end }) => Math.max(most, end), -Infinity),
  ];
  const isShared = new Set(runs.map(({ clock }) => clock.integers)).size === 1;
  const charts = runs.map((run, n) => chartOf(run, { ...scenes[n], extent: isShared && extent }));
  if (isShared && charts.length > 1) charts[0].gantt.link(charts[1].gantt);
  const figures = charts.map(({ figure }) => figure);
  const meanings = [...new Set(runs.map(meaningOf))];
  return [el(".charts", figures), el("p.quiet", meanings.join(" "))];
}

function chartOf(run, scene) {
  const [root, caption] = [el(".card"), el("p.quiet", { role: "status" })];
  root.style.height = `min(78vh, ${(scene.crews.length ? 13 : 9) + 2.4 * scene.doors.length}rem)`;
  function select(selection) {
    const truck = selection?.truck;
    const transfers = run.result.schedule.transfers.filter(
      ({ source, target }) => source === truck || target === truck,
    );
    const titles = scene.bars.filter((bar) => bar.truck === truck).map(({ title }) => title);
    fill(caption, titles.join(". ") || "Select a truck to see where its goods come from or go.");
    gantt.show({ ...scene, selection, transfers });
  }
  const legend = run.result.tables.costs ? [...LEGEND, ...MORE_LEGEND] : LEGEND;
  const gantt = new Gantt(root, { onSelect: select, legend });
  select(null);
  const figure = el(
    "figure.stack",
    el("h3", `${titleOf(run)} · cost ${costText(run, run.result.cost)}`),
    remarksOn(run, scene.bars),
    root,
    caption,
  );
  return { figure, gantt };
}
