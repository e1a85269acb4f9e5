// The figures over time, as bars.

import { el, number, svg } from "../common/dom.js";
import { multiples } from "../common/scale.js";

// In rem, so that a plot grows with the page's type.
const [HEIGHT, LEFT, RIGHT, TOP, BOTTOM, LABEL] = [13, 3.4, 0.6, 0.8, 1.7, 3.8];

export function plots(report, clock, root) {
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  const columns = getComputedStyle(root).gridTemplateColumns.split(" ").map(parseFloat);
  const [unit, size] = clock.integers ? ["", 1] : [", minutes", 60];
  const week = report.span === "week";
  const day = (time) => clock.date(time).replace(/ \w+$/, "");
  const step = week ? day : (time) => clock.time(time);
  const hour = (time) => `${week ? `${day(time)} ` : ""}${clock.time(time)}`;
  const labels = report.steps.map(({ start, end }) => [
    week ? (start + end) / 2 : start,
    step(start),
  ]);

  /** The axis reaches `least` at least: at 5 it marks no half of a truck. */
  function plot(kind, title, read, least = 5) {
    const wide = kind === "doors";
    const [spans, name] = wide ? [report.hours, hour] : [report.steps, step];
    const width = (wide ? root.clientWidth : columns[0]) - 2 * rem;
    const bars = spans.map((span) => ({ ...span, value: read(span), name: name(span.start) }));
    return el(
      `section.card.plot.${kind}`,
      el("h3", title),
      barChart(title, bars, labels, least, Math.max(width, 10 * rem), rem),
    );
  }

  const ifAnyLeft = (read) => (each) => (each.departed ? read(each) : null);
  const onTime = (each) => (each.with_window ? each.on_time_share * 100 : null);
  const detention = ifAnyLeft((each) => each.detention / size);
  const leftBehind = ifAnyLeft((each) => each.pallets_left_behind);
  return [
    plot("doors", "Doors in use", (each) => each.doors_in_use, 1),
    plot("departed", "Departures", (each) => each.departed),
    plot("on-time", "On time, %", onTime, 100),
    plot("waiting", `Mean wait${unit}`, ({ waiting }) => waiting && waiting.mean / size),
    plot("dwell", `Mean dwell${unit}`, ({ dwell }) => dwell && dwell.mean / size),
    plot("detention", `Detention${unit}`, detention),
    plot("short", "Left behind, pallets", leftBehind),
  ];
}

/** A value of null has no bar, and one of 0 a thin one, so that the two can be told apart. */
function barChart(title, bars, labels, least, width, rem) {
  const known = bars.filter(({ value }) => value !== null);
  const marks = multiples(0, Math.max(least, ...known.map(({ value }) => value)), 5);
  const [from, to] = [bars[0].start, bars.at(-1).end];
  const [across, floor] = [width - (LEFT + RIGHT) * rem, (HEIGHT - BOTTOM) * rem];
  const x = (time) => LEFT * rem + ((time - from) / (to - from)) * across;
  const y = (value) => floor - (value / marks.at(-1)) * (floor - TOP * rem);
  const said = ({ name, value }) => `${name}: ${number(Math.round(value * 10) / 10)}`;
  const bar = (each) => {
    const [room, height] = [x(each.end) - x(each.start), Math.max(1.5, floor - y(each.value))];
    const place = { x: x(each.start) + room * 0.08, y: floor - height, width: room * 0.84, height };
    return svg("rect", place, svg("title", said(each)));
  };
  const every = Math.ceil((labels.length * LABEL * rem) / across);
  return svg(
    "svg",
    {
      viewBox: `0 0 ${width} ${HEIGHT * rem}`,
      role: "img",
      "aria-label": `${title}. ${known.map(said).join("; ")}`,
    },
    marks.map((mark) => [
      svg("path.grid", { d: `M${x(from)} ${y(mark)}H${x(to)}` }),
      svg("text.value", { x: x(from) - 0.4 * rem, y: y(mark), dy: "0.35em" }, number(mark)),
    ]),
    known.map(bar),
    labels
      .filter((_, n) => n % every === 0)
      .map(([time, text]) => svg("text.time", { x: x(time), y: floor + 1.3 * rem }, text)),
  );
}
