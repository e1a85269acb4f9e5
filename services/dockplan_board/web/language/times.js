// A site's times and durations, written in the reader's locale.

import { locale, say } from "./language.js";

const WEEK_AHEAD = 6 * 86400;
const STYLES = {
  time: { timeStyle: "short" },
  weekday: { weekday: "short" },
  date: { day: "numeric", month: "short" },
};
const formats = new Map();

function written(style, time, timeZone) {
  const key = [style, locale, timeZone].join();
  if (!formats.has(key))
    formats.set(key, new Intl.DateTimeFormat(locale, { ...STYLES[style], timeZone }));
  return formats.get(key).format(time * 1000);
}

/** In the zone of `clock`. A time on another day than `now` names that day. */
export function localTime({ clock, now }, time) {
  if (clock.integers) return String(time);
  const hour = written("time", time, clock.zone);
  if (now === null || clock.date(time) === clock.date(now)) return hour;
  const near = Math.abs(time - now) < WEEK_AHEAD;
  return `${written(near ? "weekday" : "date", time, clock.zone)} ${hour}`;
}

export function localSpan({ clock }, length) {
  if (clock.integers) return Math.round(length).toLocaleString(locale);
  if (length > 0 && length < 60) return say("minutes", { minutes: "<1" });
  const minutes = Math.round(length / 60);
  return minutes < 100
    ? say("minutes", { minutes })
    : say("hours", { hours: Math.floor(minutes / 60), minutes: minutes % 60 });
}
