// The best cost of each run over time. Lines differ in dash and carry their number.

import { el, fill, svg } from "../common/dom.js";
import { multiples } from "../common/scale.js";
import { unitOf } from "./costs.js";

const COLOURS = ["#1b5fb8", "#c2570c", "#0c7468", "#7335ad", "#b3226b", "#566678"];
const DASHES = ["none", "7 3", "2 3", "10 3 2 3", "4 4"];
const [HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [250, 56, 26, 26, 26];
const short = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 })
  .format;

const pen = ({ number }) => ({
  stroke: COLOURS[(number - 1) % COLOURS.length],
  "stroke-dasharray": DASHES[(number - 1) % DASHES.length],
});

export const swatch = (run) =>
  svg("svg.swatch", { width: 26, height: 10 }, svg("path.line", { d: "M0 5H26", ...pen(run) }));

/** A first schedule can cost a hundred times the last, which on an even scale would hide the rest. */
function costScale(costs) {
  const [least, most] = [Math.min(...costs), Math.max(1, ...costs)];
  if (least < 1 || most < 12 * least) {
    const marks = multiples(least, Math.max(most, least * 1.1, least + 5), 5);
    return {
      marks,
      share: (cost) => (cost - marks[0]) / (marks.at(-1) - marks[0]),
      title: "Best cost",
    };
  }
  const [low, high] = [Math.floor(Math.log10(least)), Math.ceil(Math.log10(most))];
  const marks = Array.from({ length: high - low + 1 }, (_, n) => 10 ** (low + n));
  return {
    marks,
    share: (cost) => (Math.log10(Math.max(1, cost)) - low) / (high - low),
    title: "Best cost, logarithmic",
  };
}

export function drawCurve(root, { all, chosen }) {
  // Costs of different data say nothing about each other.
  const { revision } = all.find((run) => run.state === "solving") ?? chosen ?? all.at(-1) ?? {};
  const runs = all.filter((run) => run.revision === revision && run.points.length);
  if (!runs.length)
    return fill(root, el("p.quiet.empty", "The cost of each run is drawn here as it falls."));
  const points = runs.flatMap((run) => run.points);
  const width = Math.max(200, root.clientWidth);
  const times = multiples(
    0,
    Math.max(0.01, ...points.map(({ seconds }) => seconds)) * 0.97,
    width / 110,
  );
  const [unit, worth] = unitOf(runs[0]);
  const { marks, share, title } = costScale(points.map(({ cost }) => cost * worth));
  const x = (seconds) =>
    (LEFT + Math.min(1, seconds / times.at(-1)) * (width - LEFT - RIGHT)).toFixed(1);
  const y = (cost) => (HEIGHT - BOTTOM - share(cost) * (HEIGHT - TOP - BOTTOM)).toFixed(1);
  const line = (run) => {
    const [first, last] = [run.points[0], run.points.at(-1)];
    const d = `M${x(first.seconds)} ${y(first.cost * worth)}${run.points.map(({ seconds, cost }) => `H${x(seconds)}V${y(cost * worth)}`).join("")}`;
    const end = { transform: `translate(${x(last.seconds)} ${y(last.cost * worth)})` };
    return [
      svg("path.line", { d, ...pen(run) }),
      svg(
        "g",
        end,
        svg("circle", { r: 9, fill: pen(run).stroke }),
        svg("text.number", { y: 4 }, run.number),
      ),
    ];
  };
  fill(
    root,
    svg(
      "svg",
      {
        width,
        height: HEIGHT,
        role: "img",
        "aria-label": "Best cost over time. The table below has the figures.",
      },
      svg("text", { x: LEFT, y: 12 }, `${title}, in ${unit}`),
      marks.map((cost) => [
        svg("path.grid", { d: `M${LEFT} ${y(cost)}H${width - RIGHT}` }),
        svg("text.cost", { x: LEFT - 8, y: y(cost), dy: 4 }, short(cost)),
      ]),
      times.map((seconds) =>
        svg("text.time", { x: x(seconds), y: HEIGHT - 6 }, `${short(seconds)} s`),
      ),
      runs.map(line),
    ),
  );
}
