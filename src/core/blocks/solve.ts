// Solves a block of observations. Rows of one shape make one job, and what they all have in common is written once.
import { Field, Prior, Sigma } from "../../../assembly/abi.js";
import { Job, type JobShape, Supply } from "../../../bindings/job.js";
import { type Engine, flagsOf, writeCovariance } from "../engine.js";
import type { SiteNoise } from "../input/noise.js";
import { solvePasses } from "../passes/index.js";
import { copyRun, isSameRun } from "./columns.js";
import { Fixes } from "./fixes.js";
import { dimensionIn, followsSurface, frameIn, type Observations, State, Trait } from "./observations.js";

/** The traits that rows must share to be in one job. */
export const SHAPE =
  Trait.ThreeD | Trait.Ecef | Trait.Wgs84 | Trait.Surface | Trait.Doppler | Trait.MovingSensors | Trait.Priors;

/** The rows that go straight to the kernel, by their shapes. A job has one noise covariance, so each row with one goes alone. */
function rowsByShape(block: Observations): Iterable<number[]> {
  const groups = new Map<number, number[]>();
  let [lastKey, rows] = [NaN, [] as number[]];
  for (let row = 0; row < block.count; row++) {
    if (block.traits[row] & (Trait.Refused | Trait.OverTime)) continue;
    const alone = block.covariances.size > 0 && block.covariances.has(row);
    const key = alone ? -1 - row : block.sizeOf(row) * (SHAPE + 1) + (block.traits[row] & SHAPE);
    if (key !== lastKey) groups.set((lastKey = key), (rows = groups.get(key) ?? []));
    rows.push(row);
  }
  return groups.values();
}

function hasEqualNoise({ states, sensorCount }: Observations): boolean {
  for (let at = State.Count + State.Sigmas; at < sensorCount * State.Count; at += State.Count)
    if (!isSameRun(states, at, states, State.Sigmas, Sigma.Count)) return false;
  return true;
}

function shapeOfRows(engine: Engine, block: Observations, rows: number[], equalNoise: boolean): JobShape {
  const [first] = rows;
  const { layout, priors, range, offsets } = block;
  const traits = block.traits[first];
  const doppler = (traits & Trait.Doppler) !== 0;
  const supply = (shared: boolean): Supply => (shared ? Supply.Shared : Supply.PerRow);
  const oneLayout = rows.every((row) => layout[row] === layout[first]);
  const samePriors = (row: number): boolean =>
    isSameRun(priors, row * Prior.Count, priors, first * Prior.Count, Prior.Count);
  return {
    dimension: dimensionIn(traits),
    count: block.sizeOf(first),
    doppler,
    flags: flagsOf(engine, frameIn(traits), followsSurface(traits)),
    maxOutliers: engine.maxOutliers,
    sensors: supply(oneLayout),
    velocities: doppler && traits & Trait.MovingSensors ? supply(oneLayout) : Supply.None,
    sigmas: supply((oneLayout || equalNoise) && rows.every((row) => range[offsets[row]] === 0)),
    priors: traits & Trait.Priors ? supply(rows.every(samePriors)) : Supply.None,
    noiseCovariance: block.covariances.has(first),
    covariance: true,
    alternatives: true,
    excluded: engine.maxOutliers > 0,
  };
}

/** Copies `width` numbers, 2 to 4, of each member's state to an input of the job. */
function writeStates(
  job: Job,
  field: Field,
  to: number,
  block: Observations,
  row: number,
  part: State,
  width: number,
): void {
  const { f64 } = job.kernel;
  const { states, layouts } = block;
  let at = job.strided(field, to);
  for (let member = block.layout[row], end = member + job.shape.count; member < end; member++, at += width) {
    const from = State.Count * layouts[member] + part;
    f64[at] = states[from];
    f64[at + 1] = states[from + 1];
    if (width > 2) f64[at + 2] = states[from + 2];
    if (width > 3) f64[at + 3] = states[from + 3];
  }
}

/** Writes a row of a block as the job's row `to`. What the job's rows share is written only if it is the `first`. */
export function writeRow(job: Job, to: number, block: Observations, row: number, first: boolean): void {
  const { f64 } = job.kernel;
  const { dimension: n, count, doppler, sensors, velocities, sigmas, priors, noiseCovariance } = job.shape;
  const least = first ? Supply.Shared : Supply.PerRow;
  const at = block.offsets[row];
  copyRun(f64, job.doubles(Field.RangeDiffs) + to * (count - 1), block.range, at + 1, count - 1);
  if (doppler) copyRun(f64, job.doubles(Field.RateDiffs) + to * (count - 1), block.rate, at + 1, count - 1);
  if (sensors >= least) writeStates(job, Field.Sensors, to, block, row, State.Position, n);
  if (velocities >= least) writeStates(job, Field.Velocities, to, block, row, State.Velocity, n);
  if (sigmas >= least) writeStates(job, Field.Sigmas, to, block, row, State.Sigmas, Sigma.Count);
  if (priors >= least) copyRun(f64, job.strided(Field.Priors, to), block.priors, row * Prior.Count, Prior.Count);
  if (noiseCovariance && first) writeCovariance(job, block.covariances.get(row) as SiteNoise);
  // An infinite deviation tells the kernel that the first sensor has no time.
  if (block.range[at] !== 0) f64[job.strided(Field.Sigmas, to) + Sigma.Range] = Infinity;
}

/** `fixes` is one with room for them. */
export function solveBlock(engine: Engine, block: Observations, fixes = new Fixes(block)): Fixes {
  const equalNoise = hasEqualNoise(block);
  for (const rows of rowsByShape(block)) {
    const job = new Job(engine.kernel, shapeOfRows(engine, block, rows, equalNoise), rows.length);
    const frame = frameIn(block.traits[rows[0]]);
    job.claim();
    job.solveAll(rows.length, {
      write(start, count) {
        for (let k = 0; k < count; k++) writeRow(job, k, block, rows[start + k], start + k === 0);
      },
      read(start, count) {
        for (let k = 0; k < count; k++) fixes.read(rows[start + k], job, k, frame);
      },
    });
  }
  for (let row = 0; block.measuredAt.length > 0 && row < block.count; row++) {
    if ((block.traits[row] & (Trait.Refused | Trait.OverTime)) !== Trait.OverTime) continue;
    const { job, excluded } = solvePasses(engine, block, row);
    fixes.read(row, job, 0, frameIn(block.traits[row]));
    if (excluded.length) fixes.excluded.set(row, excluded);
  }
  return fixes;
}
