// What a dispatcher should look at. Much of it comes of time alone, so it is judged against `now`.

import { inOrder } from "../common/dom.js";
import { marksOf, shortMark } from "../common/status.js";

// In the site's unit, as its policy is: seconds, as a rule.
const OVERRUN = 5 * 60;
const OVERDUE = 10 * 60;
const LONG_WAIT = 30 * 60;
const DETENTION_NOTICE = 20 * 60;

/** Since when a truck has waited for a door; null if it does not. */
export function waitingSince({ arrived, status, arrival, finished }) {
  if (!arrived || status === "at_door" || status === "done") return null;
  return finished.at(-1)?.end ?? arrival;
}

function overrun({ status, operations, overrun_since }, { now, clock }) {
  const by = status === "at_door" && now - (overrun_since ?? operations[0].end);
  return by >= OVERRUN && { kind: "late", sign: "»", word: `Over by ${clock.span(by)}`, by };
}

function overdue({ arrived, arrival, hold }, { now, clock }) {
  const by = !arrived && arrival !== null && hold !== "no_show" && now - arrival;
  return by >= OVERDUE && { kind: "risk", sign: "○", word: `Overdue ${clock.span(by)}`, by };
}

/** A truck that came early is not kept waiting until its booked time. */
function longWait(truck, { now, clock }) {
  const since = waitingSince(truck);
  const by = since !== null && now - Math.max(since, truck.appointment ?? since);
  return by >= LONG_WAIT && { kind: "risk", sign: "◐", word: `Waiting ${clock.span(by)}`, by };
}

/** The plan's own figure stops at the end of the work, but detention runs until the truck leaves. */
function detention({ free_until }, { now, clock }) {
  const by = now - free_until;
  if (free_until === null || by < -DETENTION_NOTICE) return false;
  const word = by < 0 ? `Detention in ${clock.span(-by)}` : `In detention ${clock.span(by)}`;
  return { kind: "detained", sign: "◷", word, by };
}

function missedFreight({ left_behind, status }) {
  return left_behind.length > 0 && status !== "done" && shortMark("Freight will miss it");
}

/** A truck that does not leave short waits for its freight instead. */
function lateFreight({ at_risk, tardiness, awaits }) {
  const word = tardiness > 0 ? "Freight is late for it" : "Freight only just makes it";
  return at_risk && awaits !== null && shortMark(word);
}

/** What is wrong with a truck, the gravest first. `rank` orders it among those of other trucks. */
export function alertsOf(truck, dock) {
  const marks = marksOf(truck, dock.clock);
  const mark = (kind) => marks.filter((each) => each.kind === kind);
  const timed = (judge) => dock.now !== null && judge(truck, dock);
  const [missed, awaited, detained] = [missedFreight(truck), lateFreight(truck), timed(detention)];
  const kinds = [
    mark("flagged"),
    truck.status === "held" && { kind: "held", sign: "■", word: "Held" },
    timed(overrun),
    missed,
    detained,
    timed(longWait),
    timed(overdue),
    mark("late").map((late) => ({ ...late, by: truck.tardiness })),
    awaited,
    !missed && mark("short"),
    !detained && mark("detained"),
    !awaited && mark("risk"),
  ];
  return kinds.flatMap((alerts, rank) => [alerts || []].flat().map((each) => ({ ...each, rank })));
}

/** Each truck with its alerts, the gravest first and those with none last. */
export function byGravity(trucks, dock) {
  const CALM = { rank: 99 };
  return trucks
    .map((truck) => ({ truck, alerts: alertsOf(truck, dock) }))
    .sort(({ truck: a, alerts: [x = CALM] }, { truck: b, alerts: [y = CALM] }) => {
      return x.rank - y.rank || (y.by ?? 0) - (x.by ?? 0) || inOrder(a.truck, b.truck);
    });
}
