// A source that laps a circle among sensors, so that a run of any length can go round the same observations.
import type { Observation, Site } from "clear-tdoa";
import { distance, observe, type Trial } from "../support/model.js";
import { Random } from "../support/random.js";

/** One observation a second. */
const LAP = 500;
const RADIUS = 200;
/** A fix is right within this many of its sensors' deviations. */
const RIGHT_WITHIN = 10;
const SIGMA = 1;

export class Laps {
  readonly site: Site;
  private readonly trials: Trial[];

  constructor(dimension: number, count: number, doppler: boolean) {
    const random = new Random(count);
    const sensors = random.points(count, dimension, 0, 1000);
    const noise = { range: SIGMA, rangeRate: doppler ? 0.1 : undefined };
    this.site = { sensors, noise };
    const turn = (2 * Math.PI) / LAP;
    this.trials = Array.from({ length: LAP }, (_, time) => {
      const [cos, sin] = [RADIUS * Math.cos(turn * time), RADIUS * Math.sin(turn * time)];
      const position = [500 + cos, 500 + sin, 500].slice(0, dimension);
      const velocity = [-turn * sin, turn * cos, 0].slice(0, dimension);
      return observe({ sensors, noise, position, velocity: doppler ? velocity : undefined }, random);
    });
  }

  at(source: number, time: number): Partial<Observation> {
    const { rangeDiffs, rangeRateDiffs } = this.trials[(source + time) % LAP];
    return { source, time, rangeDiffs, rangeRateDiffs };
  }

  isRight(source: number, time: number, position: number[] | undefined): boolean {
    return (
      position !== undefined && distance(position, this.trials[(source + time) % LAP].position) < RIGHT_WITHIN * SIGMA
    );
  }
}
