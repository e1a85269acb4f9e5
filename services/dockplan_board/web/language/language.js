// The language of a page. It is English until the page offers the others.

import { byId, choice, parameter, replace } from "../common/dom.js";
import de from "./phrases/de.js";
import en from "./phrases/en.js";
import es from "./phrases/es.js";
import pl from "./phrases/pl.js";
import tr from "./phrases/tr.js";

const PHRASES = new Map(Object.entries({ en, es, de, pl, tr }));
// Plain "en" would mean the 12-hour clock, also for those who merely read English best.
const DEFAULT_LOCALE = "en-GB";

/** A language with its region, if that is known: how times and numbers are written. */
export let locale = DEFAULT_LOCALE;
let phrases = en;

/** A phrase in pieces, with each {name} replaced by its value, which may be an element. */
export const pieces = (key, values = {}) =>
  phrases[key].split(/\{(\w+)\}/).map((piece, place) => (place % 2 ? values[piece] : piece));

export const say = (key, values) => pieces(key, values).join("");

function known(tag) {
  try {
    const read = new Intl.Locale(tag);
    return PHRASES.has(read.language) ? [read] : [];
  } catch {
    return [];
  }
}

/** The address decides, and then the browser. Returns the language. */
function choose() {
  const wishes = [parameter("lang") ?? "", ...navigator.languages, DEFAULT_LOCALE].flatMap(known);
  const { language } = wishes[0];
  locale = wishes.find((wish) => wish.language === language && wish.region)?.baseName ?? language;
  phrases = PHRASES.get(language);
  document.documentElement.lang = language;
  return language;
}

/** Speak the reader's language, and put a switch into #language. The address keeps the choice. */
export function offerLanguages(onChange) {
  const names = [...PHRASES].map(([code, { language }]) => [code, language]);
  const control = choice({}, names, choose());
  const name = () => control.setAttribute("aria-label", say("choose_language"));
  control.addEventListener("change", () => {
    const address = new URL(location.href);
    address.searchParams.set("lang", control.value);
    history.replaceState(null, "", address);
    choose();
    name();
    onChange();
  });
  name();
  replace(byId("language"), control);
}
