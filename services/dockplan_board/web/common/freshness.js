// The clock of a live page, and the banner that says when the page cannot be trusted.

import { say } from "../language/language.js";
import { localTime } from "../language/times.js";
import { byId, el, fill } from "./dom.js";

const CAUSES = { board: "no_board", broker: "no_broker", scheduler: "no_scheduler" };

export const showStale = (cause) =>
  fill(
    byId("stale"),
    cause && [el("strong", `⚠ ${say("stale")}`), el("span", `${cause} ${say("retrying")}`)],
  );

export function showFreshness(dock) {
  const absent = dock.stale === "scheduler" && dock.loaded && !dock.plan;
  const cause = absent ? "no_plan" : CAUSES[dock.stale];
  const time = absent || dock.now === null ? null : localTime(dock, dock.now);
  const since = time === null ? "" : ` ${say("plan_as_of", { time })}`;
  document.body.classList.toggle("is-stale", Boolean(cause));
  showStale(cause && say(cause) + since);
  const zone = dock.clock.integers
    ? say("site_time")
    : dock.clock.zone.split("/").pop().replaceAll("_", " ");
  const pulse = cause ? `⚠ ${say("stale")}` : dock.stale ? say("connecting") : `● ${say("live")}`;
  fill(
    byId("clock"),
    el("span.pulse", pulse),
    time !== null && [el("time", time), el("span.zone", zone)],
  );
}
