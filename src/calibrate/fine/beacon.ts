// The errors that repeat in every signal of a beacon, and so never average away: it is not quite where the table
// says, and each path to a sensor has a delay of its own. Its host, the sensor that it sits on, is saturated and may be far off.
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

  /** `gradient` is that of the arrival's time by the beacon's place, from index 1. */
  addErrors(row: Row, sensor: number, gradient: readonly number[]): void {
    const path = (this.paths[sensor] ??= new Unknown());
    row.add(path, 1).misfit -= path.value;
    if (sensor === this.host) return;
    for (let k = 0; k < this.shift.length; k++)
      row.add(this.shift[k], gradient[k + 1]).misfit -= gradient[k + 1] * this.shift[k].value;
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
