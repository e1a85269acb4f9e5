// The editable tables of trucks and of doors.

import { choice, el, field } from "../common/dom.js";
import { adder, cell, removal } from "./cells.js";
import { TIMING, numberField, table, words } from "./widgets.js";

const ID = { name: "id", kind: "text", required: true };
const ARRIVAL = { name: "arrival", kind: "time" };
const SIDES = [
  ["receiving", "Receiving"],
  ["shipping", "Shipping"],
  ["both", "Two-way"],
];
export const LOADING = [
  ["staged", "Staged"],
  ["rolling", "Rolling"],
];

const some = (cargo) => Object.values(cargo).some(Boolean);

function kindOf({ unload, load, unload_time, load_time }) {
  const loads = some(load) || load_time !== null;
  if (some(unload) || unload_time !== null) return loads ? "Compound" : "Inbound";
  return loads ? "Outbound" : "Empty";
}

function truckRow(editor, truck) {
  const windowEnd = (end) => ({
    name: `window_${end}`,
    kind: "time",
    value: truck.window?.[end] ?? null,
    set(time) {
      const window = { start: null, end: null, ...truck.window, [end]: time };
      truck.window = window.start === null && window.end === null ? null : window;
    },
  });
  const columns = [ARRIVAL, windowEnd("start"), windowEnd("end"), ...editor.data.attributes];
  return el(
    "tr",
    cell(editor, truck, ID),
    el("td.quiet", kindOf(truck)),
    columns.map((column) => cell(editor, truck, column)),
    removal(editor, editor.data.instance.trucks, truck),
  );
}

export function truckSheet(editor) {
  const pager = editor.pagers.trucks;
  const [trucks, pages] = pager.cut(editor.trucks);
  const rows = trucks.map((truck) => truckRow(editor, truck));
  const attributes = editor.data.attributes.map(({ name }) => words(name));
  const headings = ["Truck", "Kind", "Arrival", "Window start", "Window end", ...attributes, ""];
  const add = (label, ...parts) =>
    adder(editor, label, pager, () => editor.data.addTruck(...parts));
  return [
    table(headings, rows),
    el(
      ".row",
      add("Inbound", "I", ["unload"]),
      add("Outbound", "O", ["load"]),
      add("Compound", "C", ["unload", "load"]),
      pages,
    ),
  ];
}

function coordinate(door, name, axis) {
  const set = (value) => {
    const position = (door.position ?? [null, null]).with(axis, value);
    door.position = position.every((each) => each === null) ? null : position;
  };
  return { name, kind: "coordinate", default: null, value: door.position?.[axis] ?? null, set };
}

/** A door's side, tags and position. */
export function doorCells(editor, door) {
  const onchange = editor.editing(({ value }) => (door.side = value));
  return [
    el("td", choice({ "aria-label": `Side of ${door.id}`, onchange }, SIDES, door.side)),
    cell(editor, door, { name: "tags", kind: "tags" }),
    ["x", "y"].map((name, axis) => cell(editor, door, coordinate(door, name, axis))),
  ];
}

export function doorSheet(editor) {
  const { instance, clock } = editor.data;
  const pager = editor.pagers.doors;
  const [doors, pages] = pager.cut(instance.doors);
  const row = (door) =>
    el("tr", cell(editor, door, ID), doorCells(editor, door), removal(editor, instance.doors, door));
  const time = ([name, label]) => {
    const onchange = editor.editing(({ value }) => (instance.timing[name] = Number(value)));
    return numberField(name, clock.integers ? label : `${label}, s`, instance.timing[name], {
      onchange,
    });
  };
  const add = (label, ...parts) => adder(editor, label, pager, () => editor.data.addDoor(...parts));
  const setLoading = editor.editing(({ value }) => (instance.loading = value));
  const setTravel = editor.editing(({ value }) => (instance.travel_weight = Number(value)));
  return [
    el(
      ".fields",
      TIMING.map(time),
      field("Loading", choice({ onchange: setLoading }, LOADING, instance.loading)),
      numberField("travel_weight", "Travel weight", instance.travel_weight, {
        onchange: setTravel,
      }),
    ),
    table(["Door", "Side", "Tags", "Position, x", "Position, y", ""], doors.map(row)),
    el(
      ".row",
      add("Receiving door", "R", "receiving"),
      add("Shipping door", "S", "shipping"),
      add("Two-way door", "D", "both"),
      pages,
    ),
  ];
}
