// Taking a bar to another door, by pointer or by Shift and the arrow keys.

import { el } from "../common/dom.js";
import { serves } from "../common/status.js";

// Less than this many pixels is a click.
const SLACK = 6;
const EDGE = 40;

export class Drag {
  /** It marks the lane that the bar is over, and says so to a screen reader. */
  node = el(".drop", { role: "status" });
  #bar = null;
  #door = null;
  #scroller;
  #view;
  #onMove;

  /** `view` gives the chart's present geometry. `onMove` hears the bar and its new door. */
  constructor(scroller, view, onMove) {
    [this.#scroller, this.#view, this.#onMove] = [scroller, view, onMove];
    scroller.addEventListener("blur", () => this.#end());
  }

  /** A pointer has gone down on a bar. */
  grab(bar, down) {
    if (!bar.movable || down.button !== 0) return;
    const done = new AbortController();
    const on = (name, handler) => addEventListener(name, handler, { signal: done.signal });
    let moving = false;
    on("pointermove", ({ clientY }) => {
      if (!moving && Math.abs(clientY - down.clientY) < SLACK) return;
      if (!moving) [moving, this.#bar] = [true, bar];
      if (this.#bar) this.#follow(clientY);
    });
    on("pointerup", ({ clientX, clientY }) => {
      done.abort();
      if (!moving) return;
      const { left, right, top, bottom } = this.#scroller.getBoundingClientRect();
      this.#end(clientX >= left && clientX <= right && clientY >= top && clientY <= bottom);
    });
    on("pointercancel", () => {
      done.abort();
      this.#end();
    });
  }

  /** True if the key was for a move. `bar` is the one at the cursor. */
  key({ key, shiftKey }, bar) {
    const step = { ArrowUp: -1, ArrowDown: 1 }[key];
    if (step && shiftKey && !this.#bar && bar?.movable) [this.#bar, this.#door] = [bar, bar.door];
    if (!this.#bar || key === "Shift") return false;
    if (step) {
      const doors = this.#doors().filter((door) => this.#suits(door));
      const place = doors.findIndex(({ door }) => door === this.#door);
      this.#aim(doors[place + step] ?? doors[place]);
      this.node.scrollIntoView({ block: "nearest", inline: "nearest" });
      return true;
    }
    this.#end(key === "Enter");
    return key === "Enter" || key === "Escape";
  }

  #doors() {
    return this.#view().groups.flatMap(([, doors]) => doors);
  }

  #suits(door) {
    return door !== undefined && serves(door, this.#bar.side);
  }

  #follow(pointer) {
    const [scroller, { tops, lane }] = [this.#scroller, this.#view()];
    const { top, bottom } = scroller.getBoundingClientRect();
    if (pointer < top + EDGE) scroller.scrollTop -= lane / 2;
    if (pointer > bottom - EDGE) scroller.scrollTop += lane / 2;
    const y = pointer - top + scroller.scrollTop;
    this.#aim(this.#doors().find(({ door }) => y >= tops.get(door) && y < tops.get(door) + lane));
  }

  #aim(door) {
    const [bar, { tops, x, left }] = [this.#bar, this.#view()];
    const suits = this.#suits(door);
    this.#door = suits ? door.door : null;
    this.node.classList.toggle("unfit", !suits);
    this.node.textContent = !door
      ? ""
      : suits
        ? `${bar.truck} → ${door.door}`
        : `✕ ${door.door} is a ${door.side} door`;
    if (door) {
      const place = { left: `${x(Math.max(bar.start, left))}px`, top: `${tops.get(door.door)}px` };
      Object.assign(this.node.style, place);
    }
  }

  #end(drop = false) {
    const [bar, door] = [this.#bar, this.#door];
    this.#bar = this.#door = null;
    this.node.textContent = "";
    if (drop && bar && door !== null && door !== bar.door) this.#onMove(bar, door);
  }
}
