// Which trucks the yard display shows, when they do not all fit.

import { inOrder } from "../common/dom.js";
import { matcher } from "../common/search.js";

const ORDER = ["go", "get_ready", "see_office", "leave", "wait", "stay"];

export const isOnTheRoad = (truck) => !truck.arrived && truck.instruction === "wait";

const rank = (truck) => ORDER.indexOf(truck.instruction) + (isOnTheRoad(truck) ? 0.5 : 0);
const start = (truck) => truck.operations[0]?.start ?? 0;

/** Calls stay on every page, the rest of the yard takes turns, and expected trucks fill what is left. */
export function pageOf(all, sought, room, turn) {
  all.sort((a, b) => rank(a) - rank(b) || start(a) - start(b) || inOrder(a.truck, b.truck));
  if (sought) {
    const matches = matcher(sought);
    const found = all.filter(({ truck, tag }) => matches(truck, tag));
    return { trucks: found.slice(0, room), page: 1, pages: 1 };
  }
  const inYard = all.filter((truck) => !isOnTheRoad(truck) && truck.instruction !== "stay");
  const calls = inYard.filter((truck) => truck.instruction === "go").length;
  const fixed = inYard.splice(0, calls < room * 0.75 ? calls : 0);
  const free = room - fixed.length;
  const pages = Math.max(1, Math.ceil(inYard.length / free));
  const page = turn % pages;
  const rest = [...inYard, ...all.filter((truck) => isOnTheRoad(truck) && truck.status !== "held")];
  return {
    trucks: [...fixed, ...rest.slice(page * free, (page + 1) * free)],
    page: page + 1,
    pages,
  };
}
