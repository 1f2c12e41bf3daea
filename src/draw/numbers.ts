// Round numbers for axes, scales and colour bands, and their labels.

/** Ever coarser ways to divide a decade. */
const SERIES = [[1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8], [1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1, 3], [1]];

/** The first `count` numbers above `low` in a series that repeats in each decade. */
function seriesAbove(series: readonly number[], low: number, count: number): number[] {
  const found: number[] = [];
  for (let decade = Math.floor(Math.log10(low)); found.length < count; decade++) {
    found.push(...series.map((digits) => Number(`${digits}e${decade}`)).filter((value) => value > low));
  }
  return found.slice(0, count);
}

/** At most `most` round numbers above `low` and up to `high`, as close together as that allows; and at least one. */
export function roundLevels(low: number, high: number, most: number): number[] {
  const choices = SERIES.map((series) => seriesAbove(series, low, most + 1));
  const levels = choices.find((choice) => choice[most] > high) ?? choices[choices.length - 1];
  return levels.slice(0, most).filter((level, k) => level <= high || k === 0);
}

/** The first of 1, 2, 5, 10, … above a positive number. */
export const roundStep = (above: number): number => seriesAbove([1, 2, 5], above, 1)[0];

export interface Tick {
  value: number;
  label: string;
}

const signed = (text: string): string => text.replace(/^-/, "−");

/** The multiples of a round step from `low` to `high`. Labels count in `unit`s. */
export function ticks(low: number, high: number, step: number, unit = 1): Tick[] {
  const decimals = Math.min(Math.max(Math.ceil(-Math.log10(step / unit) - 1e-9), 0), 20);
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, k) => {
    const value = (first + k) * step;
    return { value, label: signed((value / unit).toFixed(decimals)) };
  });
}

export const rounded = (value: number, digits = 3): string => signed(String(Number(value.toPrecision(digits))));

/** A length in the unit that reads best. */
export function metres(value: number): string {
  const size = Math.abs(Number(value.toPrecision(3)));
  const [unit, name] =
    size >= 1e3 ? [1e3, "km"] : size >= 1 || !size ? [1, "m"] : size >= 0.01 ? [0.01, "cm"] : [1e-3, "mm"];
  return `${rounded(value / unit)} ${name}`;
}

/** With commas between the thousands. */
export const grouped = (count: number): string => count.toLocaleString("en");

export const speed = (value: number): string => `${rounded(value)} m/s`;

/** The unit that a time reads best in: its seconds, and its symbol. */
export const unitOfTime = (value: number): [number, string] =>
  value >= 1 || !value ? [1, "s"] : value >= 1e-3 ? [1e-3, "ms"] : value >= 1e-6 ? [1e-6, "µs"] : [1e-9, "ns"];

export function seconds(value: number): string {
  const [unit, name] = unitOfTime(value);
  return `${rounded(value / unit)} ${name}`;
}

/** Rounded, but never to all or nothing when it is neither. */
export function percent(share: number): string {
  return share > 0 && share < 0.01 ? "<1%" : share < 1 && share > 0.99 ? ">99%" : `${Math.round(100 * share)}%`;
}
