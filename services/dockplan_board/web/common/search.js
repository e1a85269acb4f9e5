// Finding an id as people type it: without its spaces, hyphens, case or accents.

// Letters that Unicode does not split into a plain letter and an accent.
const PLAIN = { ł: "l", ø: "o", đ: "d", ð: "d", ħ: "h", ŧ: "t", æ: "ae", œ: "oe", þ: "th", ς: "σ" };
// Cyrillic and Greek plates use the letters that look Latin, and are typed on either keyboard.
const LOOKALIKES = [
  ["авекмнорстухі", "abekmhopctyxi"],
  ["αβεζηικμνορτυχ", "abezhikmnoptyx"],
];
for (const [letters, latin] of LOOKALIKES)
  [...letters].forEach((letter, place) => (PLAIN[letter] = latin[place]));

/** What is compared of a text. The way through capitals makes ß "ss", and the dotless ı an "i". */
export const searchKey = (text) =>
  text
    .normalize("NFKD")
    .toLowerCase()
    .toUpperCase()
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "")
    .replace(/[^a-z0-9]/gu, (letter) => PLAIN[letter] ?? letter);

/**
 * matcher("ab12c")(truck, tag) says whether any of the texts holds what was typed; null ones are
 * skipped. Signs alone, such as "#", are sought as they are, and nothing typed matches all.
 */
export function matcher(typed) {
  const key = searchKey(typed) ? searchKey : (text) => text.trim();
  const sought = key(typed);
  return (...texts) => texts.some((text) => typeof text === "string" && key(text).includes(sought));
}
