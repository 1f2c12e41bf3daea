// What the beacons' signals say of the errors that last, once the clocks have been aligned by them. Lengths are in metres.
import type { FoundNoise } from "../noise/estimate.js";

/** The mean of one station's pings from one beacon. */
export interface MeanPath {
  station: number;
  /** By how much the way was longer than its `range`, less a length that all of the beacon's paths share; and the variance. */
  excess: number;
  variance: number;
  range: number;
  /** The unit vector from the sensor to the beacon. */
  toward: number[];
}

export interface BeaconPaths {
  id: string;
  moves: boolean;
  positionSigma: number;
  paths: MeanPath[];
}

export interface BeaconEvidence {
  beacons: BeaconPaths[];
  /** Emissions with frequencies: each range rate, less that of the geometry and an unknown one that they share. */
  tones: { station: number; excess: number }[][];
  /** By station, for those that are aligned: the variance of a ping, and how many showed it. */
  noises: ({ variance: number; count: number } | undefined)[];
  noise: FoundNoise;
  /** What the changes in moving beacons' flights show. The variance is infinite if they show nothing. */
  slowness: { value: number; variance: number };
  /** The station whose clock the times are on, and that clock's seconds in a true one. */
  keeper: number;
  pace: number;
}
