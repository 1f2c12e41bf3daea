// Solutions between the Earth-centred frame that the kernel works in and latitude, longitude and height.
import { Field } from "../../assembly/abi.js";
import type { Job } from "../../bindings/job.js";
import { LocalAxes, toGeodetic } from "./geodesy.js";

const axes = new LocalAxes();

/** Turns a row's solutions into the wgs84 frame, in place. */
export function toWgs84(job: Job, row: number): void {
  const { f64, u8 } = job.kernel;
  const { shape, states } = job;
  const others = shape.alternatives ? u8[job.bytes(Field.AlternativeCount) + row] : 0;
  for (let k = -1; k < others; k++) {
    const other = job.alternative(row, k);
    const position = k < 0 ? job.doubles(Field.Position) + 3 * row : other;
    toGeodetic(f64, position, axes);
    if (states > 3) axes.toLocal(f64, k < 0 ? job.doubles(Field.Velocity) + 3 * row : other + 3);
    if (k >= 0) axes.covarianceToLocal(f64, other + states + 1, states);
    else if (shape.covariance)
      axes.covarianceToLocal(f64, job.doubles(Field.Covariance) + row * states * states, states);
  }
}
