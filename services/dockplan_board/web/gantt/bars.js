// The bars in sight. Each keeps its element for as long as it stays there.

import { el } from "../common/dom.js";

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
    let active;
    for (const [door, queue] of view.queues) {
      const top = view.tops.get(door);
      if (top < view.top || top > view.bottom) continue;
      for (const bar of queue) {
        if (bar.end < from || bar.start > to) continue;
        const key = `${bar.side} ${bar.ended ?? ""} ${bar.truck}`;
        const entry = before.get(key) ?? this.#create();
        const selected = isOf(bar, selection);
        const inFocus = matches
          ? matches.has(bar.ended ?? bar.truck)
          : !related.size || related.has(bar.truck);
        paint(entry, bar, view, top, selected ? "selected" : inFocus ? "" : "faded");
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
    this.node.append(entry.node);
    return entry;
  }
}

function paint(entry, bar, view, top, emphasis) {
  const { node } = entry;
  const left = view.x(bar.start);
  const width = Math.max(3, view.x(bar.end) - left);
  const look = [
    "op",
    bar.side,
    bar.state,
    ...bar.marks.map(({ kind }) => kind),
    emphasis,
    bar.movable ? "movable" : "",
    width < 22 ? "sliver" : "",
  ].join(" ");
  // Half an id reads as another truck's, so the name keeps clear of the door labels.
  const indent = Math.min(width, Math.max(0, view.x(view.left) - left));
  const place = `${left} ${top} ${width} ${indent}`;
  if (entry.look !== look) node.className = look;
  if (entry.place !== place)
    Object.assign(node.style, {
      left: `${left}px`,
      top: `${top}px`,
      width: `${width}px`,
      textIndent: `${indent}px`,
    });
  if (entry.bar?.title !== bar.title) {
    node.textContent = [bar.sign, ...bar.marks.map(({ sign }) => sign), bar.truck]
      .filter(Boolean)
      .join(" ");
    node.title = node.ariaLabel = bar.title;
  }
  Object.assign(entry, { bar, look, place });
}
