// A run's tables. They are the ones that an export holds.

import { el, number } from "../common/dom.js";
import { costText } from "./costs.js";
import { table, words } from "./widgets.js";

const NAMES = { source: "From", target: "To" };
const SIGNS = { earliness: ["early", "◁"], tardiness: ["late", "▲"], detention: ["risk", "◷"] };

export function resultTable(run, name, pager) {
  const { result, clock } = run;
  const { columns, rows } = result.tables[name];
  if (!rows.length) return el("p.quiet.empty", "None.");
  if (name === "doors") return sequences(columns, rows, pager);
  const firstTime = rows[0].find((value) => value?.time)?.time ?? null;
  const isFigure = columns.map((_, place) =>
    rows.some((row) => typeof row[place] === "number" || row[place]?.time),
  );
  const content = (value, column) => {
    if (value === null) return column === "source" ? el("i", "Stock") : "";
    if (value.time) return clock.time(value.time, firstTime);
    // In the table of costs these columns hold prices, and elsewhere durations.
    if (name === "costs" && typeof value === "number") return costText(run, value);
    if (SIGNS[column] && value > 0)
      return el(`span.chip.${SIGNS[column][0]}`, `${SIGNS[column][1]} ${clock.span(value)}`);
    return typeof value === "number" ? number(value) : value;
  };
  const cell = (tag, place, text) => el(isFigure[place] ? `${tag}.figure` : tag, text);
  const [shown, pages] = pager.cut(rows);
  const headings = columns.map((column, place) =>
    cell("th", place, NAMES[column] ?? words(column)),
  );
  return [
    table(
      headings,
      shown.map((row) =>
        el(
          "tr",
          row.map((value, place) => cell("td", place, content(value, columns[place]))),
        ),
      ),
    ),
    pages,
  ];
}

function sequences(columns, rows, pager) {
  const [door, truck, tardiness] = ["door", "truck", "tardiness"].map((column) =>
    columns.indexOf(column),
  );
  const [shown, pages] = pager.cut([...Map.groupBy(rows, (row) => row[door])]);
  const step = (row) =>
    row[tardiness] > 0 ? el("li.chip.late", `▲ ${row[truck]}`) : el("li.chip", row[truck]);
  const line = ([name, queue]) =>
    el("tr", el("th.narrow", name), el("td.sequence", el("ol.row", queue.map(step))));
  return [table(["Door", "Trucks, in order"], shown.map(line)), pages];
}
