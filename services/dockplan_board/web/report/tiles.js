// The figures of the whole period.

import { counted, el, number } from "../common/dom.js";

export const percent = (share) => `${Math.round(share * 100)}%`;

const tile = (key, label, value, detail) =>
  el(
    ".tile.card",
    { "data-figure": key },
    el("h3", label),
    el("strong", value),
    el("p.quiet", detail),
  );

export function tiles(total, clock) {
  const spread = (key, label, of) =>
    tile(key, label, of ? clock.span(of.mean) : "–", of && `9 in 10 within ${clock.span(of.p90)}`);
  const money = Object.entries(total.money).map(
    ([currency, amount]) => `${number(Math.round(amount))} ${currency}`,
  );
  return [
    tile(
      "departed",
      "Departed",
      number(total.departed),
      `${number(total.cancelled)} cancelled, ${counted(total.no_shows, "no-show")}`,
    ),
    tile(
      "on-time",
      "On time",
      total.with_window ? percent(total.on_time_share) : "–",
      `${number(total.on_time)} of ${number(total.with_window)} with a window`,
    ),
    spread("waiting", "Mean wait", total.waiting),
    spread("dwell", "Mean dwell", total.dwell),
    tile(
      "detention",
      "Detention",
      clock.span(total.detention),
      counted(total.detained_trucks, "truck"),
    ),
    tile(
      "left-behind",
      "Left behind",
      counted(total.pallets_left_behind, "pallet"),
      `${counted(total.short_trucks, "truck")} left short`,
    ),
    money.length
      ? tile("cost", "Cost", money.join(" + "), "At the site's prices")
      : tile("cost", "Cost", clock.span(total.cost), "As lateness at a weight of 1"),
  ];
}
