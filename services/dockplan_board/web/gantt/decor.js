// What is drawn around the bars: the axis, closures, crews, windows, now and the flow of goods.

import { el, svg } from "../common/dom.js";
import { closureWords } from "../common/status.js";
import { isOf } from "./bars.js";

const MARK_GAP = 80;

const marksOf = ({ clock }, view) =>
  clock.marks(view.near - view.span * 0.2, view.near + view.span * 1.2, MARK_GAP / view.scale);

/** A box over a stretch of time, cut to the neighbourhood of the view. */
function stretch(selector, view, start, end, top, title) {
  const [from, to] = [
    Math.max(start, view.near - view.span * 0.2, view.origin),
    Math.min(end, view.near + view.span * 1.2),
  ];
  const style = {
    left: `${view.x(from)}px`,
    width: `${view.x(to) - view.x(from)}px`,
    top: `${top}px`,
  };
  return to >= from && el(selector, { style, title }, title && el("span", title));
}

const at = (view, time) => ({ style: { left: `${view.x(time)}px` } });

export function axis(scene, view) {
  const { clock, now } = scene;
  if (now === null && !scene.bars.length) return null;
  const name = (time) => (clock.time(time) === "00:00" ? clock.date(time) : clock.time(time));
  const clear = (time) => now === null || Math.abs(time - now) * view.scale > 48;
  return [
    marksOf(scene, view)
      .filter(clear)
      .map((time) => el("span", at(view, time), name(time))),
    now !== null && el("span.now", at(view, now), clock.time(now)),
    el(
      ".corner",
      clock.date(
        now >= view.left && now <= view.left + view.span && now !== null ? now : view.left,
      ),
    ),
  ];
}

export function backdrop(scene, view) {
  const { now, selection, clock } = scene;
  const parts = marksOf(scene, view).map((time) => el(".rule", at(view, time)));
  if (now !== null) parts.unshift(stretch(".past", view, -Infinity, now, 0));
  const most = Math.max(...(scene.crews ?? []).map(({ count }) => count));
  for (const { start, end, count, words } of scene.crews ?? []) {
    if (count < most || !count) parts.unshift(stretch(".fewer", view, start, end, 0));
    parts.push(stretch(".crews", view, start, end, view.axis, words));
  }
  for (const door of view.groups.flatMap(([, doors]) => doors)) {
    const top = view.tops.get(door.door);
    if (top < view.top || top > view.bottom) continue;
    parts.push(el(".lane", { style: { top: `${top}px` } }));
    const present = door.open === false ? [{ from: null, until: door.closed_until }] : [];
    for (const closure of [...present, ...(door.closures ?? [])]) {
      const [from, to] = [closure.from ?? now ?? -Infinity, closure.until ?? Infinity];
      const words = `✕ ${closureWords(closure, (time) => clock.time(time, now))}`;
      parts.push(stretch(".closure", view, from, to, top, words));
    }
    const queue = view.queues.get(door.door);
    parts.push(
      queue.map(
        (bar, place) =>
          bar.window && windowOf(bar, queue[place + 1], view, top, isOf(bar, selection)),
      ),
    );
  }
  return [parts, now !== null && el(".now", at(view, now))];
}

/** Windows overlap, so unless it is selected each is shown only beside its own bar, open where it goes on. */
function windowOf({ window, start, end }, next, view, top, selected) {
  if (selected) return stretch(".window.selected", view, window.start, window.end, top);
  const [from, to] = [
    Math.max(window.start, start),
    Math.min(window.end, next ? next.start - 3 / view.scale : Infinity, 2 * end - start),
  ];
  return stretch(
    `.window${from > window.start ? ".earlier" : ""}${to < window.end ? ".later" : ""}`,
    view,
    from,
    to,
    top,
  );
}

export function links({ bars, transfers = [] }, view) {
  const pairs = new Map(
    transfers.map(({ source, target }) => [JSON.stringify([source, target]), [source, target]]),
  );
  const find = (truck, side) =>
    bars.find((bar) => bar.truck === truck && bar.side === side && view.tops.has(bar.door));
  const curves = [...pairs.values()].map(([source, target]) => {
    const [from, to] = [find(source, "receiving"), find(target, "shipping")];
    if (!from || !to) return null;
    const [x1, x2] = [view.x(from.end), view.x(to.start)];
    const [y1, y2] = [from, to].map((bar) => view.tops.get(bar.door) + view.lane / 2 - 2);
    const bend = Math.max(24, (x2 - x1) / 2);
    return [
      svg("path", { d: `M${x1} ${y1}C${x1 + bend} ${y1} ${x2 - bend} ${y2} ${x2} ${y2}` }),
      svg("circle", { cx: x1, cy: y1, r: 3 }),
    ];
  });
  return svg("svg", curves);
}
