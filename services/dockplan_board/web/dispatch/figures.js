// The figures above the chart. All but the first describe the visits that have not ended.

import { crewsNow } from "../common/crews.js";
import { el, number } from "../common/dom.js";
import { isShort } from "../common/status.js";
import { waitingSince } from "./attention.js";
import { costOf, partsOf } from "./costs.js";

export const FILTERS = {
  late: { title: "▲ Late", note: "past window", test: (truck) => truck.tardiness > 0 },
  short: { title: "◆ Short", note: "lack goods", test: isShort },
  detained: { title: "◷ Detained", note: "past free time", test: (truck) => truck.detention > 0 },
  held: { title: "■ Held", note: "have no plan", test: (truck) => truck.status === "held" },
};

const percent = (part, whole) => (whole ? `${Math.floor((100 * part) / whole)}%` : "–");

const content = (title, value, note) => [
  el("span.title", title),
  el("strong", value),
  el("span.note", note),
];

const tile = (title, value, note, ...more) => el(".tile.card", content(title, value, note), more);

function shareTile(title, part, whole, what) {
  const meter = el(".meter", el("i", { style: { width: whole ? percent(part, whole) : "0" } }));
  return tile(title, percent(part, whole), `${number(part)} of ${number(whole)} ${what}`, meter);
}

function pressable(name, kind, pressed, onclick, ...words) {
  const attributes = { type: "button", "data-key": name, "aria-pressed": String(pressed), onclick };
  return el(`button.tile.card.${kind}`, attributes, content(...words));
}

function costTile(dock, view) {
  const [[, dearest] = []] = partsOf(dock);
  const shown = Boolean(view.selection?.costs);
  const toggle = () => view.select(shown ? null : { costs: true });
  const note = dearest ? `most: ${dearest.toLowerCase()}` : "of the plan";
  return pressable("cost", "cost", shown, toggle, "Cost", costOf(dock), note);
}

export function figures(dock, view, history) {
  const real = history.onTime();
  const trucks = [...dock.trucks.values()];
  const timed = trucks.filter((truck) => truck.window && truck.status !== "held");
  const onTime = timed.filter((truck) => truck.tardiness === 0).length;
  const waits = trucks
    .map(waitingSince)
    .filter((since) => since !== null)
    .map((since) => Math.max(0, (dock.now ?? since) - since));
  const mean = waits.length
    ? dock.clock.span(waits.reduce((sum, wait) => sum + wait) / waits.length)
    : "–";
  const busy = new Set(
    trucks.filter((truck) => truck.status === "at_door").map((truck) => truck.operations[0]?.door),
  );
  const doors = [...dock.doors.values()];
  const working = doors.filter(({ door }) => busy.has(door)).length;
  const usable = doors.filter(({ door, open }) => open || busy.has(door)).length;
  const closed = doors.length > usable ? `, ${doors.length - usable} closed` : "";
  const crews = crewsNow(dock);
  const filter = ([name, { title, note, test }]) => {
    const count = trucks.filter(test).length;
    const [pressed, press] = [view.filter === name, () => view.setFilter(name)];
    return pressable(name, count ? name : "", pressed, press, title, number(count), note);
  };
  const use = `busy${closed}${crews ? `, ${crews.words.toLowerCase()}` : ""}`;
  return [
    history.fault
      ? tile("On time", "–", `not known: ${history.fault}`)
      : shareTile("On time", real.onTime, real.of, "that left"),
    shareTile("Forecast", onTime, timed.length, "on time"),
    tile("Mean wait", mean, `${number(waits.length)} in the yard`),
    shareTile("Door use", working, usable, use),
    costTile(dock, view),
    Object.entries(FILTERS).map(filter),
  ];
}
