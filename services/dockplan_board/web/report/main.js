// What really happened at a site in a day or a week. The address holds the period, to be shared.

import { call, request } from "../common/api.js";
import { Clock } from "../common/clock.js";
import { guarded } from "../common/dialog.js";
import { address, button, byId, el, fill, link, parameter, perFrame } from "../common/dom.js";
import { showStale } from "../common/freshness.js";
import { download } from "../workbench/widgets.js";
import { cases } from "./cases.js";
import { handling } from "./handling.js";
import { plots } from "./plots.js";
import { tiles } from "./tiles.js";

const REFRESH_MS = 5000;
const DAY_MS = 86400000;
const FORMATS = { xlsx: "Excel", csv: "CSV", json: "JSON" };

const site = parameter("site") ?? "";
// Without a day, the board takes that of the latest visit.
const period = { day: parameter("day") ?? "", span: parameter("span") ?? "day" };
let report, clock, timer;
let [asked, mayAct] = [0, false];

async function refresh() {
  const turn = ++asked;
  clearTimeout(timer);
  const answer = await call(address("api/report", { site, ...period })).catch((error) => error);
  if (turn !== asked) return;
  timer = setTimeout(refreshIfSeen, REFRESH_MS);
  const failed = answer instanceof Error;
  fill(byId("fault"), failed && sentence(answer.message));
  showStale(answer.fault && sentence(`later visits may be missing, as ${answer.fault}`));
  report = failed ? null : answer.report;
  if (report) clock = new Clock(report.time_zone, report.span === "all");
  draw();
}

function refreshIfSeen() {
  if (document.hidden) timer = setTimeout(refreshIfSeen, 500);
  else refresh();
}

const sentence = (text) => text[0].toUpperCase() + text.slice(1).replace(/\.?$/, ".");

function choose(change) {
  Object.assign(period, change);
  history.replaceState(null, "", address("report", { site, ...period }));
  refresh();
}

const shownDay = () => period.day || report?.first_day || "";

function turn(step) {
  const moved = Date.parse(shownDay()) + step * (period.span === "week" ? 7 : 1) * DAY_MS;
  if (!Number.isNaN(moved)) choose({ day: new Date(moved).toISOString().slice(0, 10) });
}

async function save(format) {
  const { first_day, span } = report;
  const query = first_day ? { site, format, span, day: first_day } : { site, format };
  const response = await request(address("api/report/export", query));
  download(`${site}-${span}-${first_day ?? "visits"}.${format}`, await response.blob());
}

// Made once, so that a refresh does not close its calendar.
const dayInput = el("input", {
  type: "date",
  "aria-label": "Day",
  onchange: () => dayInput.value && choose({ day: dayInput.value }),
});
const spans = Object.entries({ day: "Day", week: "Week" }).map(([span, label]) =>
  button(label, () => choose({ span }), "", { value: span }),
);
const title = el("h2");
const picker = el(
  ".row.controls",
  el(".row.spans", spans),
  button("‹", () => turn(-1), "", { "aria-label": "Earlier" }),
  dayInput,
  button("›", () => turn(1), "", { "aria-label": "Later" }),
  button("Latest", () => choose({ day: "" })),
);
const exports = el(
  ".row.controls",
  Object.entries(FORMATS).map(([format, label]) =>
    button(
      `↓ ${label}`,
      guarded(() => save(format)),
      "",
      { "aria-label": `Export ${label}` },
    ),
  ),
  button("Print", () => print()),
);

function heading() {
  const { start, end } = report.total;
  if (clock.integers) return `From ${start} to ${end}`;
  const days = report.span === "week" ? [start, end - 1] : [start];
  const year = new Date((end - 1 + clock.offset(end - 1)) * 1000).getUTCFullYear();
  const dates = days.map((day) => clock.date(day)).join(" to ");
  return [`${dates} ${year} `, el("span.quiet", clock.zone.replaceAll("_", " "))];
}

function draw() {
  for (const each of spans) each.setAttribute("aria-pressed", each.value === period.span);
  if (document.activeElement !== dayInput) dayInput.value = shownDay();
  picker.hidden = report?.span === "all";
  byId("report").hidden = exports.hidden = !report;
  fill(title, report && heading());
  if (!report) return;
  fill(
    byId("notes"),
    report.notes.map((note) => el("li", note)),
  );
  fill(byId("tiles"), tiles(report.total, clock));
  fill(byId("plots"), plots(report, clock, byId("plots")));
  fill(byId("cases"), cases(report, clock));
  fill(byId("handling"), handling(report, clock, mayAct, refresh));
}

document.title = `Report: ${site}`;
fill(byId("site"), `Report: ${site}`);
fill(byId("links"), link("dispatch", { site }, "Dispatcher's view"));
byId("controls").append(title, picker, exports);
addEventListener("resize", perFrame(draw));
addEventListener("beforeprint", draw);
mayAct = await call("api/sites").then(
  ({ read_only }) => !read_only,
  () => true,
);
refresh();
