// A driver's phone: the instruction of one visit.

import { Clock, isUnitless, ticks } from "../common/clock.js";
import { byId, el, fill, parameter } from "../common/dom.js";
import { INSTRUCTION } from "../common/status.js";
import { fitted } from "../driver/fit.js";
import { offerLanguages, say } from "../language/language.js";
import { localTime } from "../language/times.js";
import { follow } from "./follow.js";

const [site, visit] = [parameter("site") ?? "", parameter("visit") ?? ""];
const LONGEST_FITTED_DOOR = 18;
const NO_ORDER = {
  connecting: { sign: "…", words: "connecting" },
  stale: { sign: "⚠", words: "no_news", advice: "no_news_advice" },
  ended: { sign: "○", words: "ended", advice: "new_code" },
  bad_link: { sign: "?", words: "bad_link", advice: "new_code" },
};
let news;
/** The last answer that named the truck. */
let known = null;

/** A door is shown large only where the driver is to be, so that a plan is not taken for a call. */
function order({ instruction, next }) {
  const door = ["go", "stay"].includes(instruction) && next?.door;
  return [
    el("p.sign", { "aria-hidden": "true" }, INSTRUCTION[instruction].sign),
    el("h2", say(instruction)),
    door &&
      (door.length > LONGEST_FITTED_DOOR ? el("p.door", door) : el("p.door.fit", fitted(door))),
  ];
}

function noOrder({ sign, words, advice }) {
  return [
    el("p.sign", { "aria-hidden": "true" }, sign),
    el("h2", say(words)),
    advice && el("p", say(advice)),
  ];
}

function plan({ instruction, next, appointment, now, time_zone }) {
  const reading = { clock: new Clock(time_zone, isUnitless(now)), now: ticks(now) };
  const time = (moment) => localTime(reading, ticks(moment));
  if (!next || !["wait", "get_ready"].includes(instruction)) return null;
  return [
    el("strong", say("planned", { door: next.door, time: time(next.start) })),
    el("p", say("not_yet")),
    appointment !== null && el("p", say("booked_for", { time: time(appointment) })),
  ];
}

function name({ truck, label }) {
  if (!label) return el(".fit", fitted(truck));
  return [el("p.whole", truck), el("p.whole", say("shown_as")), el(".fit", fitted(label))];
}

function draw() {
  const live = news.state === "live";
  document.title = `${say("your_visit")} · ${site}`;
  document.body.dataset.state = live ? news.instruction : news.state;
  fill(byId("order"), live ? order(news) : noOrder(NO_ORDER[news.state]));
  fill(byId("truck"), known ? name(known) : say("your_visit"));
  fill(byId("plan"), live && plan(news));
  fill(byId("hint"), live && [el("span.pulse", `● ${say("live")}`), " ", say("keep_open")]);
}

offerLanguages(draw);
fill(byId("site"), site);
follow({ site, visit }, (latest) => {
  news = latest;
  if (news.state === "live") known = news;
  draw();
});
