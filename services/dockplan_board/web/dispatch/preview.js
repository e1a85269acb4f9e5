// What an action would cost and who would move, before it is sent.

import { call } from "../common/api.js";
import { counted, el, fill } from "../common/dom.js";
import { inMoney } from "./costs.js";

const MOST = 40;

export class Preview {
  node = el(".preview", { role: "status" });
  #dock;
  #action;
  #onVerdict;
  #asking = false;

  constructor(dock, action, onVerdict) {
    [this.#dock, this.#action, this.#onVerdict] = [dock, action, onVerdict];
  }

  /** One question at a time; if the form changed meanwhile, the answer is dropped and it asks again. */
  async refresh() {
    if (this.#asking) return;
    this.#asking = true;
    fill(this.node, el("p.quiet", "Working out what this would do…"));
    const asked = this.#action();
    const answer = await call("api/preview", asked).catch((error) => ({ error }));
    this.#asking = false;
    if (JSON.stringify(asked) !== JSON.stringify(this.#action())) return this.refresh();
    this.#onVerdict(Boolean(answer.refusal));
    if (answer.error) fill(this.node, el("p.error", `No preview: ${answer.error.message}`));
    else if (answer.refusal)
      fill(this.node, el("p.error", el("b", "✕ This would be refused: "), answer.refusal));
    else fill(this.node, this.#outcome(answer));
  }

  #outcome({ cost_before, cost_after, price, moves, trucks, displaced }) {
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
    const late = trucks.filter(
      ({ truck, tardiness }) => tardiness > 0 && this.#dock.trucks.get(truck)?.tardiness === 0,
    );
    const move = ({ truck, from_door, to_door }) =>
      el(
        "li",
        el("b.id", truck),
        el("span.id", `${from_door ?? "no door"} → ${to_door ?? "no door"}`),
      );
    return [
      el(`strong.${change > 0 ? "worse" : ""}`, verdict),
      el("p.quiet", `Cost of the plan: ${cost(cost_before)} → ${cost(cost_after)}`),
      late.length > 0 &&
        el(
          "p",
          `Would become late: ${late
            .slice(0, MOST)
            .map(({ truck }) => truck)
            .join(", ")}`,
        ),
      el("h3", moves.length ? counted(moves.length, "door change") : "Nobody changes door"),
      el("ul", moves.slice(0, MOST).map(move)),
    ];
  }
}
