// The controls of the actions' forms. Each comes with a function that reads it for an event.

import { ticks } from "../common/clock.js";
import { button, choice, el, field, inOrder } from "../common/dom.js";
import { WORK, serves } from "../common/status.js";

/** A time as the site's events write it. */
export const written = (dock, time) =>
  dock.writesIntegers ? time : new Date(time * 1000).toISOString();

export function doorChoice(dock, operations, chosen = operations[0]?.door) {
  const doors = [...dock.doors.values()]
    .filter((door) => !operations.length || operations.some(({ side }) => serves(door, side)))
    .sort((a, b) => inOrder(a.door, b.door));
  const planned = (name) => operations.some(({ door }) => door === name);
  const words = ({ door, tags, open }) => {
    const occupant = dock.occupant(door);
    const state = [!open && "closed", occupant && `occupied by ${occupant.truck}`];
    return [door, ...tags, ...state, planned(door) && "as planned"].filter(Boolean).join(" · ");
  };
  return choice(
    { required: true },
    doors.map((door) => [door.door, words(door)]),
    chosen,
  );
}

/** Which work is meant. It is asked only at a two-way door, of a truck that has both to do. */
export function sideChoice(dock, door, operations, first = [], chosen = undefined) {
  const isTwoWay = () => dock.doors.get(door.value)?.side === "both";
  if (operations.length < 2) return [null, () => (isTwoWay() ? operations[0]?.side : undefined)];
  const entries = [...first, ...operations.map(({ side }) => [side, WORK[side]])];
  const sides = choice({}, entries, chosen);
  const row = field("To", sides);
  const offer = () => (row.hidden = !isTwoWay());
  door.addEventListener("change", offer);
  offer();
  return [row, () => (isTwoWay() && sides.value) || undefined];
}

export function timeField({ clock, writesIntegers }, label, time) {
  const value = time === null ? "" : clock.toInput(clock.integers ? time : time - (time % 60));
  const input = el("input", { type: clock.inputType, value, required: true });
  const read = () =>
    writesIntegers ? ticks(clock.fromInput(input.value)) : clock.fromInput(input.value);
  return [field(clock.integers ? label : `${label} (${clock.zone})`, input), read];
}

/** A time that is asked for, and sent, only if its box is ticked. */
export function optionalTime(dock, question, label, time) {
  const [row, read] = timeField(dock, label, time);
  const offer = () => (row.hidden = row.control.disabled = !box.checked);
  const box = el("input", { type: "checkbox", onchange: offer });
  offer();
  return [[el("label.row", box, question), row], () => (box.checked ? read() : undefined)];
}

/** A length of time: in minutes, unless the site's unit is not known. */
export function spanField({ clock }, label, length = null) {
  const unit = clock.integers ? 1 : 60;
  const value = length === null ? "" : length / unit;
  const shape = clock.integers ? { min: 1 } : { min: 0.1, step: "any" };
  const input = el("input", { type: "number", value, ...shape });
  const read = () => (input.value ? Math.round(input.value * unit) : undefined);
  return [field(clock.integers ? label : `${label} (minutes)`, input), read];
}

export function idField(label, required, value = "") {
  const attributes = { required, value, maxlength: 200, pattern: ".*\\S.*", autocomplete: "off" };
  const input = el("input", attributes);
  return [field(label, input), () => input.value.trim() || undefined];
}

/** Lines of product and units. With `booked` they are a count, which may be zero. */
export function goodsField(goods = {}, booked = null) {
  const lines = [];
  const list = el(".goods");
  const add = (name = "", units = "") => {
    const [product, productName] = idField("Product", false, name);
    const label = name && booked ? `Units of ${name}` : null;
    const limits = { type: "number", min: booked ? 0 : 1, max: 1e9 };
    const quantity = el("input", { ...limits, value: units, "aria-label": label });
    const pair = () => {
      quantity.required = product.control.value !== "";
      product.control.required = quantity.value !== "";
    };
    product.control.readOnly = name !== "";
    const title = name && booked ? `Units, of ${booked[name] ?? 0}` : "Units";
    list.append(el(".pair", { oninput: pair }, product, field(title, quantity)));
    lines.push(() => [productName(), Number(quantity.value)]);
    pair();
    return product.control;
  };
  for (const line of Object.entries(goods)) add(...line);
  if (!lines.length) add();
  const read = () => {
    const totals = new Map();
    for (const [name, units] of lines.map((line) => line()))
      if (name) totals.set(name, (totals.get(name) ?? 0) + units);
    return Object.fromEntries(totals);
  };
  const more = button("+ Another product", () => add().focus(), "plain.more");
  return [[list, more], read];
}

/** What a truck comes for: on each side goods, a duration or both. */
export function workField(dock) {
  const part = (title, name) => {
    const [lines, goods] = goodsField();
    const [time, duration] = spanField(dock, "Or how long it takes");
    const node = el("fieldset", el("legend", title), lines, time);
    const hasGoods = () => Object.keys(goods()).length > 0;
    const read = () => ({ [name]: hasGoods() ? goods() : undefined, [`${name}_time`]: duration() });
    const check = () =>
      time.control.setCustomValidity(hasGoods() || duration() ? "" : "Give goods or a duration.");
    node.addEventListener("input", check);
    check();
    return { node, read, name };
  };
  const parts = [part("It brings", "unload"), part("It takes", "load")];
  const purpose = choice({}, [
    ["unload", "Unload"],
    ["load", "Load"],
    ["both", "Unload, then load"],
  ]);
  const offer = () => {
    for (const { node, name } of parts)
      node.hidden = node.disabled = ![name, "both"].includes(purpose.value);
  };
  purpose.addEventListener("change", offer);
  offer();
  const read = () => Object.assign({}, ...parts.map(({ node, read }) => !node.disabled && read()));
  return [[field("It comes to", purpose), parts.map(({ node }) => node)], read];
}
