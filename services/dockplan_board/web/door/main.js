// The screen above one door.

import { Dock } from "../common/dock.js";
import { byId, el, fill, parameter } from "../common/dom.js";
import { showFreshness } from "../common/freshness.js";
import { marksOf } from "../common/status.js";
import { fitted, widest } from "../driver/fit.js";
import { breakWords } from "../driver/notices.js";
import { locale, offerLanguages, pieces, say } from "../language/language.js";
import { localSpan, localTime } from "../language/times.js";

const [site, name] = [parameter("site"), parameter("door")];
const NEXT_SHOWN = 3;
const GOODS_SHOWN = 3;
const CLOSURE_NOTICE = 4 * 3600;
const DOING = { receiving: "unloading", shipping: "loading" };
const WILL_DO = { receiving: "unloads", shipping: "loads" };

/** A phrase whose value is large, and whose words are small. */
const figureOf = (key, values) =>
  pieces(key, values).map((piece, place) => (place % 2 ? piece : el("small", piece)));

/** At a two-way door, the crew has to be told which way the goods go. */
const way = (door, side) => door.side === "both" && say(WILL_DO[side]);

function working(dock, door) {
  const { truck, side, start, end } = door.current;
  const now = dock.now ?? start;
  const overrun = now >= end;
  const closing = door.open ? "" : ` · ${say("then_closed")}`;
  return {
    state: "working",
    heading: `● ${say(DOING[side])}${closing}`,
    subject: truck,
    side,
    figure: overrun
      ? say("due_to_finish")
      : figureOf("time_left", { span: localSpan(dock, end - now) }),
    aside: say("until", { time: localTime(dock, end) }),
    done: overrun ? 1 : Math.max(0, (now - start) / (end - start)),
  };
}

/** An empty door. Only a fresh `go` tells a truck to come: the queue may hold one that must not. */
function waiting(dock, door) {
  const { get_ready, queue } = door;
  const subject = door.go ?? get_ready ?? queue[0].truck;
  const go = door.go && !dock.stale;
  const { start, side } = queue.find(({ truck }) => truck === subject) ?? {};
  const ahead = dock.now === null || start === undefined ? 0 : start - dock.now;
  const notYet = subject === get_ready ? `◕ ${say("ready_not_yet")}` : `○ ${say("next_not_yet")}`;
  return {
    state: go ? "go" : "next",
    heading: go ? `➜ ${say("go_here")}` : notYet,
    subject,
    figure: !go && ahead > 0 && figureOf("in", { span: localSpan(dock, ahead) }),
    aside: start !== undefined && `${way(door, side) || say("starts")} ${localTime(dock, start)}`,
    side,
  };
}

function situation(dock, door) {
  if (!dock.loaded) return { state: "unknown", heading: say("connecting"), words: "…" };
  if (!door) return { state: "unknown", heading: say("check_address"), words: say("no_such_door") };
  if (door.current) return working(dock, door);
  if (!door.open) {
    const until = door.closed_until;
    const figure = until !== null && figureOf("until", { time: localTime(dock, until) });
    return { state: "closed", heading: `✕ ${say("do_not_dock")}`, words: say("closed"), figure };
  }
  if (door.go || door.get_ready || door.queue.length) return waiting(dock, door);
  return { state: "free", heading: `○ ${say("none_planned")}`, words: say("free") };
}

function goodsLeft(left) {
  const lines = left.slice(0, GOODS_SHOWN).map(({ source, product, quantity }) => {
    const goods = `${quantity.toLocaleString(locale)} × ${product}`;
    return source ? say("goods_from", { goods, truck: source }) : goods;
  });
  const [goods, count] = [lines.join(", "), left.length - lines.length];
  return say("goes_without", { goods: count ? say("and_more", { goods, count }) : goods });
}

function closureWords(dock, { from, until }) {
  const times = { from: localTime(dock, from), until: until !== null && localTime(dock, until) };
  return say(until === null ? "closed_from" : "closed_between", times);
}

/** What the crew has to know: goods that are not to be loaded, a break, and a closure to come. */
function notes(dock, door, left) {
  const [closure] = door?.open ? door.closures : [];
  const soon = closure && (dock.now === null || closure.from - dock.now < CLOSURE_NOTICE);
  return [
    left.length > 0 && `◆ ${goodsLeft(left)}`,
    door?.open && breakWords(dock),
    soon && `✕ ${closureWords(dock, closure)}`,
  ].filter(Boolean);
}

function marks(dock, door, truck, left) {
  const words = {
    late: say("late", { span: localSpan(dock, truck.tardiness) }),
    detained: door.current && say("detained", { span: localSpan(dock, truck.detention) }),
    short: !left.length && say("short"),
  };
  return marksOf(truck, dock.clock).map(
    ({ kind, sign }) => words[kind] && el("span.mark", `${sign} ${words[kind]}`),
  );
}

function drawNow(dock, door, { heading, subject, words, figure, aside, done, side }) {
  const truck = dock.trucks.get(subject);
  const left = (side === "shipping" && truck?.left_behind) || [];
  fill(
    byId("now"),
    el(".heading", el("h2", heading), truck && marks(dock, door, truck, left)),
    el(".subject.fit", fitted(words ?? dock.label(subject))),
    el(".timing", el("strong", figure), el("span", aside)),
    done !== undefined &&
      el("progress", { value: done.toFixed(3), "aria-label": say("time_gone") }),
  );
  fill(
    byId("notes"),
    notes(dock, door, left).map((note) => el("span.id", note)),
  );
}

function drawNext(dock, door, subject) {
  const next = (door?.queue ?? []).filter(({ truck }) => truck !== subject).slice(0, NEXT_SHOWN);
  // At an empty door, the truck in large letters is the next one.
  const isFirst = (place) => place === 0 && (door.current || !subject);
  const turn = (truck, place) =>
    truck === door.get_ready ? `◕ ${say("get_ready")}` : say(isFirst(place) ? "next" : "then");
  fill(
    byId("next"),
    next.map(({ truck, start, side }, place) =>
      el(
        "li",
        el(
          ".when",
          [turn(truck, place), way(door, side)].filter(Boolean).join(" · "),
          el("time", localTime(dock, start)),
        ),
        el(".fit", fitted(dock.label(truck))),
      ),
    ),
  );
}

/** A name such as "Dock 12" is larger with a line for each word, unless its box is a strip. */
function drawName(label) {
  const lines = matchMedia("(orientation: portrait)").matches ? [label] : label.split(/(?<= )/);
  const width = widest(lines);
  fill(
    byId("door"),
    lines.map((line) => el("span.fit", fitted(line, width))),
  );
}

function draw(dock) {
  const door = dock.doors.get(name);
  const now = situation(dock, door);
  document.title = `${say("door")} ${name} · ${site}`;
  document.body.dataset.state = now.state;
  for (const part of ["now", "next"]) byId(part).ariaLabel = say(part);
  fill(byId("side"), door ? [say(door.side), ...door.tags].join(" · ") : say("door"));
  drawName(dock.label(name));
  drawNow(dock, door, now);
  drawNext(dock, door, now.subject);
  showFreshness(dock);
}

if (site && name) {
  offerLanguages(() => draw(dock));
  fill(byId("site"), site);
  const dock = new Dock({ site, door: name }, draw);
} else {
  location.replace("./");
}
