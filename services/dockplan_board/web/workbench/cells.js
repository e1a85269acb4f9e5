// The editable cells that the editor's tables are made of.

import { ticks } from "../common/clock.js";
import { button, el } from "../common/dom.js";
import { NUMBER, words } from "./widgets.js";

export const writeSetTime = (time) =>
  typeof time === "object"
    ? Object.entries(time)
        .map((entry) => entry.join(": "))
        .join(", ")
    : String(time);

/** "45", or "D1: 40, D2: 50". Anything else stays text, for the board to refuse by name. */
function readSetTime(text) {
  if (/^\s*\d+\s*$/.test(text)) return Number(text);
  const entries = [...text.matchAll(/\s*(.+?)\s*:\s*(\d+)\s*(?:,\s*|$)/gy)];
  const times = Object.fromEntries(entries.map(([, door, time]) => [door, Number(time)]));
  const isWhole = entries.map(([all]) => all).join("") === text;
  return isWhole && Object.keys(times).length === entries.length ? times : text;
}

/** For each kind of value: its input's attributes, and the ways to and from the input's text. */
const kinds = (clock) => ({
  text: [{}, String, String],
  number: [NUMBER, String, Number],
  timeOfDay: [{ type: "time" }, String, String],
  coordinate: [{ type: "number" }, String, Number],
  setTime: [{ title: "45, or by door: D1: 40, D2: 50" }, writeSetTime, readSetTime],
  tags: [{}, (tags) => tags.join(", "), (text) => text.match(/[^,\s]([^,]*[^,\s])?/g) ?? []],
  time: [
    { type: clock.inputType, step: 1 },
    (time) => clock.toInput(ticks(time)),
    (text) => clock.fromInput(text),
  ],
});

/** A cell that edits `owner[name]`. Left blank, a field whose default is null becomes null. */
export function cell(editor, owner, column, label = owner.id) {
  const { name, kind, value = owner[name] ?? null, required } = column;
  const { set = (fresh) => (owner[name] = fresh) } = column;
  const [attributes, write, read] = kinds(editor.data.clock)[column.by_door ? "setTime" : kind];
  const onchange = editor.editing((input) => {
    input.classList.toggle("blank", input.value === "");
    set(input.value === "" && column.default === null ? null : read(input.value));
  });
  const text = value === null ? "" : write(value);
  const own = { value: text, required, onchange, "aria-label": `${words(name)} of ${label}` };
  // An id names its row, and the table would squeeze it to a few letters.
  if (name === "id") own.style = { "min-width": `clamp(5rem, ${1.15 * text.length + 3}ch, 35vw)` };
  return el("td", el(text === "" ? "input.blank" : "input", { ...attributes, ...own }));
}

export function removal(editor, list, item, label = item.id) {
  const remove = editor.editing(() => list.splice(list.indexOf(item), 1), true);
  return el("td", button("✕", remove, "plain", { "aria-label": `Remove ${label}` }));
}

export function adder(editor, label, pager, add) {
  return button(`+ ${label}`, () => {
    add();
    pager.page = 0;
    editor.draw();
  });
}
