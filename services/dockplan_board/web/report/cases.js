// The trucks that fared worst and why, and the busiest doors.

import { counted, el, number } from "../common/dom.js";
import { table } from "../workbench/widgets.js";
import { percent } from "./tiles.js";

const figure = (text, tag = "td") => el(`${tag}.figure`, text);
const id = (text) => el("td.name", el("bdi", text));

function card(kind, title, headings, rows) {
  const content = rows.length ? table(headings, rows) : el("p.quiet", "None.");
  return el("section.card", { "data-list": kind }, el("h3", title), content);
}

export function cases({ worst, causes, doors, span }, clock) {
  const weekday = (time) => (span === "week" ? clock.date(time).slice(0, 4) : "");
  const left = (time) => weekday(time) + clock.time(time);
  const list = (kind, title, heading, amount = (length) => clock.span(length)) =>
    card(
      kind,
      title,
      ["Truck", figure(heading, "th"), "Cause", "Door", "Left"],
      worst[kind].map((each) =>
        el(
          "tr",
          id(each.truck),
          figure(amount(each.amount)),
          el("td.words", each.cause),
          id(each.doors.join(", ")),
          el("td", left(each.ended)),
        ),
      ),
    );
  const troubled = Object.values(causes).reduce((sum, trucks) => sum + trucks, 0);
  const shareCell = (share) => el("td.share", el("meter", { value: share }), ` ${percent(share)}`);
  return [
    list("late", "Most late", "Late"),
    list("waiting", "Longest waits", "Waited"),
    list("detention", "Most detention", "Detention"),
    list("left_behind", "Most left behind", "Without", (pallets) => counted(pallets, "pallet")),
    card(
      "causes",
      "Why trucks were late or in detention",
      ["Cause", figure("Trucks", "th"), "Share"],
      Object.entries(causes).map(([cause, trucks]) =>
        el("tr", el("td.words", cause), figure(number(trucks)), shareCell(trucks / troubled)),
      ),
    ),
    card(
      "doors",
      `Use of ${counted(doors.length, "door")}, the busiest first`,
      ["Door", figure("Trucks", "th"), figure("At work", "th"), `Of the ${span === "all" ? "time" : span}`],
      doors.map(({ door, operations, busy, share }) =>
        el("tr", id(door), figure(number(operations)), figure(clock.span(busy)), shareCell(share)),
      ),
    ),
  ];
}
