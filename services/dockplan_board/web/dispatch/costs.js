// What the plan costs: in money where the site has prices, and else as time late.

import { el } from "../common/dom.js";
import { goodsWords } from "../common/status.js";
import { facts, heading, section } from "./panel.js";

const PARTS = {
  tardiness: "Lateness",
  earliness: "Earliness",
  detention: "Detention",
  shortage: "Goods not loaded",
  travel: "Forklift travel",
};

/** Cents are shown only where they matter to the `whole` that the amount is part of. */
export function inMoney(amount, currency, whole = amount) {
  const digits = whole < 100 && whole % 1 ? 2 : 0;
  const shape = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  return `${amount.toLocaleString("en", shape)} ${currency}`;
}

/** One of the parts, or without one the total. */
export function costOf({ plan, clock }, part) {
  if (!plan) return "–";
  const { money } = plan;
  if (money) return inMoney(money[part ?? "total"], money.currency, money.total);
  return clock.span(part ? plan.costs[part] : plan.cost);
}

/** The parts that cost anything, the dearest first. */
export const partsOf = ({ plan }) =>
  Object.entries(PARTS)
    .filter(([part]) => plan?.costs?.[part] > 0)
    .sort(([a], [b]) => plan.costs[b] - plan.costs[a]);

export function costDetails(dock, view) {
  const floor = dock.plan?.left_on_floor ?? [];
  const lot = ({ source, product, quantity, door }) =>
    el(
      "li.entry",
      el("span.id", goodsWords({ product, quantity })),
      el(
        "span.aside.id",
        [source === null ? "stock" : `from ${source}`, door && `at ${door}`]
          .filter(Boolean)
          .join(" "),
      ),
    );
  return [
    heading(view, "Cost of the plan"),
    facts([
      ...partsOf(dock).map(([part, name]) => [name, costOf(dock, part)]),
      ["Total", el("b", costOf(dock))],
    ]),
    el(
      "p.quiet",
      "For the work that is not finished. ",
      dock.plan?.money
        ? "At the site's prices, times each truck's weights."
        : "The site has no prices, so each part is given as the lateness that it is worth.",
    ),
    section("Left on the floor", floor.map(lot)),
  ];
}
