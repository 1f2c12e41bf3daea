// Measurements without noise, straight into a batch's arrays: a map needs tens of thousands at a time.
import { readGeometry, toCartesian } from "../core/input/site.js";
import { sight } from "../core/sight.js";
import type { BatchInput, Site, Vector } from "../core/types.js";

/** A row for a source at each place. With a velocity, which is east, north, up in the wgs84 frame, rows have Doppler. */
export function exactRows(site: Site, places: readonly Vector[], velocity?: Vector): BatchInput {
  const { sensors, velocities, count, dimension, frame, surface } = readGeometry({ ...site });
  const rangeDiffs = new Float64Array(places.length * (count - 1));
  const rangeRateDiffs = velocity && new Float64Array(rangeDiffs.length);
  places.forEach((place, row) => {
    const [position, motion] = [[...place], velocity && [...velocity]];
    if (frame === "wgs84") toCartesian(position, 0, motion, 0);
    const reference = sight(position, motion, sensors, velocities, 0, surface);
    for (let i = 1; i < count; i++) {
      const { range, rate } = sight(position, motion, sensors, velocities, i * dimension, surface);
      rangeDiffs[row * (count - 1) + i - 1] = range - reference.range;
      if (rangeRateDiffs) rangeRateDiffs[row * (count - 1) + i - 1] = rate - reference.rate;
    }
  });
  return { rangeDiffs, rangeRateDiffs };
}
