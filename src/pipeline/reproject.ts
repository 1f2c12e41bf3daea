// With a projection, events are solved on the Earth and their fixes put back on its grid. Velocities, covariances and
// ellipses stay in metres towards true east and north.
import { copyRun } from "../core/blocks/columns.js";
import { type Fixes, Summary } from "../core/blocks/fixes.js";
import { FRAMES } from "../core/input/site.js";
import type { Projection } from "../read/projection.js";

/** Takes the vertical coordinates out of the state at `at` and out of its covariance. */
function flatten(solutions: Float64Array, at: number, side: number): void {
  let to = at;
  for (let row = -1; row < side; row++)
    for (let column = 0; row % 3 !== 2 && column < side; column++)
      if (column % 3 !== 2) solutions[to++] = solutions[at + (row + 1) * side + column];
}

export function reproject(fixes: Fixes, projection: Projection): void {
  const { solutions } = fixes;
  fixes.units = projection.units;
  const places = (fixes.places = new Float64Array(3 * fixes.slots).fill(NaN));
  for (let row = 0; row < fixes.count; row++) {
    if (FRAMES[fixes.frame[row]] !== "wgs84") continue;
    fixes.frame[row] = FRAMES.indexOf("local");
    if (fixes.dimension[row] === 0) continue;
    for (let nth = 0; nth <= fixes.others[row]; nth++) {
      const at = fixes.stateOf(row, nth);
      copyRun(places, 3 * fixes.slotOf(row, nth), solutions, at, projection.flat ? 2 : 3);
      solutions.set(projection.toGrid([solutions[at], solutions[at + 1], solutions[at + 2]]), at);
      if (projection.flat) flatten(solutions, at, fixes.side[row]);
    }
    if (!projection.flat) continue;
    fixes.dimension[row] = 2;
    fixes.side[row] = (2 * fixes.side[row]) / 3;
    fixes.summaries[row * Summary.Count + Summary.VerticalSigma] = NaN;
  }
}
