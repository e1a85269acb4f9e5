// One run's Gantt chart.

import { ticks } from "../common/clock.js";
import { el, fill, number } from "../common/dom.js";
import { WORK, marksOf } from "../common/status.js";
import { Gantt } from "../gantt/gantt.js";
import { nameOf } from "./settings.js";

const LEGEND = [
  ["op", "Unloading"],
  ["op.shipping", "Loading"],
  ["op.late", "▲ Late"],
  ["op.short", "◆ Short"],
  [null, "◁ Early"],
  ["window", "Window"],
];

export function sceneOf({ instance, result: { schedule }, clock }) {
  const trucks = new Map(instance.trucks.map((truck) => [truck.id, truck]));
  const short = new Set(schedule.shortages.map(({ truck }) => truck));
  const bars = schedule.operations.map(({ truck, side, door, ...span }) => {
    const [start, end, given] = [
      ticks(span.start),
      ticks(span.end),
      side === "shipping" && trucks.get(truck).window,
    ];
    const window = given && { start: ticks(given.start), end: ticks(given.end) };
    const leaves = end + instance.timing.leave;
    const faults = window && { earliness: window.start - leaves, tardiness: leaves - window.end };
    const marks = marksOf(
      { ...faults, short: side === "shipping" && short.has(truck) ? { some: 1 } : {} },
      clock,
    );
    const title = [
      truck,
      `${WORK[side]} at ${door}`,
      `${clock.time(start)}–${clock.time(end)}`,
      ...marks.map(({ word }) => word),
    ].join(" · ");
    return { truck, side, door, start, end, window, marks, title, state: "planned" };
  });
  return {
    bars,
    clock,
    now: null,
    doors: instance.doors.map(({ id, side, tags }) => ({ door: id, side, tags })),
  };
}

export function chartOf(run) {
  const scene = sceneOf(run);
  const [root, caption] = [el(".card"), el("p.quiet", { role: "status" })];
  root.style.height = `min(78vh, ${9 + 2.4 * scene.doors.length}rem)`;
  function select(selection) {
    const truck = selection?.truck;
    const transfers = run.result.schedule.transfers.filter(
      ({ source, target }) => source === truck || target === truck,
    );
    const titles = scene.bars.filter((bar) => bar.truck === truck).map(({ title }) => title);
    fill(caption, titles.join(". ") || "Select a truck to see where its goods come from or go.");
    gantt.show({ ...scene, selection, transfers });
  }
  const gantt = new Gantt(root, { onSelect: select, legend: LEGEND });
  select(null);
  return el(
    "figure.stack",
    el(
      "h3",
      `Run ${run.number} · ${nameOf(run.order.algorithm)} · cost ${number(run.result.cost)}`,
    ),
    root,
    caption,
  );
}
