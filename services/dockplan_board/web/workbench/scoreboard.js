// The runs side by side.

import { guarded } from "../common/dialog.js";
import { button, el, number } from "../common/dom.js";
import { costText } from "./costs.js";
import { swatch } from "./curve.js";
import { describe, nameOf } from "./settings.js";
import { table } from "./widgets.js";

const STATES = {
  queued: "○ Queued",
  preparing: "◐ Preparing",
  solving: "● Solving",
  stopping: "◐ Stopping",
  failed: "✕ Failed",
};
const FIGURES = ["Cost", "Above best", "Late", "Early", "Iterations", "Seconds"];

function stateOf({ state, result }) {
  if (!result) return el(`span.chip.${state === "failed" ? "late" : "at_door"}`, STATES[state]);
  return el(
    "span.chip.done",
    result.status === "optimal" ? "✓ Optimal" : result.stopped ? "■ Stopped" : "✓ Done",
  );
}

function aboveBest(run, runs) {
  const rivals = runs.all.filter((each) => each.result && each.revision === run.revision);
  if (!run.result || rivals.length < 2) return "";
  const best = Math.min(...rivals.map(({ result }) => result.cost));
  const excess = run.result.cost - best;
  return excess === 0
    ? "★ Best"
    : best
      ? `+${((100 * excess) / best).toFixed(1)}%`
      : `+${costText(run, excess)}`;
}

function row(run, runs) {
  const last = run.points.at(-1);
  const summary = new Map(run.result?.tables.summary.rows);
  const figures = [
    last && el("b", costText(run, last.cost)),
    aboveBest(run, runs),
    summary.get("late_trucks"),
    summary.get("early_trucks"),
    last && number(last.iterations),
    last?.seconds.toFixed(2),
  ];
  const act = (label, work, kind, more) =>
    button(label, guarded(work), kind, { "data-key": `${label} ${run.number}`, ...more });
  const ended = run.state === "done" || run.state === "failed";
  return el(
    run === runs.chosen ? "tr.chosen" : "tr",
    el("td", swatch(run), ` ${run.number}`),
    el(
      "td",
      el("b", nameOf(run.order.algorithm)),
      el(".quiet.id", `${run.label}: ${describe(run.order)}`),
    ),
    el("td", stateOf(run)),
    run.error
      ? el("td.error", { colspan: FIGURES.length }, run.error)
      : figures.map((figure) => el("td.figure", figure ?? "")),
    el(
      "td.figure.controls",
      run.result &&
        act("Show", () => runs.choose(run), "", { "aria-pressed": String(run === runs.chosen) }),
      ended
        ? act("✕", () => runs.remove(run), "plain", { "aria-label": `Remove run ${run.number}` })
        : act("Stop", () => runs.stop(run)),
    ),
  );
}

export function scoreboard(runs) {
  const figures = FIGURES.map((text) => el("th.figure", text));
  const rows = runs.all.map((run) => row(run, runs));
  return rows.length > 0 && table(["Run", "Algorithm", "State", figures, ""], rows);
}
