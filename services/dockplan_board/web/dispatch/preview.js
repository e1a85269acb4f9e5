// What an action would cost and who would move, before it is sent.

import { call } from "../common/api.js";
import { ticks } from "../common/clock.js";
import { counted, el, fill } from "../common/dom.js";
import { STATUS, goodsWords, isShort } from "../common/status.js";
import { inMoney } from "./costs.js";

const MOST = 40;

export class Preview {
  node = el(".preview", { role: "status" });
  #dock;
  #action;
  #onVerdict;
  #asking = false;
  #asked = null;

  constructor(dock, action, onVerdict) {
    [this.#dock, this.#action, this.#onVerdict] = [dock, action, onVerdict];
  }

  /** One question at a time; if the form changed meanwhile, the answer is dropped and it asks again. */
  async refresh(isComplete) {
    if (this.#asking) return;
    if (!isComplete()) {
      this.#asked = null;
      this.#onVerdict(false);
      return fill(this.node, el("p.quiet", "Fill in the form to see what it would do."));
    }
    const asked = this.#action();
    if (JSON.stringify(asked) === this.#asked) return;
    [this.#asking, this.#asked] = [true, JSON.stringify(asked)];
    fill(this.node, el("p.quiet", "Working out what this would do…"));
    const answer = await call("api/preview", asked).catch((error) => ({ error }));
    this.#asking = false;
    if (!isComplete() || JSON.stringify(this.#action()) !== this.#asked)
      return this.refresh(isComplete);
    this.#onVerdict(Boolean(answer.refusal));
    if (answer.error) fill(this.node, el("p.error", `No preview: ${answer.error.message}`));
    else if (answer.refusal)
      fill(this.node, el("p.error", el("b", "✕ This would be refused: "), answer.refusal));
    else fill(this.node, this.#outcome(answer, asked.events?.at(-1).data.truck));
  }

  #outcome(
    { cost_before, cost_after, price, moves, before, after, displaced, has_effect },
    subject,
  ) {
    if (!has_effect) return el("strong", "This would change nothing");
    // Work that is cut off lowers the cost, and is no saving.
    if (displaced.length > 0)
      return [
        el("strong.worse", `⚠ Cuts off the work of ${displaced.join(", ")}`),
        el("p", "Its driver is sent to the office, until you confirm the finish or undo this."),
      ];
    const cost = (amount) =>
      price ? inMoney(amount * price.of_one, price.currency) : this.#dock.clock.span(amount);
    const change = cost_after - cost_before;
    const verdict =
      change === 0
        ? "No change in cost"
        : `${change > 0 ? "▲ Costs" : "▼ Saves"} ${cost(Math.abs(change))}`;
    const was = new Map(before.map((truck) => [truck.truck, truck]));
    const newly = (label, measure) => {
      const names = after
        .filter(
          (truck) => measure(truck) && !(was.has(truck.truck) && measure(was.get(truck.truck))),
        )
        .map(({ truck }) => truck);
      return names.length > 0 && el("p", `${label}: ${names.slice(0, MOST).join(", ")}`);
    };
    const own = after.find(({ truck }) => truck === subject);
    const [from, to] = [was.get(subject), own].map((truck) => truck && this.#fate(truck));
    const move = ({ truck, from_door, to_door }) =>
      el(
        "li",
        el("b.id", truck),
        el("span.id", `${from_door ?? "no door"} → ${to_door ?? "no door"}`),
      );
    return [
      el(`strong.${change > 0 ? "worse" : ""}`, verdict),
      el("p.quiet", `Cost of the plan: ${cost(cost_before)} → ${cost(cost_after)}`),
      own?.status === "held" &&
        isShort(own) &&
        el("p.warning", `${subject} would get none of its load.`),
      own && el("p", el("b", subject), ": ", from && from !== to && `${from} → `, to),
      newly("Would become late", ({ tardiness }) => tardiness > 0),
      newly("Would go short", isShort),
      el("h3", moves.length ? counted(moves.length, "door change") : "Nobody changes door"),
      el("ul", moves.slice(0, MOST).map(move)),
    ];
  }

  /** How a truck fares by a plan, in a few words. */
  #fate({ status, operations, tardiness, short }) {
    const dock = this.#dock;
    const last = operations.at(-1);
    const lacking = Object.entries(short).map(([product, quantity]) => ({ product, quantity }));
    return [
      last ? `done at ${dock.time(ticks(last.end))}` : STATUS[status].word.toLowerCase(),
      tardiness > 0 && `late by ${dock.clock.span(tardiness)}`,
      lacking.length > 0 && `without ${lacking.map(goodsWords).join(", ")}`,
    ]
      .filter(Boolean)
      .join(", ");
  }
}
