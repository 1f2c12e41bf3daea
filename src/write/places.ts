// Where a solution is on the Earth.
import { copyRun } from "../core/blocks/columns.js";
import type { Fixes } from "../core/blocks/fixes.js";
import { frameIn } from "../core/blocks/observations.js";
import { toGeodetic } from "../core/geodesy.js";
import { FRAMES } from "../core/input/site.js";
import type { Fix } from "../core/types.js";

/** Whether places outside its ellipse fit as well, so that the ellipse alone would mislead. */
export const isOpenOnMap = ({ ambiguity, alternatives }: Fix): boolean =>
  ambiguity !== "height" && Boolean(ambiguity ?? alternatives?.length);

/** Whether the row was solved on the Earth, and then put on a map's grid. */
export const isOnGrid = ({ places, frame, observations }: Fixes, row: number): boolean =>
  places !== undefined && FRAMES[frame[row]] === "local" && frameIn(observations.traits[row]) !== "local";

/**
 * Writes the latitude, longitude and height of a row's fix, or of its nth alternative from 1, and tells whether it has
 * any. The height is NaN on a grid without heights.
 */
export function readPlace(place: Float64Array, fixes: Fixes, row: number, nth: number): boolean {
  const frame = FRAMES[fixes.frame[row]];
  if (!fixes.dimension[row] || (frame === "local" && !isOnGrid(fixes, row))) return false;
  if (frame === "local") copyRun(place, 0, fixes.places as Float64Array, 3 * fixes.slotOf(row, nth), 3);
  else copyRun(place, 0, fixes.solutions, fixes.stateOf(row, nth), 3);
  if (frame === "ecef") toGeodetic(place);
  return true;
}

const scratch = new Float64Array(3);

export function placeAt(fixes: Fixes, row: number, nth = 0): number[] | undefined {
  if (!readPlace(scratch, fixes, row, nth)) return undefined;
  return Number.isNaN(scratch[2]) ? [scratch[0], scratch[1]] : [scratch[0], scratch[1], scratch[2]];
}
