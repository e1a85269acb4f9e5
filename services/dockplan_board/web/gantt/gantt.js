// Doors over time. Only what is in sight is in the page, so size costs nothing.

import { button, el, fill, perFrame } from "../common/dom.js";
import { Bars, isOf } from "./bars.js";
import { axis, backdrop, links } from "./decor.js";
import { Drag } from "./drag.js";
import { stepFrom } from "./keys.js";
import { arrange } from "./layout.js";

// Browsers lay out nothing much wider.
const MAX_WIDTH = 8e6;
const NOW_AT = 0.14;

const snap = (value, step) => Math.round(value / step) * step;

/** Where a live chart begins: before `now`, or before the next work if it would show none. */
function opening({ bars, now }, span) {
  const left = now - NOW_AT * span;
  const next = bars.reduce(
    (first, { start, end }) => (end > left ? Math.min(first, start) : first),
    Infinity,
  );
  return next > left + span && next < Infinity ? next - NOW_AT * span : left;
}

export class Gantt {
  #scene = { doors: [], bars: [], now: null };
  #layout;
  #onSelect;
  #bars;
  #drag;
  #cursor = null;
  // The time at the left edge, and the time across the chart. Null is "whatever suits".
  #left = null;
  #span = null;
  // Set by Now: the clock is then followed through empty hours too.
  #staysAtNow = false;
  #view = null;
  #twin = null;
  #decorated = [];
  #redraw = perFrame(() => this.#draw());

