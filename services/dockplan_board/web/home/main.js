// The way to every page.

import { call } from "../common/api.js";
import { byId, counted, el, fill, inOrder, link } from "../common/dom.js";
import { showStale } from "../common/freshness.js";
import { SIDES, chip } from "../common/status.js";

const LIVE = { kind: "done", sign: "●", word: "Live" };
const STALE = { kind: "late", sign: "⚠", word: "Stale" };

function doorLinks({ site, doors }, side) {
  const names = doors.filter((door) => door.side === side).map(({ door }) => door);
  const links = names
    .sort(inOrder)
    .map((door) => link("door", { site, door }, el("span.id", door), "button.door"));
  return links.length > 0 && [el("h3", `Displays for ${SIDES[side]} doors`), el(".row", links)];
}

function card(entry, mayAct) {
  const { site } = entry;
  return el(
    "section.card",
    el(
      ".row",
      el("h2.id", site),
      chip(entry.stale ? STALE : LIVE),
      el("span.quiet", `${counted(entry.doors.length, "door")}, ${counted(entry.trucks, "truck")}`),
    ),
    el(
      ".row",
      link("dispatch", { site }, "Dispatcher's view", "button.primary"),
      link("yard", { site }, "Yard display", "button"),
      link("report", { site }, "Report", "button"),
      mayAct && [
        link("setup", { site, step: "day" }, "Upload a day", "button"),
        link("setup", { site }, "Settings", "button"),
      ],
    ),
    Object.keys(SIDES).map((side) => doorLinks(entry, side)),
  );
}

const noSites = () => el("p.quiet", "No site has a plan yet.");

async function refresh() {
  let fault;
  try {
    const { sites, broker_up, read_only } = await call("api/sites");
    fault = !broker_up && "The board cannot reach the Kafka broker.";
    fill(byId("sites"), sites.length ? sites.map((each) => card(each, !read_only)) : noSites());
    byId("workbench").hidden = byId("setup").hidden = Boolean(read_only);
    fill(byId("read-only"), read_only && `Displays only: ${read_only}.`);
  } catch (error) {
    fault = error.message;
  }
  showStale(fault);
  setTimeout(refresh, 2000);
}

refresh();
