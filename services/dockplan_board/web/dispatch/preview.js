// What an action would cost and who would move, before it is sent.

import { call } from "../common/api.js";
import { ticks } from "../common/clock.js";
import { counted, el, fill } from "../common/dom.js";
import { STATUS, cargoWords, isShort } from "../common/status.js";
import { inMoney } from "./costs.js";

const MOST = 40;
const isDone = ({ status }) => status === "done";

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
    this.node.ariaBusy = "true";
    fill(this.node, el("p.quiet", "Working out what this would do…"));
    const answer = await call("api/preview", asked).catch((error) => ({ error }));
    this.#asking = false;
    this.node.ariaBusy = "false";
    if (!isComplete() || JSON.stringify(this.#action()) !== this.#asked)
      return this.refresh(isComplete);
    this.#onVerdict(Boolean(answer.refusal));
    if (answer.error) fill(this.node, el("p.error", `No preview: ${answer.error.message}`));
    else if (answer.refusal)
      fill(this.node, el("p.error", el("b", "✕ This would be refused: "), answer.refusal));
    else fill(this.node, this.#outcome(answer, asked.events?.at(-1)));
  }

  #outcome(
    { cost_before, cost_after, price, moves, before, after, displaced, has_effect },
    event,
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
    const was = new Map(before.map((truck) => [truck.truck, truck]));
    const newly = (test) =>
      after
        .filter((truck) => test(truck) && !(was.has(truck.truck) && test(was.get(truck.truck))))
        .map(({ truck }) => truck);
    const warn = (label, test) => {
      const names = newly((truck) => test(truck) && (was.has(truck.truck) || !isDone(truck)));
      return names.length > 0 && el("p", `${label}: ${names.slice(0, MOST).join(", ")}`);
    };
    const finished = newly(isDone);
    let verdict = `${change > 0 ? "▲ Costs" : "▼ Saves"} ${cost(Math.abs(change))}`;
    if (change === 0) verdict = "No change in cost";
    // Finished work no longer counts in the plan, which is no saving either.
    if (change < 0 && finished.length > 0) verdict = `Finishes the work of ${finished.join(", ")}`;
    // A visit that begins or ends changes no door.
    const changes = moves.filter(({ truck }) => was.has(truck));
    const subject = event?.data.truck;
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
      !own &&
        event?.type === "dockplan.truck.expected" &&
        el("p", el("b", subject), ": its plan stays as it is"),
      warn("Would become late", ({ tardiness }) => tardiness > 0),
      warn("Would go short", isShort),
      el("h3", changes.length ? counted(changes.length, "door change") : "Nobody changes door"),
      el("ul", changes.slice(0, MOST).map(move)),
    ];
  }

  /** How a truck fares by a plan, in a few words. */
  #fate({ status, operations, tardiness, short }) {
    const dock = this.#dock;
    const last = operations.at(-1);
    const lacking = cargoWords(short);
    return [
      last ? `done at ${dock.time(ticks(last.end))}` : STATUS[status].word.toLowerCase(),
      tardiness > 0 && `late by ${dock.clock.span(tardiness)}`,
      lacking && `without ${lacking}`,
    ]
      .filter(Boolean)
      .join(", ");
  }
}
