// A cost with its unit: money where the data set has a site's prices, and else time late.

import { number } from "../common/dom.js";

/** The unit of a run's costs, and how much of it a cost of 1 is. */
export const unitOf = ({ site, clock }) =>
  site?.money ?? [clock.integers ? "time units" : "s", 1];

export function costText(run, cost) {
  const [unit, worth] = unitOf(run);
  if (!run.site?.money) return `${number(cost)} ${unit}`;
  const cents = { minimumFractionDigits: 2, maximumFractionDigits: 2 };
  return `${(cost * worth).toLocaleString("en", cents)} ${unit}`;
}

export const meaningOf = ({ site, clock }) =>
  site?.money
    ? `Costs are at the prices of ${site.name}, which are worked into the trucks' weights.`
    : `A cost of 1 is one ${clock.integers ? "time unit" : "second"} late at a weight of 1.`;
