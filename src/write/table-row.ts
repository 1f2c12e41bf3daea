// A fix as the cells of a table for people, with no more digits than it is good for.
import { EARTH_RADIUS } from "../../assembly/abi.js";
import type { Fixes } from "../core/blocks/fixes.js";
import { Trait } from "../core/blocks/observations.js";
import { DEGREE, toEcef } from "../core/geodesy.js";
import { FRAMES } from "../core/input/site.js";
import { counted, type Words } from "../diagnostics/words.js";
import { shorten } from "../draw/markup.js";
import { velocitySigmaAt, verticalSigmaAt } from "./columns.js";
import { labelText } from "./labels.js";
import { isOnGrid, isOpenOnMap, placeAt } from "./places.js";
import { reportedAt } from "./reported.js";

const UNITS = ["m", "km", "ft", "usft", "grid"];
const inAnyUnit = (axis: string): string[] => UNITS.map((unit) => `${axis} (${unit})`);

/** In their order. The note follows them. */
export const TEXTS = ["id", "source", "time", "status"];
// prettier-ignore
export const HEADINGS = [
  ...TEXTS,
  ...inAnyUnit("x"), ...inAnyUnit("y"), "latitude", "longitude", "±95% (m)", ...inAnyUnit("z"), "height (m)", "±z (m)",
  "vx", "vy", "vz", "±v (m/s)",
];

export interface TableRow {
  /** By heading. */
  cells: Record<string, string | undefined>;
  note: string;
  /** The fix's message, unless it is of this record alone and so is the note. */
  message?: string;
}

/** So many deviations hold 95% of one coordinate. */
const SPREAD_95 = 1.96;
const LONGEST_LABEL = 40;
/** Solutions that are farther apart, m, are still given to a hundredth of a degree, so that each can be found on a map. */
const WIDEST_GAP = 50e3;

/** Down to the second digit of an uncertainty. */
function figure(value: number, uncertainty: number): string {
  const decimals = Math.min(Math.max(1 - Math.floor(Math.log10(Number(uncertainty.toPrecision(2)))), 0), 12);
  return Math.abs(value) < 1e12 ? value.toFixed(decimals || 0).replace(/^-(?=[0.]+$)/, "") : value.toExponential(0);
}

/** To the millisecond. */
function timeText(time: unknown): string {
  if (typeof time === "number") return time.toFixed(3);
  return (labelText("time", time) ?? "").replace(/(?<=:\d\d\.\d{3})\d+/, "");
}

/** How far the farthest of the other points lies from the first; 0 if there is none. */
const gapOf = ([best, ...others]: number[][]): number =>
  Math.max(0, ...others.map((other) => Math.hypot(...other.map((x, k) => x - best[k]))));

/** The metres between a row's solutions: on the map, and in height. */
function gapsAt(fixes: Fixes, row: number, positions: number[][]): number[] {
  const places = positions.map((position, nth) => placeAt(fixes, row, nth) ?? position);
  const onEarth = places[0] !== positions[0];
  return [
    gapOf(places.map(([a, b]) => (onEarth ? toEcef([a, b, 0]) : [a, b]))),
    gapOf(places.map(([, , z = 0]) => [z])),
  ];
}

export function tableRowAt(fixes: Fixes, row: number, words: Words): TableRow {
  const [fix, frame] = [reportedAt(fixes, row, words), FRAMES[fixes.frame[row]]];
  const { status, position, velocity, ellipse, direction, alternatives = [], message } = fix;
  const [id = "", source = "", time] = [labelText("id", fix.id), labelText("source", fix.source), timeText(fix.time)];
  const cells: TableRow["cells"] = { status };
  for (const [name, text] of Object.entries({ id, source, time })) cells[name] = shorten(text, LONGEST_LABEL);
  const notes: string[] = [];
  // An ellipse is that of one solution. Where another lies beyond it, the error is as large as the gap, or larger.
  const beyond = (gap: number): string => (fix.ambiguity === "range" ? "open" : `>${figure(gap, gap)}`);
  if (position && ellipse) {
    const [gap, drop] = gapsAt(fixes, row, [position, ...alternatives.map((other) => other.position)]);
    const open = isOpenOnMap(fix);
    const rise = SPREAD_95 * verticalSigmaAt(fixes, row);
    // A long, thin ellipse is still exact across.
    const across = ellipse.semiMinor || ellipse.semiMajor;
    const rough = open ? Math.max(across, Math.min(gap, WIDEST_GAP)) : across;
    const level = frame === "wgs84" ? rough / (EARTH_RADIUS * DEGREE) : rough;
    // An exact height is known to all of its digits.
    const upright = Math.max(frame === "ecef" ? rough : rise > 1e-3 * across ? rise : across, drop);
    const units = isOnGrid(fixes, row) ? fixes.units : undefined;
    const digits = (place: number[]): string[] =>
      place.map((x, k) => figure(x, (k < 2 ? level : upright) / (units?.[k].metres ?? 1)));
    const axes = [..."xyz"].map((axis, k) => `${axis} (${units ? (units[k].symbol ?? "grid") : "m"})`);
    const names = frame === "wgs84" ? ["latitude", "longitude", "height (m)"] : axes;
    digits(position).forEach((text, k) => (cells[names[k]] = text));
    cells["±95% (m)"] = open ? beyond(Math.max(gap, ellipse.semiMajor)) : figure(ellipse.semiMajor, ellipse.semiMajor);
    if (position.length === 3)
      cells["±z (m)"] =
        drop > Math.max(rise, 1e-3 * across)
          ? beyond(drop)
          : figure(rise, frame === "ecef" && rise > 1e-3 * across ? rise : upright);
    if (direction) notes.push(`bearing ${direction.azimuth.toFixed(1)}°, range open`);
    const others = alternatives.map((other) => digits(other.position));
    if (fix.ambiguity === "height" && frame !== "ecef") notes.push(...others.map(([, , z]) => `or at height ${z}`));
    else if (fix.ambiguity !== "range") notes.push(...others.map((other) => `or at ${other.join(", ")}`));
  }
  // A source that is known to be at rest has no velocity to show.
  if (velocity?.some((v, k) => v || velocitySigmaAt(fixes, row, k))) {
    const spreads = velocity.map((_, k) => SPREAD_95 * velocitySigmaAt(fixes, row, k));
    const level = Math.max(spreads[0], spreads[1]);
    const gap = gapOf([fix, ...alternatives].map((solution) => solution.velocity?.slice(0, 2) ?? []));
    velocity.forEach((v, k) => (cells[["vx", "vy", "vz"][k]] = figure(v, Math.max(spreads[k], level, gap))));
    cells["±v (m/s)"] = gap > level ? beyond(gap) : figure(level, level);
  }
  const without = [...(fix.excludedSensors ?? fix.excluded ?? []), ...(fix.skipped ?? []).map(({ sensor }) => sensor)];
  const byCount = fixes.observations.traits[row] & Trait.RatesAlone;
  if (without.length) notes.push(`without ${byCount ? counted(without.length, "measurement") : without.join(", ")}`);
  return status === "invalid" ? { cells, note: message ?? "" } : { cells, note: notes.join("; "), message };
}
