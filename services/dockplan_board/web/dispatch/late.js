// What can be done for a truck that is late.

import { ticks } from "../common/clock.js";
import { el, field } from "../common/dom.js";
import { spanField, timeField } from "./fields.js";

export function raisePriority(forms, { truck }) {
  forms.withTerms(truck, ({ tardiness_weight: now, tardiness_rate, max_weight }) => {
    const max = Math.floor(max_weight / tardiness_rate);
    const value = Math.min(max, Math.max(1, 5 * now));
    const weight = el("input", { type: "number", required: true, min: 0, max, value });
    const controls = [
      field("Priority", weight),
      el("p.quiet", `It is ${now} now. At 5, a minute late counts as 5 minutes of a truck at 1.`),
    ];
    forms.event(`Change the priority of ${truck}`, "truck.expected", { truck }, controls, () => ({
      tardiness_weight: Number(weight.value),
    }));
  });
}

export function changeWindow(forms, { truck, window, tardiness }) {
  const { dock } = forms;
  const { start, end } = window ?? { start: dock.now, end: dock.now };
  const step = dock.clock.integers ? 1 : 300;
  const enough = tardiness > 0 ? Math.ceil((end + tardiness) / step) * step : end;
  const [opens, from] = timeField(dock, "Leaves from", start);
  const [closes, by] = timeField(dock, "Leaves by", enough);
  const check = () => {
    const isBackwards = ticks(by()) < ticks(from());
    closes.control.setCustomValidity(isBackwards ? "The window ends before it starts." : "");
  };
  const controls = el(".pair.even", { oninput: check }, opens, closes);
  forms.event(`Change the window of ${truck}`, "truck.expected", { truck }, controls, () => ({
    window: { start: from(), end: by() },
  }));
}

/** The weights at which a pallet left behind is as bad as `lateness`. */
function shortWeights(lateness, terms) {
  const { tardiness_weight, tardiness_rate, shortage_rate, max_weight } = terms;
  const pallet = (lateness * tardiness_weight * tardiness_rate) / shortage_rate;
  if (pallet >= 1) return { shortage_weight: Math.floor(pallet) };
  // A pallet cannot be priced under the site's price, so lateness has to count for more.
  const needed = Math.ceil(shortage_rate / (lateness * tardiness_rate));
  const most = Math.floor(max_weight / tardiness_rate);
  return { shortage_weight: 1, tardiness_weight: Math.min(needed, most) };
}

/**
 * A truck that takes nothing is never late. So a pallet starts out at more than its share of what
 * the delay costs, and at more than it takes to load: only goods that hold the truck up stay behind.
 */
function usualLateness({ clock, plan }, { booked, delay_cost, tardiness_weight, tardiness_rate }) {
  const units = Object.values(booked.shipping).reduce((sum, count) => sum + count, 0);
  const share = delay_cost / Math.max(1, units * tardiness_weight * tardiness_rate);
  const step = clock.integers ? 1 : 60;
  return (Math.floor(Math.max(1.2 * share, plan.timing.load_per_unit) / step) + 1) * step;
}

export function leaveShort(forms, { truck }) {
  const { dock } = forms;
  forms.withTerms(truck, (terms) => {
    if (!Object.keys(terms.booked.shipping).length)
      throw new Error(`${truck} is booked for a duration, and has no goods to leave behind.`);
    const label = "A pallet left behind is as bad as being late by";
    const [control, lateness] = spanField(dock, label, usualLateness(dock, terms));
    control.control.required = true;
    const hint = el("p.quiet", "The lower this is, the more the plan leaves behind.");
    forms.event(`Let ${truck} leave short`, "truck.expected", { truck }, [control, hint], () =>
      shortWeights(lateness(), terms),
    );
  });
}
