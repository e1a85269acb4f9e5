// The marks of a plot's axis.

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= least);
}

/** About `count` round steps that cover `least` to `most`. */
export function multiples(least, most, count) {
  const step = roundStep((most - least) / count);
  const first = Math.floor(least / step);
  return Array.from(
    { length: Math.ceil(most / step - 1e-9) - first + 1 },
    (_, n) => (first + n) * step,
  );
}
