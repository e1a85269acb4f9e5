// The screen above one door.

import { breakWords } from "../common/crews.js";
import { Dock } from "../common/dock.js";
import { byId, el, fill, parameter } from "../common/dom.js";
import { showFreshness } from "../common/freshness.js";
import { SIDES, WORK, closureWords, goodsWords, marksOf } from "../common/status.js";

const [site, name] = [parameter("site"), parameter("door")];
const NEXT_SHOWN = 3;
const GOODS_SHOWN = 3;
const CLOSURE_NOTICE = 4 * 3600;

/** As large as its box allows. */
const fitted = (text) => el("span", { style: { "--letters": text.length } }, text);

/** At a two-way door, the crew has to be told which way the goods go. */
const way = (door, side) => door.side === "both" && `${WORK[side].toLowerCase()}s`;

function working(dock, door) {
  const { truck, side, start, end } = door.current;
  const now = dock.now ?? start;
  const overrun = now >= end;
  const closing = door.open ? "" : " · then closed";
  return {
    state: "working",
    heading: `● ${WORK[side]}ing${closing}`,
    subject: truck,
    side,
    figure: overrun ? "Due to finish" : [dock.clock.span(end - now), el("small", " left")],
    aside: `until ${dock.time(end)}`,
    done: overrun ? 1 : Math.max(0, (now - start) / (end - start)),
  };
}

/** An empty door. Only its `go` tells a truck to come: the queue may hold one that must not. */
function waiting(dock, door) {
  const { go, get_ready, queue } = door;
  const subject = go ?? get_ready ?? queue[0].truck;
  const { start, side } = queue.find(({ truck }) => truck === subject) ?? {};
  const ahead = dock.now === null || start === undefined ? 0 : start - dock.now;
  const notYet = get_ready ? "◕ Get ready · do not dock" : "○ Next · do not dock yet";
  return {
    state: go ? "go" : "next",
    heading: go ? "➜ Go to this door" : notYet,
    subject,
    figure: !go && ahead > 0 && [el("small", "in "), dock.clock.span(ahead)],
    aside: start !== undefined && `${way(door, side) || "starts"} ${dock.time(start)}`,
    side,
  };
}

function situation(dock, door) {
  if (!dock.loaded) return { state: "unknown", heading: "Connecting", words: "…" };
  if (!door)
    return { state: "unknown", heading: "Check this display's address", words: "No such door" };
  if (door.current) return working(dock, door);
  if (!door.open) {
    const figure =
      door.closed_until === null ? "" : [el("small", "until "), dock.time(door.closed_until)];
    return { state: "closed", heading: "✕ Do not dock", words: "Closed", figure };
  }
  if (door.go || door.get_ready || door.queue.length) return waiting(dock, door);
  return { state: "free", heading: "○ No truck is planned", words: "Free" };
}

/** What the crew has to know: goods that are not to be loaded, a break, and a closure to come. */
function notes(dock, door, loading) {
  const left = loading?.left_behind ?? [];
  const more = left.length > GOODS_SHOWN ? ` and ${left.length - GOODS_SHOWN} more` : "";
  const [closure] = door?.open ? door.closures : [];
  const soon = closure && (dock.now === null || closure.from - dock.now < CLOSURE_NOTICE);
  return [
    left.length > 0 &&
      `◆ Goes without ${left.slice(0, GOODS_SHOWN).map(goodsWords).join(", ")}${more}`,
    door?.open && breakWords(dock),
    soon && `✕ ${closureWords(closure, (time) => dock.time(time))}`,
  ].filter(Boolean);
}

function draw(dock) {
  const door = dock.doors.get(name);
  const { state, heading, subject, words, figure, aside, done, side } = situation(dock, door);
  const truck = dock.trucks.get(subject);
  const loading = side === "shipping" ? truck : undefined;
  const shown = ["late", door?.current && "detained", !loading?.left_behind.length && "short"];
  const marks = truck ? marksOf(truck, dock.clock).filter(({ kind }) => shown.includes(kind)) : [];
  document.body.dataset.state = state;
  fill(byId("side"), door ? [SIDES[door.side], ...door.tags].join(" · ") : "Door");
  fill(
    byId("now"),
    el(
      ".heading",
      el("h2", heading),
      marks.map(({ sign, word }) => el("span.mark", `${sign} ${word}`)),
    ),
    el(".subject.fit", fitted(subject ?? words)),
    el(".timing", el("strong", figure), el("span", aside)),
    done !== undefined && el("progress", { value: done.toFixed(3), "aria-label": "Time gone" }),
  );
  fill(
    byId("notes"),
    notes(dock, door, loading).map((note) => el("span.id", note)),
  );
  const next = (door?.queue ?? []).filter(({ truck }) => truck !== subject).slice(0, NEXT_SHOWN);
  const turn = (truck, place) =>
    truck === door.get_ready ? "◕ Get ready" : place ? "Then" : "Next";
  fill(
    byId("next"),
    next.map(({ truck, start, side }, place) =>
      el(
        "li",
        el(
          ".when",
          [turn(truck, place), way(door, side)].filter(Boolean).join(" · "),
          el("time", dock.time(start)),
        ),
        el(".fit", fitted(truck)),
      ),
    ),
  );
  showFreshness(dock);
}

if (site && name) {
  document.title = `Door ${name} · ${site}`;
  const words = name.split(" ");
  const style = {
    "--letters": Math.max(...words.map((word) => word.length)),
    "--lines": words.length,
  };
  fill(byId("door"), el("span", { style }, name));
  fill(byId("site"), site);
  new Dock({ site, door: name }, draw);
} else {
  location.replace("./");
}
