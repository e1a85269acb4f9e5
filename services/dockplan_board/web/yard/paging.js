// Which trucks the yard display shows, when they do not all fit.

import { inOrder } from "../common/dom.js";

const RANK = { called: 0, waiting: 1, held: 2, done: 3, expected: 4, at_door: 5 };

const rank = (truck) => RANK[truck.status];
const start = (truck) => truck.operations[0]?.start ?? 0;

/** Calls stay on every page, the rest of the yard takes turns, and expected trucks fill what is left. */
export function pageOf(all, sought, room, turn) {
  all.sort((a, b) => rank(a) - rank(b) || start(a) - start(b) || inOrder(a.truck, b.truck));
  if (sought) {
    const found = all.filter(({ truck, tag }) =>
      `${truck}\n${tag ?? ""}`.toLowerCase().includes(sought),
    );
    return { trucks: found.slice(0, room), page: 1, pages: 1 };
  }
  const inYard = all.filter(
    (truck) => truck.status === "called" || (truck.arrived && truck.status !== "at_door"),
  );
  const calls = inYard.filter((truck) => truck.status === "called").length;
  const fixed = inYard.splice(0, calls < room * 0.75 ? calls : 0);
  const free = room - fixed.length;
  const pages = Math.max(1, Math.ceil(inYard.length / free));
  const page = turn % pages;
  const rest = [...inYard, ...all.filter((truck) => truck.status === "expected" && !truck.arrived)];
  return {
    trucks: [...fixed, ...rest.slice(page * free, (page + 1) * free)],
    page: page + 1,
    pages,
  };
}
