// The errors that repeat in every signal of a beacon, and so never average away: it is not quite where the table
// says, and each path to a sensor has a delay of its own. The sensor that it sits on is swamped, and may be far off.
import type { Place } from "../recording.js";
import { nearZero, type Row, Unknown } from "./equations.js";
import { Variance } from "./variances.js";

export interface Surroundings {
  speed: number;
  pathBias: Variance;
  surveyVariance(sensor: number): number;
}

export class Beacon {
  /** From its listed place, m. */
  readonly shift: Unknown[];
  /** The variances of that and of its host's bias, over that of the noise. They start small, and grow on evidence. */
  readonly variances = [new Variance(0.04, 1e-3), new Variance(9, 1)];
  /** By sensor, s. */
  private readonly paths: Unknown[] = [];

  /** `host` is the sensor that it sits on, or −1. */
  constructor(
    readonly place: Place,
    readonly host: number,
  ) {
    this.shift = place.position.map(() => new Unknown());
  }

  /** The row's `own` factors must be those of a source's time and position. */
  addErrors(row: Row, sensor: number): void {
    const add = (unknown: Unknown, factor: number): void => {
      row.add(unknown, factor).misfit -= factor * unknown.value;
    };
    add((this.paths[sensor] ??= new Unknown()), 1);
    if (sensor !== this.host) this.shift.forEach((unknown, k) => add(unknown, row.own[k + 1]));
  }

  /** `noise` is the sensors' usual variance. */
  priors(noise: number, around: Surroundings): Row[] {
    const [misplacement, hostBias] = this.variances;
    const variance = noise * around.speed ** 2 * misplacement.value + (this.place.positionSigma ?? 0) ** 2;
    misplacement.rows = this.shift.flatMap((unknown) => nearZero(unknown, variance));
    hostBias.rows = [];
    const paths = this.paths.flatMap((path, sensor) => {
      const hosted = sensor === this.host;
      const ratio = around.pathBias.value + (hosted ? hostBias.value : 0);
      const rows = nearZero(path, noise * ratio + around.surveyVariance(sensor));
      (hosted ? hostBias : around.pathBias).rows.push(...rows);
      return rows;
    });
    return [...misplacement.rows, ...paths];
  }
}
