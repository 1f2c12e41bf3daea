// How large a log's array is, and so how long a signal takes to reach all of it.
import { EARTH_RADIUS, Sigma } from "../../../assembly/abi.js";
import { PASS_GAP, State } from "../../core/blocks/observations.js";
import { Box } from "../../core/box.js";
import { speedOf } from "../signal.js";
import type { Log } from "./open.js";

/** A window is this much longer than the signal takes to cross the array, and so many deviations more. */
const [MARGIN, DEVIATIONS] = [1.1, 8];
const DIAMETER = 2 * EARTH_RADIUS;

/** Of the sensors that the log has named so far. */
export class Extent {
  /** Round everywhere that they have been. */
  readonly box = new Box();
  /** The largest error of a range, m. */
  sigma = 0;
  /** Some sensor has been at two places, or cannot be told from another but by its place. */
  moves = false;
  hasVelocities = false;

  add(state: Float64Array): void {
    this.box.add(state, State.Position, 3);
    this.sigma = Math.max(this.sigma, (state[State.Sigmas + Sigma.Range] || 0) + state[State.Sigmas + Sigma.Position]);
    for (let k = 0; k < 3; k++) this.hasVelocities ||= state[State.Velocity + k] !== 0;
  }
}

/** The seconds within which sensors that span `width` hear one signal. For a whole log it grows as more of them are met. */
export function windowOf({ options, extent, signal, timebase }: Log, width = extent.box.width): number {
  if (options.dopplerOnly) return options.window ?? PASS_GAP;
  // Along the surface, the width is the chord of an arc.
  const way = options.path === "surface" ? DIAMETER * Math.asin(Math.min(width / DIAMETER, 1)) : width;
  return options.window ?? (MARGIN * way + DEVIATIONS * extent.sigma) / speedOf(signal) + timebase.step;
}
