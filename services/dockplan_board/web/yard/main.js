// The drivers' screen: who goes to which door, and when.

import { Dock } from "../common/dock.js";
import { byId, el, fill, parameter } from "../common/dom.js";
import { showFreshness } from "../common/freshness.js";
import { INSTRUCTION, serves } from "../common/status.js";
import { fitted, widest } from "../driver/fit.js";
import { breakWords } from "../driver/notices.js";
import { offerLanguages, say } from "../language/language.js";
import { localTime } from "../language/times.js";
import { isOnTheRoad, pageOf } from "./paging.js";

const site = parameter("site");
const PAGE_MS = 8000;
const HEADINGS = ["truck", "door", "start", "what_to_do"];

/** What a truck's row says. A `go` that may be out of date is not given. */
function rowOf(dock, truck) {
  const [next] = truck.operations;
  const order = dock.stale && truck.instruction === "go" ? "wait" : truck.instruction;
  const state = isOnTheRoad(truck) ? "expected" : order;
  const changed = next && truck.arrived && truck.moved_from !== null && truck.status !== "at_door";
  // A compound truck's move may concern its second door.
  const moved = changed && serves(dock.doors.get(truck.moved_from) ?? next, next.side);
  // It tells a driver who came early why others go first.
  const early = truck.status === "waiting" && (truck.appointment ?? dock.now) > dock.now;
  return {
    state,
    moved,
    truck: dock.label(truck.truck),
    door: next ? dock.label(next.door) : "–",
    time: next ? localTime(dock, next.start) : "",
    advice: `${INSTRUCTION[state]?.sign ?? "○"} ${say(state)}`,
    change: moved
      ? `⇄ ${say("changed_from", { door: dock.label(truck.moved_from) })}`
      : early && say("booked_for", { time: localTime(dock, truck.appointment) }),
  };
}

const item = ({ state, moved, truck, door, time, advice, change }, widths) =>
  el(
    `li.${state}${moved ? ".moved" : ""}`,
    el("b.truck.fit", fitted(truck)),
    el("b.door.fit", fitted(door)),
    el("time.fit", fitted(time)),
    el(
      ".advice",
      el(".fit", fitted(advice, state === "go" ? 0 : widths.advice)),
      change && el(".change.fit", fitted(change, widths.advice)),
    ),
  );

function drawRows(rows, columns, lines) {
  const widths = {};
  for (const part of ["truck", "door", "advice"])
    widths[part] = widest(rows.map((row) => row[part]));
  // Trucks and doors share their room by what they need.
  const share = Math.min(1, Math.max(0.3, widths.door / widths.truck));
  const style = { "--lines": lines, "--door": `${share.toFixed(2)}fr` };
  const lists = Array.from({ length: columns }, (_, n) => rows.slice(n * lines, (n + 1) * lines));
  return lists.map((list) =>
    el(
      "ol",
      { style },
      el(
        "li.heading",
        { "aria-hidden": "true" },
        HEADINGS.map((key) => el("span", say(key))),
      ),
      list.map((row) => item(row, widths)),
    ),
  );
}

function whyEmpty(dock, sought) {
  if (!dock.loaded) return `${say("connecting")}…`;
  return say(!dock.plan ? "no_such_site" : sought ? "no_such_truck" : "no_trucks");
}

function draw(dock) {
  const layout = getComputedStyle(byId("rows"));
  const [mostColumns, mostLines, mostCards] = ["columns", "lines", "cards"].map((name) =>
    Number(layout.getPropertyValue(`--most-${name}`)),
  );
  const [sought, room] = [byId("search").value.trim(), mostColumns * mostLines];
  const turn = Math.floor(Date.now() / PAGE_MS);
  const { trucks, page, pages } = pageOf([...dock.trucks.values()], sought, room, turn);
  // Few trucks share the whole screen. Pages that take turns all have one layout.
  const places = pages > 1 ? room : trucks.length;
  const columns = Math.ceil(places / mostLines);
  const rows = trucks.map((truck) => rowOf(dock, truck));
  byId("rows").classList.toggle("cards", places <= mostCards);
  fill(
    byId("rows"),
    places ? drawRows(rows, columns, Math.ceil(places / columns)) : el("p", whyEmpty(dock, sought)),
  );
  document.title = `${say("yard")} · ${site}`;
  fill(byId("title"), say("find_your_door"));
  byId("search").placeholder = say("truck_or_tag");
  byId("search").ariaLabel = say("find_a_truck");
  fill(byId("break"), breakWords(dock));
  fill(byId("page"), pages > 1 && say("page", { page, pages }));
  showFreshness(dock);
}

if (site) {
  offerLanguages(() => draw(dock));
  fill(byId("site"), site);
  const dock = new Dock({ site }, draw);
  byId("search").addEventListener("input", () => draw(dock));
  addEventListener("resize", () => draw(dock));
} else {
  location.replace("./");
}
