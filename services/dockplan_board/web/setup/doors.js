// A site's doors.

import { button, el } from "../common/dom.js";
import { cell } from "../workbench/cells.js";
import { unused } from "../workbench/dataset.js";
import { doorCells } from "../workbench/sheets.js";
import { table } from "../workbench/widgets.js";

const KINDS = [
  ["+ Receiving", "R", "receiving"],
  ["+ Shipping", "S", "shipping"],
  ["+ Two-way", "D", "both"],
];

/** The hours name doors, so they follow when one is renamed or, with no `name`, removed. */
function rename({ hours }, door, name) {
  if (!hours?.doors) return;
  for (const shift of hours.doors.filter(({ doors }) => doors))
    shift.doors = shift.doors.flatMap((id) => (id === door.id ? (name ?? []) : id));
  hours.doors = hours.doors.filter(({ doors }) => doors?.length !== 0);
}

export function doorTable(form) {
  const { config, pager } = form;
  const [shown, pages] = pager.cut(config.doors);
  const row = (door) => {
    const set = (name) => {
      rename(config, door, name);
      door.id = name;
      form.showHours();
    };
    const remove = form.editing(() => {
      rename(config, door, null);
      config.doors.splice(config.doors.indexOf(door), 1);
    }, true);
    return el(
      "tr",
      cell(form, door, { name: "id", kind: "text", required: true, set }),
      doorCells(form, door),
      el("td", button("✕", remove, "plain", { "aria-label": `Remove ${door.id}` })),
    );
  };
  const count = form.doorsToAdd;
  const adder = ([label, prefix, side]) => {
    const add = () => {
      for (let n = 0; n < Math.min(count.max, count.value); n++)
        config.doors.push({ id: unused(prefix, config.doors), side });
      pager.page = Infinity;
    };
    return button(label, form.editing(add, true));
  };
  return [
    shown.length > 0 && table(["Door", "Side", "Tags", "x, metres", "y, metres", ""], shown.map(row)),
    el(".row", el("label.row", "Doors to add", count), KINDS.map(adder), pages),
  ];
}
