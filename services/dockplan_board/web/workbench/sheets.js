// The editable tables of trucks and of doors.

import { ticks } from "../common/clock.js";
import { button, choice, el } from "../common/dom.js";
import { TIMING, numberField, table } from "./widgets.js";

const some = (cargo) => Object.values(cargo).some(Boolean);

function kindOf({ unload, load }) {
  if (some(unload)) return some(load) ? "Compound" : "Inbound";
  return some(load) ? "Outbound" : "Empty";
}

function cell(editor, label, attributes, change) {
  const onchange = editor.editing((input) => {
    input.classList.toggle("blank", input.value === "");
    change(input.value);
  });
  return el(
    "td",
    el(attributes.value === "" ? "input.blank" : "input", {
      ...attributes,
      "aria-label": label,
      onchange,
    }),
  );
}

function listCell(editor, label, owner, key) {
  return cell(
    editor,
    label,
    { value: owner[key].join(", ") },
    (text) =>
      (owner[key] = text
        .split(",")
        .map((part) => part.trim())
        .filter(Boolean)),
  );
}

function removal(editor, list, item) {
  const remove = editor.editing(() => list.splice(list.indexOf(item), 1), true);
  return el("td", button("✕", remove, "plain", { "aria-label": `Remove ${item.id}` }));
}

function truckRow(editor, truck) {
  const { clock, instance } = editor.data;
  const timeCell = (label, time, change) => {
    const attributes = {
      type: clock.inputType,
      step: 1,
      value: time === null ? "" : clock.toInput(ticks(time)),
    };
    return cell(editor, `${label} of ${truck.id}`, attributes, (text) =>
      change(clock.fromInput(text)),
    );
  };
  const windowCell = (end) =>
    timeCell(`Window ${end}`, truck.window?.[end] ?? null, (time) => {
      const window = { start: null, end: null, ...truck.window, [end]: time };
      truck.window = window.start === null && window.end === null ? null : window;
    });
  const weightCell = (label, key) =>
    cell(
      editor,
      `${label} of ${truck.id}`,
      { type: "number", min: 0, value: truck[key] },
      (text) => (truck[key] = Number(text)),
    );
  return el(
    "tr",
    cell(
      editor,
      `Id of ${truck.id}`,
      { value: truck.id, required: true },
      (text) => (truck.id = text),
    ),
    el("td.quiet", kindOf(truck)),
    timeCell("Arrival", truck.arrival, (time) => (truck.arrival = time)),
    windowCell("start"),
    windowCell("end"),
    weightCell("Earliness weight", "earliness_weight"),
    weightCell("Tardiness weight", "tardiness_weight"),
    listCell(editor, `Needs of ${truck.id}`, truck, "needs"),
    removal(editor, instance.trucks, truck),
  );
}

function adder(editor, label, pager, add) {
  return button(`+ ${label}`, () => {
    add();
    pager.page = 0;
    editor.draw();
  });
}

export function truckSheet(editor) {
  const pager = editor.pagers.trucks;
  const [trucks, pages] = pager.cut(editor.trucks);
  const headings = [
    "Truck",
    "Kind",
    "Arrival",
    "Window start",
    "Window end",
    "Earliness weight",
    "Tardiness weight",
    "Needs",
    "",
  ];
  const add = (label, ...parts) =>
    adder(editor, label, pager, () => editor.data.addTruck(...parts));
  return [
    table(
      headings.map((text) => el("th", text)),
      trucks.map((truck) => truckRow(editor, truck)),
    ),
    el(
      ".row",
      add("Inbound", "I", ["unload"]),
      add("Outbound", "O", ["load"]),
      add("Compound", "C", ["unload", "load"]),
      pages,
    ),
  ];
}

export function doorSheet(editor) {
  const { instance, clock } = editor.data;
  const pager = editor.pagers.doors;
  const [doors, pages] = pager.cut(instance.doors);
  const sides = [
    ["receiving", "Receiving"],
    ["shipping", "Shipping"],
  ];
  const row = (door) =>
    el(
      "tr",
      cell(
        editor,
        `Id of ${door.id}`,
        { value: door.id, required: true },
        (text) => (door.id = text),
      ),
      el(
        "td",
        choice(
          {
            "aria-label": `Side of ${door.id}`,
            onchange: editor.editing(({ value }) => (door.side = value)),
          },
          sides,
          door.side,
        ),
      ),
      listCell(editor, `Tags of ${door.id}`, door, "tags"),
      removal(editor, instance.doors, door),
    );
  const time = ([name, label]) => {
    const onchange = editor.editing(({ value }) => (instance.timing[name] = Number(value)));
    return numberField(name, clock.integers ? label : `${label}, s`, instance.timing[name], {
      onchange,
    });
  };
  const add = (label, ...parts) => adder(editor, label, pager, () => editor.data.addDoor(...parts));
  return [
    el(".fields", TIMING.map(time)),
    table(
      ["Door", "Side", "Tags", ""].map((text) => el("th", text)),
      doors.map(row),
    ),
    el(
      ".row",
      add("Receiving door", "R", "receiving"),
      add("Shipping door", "S", "shipping"),
      pages,
    ),
  ];
}
