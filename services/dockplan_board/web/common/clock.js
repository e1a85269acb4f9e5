// Times as numbers, and as a site's people read them.

const [MINUTE, HOUR, DAY] = [60, 3600, 86400];
const STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map((minutes) => minutes * MINUTE);
const two = (value) => String(value).padStart(2, "0");

/** An integer time as it is, and a timestamp as seconds since 1970. */
export const ticks = (time) => (typeof time === "string" ? Date.parse(time) / 1000 : time);

export const readSpan = (span) =>
  span && { ...span, start: ticks(span.start), end: ticks(span.end) };

/** Whether a site's time is an integer of no known unit. Near the present, it is in seconds. */
export const isUnitless = (time) =>
  typeof time === "number" && Math.abs(time - Date.now() / 1000) > 365 * DAY;

export class Clock {
  #parts;
  #offsets = new Map();

  /** `integers`: the times are integers, of a unit that is not known. */
  constructor(zone = "UTC", integers = false) {
    this.integers = integers;
    try {
      this.#parts = new Intl.DateTimeFormat("en", { timeZone: zone, timeZoneName: "longOffset" });
      this.zone = zone;
    } catch {
      // The browser is older than the zone. The pages name the zone that they use.
      return new Clock("UTC", integers);
    }
  }

  offset(time) {
    const quarter = Math.floor(time / 900);
    if (!this.#offsets.has(quarter)) {
      if (this.#offsets.size > 10000) this.#offsets.clear();
      const [, sign, hours, minutes] =
        this.#parts.format(time * 1000).match(/([+−-])(\d\d):(\d\d)/) ?? [];
      this.#offsets.set(
        quarter,
        sign ? (sign === "+" ? 1 : -1) * (hours * HOUR + minutes * MINUTE) : 0,
      );
    }
    return this.#offsets.get(quarter);
  }

  #local(time) {
    return new Date((time + this.offset(time)) * 1000);
  }

  /** With `today`, a time on another day names that day. */
  time(time, today = null) {
    if (this.integers) return String(time);
    const local = this.#local(time);
    const hour = `${two(local.getUTCHours())}:${two(local.getUTCMinutes())}`;
    if (today === null || this.date(time) === this.date(today)) return hour;
    const near = Math.abs(time - today) < 6 * DAY;
    return `${near ? this.date(time).slice(0, 3) : this.date(time).slice(4)} ${hour}`;
  }

  date(time) {
    if (this.integers) return "";
    const [weekday, day, month] = this.#local(time).toUTCString().split(/,? /);
    return `${weekday} ${Number(day)} ${month}`;
  }

  span(length) {
    if (this.integers) return Math.round(length).toLocaleString("en");
    if (length > 0 && length < MINUTE) return "<1 min";
    const minutes = Math.round(length / MINUTE);
    return minutes < 100
      ? `${minutes} min`
      : `${Math.floor(minutes / 60)} h ${two(minutes % 60)} min`;
  }

  /** Round times from `from` to `to`, at least `gap` apart. */
  marks(from, to, gap) {
    const unit = this.integers ? 1 : DAY;
    const power = unit * 10 ** Math.max(0, Math.floor(Math.log10(gap / unit)));
    const steps = [...(this.integers ? [] : STEPS), power, 2 * power, 5 * power, 10 * power];
    const step = steps.find((size) => size >= gap);
    const shift = this.integers ? 0 : this.offset(from);
    const marks = [];
    for (let at = Math.floor((from + shift) / step) * step - shift; at <= to; at += step)
      marks.push(at);
    return marks;
  }

  /** The value of an <input> of type `inputType`. */
  toInput(time) {
    return this.integers
      ? String(time)
      : this.#local(time).toISOString().slice(0, 19).replace(/:00$/, "");
  }

  get inputType() {
    return this.integers ? "number" : "datetime-local";
  }

  /** An <input>'s value as events and instances write it; null if it is no time. */
  fromInput(text) {
    if (text === "") return null;
    if (this.integers) return Number(text);
    const wall = Date.parse(`${text}Z`) / 1000;
    if (Number.isNaN(wall)) return null;
    return new Date((wall - this.offset(wall - this.offset(wall))) * 1000).toISOString();
  }
}
