// The side panel for one truck or one door.

import { address, button, el, number } from "../common/dom.js";
import { WORK, chip, marksOf, statusChip } from "../common/status.js";
import { entry } from "./lists.js";

function heading(view, name) {
  return el(
    ".title",
    el("h2", name),
    button("✕", () => view.select(null), "plain", { "aria-label": "Close the details" }),
  );
}

function facts(pairs) {
  return el(
    "dl",
    pairs.filter(Boolean).map(([term, value]) => [el("dt", term), el("dd", value)]),
  );
}

const actionsOn = (name) => (label, open) =>
  button(label, open, "", { "data-key": `${label} ${name}` });

function offer(view, buttons) {
  return view.readOnly
    ? el("p.quiet", `No actions: ${view.readOnly}.`)
    : el(".row.actions", buttons);
}

/** The trucks at one end of the transfers, each with its goods. */
function partners(view, title, transfers, end) {
  const goods = new Map();
  for (const transfer of transfers) {
    goods.set(transfer[end], [
      ...(goods.get(transfer[end]) ?? []),
      `${number(transfer.quantity)} × ${transfer.product}`,
    ]);
  }
  const line = ([truck, items]) =>
    truck === null
      ? el("li.entry", el("span", "The floor"), el("span.aside.id", items.join(", ")))
      : entry(view, { truck }, truck, el("span.id", items.join(", ")));
  return goods.size > 0 && el("section", el("h3", title), el("ul.entries", [...goods].map(line)));
}

export function truckDetails(dock, view, actions) {
  const name = view.selection.truck;
  const truck = dock.trucks.get(name);
  if (!truck) return [heading(view, name), el("p.quiet", "This visit has ended.")];
  const act = actionsOn(name);
  const during = ({ start, end }) => `${dock.time(start)} – ${dock.time(end)}`;
  const work = (ending) => (operation) => [
    WORK[operation.side] + ending,
    [el("b", operation.door), `, ${during(operation)}`],
  ];
  const short = Object.entries(truck.short).map(
    ([product, units]) => `${number(units)} × ${product}`,
  );
  const [working, done] = [truck.status === "at_door", truck.status === "done"];
  return [
    heading(view, name),
    el(".row", statusChip(truck), marksOf(truck, dock.clock).map(chip)),
    el("p.reason", truck.reason),
    facts([
      truck.arrival !== null && [truck.arrived ? "Arrived" : "ETA", dock.time(truck.arrival)],
      ...truck.finished.map(work("ed")),
      ...truck.operations.map(work("s")),
      truck.window && ["Window", during(truck.window)],
      short.length > 0 && ["Short of", short.join(", ")],
      truck.needs.length > 0 && ["Needs", truck.needs.join(", ")],
      truck.tag && ["Tag", truck.tag],
    ]),
    offer(view, [
      !done &&
        !(working && truck.operations.length < 2) &&
        act("Pin to a door", () => actions.pin(name)),
      truck.pinned.length > 0 && act("Unpin", () => actions.unpin(name)),
      !truck.arrived && [
        act("Change ETA", () => actions.changeEta(name)),
        act("Mark arrived", () => actions.mark(name, "arrived")),
      ],
      truck.arrived && !working && !done && act("Mark docked", () => actions.dock(name)),
      working && act("Mark finished", () => actions.mark(name, "finished")),
      done && act("Mark departed", () => actions.mark(name, "departed")),
    ]),
    partners(
      view,
      "Fed by",
      view.transfers.filter(({ target }) => target === name),
      "source",
    ),
    partners(
      view,
      "Feeds",
      view.transfers.filter(({ source }) => source === name),
      "target",
    ),
    dock.plan?.complete === false &&
      el("p.quiet", "The plan is too large for one message, so later transfers are missing."),
  ];
}

export function doorDetails(dock, view, actions) {
  const name = view.selection.door;
  const door = dock.doors.get(name);
  if (!door) return [heading(view, `Door ${name}`), el("p.quiet", "This door has been removed.")];
  const act = actionsOn(name);
  const queue = [...dock.trucks.values()]
    .flatMap((truck) => truck.operations)
    .filter((operation) => operation.door === name);
  queue.sort((a, b) => a.start - b.start);
  const closed =
    door.closed_until === null ? "Closed" : `Closed until ${dock.time(door.closed_until)}`;
  return [
    heading(view, `Door ${name}`),
    el(
      ".row",
      chip(
        door.open
          ? { kind: "done", sign: "✓", word: "Open" }
          : { kind: "late", sign: "✕", word: closed },
      ),
    ),
    facts([
      ["Side", door.side],
      door.tags.length > 0 && ["Tags", door.tags.join(", ")],
      [
        "Screen",
        el(
          "a",
          { href: address("door", { site: view.site, door: name }), "data-key": "display" },
          "Door display",
        ),
      ],
    ]),
    offer(
      view,
      door.open
        ? act("Close door", () => actions.close(name))
        : act("Open door", () => actions.open(name)),
    ),
    queue.length > 0 &&
      el(
        "section",
        el("h3", "Trucks"),
        el(
          "ul.entries",
          queue
            .slice(0, 50)
            .map(({ truck, start }) => entry(view, { truck }, truck, dock.time(start))),
        ),
      ),
  ];
}
