// Where each door's lane lies, and how much time there is to show.

import { inOrder } from "../common/dom.js";
import { SIDES } from "../common/status.js";

export function arrange({ doors, bars, clock, now, crews = [], extent }, room, em) {
  const [axis, group] = [Math.round(2.2 * em), Math.round(1.6 * em)];
  const groups = Object.entries(SIDES)
    .map(([side, name]) => [
      name,
      doors.filter((door) => door.side === side).sort((a, b) => inOrder(a.door, b.door)),
    ])
    .filter(([, members]) => members.length);
  // The crews have a row of their own, under the axis.
  const first = axis + (crews.length ? group : 0);
  // One em is left for a scroll bar.
  const share = (room - first - groups.length * group - 1.2 * em) / Math.max(1, doors.length);
  const lane = Math.floor(Math.min(4.2 * em, Math.max(2.1 * em, share)));
  // How many lines of a name a bar has the height for.
  const lines = Math.max(1, Math.floor((lane - 14) / (0.95 * em)));
  const [tops, queues] = [new Map(), new Map()];
  let height = first;
  for (const [, members] of groups) {
    height += group;
    for (const { door } of members) {
      tops.set(door, height);
      queues.set(door, []);
      height += lane;
    }
  }
  let [from, to] = bars.length ? [Infinity, -Infinity] : [now ?? 0, now ?? 0];
  for (const bar of bars) {
    queues.get(bar.door)?.push(bar);
    [from, to] = [Math.min(from, bar.start), Math.max(to, bar.end)];
  }
  // A live site shows what lies ahead. A finished plan ends with its work, however long a closure.
  for (const closure of now === null ? [] : doors.flatMap((door) => door.closures ?? []))
    if (!closure.regular) to = Math.max(to, closure.until ?? closure.from);
  if (extent && bars.length) [from, to] = extent;
  for (const queue of queues.values()) queue.sort((a, b) => a.start - b.start);
  const margin = Math.max(1, (to - from) * 0.02);
  const usual = clock.integers ? Math.max(10, to - from) * 1.2 : 6 * 3600;
  const letters = Math.max(0, ...doors.map(({ door }) => door.length));
  const label = Math.round(em * Math.min(10, Math.max(6.6, 0.65 * letters + 2)));
  return {
    room,
    axis,
    group,
    lane,
    lines,
    label,
    height,
    groups,
    tops,
    queues,
    usual,
    from: from - margin,
    to: to + margin,
  };
}
