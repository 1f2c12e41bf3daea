// Notices when straight paths run so far under the ground that signals which follow it would give another fix.
import { EARTH_RADIUS, Status } from "../../assembly/abi.js";
import type { Fixes } from "../core/blocks/fixes.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { frameIn, type Observations, Trait } from "../core/blocks/observations.js";
import { solveBlock } from "../core/blocks/solve.js";
import { readEngine } from "../core/engine.js";
import { toEcef, toGeodetic } from "../core/geodesy.js";
import { sight } from "../core/sight.js";
import { median } from "../core/statistics.js";
import { diagnostic } from "../diagnostics/index.js";
import { largestSigma } from "./unit-checks.js";

/** Each row that is tried lies this much farther into the input than the last: about 60 of a million. */
const GROWTH = 1.25;
/** A wild fix or two among the rows that were tried says nothing of the paths. */
const LEAST_SHARE = 1 / 3;
/** A fix that is not `ok` may have run off, and is believed only within so many widths of its array. */
const WIDTHS = 2;

/** How much longer than the chord a taut string is, over a sphere at sea level or at the lower end. Zero in line of sight. */
function detour(chord: number, heights: number[]): number {
  const [a, b, ground] = [...heights, Math.min(0, ...heights)].map((height) => EARTH_RADIUS + height);
  const angle = 2 * Math.asin(Math.min(Math.sqrt((chord ** 2 - (a - b) ** 2) / (4 * a * b)), 1));
  const touching = angle - Math.acos(ground / a) - Math.acos(ground / b);
  return touching > 0 ? Math.sqrt(a * a - ground ** 2) + Math.sqrt(b * b - ground ** 2) + ground * touching - chord : 0;
}

/** By how much the detours differ between a row's sensors, for the solution that needs them least. */
function spreadOfDetours(fixes: Fixes, row: number): number {
  const block = fixes.observations;
  const sensors = Array.from({ length: block.sizeOf(row) }, (_, k) =>
    block.states.slice(block.stateOf(row, k), block.stateOf(row, k) + 3),
  );
  const spreads = Array.from({ length: fixes.others[row] + 1 }, (_, nth) => {
    const source = fixes.solutions.slice(fixes.stateOf(row, nth), fixes.stateOf(row, nth) + 3);
    if (block.traits[row] & Trait.Wgs84) toEcef(source);
    const chords = sensors.map((sensor) => sight(source, undefined, sensor, undefined).range);
    if (fixes.status[row] !== Status.Ok && Math.min(...chords) > WIDTHS * block.widthOf(row)) return 0;
    const [, , height] = toGeodetic(source);
    const detours = sensors.map((sensor, k) => detour(chords[k], [height, toGeodetic(sensor.slice())[2]]));
    return Math.max(...detours) - Math.min(...detours);
  });
  return Math.min(...spreads);
}

/** Rows of straight paths over the Earth. A track's may have one sensor, which the kernel would refuse. */
function isWorthTrying(block: Observations, row: number): boolean {
  const traits = block.traits[row];
  if (traits & (Trait.Refused | Trait.Surface | Trait.RatesAlone)) return false;
  return frameIn(traits) !== "local" && block.sizeOf(row) > 1;
}

export class PathCheck {
  private rows = 0;
  private due = 0;
  private tried = 0;
  private readonly spreads: number[] = [];

  /** The note, for one block at most. */
  add(block: Observations): Diagnostic | undefined {
    const rows: number[] = [];
    for (; this.due < this.rows + block.count; this.due = Math.floor(this.due * GROWTH) + 1) {
      if (isWorthTrying(block, this.due - this.rows)) rows.push(this.due - this.rows);
    }
    this.rows += block.count;
    if (rows.length === 0) return undefined;
    const fixes = solveBlock(readEngine({}), block.pick(rows));
    for (let row = 0; row < fixes.count; row++) {
      if (fixes.dimension[row] === 0) continue;
      this.tried++;
      const spread = spreadOfDetours(fixes, row);
      if (spread > largestSigma(fixes.observations, row)) this.spreads.push(spread);
    }
    if (this.spreads.length <= LEAST_SHARE * this.tried) return undefined;
    this.due = Infinity;
    return diagnostic("underGround", median(this.spreads));
  }
}