  /**
   * `onSelect` hears {truck, ended}, {door} or null, and `onMove` a bar and the door that it was taken to.
   * `legend` is a list of [class, text].
   */
  constructor(root, { onSelect, onMove, legend, live = false }) {
    this.#onSelect = onSelect;
    this.live = live;
    [this.axis, this.lanes, this.backdrop, this.links] = [
      ".axis",
      ".lanes",
      ".backdrop",
      ".links",
    ].map((name) => el(name));
    this.#bars = new Bars(
      (bar) => this.#choose(bar),
      (bar, event) => this.#scene.movable && this.#drag.grab(bar, event),
    );
    this.sheet = el(".sheet", this.axis, this.backdrop, this.#bars.node, this.links, this.lanes);
    const label =
      "Doors over time. Arrow keys move between trucks and doors, plus and minus zoom." +
      (onMove ? " Shift with up or down, then Enter, takes a truck to another door." : "");
    const handlers = { onscroll: this.#redraw, onkeydown: (event) => this.#key(event) };
    this.scroller = el(
      ".scroller",
      { tabindex: 0, role: "application", "aria-label": label, ...handlers },
      this.sheet,
    );
    this.#drag = new Drag(this.scroller, () => this.#view, onMove);
    this.sheet.append(this.#drag.node);
    const tools = [
      button("−", () => this.#zoom(1.6), "", { "aria-label": "Zoom out" }),
      button("+", () => this.#zoom(1 / 1.6), "", { "aria-label": "Zoom in" }),
      button("Fit", () => this.#look(this.#layout.from, this.#layout.to - this.#layout.from)),
      live && button("Now", () => this.#toNow()),
    ];
    const key = el(
      "ul.legend",
      legend.map(([kind, text]) => el("li", kind && el(`i.${kind}`), text)),
    );
    root.classList.add("gantt");
    root.append(el(".tools", key, el(".row.push", tools)), this.scroller);
    new ResizeObserver(this.#redraw).observe(this.scroller);
  }

  /** scene: {doors, bars, crews, clock, now, selection, transfers, matches, movable}. Lists that are the same objects are not laid out again. */
  show(scene) {
    if (scene.bars !== this.#scene.bars || scene.doors !== this.#scene.doors) this.#layout = null;
    this.#scene = scene;
    this.sheet.classList.toggle("editable", Boolean(scene.movable));
    this.#draw();
  }

  /** Zoom and scroll together with another chart, whose scene has the same `extent` of time. */
  link(other) {
    [this.#twin, other.#twin] = [other, this];
  }

  /** Scroll to a truck or a door, unless it is in sight. */
  reveal({ truck, ended, door }) {
    const bars = this.#scene.bars.filter((bar) => isOf(bar, { truck, ended }));
    this.#cursor =
      bars.find((bar) => bar.state !== "done") ?? bars[0] ?? (door === undefined ? null : { door });
    if (this.#cursor && this.#view) this.#scrollTo(this.#cursor);
  }

  #scrollTo({ door, start, end }) {
    const { left, span, lane } = this.#view;
    const { scrollTop, clientHeight } = this.scroller;
    const y = this.#layout.tops.get(door);
    if (y < scrollTop + this.#layout.axis || y + lane > scrollTop + clientHeight)
      this.scroller.scrollTop = y - clientHeight / 2;
    if (start > left + span * 0.95 || end < left + span * 0.02) this.#look(start - span / 3, span);
  }

  #choose(target) {
    this.#cursor = target;
    this.scroller.focus({ preventScroll: true });
    const { truck, ended, door } = target;
    this.#onSelect(truck === undefined ? { door } : { truck, ended });
  }

  #key(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (this.#scene.movable && this.#drag.key(event, this.#selectedBar())) {
      event.preventDefault();
      return event.stopPropagation();
    }
    if (event.key === "+" || event.key === "-")
      return this.#zoom(event.key === "+" ? 1 / 1.6 : 1.6);
    if (event.key === "Escape") return this.#onSelect(null);
    const next =
      this.#view &&
      stepFrom(this.#scene.selection && this.#cursor, event.key, this.#layout, this.#view.left);
    if (!next) return;
    event.preventDefault();
    this.#choose(next);
    this.#scrollTo(next);
  }

  /** The cursor may be from an earlier plan, so its bar is looked up afresh. */
  #selectedBar() {
    const bars = this.#scene.bars.filter((bar) => isOf(bar, this.#scene.selection));
    const movable = bars.filter((bar) => bar.movable);
    return movable.find(({ side }) => side === this.#cursor?.side) ?? movable[0];
  }

  #look(left, span) {
    for (const chart of this.#twin ? [this, this.#twin] : [this]) {
      [chart.#left, chart.#span] = [left, span];
      chart.#redraw();
    }
  }

  #toNow() {
    this.#staysAtNow = true;
    this.#look(null, null);
  }

  #zoom(factor) {
    if (!this.#view) return;
    const { left, span } = this.#view;
    const wanted = Math.min(
      Math.max(span * factor, 10),
      Math.max(span, 2 * (this.#layout.to - this.#layout.from)),
    );
    this.#look(this.#left === null ? null : left + (span - wanted) / 2, wanted);
  }

  /** A scroll that neither this class nor a resize made is the user's, who then stops following the clock. */
  #noticeUserScroll() {
    const [view, { scrollLeft, clientWidth }] = [this.#view, this.scroller];
    if (view?.clientWidth === clientWidth && Math.abs(scrollLeft - view.scrolled) > 1) {
      this.#look(view.origin + scrollLeft / view.scale, view.span);
    }
  }

  #draw() {
    const { scroller } = this;
    const scene = this.#scene;
    if (!scene.clock || scroller.clientWidth < 200) return;
    this.#noticeUserScroll();
    if (this.#layout?.room !== scroller.offsetHeight) this.#arrange();
    const { from, to, label, lane, usual } = this.#layout;
    const { clientWidth } = scroller;
    const width = Math.max(50, clientWidth - label);
    const following = this.live && scene.now !== null;
    let span = this.#span ?? (following ? usual * Math.min(1, width / (9 * label)) : to - from);
    span = Math.max(span, ((to - from) * width) / MAX_WIDTH);
    let left = this.#left;
    if (!following) left ??= from;
    left ??= this.#staysAtNow ? scene.now - NOW_AT * span : opening(scene, span);
    const [origin, scale] = [
      Math.max(Math.min(from, left), left - (span * MAX_WIDTH) / width),
      width / span,
    ];
    const x = (time) => Math.round(label + (time - origin) * scale);
    this.sheet.style.width = `${Math.min(x(Math.max(to, left + span)), 2 * MAX_WIDTH)}px`;
    const scrolled = (left - origin) * scale;
    if (Math.abs(scroller.scrollLeft - scrolled) > 1) scroller.scrollLeft = scrolled;
    // What is drawn reaches past the edges and moves in steps, so most frames of a scroll add nothing.
    const [near, top] = [snap(left, span / 4), snap(scroller.scrollTop, 6 * lane) - 5 * lane];
    const bottom = top + scroller.clientHeight + 10 * lane;
    this.#view = {
      ...this.#layout,
      left,
      near,
      span,
      origin,
      scale,
      x,
      top,
      bottom,
      clientWidth,
      scrolled: scroller.scrollLeft,
    };
    this.#decorate(scene, this.#view);
    scroller.setAttribute(
      "aria-activedescendant",
      this.#bars.draw(scene, this.#view, this.#cursor) ?? "",
    );
  }

  #decorate(scene, view) {
    const inputs = [scene, view.tops, view.near, view.top, view.origin, view.scale];
    if (inputs.every((input, place) => input === this.#decorated[place])) return;
    this.#decorated = inputs;
    fill(this.axis, axis(scene, view));
    fill(this.backdrop, backdrop(scene, view));
    fill(this.links, links(scene, view));
    for (const node of this.lanes.querySelectorAll(".door"))
      node.classList.toggle("selected", node.dataset.door === scene.selection?.door);
  }

  #arrange() {
    const em = parseFloat(getComputedStyle(this.scroller).fontSize);
    const layout = (this.#layout = arrange(this.#scene, this.scroller.offsetHeight, em));
    for (const name of ["label", "lane", "axis", "group", "height"])
      this.sheet.style.setProperty(`--${name}`, `${layout[name]}px`);
    this.sheet.style.setProperty("--lines", layout.lines);
    const name = ({ door, open, tags }) =>
      el(
        open === false ? ".door.closed" : ".door",
        {
          "data-door": door,
          title: [door, ...tags].join(" · "),
          onclick: () => this.#choose({ door }),
        },
        el("b.id", door),
        el("small.id", open === false ? "✕ closed" : tags.join(" ")),
      );
    fill(
      this.lanes,
      this.#scene.crews?.length > 0 && el(".group", "crews"),
      layout.groups.map(([side, doors]) => [el(".group", side), doors.map(name)]),
    );
  }
}
