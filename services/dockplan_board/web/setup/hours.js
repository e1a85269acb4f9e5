// A site's weekly hours: of its doors and its crews, and the days on which it is closed.

import { button, el, field } from "../common/dom.js";
import { cell, removal } from "../workbench/cells.js";
import { table, words } from "../workbench/widgets.js";

const DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];

function shiftCells(form, shift, label) {
  const day = (name) => {
    const onchange = form.editing(({ checked }) => {
      const before = shift.days ?? DAYS;
      shift.days = DAYS.filter((each) => (each === name ? checked : before.includes(each)));
    });
    const checked = (shift.days ?? DAYS).includes(name);
    const own = { type: "checkbox", checked, onchange, "aria-label": `${words(name)} of ${label}` };
    return el("label", el("input", own), words(name));
  };
  // An input has no 24:00, and as an end 00:00 means the same.
  const time = (name) => {
    const value = shift[name].replace("24:", "00:");
    return cell(form, shift, { name, kind: "timeOfDay", required: true, value }, label);
  };
  return [el("td", el(".days", DAYS.map(day))), time("start"), time("end")];
}

function shifts(form, key, noun, heading, column) {
  const all = form.config.hours?.[key] ?? [];
  const row = (shift, n) => {
    const label = `${noun} ${n + 1}`;
    const own = cell(form, shift, column(shift), label);
    return el("tr", own, shiftCells(form, shift, label), removal(form, all, shift, label));
  };
  return all.length > 0 && table([heading, "Days", "From", "Until", ""], all.map(row));
}

export function hoursTables(form) {
  const { config } = form;
  const hours = () => (config.hours ??= {});
  const adder = (label, key, more) => {
    const shift = { days: DAYS.slice(0, 5), start: "06:00", end: "22:00", ...more };
    return button(
      label,
      form.editing(() => (hours()[key] ??= []).push(shift), true),
    );
  };
  const doors = (shift) => ({
    name: "doors",
    kind: "tags",
    set: (names) => (shift.doors = names.length ? names : null),
  });
  const count = () => ({ name: "count", kind: "number", required: true });
  const closedDays = el("input", {
    value: config.hours?.closed_days?.join(", "),
    placeholder: "2026-12-25, 2026-12-26",
    onchange: form.editing(({ value }) => (hours().closed_days = value.match(/[^,\s]+/g) ?? [])),
  });
  return [
    shifts(form, "doors", "opening", "Open doors (blank: all)", doors),
    shifts(form, "crews", "crew shift", "Crews (0: a break)", count),
    el(
      ".row",
      adder("+ Opening hours", "doors"),
      adder("+ Crew shift", "crews", { count: Math.max(1, config.doors.length) }),
    ),
    field("Closed days", closedDays),
  ];
}
