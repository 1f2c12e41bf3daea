// Measurements without noise, straight into a batch's arrays: a map needs tens of thousands at a time.
import { readGeometry, toCartesian } from "../core/input/site.js";
import type { BatchInput, Site, Vector } from "../core/types.js";

/** A row for a source at each place. With a velocity, which is east, north, up in the wgs84 frame, rows have Doppler. */
export function exactRows(site: Site, places: readonly Vector[], velocity?: Vector): BatchInput {
  const { sensors, velocities, count, dimension, frame } = readGeometry({ ...site });
  const rangeDiffs = new Float64Array(places.length * (count - 1));
  const rangeRateDiffs = velocity && new Float64Array(rangeDiffs.length);
  const [ranges, rates] = [new Float64Array(count), new Float64Array(count)];
  places.forEach((place, row) => {
    const [position, motion] = [[...place], velocity && [...velocity]];
    if (frame === "wgs84") toCartesian(position, 0, motion, 0);
    for (let i = 0; i < count; i++) {
      let [square, along] = [0, 0];
      for (let k = 0; k < dimension; k++) {
        const offset = position[k] - sensors[i * dimension + k];
        square += offset * offset;
        if (motion) along += offset * (motion[k] - (velocities?.[i * dimension + k] ?? 0));
      }
      ranges[i] = Math.sqrt(square);
      rates[i] = square > 0 ? along / ranges[i] : 0;
    }
    for (let i = 1; i < count; i++) {
      rangeDiffs[row * (count - 1) + i - 1] = ranges[i] - ranges[0];
      if (rangeRateDiffs) rangeRateDiffs[row * (count - 1) + i - 1] = rates[i] - rates[0];
    }
  });
  return { rangeDiffs, rangeRateDiffs };
}
