// Text on one line, as large as its box allows: driver.css does the sum, from the width found here.

import { el } from "../common/dom.js";

const RULER_PX = 100;
const ruler = document.body.appendChild(el("span.ruler", { "aria-hidden": "true" }));
const widths = new Map();

/** In em, in whichever font this screen has. */
function widthOf(text) {
  if (!widths.has(text)) {
    if (widths.size > 5000) widths.clear();
    ruler.textContent = text;
    widths.set(text, ruler.getBoundingClientRect().width / RULER_PX);
    ruler.textContent = "";
  }
  return widths.get(text);
}

export const widest = (texts) => Math.max(0.5, ...texts.map(widthOf));

/** The content of a `.fit` box. Boxes that are given one `width` have letters of one size. */
export const fitted = (text, width = 0) =>
  el("span", { style: { "--width": Math.max(width, widest([text])).toFixed(2) } }, text);
