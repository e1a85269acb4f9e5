// The drivers' screen: who goes to which door, and when.

import { breakWords } from "../common/crews.js";
import { Dock } from "../common/dock.js";
import { byId, el, fill, parameter } from "../common/dom.js";
import { showFreshness } from "../common/freshness.js";
import { INSTRUCTION, serves } from "../common/status.js";
import { isOnTheRoad, pageOf } from "./paging.js";

const site = parameter("site");
const PAGE_MS = 8000;
const EXPECTED = { sign: "○", word: "Expected" };

function row(dock, truck, longDoors) {
  const [next] = truck.operations;
  const moved = next && truck.arrived && truck.moved_from !== null && truck.status !== "at_door";
  // A compound truck's move may concern its second door.
  const here = moved && serves(dock.doors.get(truck.moved_from) ?? next, next.side);
  // It tells a driver who came early why others go first.
  const early = truck.status === "waiting" && (truck.appointment ?? dock.now) > dock.now;
  const long = (text, fits) => ({
    style: { "--shrink": Math.max(0.45, Math.min(1, fits / text.length)) },
  });
  const { sign, word } = isOnTheRoad(truck) ? EXPECTED : INSTRUCTION[truck.instruction];
  return el(
    `li.${isOnTheRoad(truck) ? "expected" : truck.instruction}${here ? ".moved" : ""}`,
    el("b.truck", long(truck.truck, longDoors ? 6 : 9), truck.truck),
    el("b.door.id", long(next?.door ?? "–", longDoors ? 6.4 : 3.4), next?.door ?? "–"),
    el("time", next && dock.time(next.start)),
    el(
      ".advice",
      el("span", `${sign} ${word}`),
      here && el("span.change.id", `⇄ Changed from ${truck.moved_from}`),
      early && !here && el("span.change", `Booked for ${dock.time(truck.appointment)}`),
    ),
  );
}

function draw(dock) {
  const layout = getComputedStyle(byId("rows"));
  const [columns, lines] = ["--columns", "--lines"].map((name) =>
    Number(layout.getPropertyValue(name)),
  );
  const sought = byId("search").value.trim().toLowerCase();
  const { trucks, page, pages } = pageOf(
    [...dock.trucks.values()],
    sought,
    columns * lines,
    Math.floor(Date.now() / PAGE_MS),
  );
  const heading = () =>
    el(
      "li.heading",
      { "aria-hidden": "true" },
      ["Truck", "Door", "Starts", "What to do"].map((word) => el("span", word)),
    );
  const lists = Array.from({ length: columns }, (_, n) => trucks.slice(n * lines, (n + 1) * lines));
  const longDoors = [...dock.doors.keys()].some((door) => door.length > 4);
  byId("rows").classList.toggle("long-doors", longDoors);
  const nothing = !dock.loaded
    ? "Connecting…"
    : !dock.plan
      ? "No such site"
      : sought
        ? "No such truck"
        : "No trucks are due";
  fill(
    byId("rows"),
    lists.map(
      (list) =>
        list.length > 0 &&
        el(
          "ol",
          heading(),
          list.map((truck) => row(dock, truck, longDoors)),
        ),
    ),
    !trucks.length && el("p", nothing),
  );
  fill(byId("break"), breakWords(dock));
  fill(byId("page"), pages > 1 && `Page ${page} of ${pages}`);
  showFreshness(dock);
}

if (site) {
  document.title = `Yard · ${site}`;
  fill(byId("site"), site);
  const dock = new Dock({ site }, draw);
  byId("search").addEventListener("input", () => draw(dock));
  addEventListener("resize", () => draw(dock));
} else {
  location.replace("./");
}
