// How a file is read: the reader's options, the field that each column gave, and the notes.

import { choice, el, field } from "../common/dom.js";
import { table, words } from "./widgets.js";

/** A folded form. `given()` are its [name, value] pairs, and `reveal` opens it if a fault names one. */
export function optionsForm(known, summary) {
  const inputs = known.map(({ name, choices }) =>
    choices.length ? choice({ name }, ["", ...choices]) : el("input", { name }),
  );
  const node = el(
    "details",
    el("summary", summary),
    el("p.quiet", "Where a field is repeatable, part its entries with semicolons."),
    el(
      ".fields.wide.options",
      inputs.map((input, n) => field(words(input.name), [input, el("small.quiet", known[n].about)])),
    ),
  );
  const values = ({ value }, n) => (known[n].repeatable ? value.split(";") : [value]);
  return {
    node,
    given: () =>
      inputs
        .flatMap((input, n) => values(input, n).map((value) => [input.name, value.trim()]))
        .filter(([, value]) => value),
    reveal(fault) {
      node.open ||= inputs.some(({ name }) => fault.includes(`“${words(name)}”`));
    },
  };
}

/** The bytes are kept, since the browser refuses to read a file again once it has been saved anew. */
export const held = async (file) => ({
  name: file.name,
  content: new Blob([await file.arrayBuffer()]),
});

/** `mapped` has the header that the user chose for each field, or "" for none. */
export const asOptions = (mapped) => [...mapped].map((pair) => ["column", pair.join("=")]);

/** Each column with a list of the `fields` that it can be. `onMapped` hears the new mapping. */
export function columnTables(sheets, fields, mapped, onMapped) {
  const row = (column, place) => {
    const onchange = ({ target: { value } }) => {
      const others = [...mapped].filter(([, header]) => header !== column.header);
      onMapped(new Map([...others, value ? [value, column.header] : [column.field, ""]]));
    };
    // The reader pairs some columns by itself, such as End Date with End Time.
    const isPaired = column.field && !fields.includes(column.field);
    const entries = [
      isPaired ? [column.field, words(column.field)] : ["", "Not used"],
      ...fields.toSorted().map((name) => [name, words(name)]),
    ];
    const own = { onchange, "aria-label": `Read ${column.header} as`, "data-key": `as ${place}` };
    return el(
      column.field ? "tr" : "tr.quiet",
      el("th.id", column.header),
      el("td", choice(own, entries, column.field ?? "")),
      el("td", column.cells.join(" · ")),
    );
  };
  return sheets.map(({ name, columns }) => [
    sheets.length > 1 && el("h3.id", name),
    el(".columns", table(["Column", "Read as", "First cells"], columns.map(row))),
  ]);
}

export const noteList = (notes) =>
  notes.length > 0 &&
  el(
    "ul.notes",
    notes.map((note) => el("li", note)),
  );

export function zoneChoice(zone, attributes) {
  const zones = [...new Set(["UTC", zone, ...Intl.supportedValuesOf("timeZone")])];
  return choice(attributes, zones, zone);
}

export const WAITING = "Sent, but no scheduler has taken it yet. It waits on the broker for one.";
