// How many crews are at work, and when they take a break.

import { counted } from "./dom.js";

/** Periods that do not overlap, each with the least count that holds in it. */
export function crewLimits(periods) {
  const edges = [...new Set(periods.flatMap(({ start, end }) => [start, end]))];
  edges.sort((a, b) => a - b);
  return edges.slice(1).flatMap((end, n) => {
    const holding = periods.filter((period) => period.start < end && period.end >= end);
    const count = Math.min(...holding.map((period) => period.count));
    const words = count ? counted(count, "crew") : "Break";
    return holding.length ? [{ start: edges[n], end, count, words }] : [];
  });
}

/** The limit in force, which lasts until the count next differs. */
export function crewsNow({ crews, now }) {
  const first = now === null ? -1 : crews.findIndex(({ start, end }) => start <= now && now < end);
  if (first < 0) return null;
  const limit = { ...crews[first] };
  for (const { start, end, count } of crews.slice(first + 1))
    if (start === limit.end && count === limit.count) limit.end = end;
  return limit;
}
