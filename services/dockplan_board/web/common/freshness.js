// The clock of a live page, and the banner that says when the page cannot be trusted.

import { byId, el, fill } from "./dom.js";

const CAUSES = {
  board: "No connection to the board.",
  broker: "The board cannot reach the Kafka broker.",
  scheduler: "The scheduler is not answering for this site.",
};

export function showFreshness(dock) {
  const cause = CAUSES[dock.stale];
  const since = dock.now === null ? "" : ` This is the plan as of ${dock.clock.time(dock.now)}.`;
  document.body.classList.toggle("is-stale", Boolean(cause));
  fill(byId("stale"), cause && [el("strong", "⚠ Stale"), el("span", `${cause}${since} Retrying.`)]);
  const zone = dock.clock.integers
    ? "site time"
    : dock.clock.zone.split("/").pop().replaceAll("_", " ");
  fill(
    byId("clock"),
    el("span.pulse", cause ? "⚠ Stale" : dock.stale ? "Connecting" : "● Live"),
    dock.now !== null && [el("time", dock.clock.time(dock.now)), el("span.zone", zone)],
  );
}
