// Says what an ambiguous fix leaves open, from its solutions as they lie in the kernel's memory. Nothing is allocated.
import { Field, Flag, Status } from "../../assembly/abi.js";
import type { Job } from "../../bindings/job.js";
import { CHI2_95 } from "./ellipse.js";
import { DEGREE, LocalAxes, toGeodetic } from "./geodesy.js";

/** Indices into `AMBIGUITIES`. */
export enum Open {
  Nothing,
  Height,
  Range,
  Position,
}

/** A solution is in the direction of a farther one if it is off that line by less than these shares of its distance and the array's. */
const [OF_DISTANCE, OF_ARRAY] = [0.1, 0.5];
/** Solutions whose distances differ by this factor differ in range. */
const FARTHER = 1.3;

const axes = new LocalAxes();
const place = new Float64Array(3);
const centre = new Float64Array(3);
const block = new Float64Array(9);
/** East, north and up of each solution from some origin, the best first. */
const offsets = new Float64Array(12);

/** The azimuth and elevation that `describe` found last, in degrees; NaN where the solutions share no direction. */
export const direction = new Float64Array(2);

const length = (x: number, y: number, z: number): number => Math.sqrt(x * x + y * y + z * z);
const distanceOf = (k: number): number => length(offsets[3 * k], offsets[3 * k + 1], offsets[3 * k + 2]);

/** Fills `offsets`, with the axes at the origin. */
function measureFrom(job: Job, row: number, count: number, origin: Float64Array, at: number): void {
  const { f64 } = job.kernel;
  const { dimension: n, flags } = job.shape;
  for (let j = 0; j < 3; j++) place[j] = j < n ? origin[at + j] : 0;
  for (let k = 0; k < count; k++) {
    const from = k ? job.alternative(row, k - 1) : job.doubles(Field.Position) + n * row;
    for (let j = 0; j < 3; j++) offsets[3 * k + j] = j < n ? f64[from + j] - place[j] : 0;
  }
  if (!(flags & Flag.EarthCentred)) return;
  toGeodetic(place, 0, axes);
  for (let k = 0; k < count; k++) axes.toLocal(offsets, 3 * k);
}

/** Sets `centre` to that of the sensors which heard the row, and returns their root mean square distance from it. */
function findCentre(job: Job, row: number): number {
  const { f64 } = job.kernel;
  const { dimension: n, count } = job.shape;
  const sensors = job.strided(Field.Sensors, row);
  const diffs = job.doubles(Field.RangeDiffs) + row * (count - 1) - 1;
  const rates = job.doubles(job.shape.doppler ? Field.RateDiffs : Field.RangeDiffs) + row * (count - 1) - 1;
  let heard = 1;
  let x = 0;
  let y = 0;
  let z = 0;
  let squares = 0;
  for (let i = 1; i < count; i++) {
    if (Number.isNaN(f64[diffs + i]) && Number.isNaN(f64[rates + i])) continue;
    const dx = f64[sensors + i * n] - f64[sensors];
    const dy = f64[sensors + i * n + 1] - f64[sensors + 1];
    const dz = n === 3 ? f64[sensors + i * n + 2] - f64[sensors + 2] : 0;
    heard++;
    x += dx;
    y += dy;
    z += dz;
    squares += dx * dx + dy * dy + dz * dz;
  }
  centre[0] = f64[sensors] + x / heard;
  centre[1] = f64[sensors + 1] + y / heard;
  centre[2] = n === 3 ? f64[sensors + 2] + z / heard : 0;
  return Math.sqrt((squares - (x * x + y * y + z * z) / heard) / heard);
}

/** Whether the other solutions lie in the best one's horizontal ellipse, and if so, whether they are straight above or below it. */
function liesOverBest(job: Job, row: number, count: number): "no" | "partly" | "wholly" {
  if (job.shape.dimension === 2) return "no";
  const { f64 } = job.kernel;
  const { states } = job;
  measureFrom(job, row, count, f64, job.doubles(Field.Position) + 3 * row);
  const covariance = job.doubles(Field.Covariance) + row * states * states;
  for (let k = 0; k < 9; k++) block[k] = f64[covariance + ((k / 3) | 0) * states + (k % 3)];
  if (job.shape.flags & Flag.EarthCentred) axes.covarianceToLocal(block, 0, 3);
  let upright = true;
  for (let k = 1; k < count; k++) {
    const x = offsets[3 * k];
    const y = offsets[3 * k + 1];
    const determinant = block[0] * block[4] - block[1] * block[1];
    if (!(block[4] * x * x - 2 * block[1] * x * y + block[0] * y * y <= CHI2_95 * determinant)) return "no";
    upright &&= length(x, y, 0) < OF_DISTANCE * Math.abs(offsets[3 * k + 2]);
  }
  return upright ? "wholly" : "partly";
}

/** Whether every solution lies towards the one at `far`. With `mirrored`, above and below count as the same. */
function isInLine(count: number, far: number, radius: number, mirrored: boolean): boolean {
  const scale = 1 / distanceOf(far);
  for (let k = 0; k < count; k++) {
    const rise = offsets[3 * k + 2] * offsets[3 * far + 2];
    const level = offsets[3 * k] * offsets[3 * far] + offsets[3 * k + 1] * offsets[3 * far + 1];
    const along = (level + (mirrored ? Math.abs(rise) : rise)) * scale;
    const distance = distanceOf(k);
    const allowed = OF_DISTANCE * distance + OF_ARRAY * radius;
    if (!(along > radius && distance * distance - along * along < allowed * allowed)) return false;
  }
  return true;
}

/** Sets `direction` too. The job must have covariances and alternatives, still in the kernel's Cartesian frame. */
export function describe(job: Job, row: number): Open {
  const { u8 } = job.kernel;
  direction[0] = direction[1] = NaN;
  if (u8[job.bytes(Field.Status) + row] !== Status.Ambiguous) return Open.Nothing;
  const count = 1 + u8[job.bytes(Field.AlternativeCount) + row];
  const over = liesOverBest(job, row, count);
  const radius = findCentre(job, row);
  measureFrom(job, row, count, centre, 0);
  let near = 0;
  let far = 0;
  for (let k = 1; k < count; k++) {
    if (distanceOf(k) < distanceOf(near)) near = k;
    if (distanceOf(k) > distanceOf(far)) far = k;
  }
  if (distanceOf(far) > FARTHER * distanceOf(near) && isInLine(count, far, radius, true)) {
    // From far enough out, the best solution's own direction has no parallax to speak of.
    const at = 3 * (distanceOf(0) > 10 * radius ? 0 : far);
    direction[0] = (Math.atan2(offsets[at], offsets[at + 1]) / DEGREE + 360) % 360;
    direction[1] = Math.atan2(offsets[at + 2], length(offsets[at], offsets[at + 1], 0)) / DEGREE;
    if (over !== "wholly" && isInLine(count, far, radius, false)) return Open.Range;
  }
  return over === "no" ? Open.Position : Open.Height;
}
