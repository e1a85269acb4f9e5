// The bars in sight. Each keeps its element for as long as it stays there.

import { el } from "../common/dom.js";

// What a bar's border and padding take from its name, in pixels.
const INSET = 7;
const NARROWEST_WRAP = 30;
const ruler = new OffscreenCanvas(1, 1).getContext("2d");

let serial = 0;

/** A truck may have come before, so a visit that is over is named by `ended` too. */
export const isOf = (bar, visit) => bar.truck === visit?.truck && bar.ended === visit.ended;

export class Bars {
  node = el(".bars");
  #shown = new Map();
  #onClick;
  #onPress;

  constructor(onClick, onPress) {
    [this.#onClick, this.#onPress] = [onClick, onPress];
  }

  /** Returns the element id of the bar at the cursor. */
  draw({ selection, transfers = [], matches }, view, cursor) {
    const related = new Set(transfers.flatMap(({ source, target }) => [source, target]));
    const [before, shown] = [this.#shown, new Map()];
    const [from, to] = [view.near - view.span * 0.2, view.near + view.span * 1.2];
    const { fontWeight, fontSize, fontFamily } = getComputedStyle(this.node);
    ruler.font = `${fontWeight} ${fontSize} ${fontFamily}`;
    let active;
    for (const [door, queue] of view.queues) {
      const top = view.tops.get(door);
      if (top < view.top || top > view.bottom) continue;
      for (const [turn, bar] of queue.entries()) {
        if (bar.end < from || bar.start > to) continue;
        const key = `${bar.side} ${bar.ended ?? ""} ${bar.truck}`;
        const entry = before.get(key) ?? this.#create();
        const selected = isOf(bar, selection);
        const inFocus = matches
          ? matches.has(bar.ended ?? bar.truck)
          : !related.size || related.has(bar.truck);
        const emphasis = selected ? "selected" : inFocus ? "" : "faded";
        paint(entry, bar, queue[turn + 1], view, top, emphasis);
        if (selected && (!active || door === cursor?.door)) active = entry.node.id;
        before.delete(key);
        shown.set(key, entry);
      }
    }
    for (const { node } of before.values()) node.remove();
    this.#shown = shown;
    return active;
  }

  #create() {
    const entry = {
      node: el("", {
        id: `bar-${serial++}`,
        role: "button",
        onclick: () => this.#onClick(entry.bar),
        onpointerdown: (event) => this.#onPress(entry.bar, event),
      }),
    };
    entry.name = entry.node.appendChild(el("span"));
    this.node.append(entry.node);
    return entry;
  }
}

/** Short work has no room for a plate, which then takes the free time after it or more lines. */
function namingOf(needed, inside, after, lines) {
  if (inside === 0 || needed <= inside) return "";
  const wrapped = inside < NARROWEST_WRAP ? inside : lines * (inside - INSET);
  if (after >= needed || after > Math.max(inside, wrapped)) return "named-after";
  return wrapped > inside ? "wrapped" : "";
}

function paint(entry, bar, next, view, top, emphasis) {
  const { node, name } = entry;
  if (entry.bar?.title !== bar.title) {
    const signs = [bar.sign, ...bar.marks.map(({ sign }) => sign)];
    name.textContent = [...signs, bar.truck].filter(Boolean).join(" ");
    node.title = node.ariaLabel = bar.title;
    entry.needed = ruler.measureText(name.textContent).width + INSET;
  }
  const left = view.x(bar.start);
  const width = Math.max(3, view.x(bar.end) - left);
  // Half an id reads as another truck's, so the name keeps clear of the door labels.
  const indent = Math.min(width, Math.max(0, view.x(view.left) - left));
  const inside = width - indent;
  const after = view.x(Math.min(next?.start ?? Infinity, view.left + view.span)) - left - width;
  const naming = namingOf(entry.needed, inside, after - INSET, view.lines);
  const look = [
    "op",
    bar.side,
    bar.state,
    ...bar.marks.map(({ kind }) => kind),
    emphasis,
    bar.movable ? "movable" : "",
    width < 22 ? "sliver" : "",
    naming,
  ].join(" ");
  const isAfter = naming === "named-after";
  const room = isAfter ? `${Math.min(Math.ceil(entry.needed), after - INSET)}px` : "";
  const place = `${left} ${top} ${width} ${indent} ${room}`;
  if (entry.look !== look) node.className = look;
  if (entry.place !== place) {
    Object.assign(node.style, { left: `${left}px`, top: `${top}px`, width: `${width}px` });
    Object.assign(name.style, { marginLeft: `${isAfter ? 0 : indent}px`, maxWidth: room });
  }
  Object.assign(entry, { bar, look, place });
}
