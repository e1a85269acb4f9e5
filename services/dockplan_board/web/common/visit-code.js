// The QR code that takes a driver's phone to the page of their visit.

import { call } from "./api.js";
import { openDialog } from "./dialog.js";
import { address, el, replace, svg } from "./dom.js";

const RETRY_MS = 500;
const NOT_CHECKED_IN = 409;

/** Black on white whatever the page's colours, since not every camera reads the reverse. */
function picture(rows) {
  const squares = rows.flatMap((row, y) =>
    [...row.matchAll(/1+/g)].map(({ index, 0: run }) => `M${index} ${y}h${run.length}v1H${index}z`),
  );
  return svg(
    "svg",
    {
      viewBox: `0 0 ${rows.length} ${rows.length}`,
      role: "img",
      "aria-label": "QR code",
      "shape-rendering": "crispEdges",
      style: { display: "block", width: "min(100%, 50vh)", margin: "auto" },
    },
    svg("rect", { width: "100%", height: "100%", fill: "#fff" }),
    svg("path", { d: squares.join(""), fill: "#000" }),
  );
}

/** An element that fills itself. While it is on the page, it waits for the truck's check-in. */
function visitCode(site, truck) {
  const node = el(".visit-code", { "aria-live": "polite" });
  const board = new URL(".", location.href).href;
  async function load() {
    try {
      const code = await call(address("api/visit-code", { site, truck, board }));
      const style = { "overflow-wrap": "anywhere" };
      replace(
        node,
        code.warning
          ? [el("p.warning", code.warning), el("p", "On this machine, the driver's page is at:")]
          : [
              picture(code.rows),
              el("p", "The driver scans this to follow their instruction, for this visit only."),
            ],
        el("a", { href: code.address, target: "_blank", style }, code.address),
      );
    } catch (error) {
      const waiting = error.status === NOT_CHECKED_IN;
      if (node.textContent !== error.message)
        replace(node, el(waiting ? "p.quiet" : "p.warning", error.message));
      if (waiting) setTimeout(() => node.isConnected && load(), RETRY_MS);
    }
  }
  load();
  return node;
}

export function showVisitCode(site, truck) {
  const { confirm } = openDialog(`Driver's code for ${truck}`, visitCode(site, truck), "Done");
  // There is nothing to cancel.
  confirm.previousElementSibling.remove();
}
