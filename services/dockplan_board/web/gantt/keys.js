// Moving through the chart by arrow keys. A door's name stands to the left of its first truck.

import { isOf } from "./bars.js";

/** The bar or {door} that a key leads to from `cursor`; nothing for other keys. */
export function stepFrom(cursor, key, { queues }, left) {
  const doors = [...queues.keys()];
  if (!key.startsWith("Arrow") || !doors.length) return null;
  const nearest = (door, time) =>
    queues
      .get(door)
      .reduce(
        (best, bar) => (best.truck === undefined || gap(bar, time) < gap(best, time) ? bar : best),
        { door },
      );
  if (!cursor || !queues.has(cursor.door)) return nearest(doors[0], left);
  if (key === "ArrowUp" || key === "ArrowDown") {
    const door = doors[doors.indexOf(cursor.door) + (key === "ArrowUp" ? -1 : 1)] ?? cursor.door;
    return cursor.truck === undefined ? { door } : nearest(door, (cursor.start + cursor.end) / 2);
  }
  const queue = queues.get(cursor.door);
  const place =
    queue.findIndex((bar) => isOf(bar, cursor) && bar.side === cursor.side) +
    (key === "ArrowLeft" ? -1 : 1);
  return place < 0 ? { door: cursor.door } : (queue[place] ?? cursor);
}

const gap = (bar, time) => Math.abs((bar.start + bar.end) / 2 - time);
