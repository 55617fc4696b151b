// Ticks for a logarithmic axis, far enough apart for their labels.

const MANTISSAS = [[1, 2, 3, 4, 5, 6, 7, 8, 9], [1, 2, 5], [1, 3]];

const range = (from, to) => Array.from({ length: Math.max(to - from + 1, 0) }, (_, n) => from + n);

// Round values from `lo` to `hi`, on an axis of so many `pixels`, with at least `gap` pixels between two.
export function logTicks(lo, hi, pixels, gap) {
  if (!(lo > 0 && hi > lo && Number.isFinite(hi / lo) && pixels > 0)) return [];
  const least = (hi / lo) ** (gap / pixels);
  const inside = (values) => values.filter((value) => lo <= value && value <= hi);
  const powers = range(Math.floor(Math.log10(lo)), Math.ceil(Math.log10(hi)));
  const every = Math.ceil(Math.log10(least));
  const candidates = [
    ...MANTISSAS.map((own) => powers.flatMap((power) => own.map((mantissa) => Number(`${mantissa}e${power}`)))),
    powers.filter((power) => power % every === 0).map((power) => Number(`1e${power}`)),
  ].map(inside);
  const round = candidates.find((own) => own.every((value, n) => !n || value / own[n - 1] >= least));
  if (round.length > 2) return round;
  // Within about a decade, even steps give more. The last is the narrowest on the screen.
  const smallest = hi - hi / least, decade = 10 ** Math.floor(Math.log10(smallest));
  const step = decade * [1, 2, 5, 10].find((own) => own * decade >= smallest);
  const even = range(Math.ceil(lo / step), Math.floor(hi / step)).map((n) => n * step);
  return even.length > round.length ? even : round;
}
