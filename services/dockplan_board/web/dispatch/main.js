// The dispatcher's view.

import { call } from "../common/api.js";
import { Dock } from "../common/dock.js";
import { address, button, byId, fill, link, parameter } from "../common/dom.js";
import { showFreshness } from "../common/freshness.js";
import { History } from "../common/history.js";
import { Gantt } from "../gantt/gantt.js";
import { pin } from "./actions.js";
import { checkIn } from "./check-in.js";
import { costDetails } from "./costs.js";
import { doorDetails, truckDetails } from "./details.js";
import { endedBars, endedDetails, endedVisits } from "./ended.js";
import { FILTERS, figures } from "./figures.js";
import { Forms } from "./forms.js";
import { attention, found, search } from "./lists.js";
import { Log } from "./log.js";
import { LEGEND, barsOf } from "./scene.js";

const site = parameter("site");
if (!site) location.replace("./");

const view = {
  site,
  selection: null,
  filter: null,
  transfers: [],
  ended: [],
  readOnly: null,
  select,
  setFilter,
};
const gantt = new Gantt(byId("chart"), {
  onSelect: (target) => select(target, false),
  onMove: ({ truck, side }, door) =>
    dock.trucks.has(truck) && pin(forms, dock.trucks.get(truck), { door, side }),
  legend: LEGEND,
  live: true,
});
const dock = new Dock({ site }, draw);
const history = new History(site, draw);
const forms = new Forms(site, dock, () => log.expire());
const log = new Log(forms, draw);
let laidOut = { revision: null };
let asking = false;
let askedAbout = null;

function select(target, reveal = true) {
  const fromPanel = byId("panel").contains(document.activeElement);
  Object.assign(view, { selection: target, transfers: [] });
  askedAbout = null;
  draw();
  byId("panel").scrollTop = 0;
  if (target && reveal) gantt.reveal(target);
  if (fromPanel) byId("panel").focus({ preventScroll: true });
}

function setFilter(name) {
  view.filter = view.filter === name ? null : name;
  select(null);
}

// Transfers are the bulk of a plan, so only the selected truck's are fetched.
async function fetchTransfers() {
  const { selection } = view;
  if (selection?.truck === undefined || selection.ended || asking || askedAbout === dock.revision)
    return;
  [asking, askedAbout] = [true, dock.revision];
  const transfers = await call(address("api/transfers", { site, truck: selection.truck })).catch(
    () => view.transfers,
  );
  asking = false;
  if (view.selection === selection) view.transfers = transfers;
  draw();
}

/** A selected truck that leaves stays selected, as the visit that it has ended. */
function selectedEnded() {
  const { truck, ended } = view.selection ?? {};
  if (ended) return view.ended.find(({ key }) => key === ended);
  return dock.trucks.has(truck) ? undefined : view.ended.find((visit) => visit.truck === truck);
}

function draw() {
  const revision = `${dock.revision} ${history.revision}`;
  if (laidOut.revision !== revision) {
    view.ended = endedVisits(history, dock);
    const bars = [...barsOf(dock), ...endedBars(view.ended, dock)];
    laidOut = { revision, doors: [...dock.doors.values()], bars };
    document.body.style.setProperty("--doors", dock.doors.size);
  }
  const { transfers, filter } = view;
  const ended = selectedEnded();
  const selection = view.selection && { ...view.selection, ended: ended?.key };
  const sought = byId("search").value.trim();
  const hits = (sought || filter) && search(dock, view, sought, FILTERS[filter]?.test);
  const matches =
    hits && !selection
      ? new Set([
          ...hits.trucks.map(({ truck }) => truck.truck),
          ...hits.ended.map(({ key }) => key),
        ])
      : null;
  showFreshness(dock);
  fill(byId("figures"), figures(dock, view, history));
  let panel;
  if (selection?.costs) panel = costDetails(dock, view);
  else if (selection?.log) panel = log.panel(view);
  else if (ended) panel = endedDetails(dock, view, forms, ended);
  else if (selection)
    panel = (selection.truck === undefined ? doorDetails : truckDetails)(dock, view, forms);
  else panel = hits ? found(dock, view, hits) : attention(dock, view);
  fill(byId("panel"), panel);
  byId("panel").classList.toggle("raised", Boolean(selection || sought));
  const { crews, clock, now } = dock;
  gantt.show({
    ...laidOut,
    crews,
    clock,
    now,
    selection,
    transfers,
    matches,
    movable: !view.readOnly,
  });
  forms.showRefusals();
  fetchTransfers();
}

byId("search").addEventListener("input", () => select(null));
byId("search").addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  const first = byId("panel").querySelector(".entry");
  first?.focus();
  first?.click();
  event.preventDefault();
});
addEventListener("keydown", (event) => {
  if (event.target.closest("dialog, input")) return;
  if (event.key === "Escape") select(null);
  if (event.key === "Enter" && event.target === gantt.scroller) byId("panel").focus();
  if (event.key === "/") {
    event.preventDefault();
    byId("search").select();
  }
});

async function learnAccess() {
  try {
    view.readOnly = (await call("api/sites")).read_only;
  } catch {
    return setTimeout(learnAccess, 2000);
  }
  const showLog = () => {
    log.expire();
    select(view.selection?.log ? null : { log: true });
  };
  const welcome = () => checkIn(forms, (truck) => select({ truck }));
  fill(
    byId("tools"),
    !view.readOnly && [button("Check in", welcome, "primary"), button("Log", showLog)],
  );
  const workbench = !view.readOnly && link("workbench", { site }, "Copy to workbench");
  fill(
    byId("links"),
    link("yard", { site }, "Yard display"),
    link("report", { site }, "Report"),
    workbench,
  );
}

document.title = `Dispatch · ${site}`;
fill(byId("site"), site);
learnAccess();
