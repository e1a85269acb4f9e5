// The side panel of what was done on the board, from which it can be undone.

import { call } from "../common/api.js";
import { ticks } from "../common/clock.js";
import { address, button, el } from "../common/dom.js";
import { WORK, cargoWords } from "../common/status.js";
import { heading } from "./panel.js";

const PAGE = 50;
const REFRESH_MS = 3000;

/** What an event's fields say beyond the title. */
function particulars(data, dock) {
  const time = (label) => (value) => `${label} ${dock.time(ticks(value))}`;
  const span = (label) => (value) => `${label} ${dock.clock.span(value)}`;
  const goods = (label) => (value) => `${label} ${cargoWords(value) || "nothing"}`;
  const words = {
    door: (door) => data.truck !== undefined && `door ${door}`,
    side: (side) => WORK[side].toLowerCase(),
    tag: (tag) => `tag ${tag}`,
    arrival: time("arrival"),
    appointment: time("booked"),
    from: time("from"),
    until: time("until"),
    window: ({ start, end }) => `${time("window")(start)} ${time("–")(end)}`,
    unload: goods("brings"),
    load: goods("takes"),
    counted: goods("counted"),
    unload_time: span("unloads for"),
    load_time: span("loads for"),
    tardiness_weight: (weight) => `priority ${weight}`,
    shortage_weight: (weight) => `shortage weight ${weight}`,
  };
  return Object.entries(words).map(
    ([name, say]) => (data[name] ?? null) !== null && say(data[name]),
  );
}

export class Log {
  #forms;
  #changed;
  #answer = null;
  #error = null;
  #count = PAGE;
  #askedAt = -Infinity;
  #asking = false;

  constructor(forms, onChange) {
    [this.#forms, this.#changed] = [forms, onChange];
  }

  /** Have it read again when it is next shown. */
  expire() {
    [this.#askedAt, this.#error] = [-Infinity, null];
  }

  panel(view) {
    this.#refresh();
    const { entries, fault } = this.#answer ?? {};
    const more = () => {
      this.#count *= 4;
      this.expire();
      this.#changed();
    };
    return [
      heading(view, "Log"),
      this.#error && el("p.error", this.#error.message),
      fault && el("p.warning", `This log will not outlast the board, since ${fault}`),
      entries?.length === 0 && el("p.quiet", "Nothing has been done on this board yet."),
      el(
        "ul.entries.log",
        entries?.map((entry) => this.#line(entry)),
      ),
      entries?.length >= this.#count && button("Show earlier", more),
    ];
  }

  #line(entry) {
    const { id, title, events, time, site_time, user, failure, undone_by } = entry;
    const forms = this.#forms;
    const { dock } = forms;
    const verb = undone_by ? "Redo" : "Undo";
    const isFinal = !events.length || events[0].type === "dockplan.event.retracted";
    const hadNoEffect = events.length === 1 && failure?.startsWith("Refused");
    const open = () => (undone_by ? forms.redo(entry) : forms.undo(entry));
    const attributes = { "data-key": `${verb} ${id}`, "aria-label": `${verb}: ${title}` };
    const said = new Set(events.flatMap(({ data }) => particulars(data, dock)).filter(Boolean));
    const real = new Date(time).toLocaleString();
    const when = el(
      "time",
      { title: real },
      site_time === null ? real : dock.time(ticks(site_time)),
    );
    return el(
      "li.entry",
      el(undone_by ? "s" : "b", title),
      el("span.aside", !isFinal && !hadNoEffect && button(verb, open, "", attributes)),
      el(
        "span.note",
        when,
        user && [" by ", el("bdi", user)],
        [...said].map((words) => ` · ${words}`),
      ),
      failure && el("span.note.error", `✕ ${failure}`),
    );
  }

  // Others act too, so it is read again for as long as it is shown.
  async #refresh() {
    if (this.#asking || performance.now() - this.#askedAt < REFRESH_MS) return;
    [this.#asking, this.#askedAt] = [true, performance.now()];
    const query = { site: this.#forms.site, count: this.#count };
    try {
      [this.#answer, this.#error] = [await call(address("api/actions/log", query)), null];
    } catch (error) {
      this.#error = error;
      // Whoever declines to give the token is not asked again and again.
      if (error.status === 401) this.#askedAt = Infinity;
    }
    this.#asking = false;
    this.#changed();
  }
}
