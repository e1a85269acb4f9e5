// The runs of this tab. They take turns, so that they have the machine on equal terms.

import { call, request } from "../common/api.js";
import { address, perFrame } from "../common/dom.js";

const MOST = 12;

export class Runs {
  /** Each has a state: queued, preparing, solving, stopping, done or failed. */
  all = [];
  chosen = null;
  #count = 0;
  #turn = Promise.resolve();

  constructor(onChange) {
    this.changed = perFrame(onChange);
  }

  add(data, order) {
    const { label, revision, clock, site } = data;
    const run = {
      number: ++this.#count,
      order,
      label,
      revision,
      clock,
      site,
      isSheet: Boolean(data.upload),
      instance: structuredClone(data.instance),
      state: "queued",
      points: [],
    };
    const oldest = this.all.find((each) => each.state === "done" || each.state === "failed");
    if (this.all.length >= MOST && oldest) this.remove(oldest);
    this.all.push(run);
    this.#turn = this.#turn.then(() => this.all.includes(run) && this.#execute(run));
    this.changed();
  }

  choose(run) {
    this.chosen = run;
    this.changed();
  }

  remove(run) {
    this.all = this.all.filter((each) => each !== run);
    this.choose(
      this.chosen === run ? (this.all.findLast((each) => each.result) ?? null) : this.chosen,
    );
  }

  async stop(run) {
    if (run.state === "queued") return this.remove(run);
    run.state = "stopping";
    this.changed();
    if (run.id) await call(address("api/workbench/stop", { run: run.id }), {});
  }

  async #execute(run) {
    run.state = "preparing";
    this.changed();
    try {
      const response = await request("api/workbench/solve", {
        instance: run.instance,
        ...run.order,
      });
      for await (const line of linesOf(response)) await this.#receive(run, JSON.parse(line));
      if (!run.result) throw new Error("The board broke off the run.");
    } catch (error) {
      Object.assign(run, { state: "failed", error: error.message });
    }
    this.changed();
  }

  async #receive(run, { run: id, phase, progress, result, error }) {
    if (error) throw new Error(error);
    if (id) run.id = id;
    if (id && run.state === "stopping") await this.stop(run);
    if (phase && run.state === "preparing") run.state = phase;
    if (progress) run.points.push(progress);
    if (result) {
      const { seconds, iterations, cost, initial_cost } = result;
      run.points = [
        { seconds: 0, iterations: 0, cost: initial_cost },
        ...run.points,
        { seconds, iterations, cost },
      ];
      Object.assign(run, { state: "done", result });
      this.chosen = run;
    }
    this.changed();
  }
}

async function* linesOf(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let part; !(part = await reader.read()).done;) {
    const lines = (rest + part.value).split("\n");
    rest = lines.pop();
    yield* lines;
  }
}
