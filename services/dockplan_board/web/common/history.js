// The visits that ended at a site in its last twelve hours. Their times are ticks.

import { address } from "./dom.js";

const PAUSE_MS = 2000;

export class History {
  visits = new Map();
  /** Why visits may be missing, or null. */
  fault = "it has not been read yet";
  /** Rises whenever the visits or the fault change. */
  revision = 0;
  #site;
  #onChange;
  #cursor = "";

  constructor(site, onChange) {
    this.#site = site;
    this.#onChange = onChange;
    this.#refresh();
  }

  /** Of the trucks that left and had a window. */
  onTime() {
    const judged = [...this.visits.values()].filter((visit) => visit.on_time !== null);
    return { onTime: judged.filter((visit) => visit.on_time).length, of: judged.length };
  }

  async #refresh() {
    const url = address("api/history", { site: this.#site, cursor: this.#cursor });
    const news = await fetch(url, { signal: AbortSignal.timeout(15000) })
      .then((response) => (response.ok ? response.json() : null))
      .catch(() => null);
    setTimeout(() => this.#refresh(), PAUSE_MS);
    const fault = news ? news.fault : "the board cannot be reached";
    if ((news && this.#take(news)) || fault !== this.fault) {
      this.fault = fault;
      this.revision += 1;
      this.#onChange(this);
    }
  }

  /** Whether anything changed. */
  #take({ cursor, whole, changes, since, most }) {
    const { visits } = this;
    const before = visits.size;
    if (whole) visits.clear();
    for (const [key, visit] of changes) {
      visits.delete(key);
      if (visit) visits.set(key, visit);
    }
    for (const [key, { ended }] of visits)
      if (visits.size > most || (since !== null && ended < since)) visits.delete(key);
    this.#cursor = cursor;
    return changes.length > 0 || visits.size !== before;
  }
}
