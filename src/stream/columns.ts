// Solves rows of observations straight from their columns. Rows that are alike go to the kernel as one batch, with the
// site that the flags make of the first of them. Any other row goes as an object, so that its answer is that of JSON.
import { Field, Status } from "../../assembly/abi.js";
import type { Job } from "../../bindings/job.js";
import { countRows } from "../core/batch/input.js";
import { type BatchPlan, BatchSolver } from "../core/batch/solver.js";
import { Defaults } from "../core/defaults.js";
import { ellipseOf } from "../core/ellipse.js";
import { type Engine, writeSite } from "../core/engine.js";
import { InputError } from "../core/errors.js";
import { readFix, toWgs84 } from "../core/fix.js";
import { type Fields, given } from "../core/input/check.js";
import { RANGE_KEYS, RATE_KEYS, rangeKeyOf, scaleOf } from "../core/input/measurements.js";
import type { BatchInput, Frame, Observation } from "../core/types.js";
import { SLICE_ROWS } from "../read/columnar/file.js";
import { gather, groupRows } from "../read/columnar/groups.js";
import { type ObservationRows, valueAt } from "../read/columnar/observations.js";
import type { Entry, ReportedFix } from "../read/entry.js";
import { LABELS, NUMBERS, putNumbers } from "../write/columns.js";
import type { Solved } from "../write/encoder.js";
import type { Result } from "../write/writer.js";
import type { Pipeline } from "./pipeline.js";
import { largestShift } from "./plausibility.js";

/** A smaller group is not worth its preparation. */
const FEWEST = 16;

/** Fresh memory for each slice would cost as much as filling it. */
const room = new Float64Array(NUMBERS.length * SLICE_ROWS);

interface Group {
  rows: number[];
  first: Entry;
  /** The keys that the rows have of their own, and not from flags. */
  own: string[];
}

/** Whether every row has the numbers of the first. */
function repeats(flat: Float64Array, rows: number): boolean {
  const each = flat.length / rows;
  for (let at = each; at < flat.length; at++) if (flat[at] !== flat[at - each]) return false;
  return true;
}

/** Nothing if the rows need checks of their own. Throws `InputError`. */
function batchOf(
  source: ObservationRows,
  { rows, first, own }: Group,
  engine: Engine,
): [BatchPlan, BatchInput] | undefined {
  const observation = first.observation as Observation & Fields;
  const input: Record<string, unknown> = { ...observation };
  for (const key of [...RANGE_KEYS, ...RATE_KEYS]) if (given(input[key])) input[key] = gather(source, rows, key);
  for (const key of ["sensors", "sensorVelocities"]) {
    const flat = own.includes(key) && gather(source, rows, key);
    if (flat && !repeats(flat, rows.length)) input[key] = flat;
  }
  if (own.includes("height.value")) input.heights = gather(source, rows, "height.value");
  const limit = largestShift(observation);
  if ((input.frequencyDiffs as Float64Array | undefined)?.some((shift) => Math.abs(shift) > limit)) return undefined;
  input.include = ["covariance", "alternatives", ...(engine.maxOutliers ? ["excluded"] : [])];
  const { sensors, sensorVelocities } = observation;
  const plan = new BatchSolver(engine, new Defaults({ sensors, sensorVelocities })).plan(input, undefined);
  if (rangeKeyOf(input) === "arrivalTimesNs") {
    const [ranges, scale] = [input.arrivalTimesNs as Float64Array, scaleOf("arrivalTimesNs", plan.site)];
    for (let at = 0; at < ranges.length; at++) ranges[at] *= scale;
    [input.rangeDiffs, input.arrivalTimesNs] = [ranges, undefined];
  }
  return countRows(input, plan.site) === rows.length ? [plan, input] : undefined;
}

/** Reads a job's rows into one object, over and over. It returns that if the row is `ok`, with nothing more to say. */
function plainReader(job: Job, frame: Frame): (row: number) => Result | undefined {
  const { states, kernel, shape } = job;
  const { dimension: n, count, doppler, excluded } = shape;
  const blank = (length: number): number[] => Array.from({ length }, () => NaN);
  const [position, velocity, covariance] = [blank(n), blank(states - n), blank(states).map(() => blank(states))];
  const fix: ReportedFix = { status: "ok", position, velocity: doppler ? velocity : undefined, covariance, cost: NaN };
  const result = { fix, frame };
  return (row) => {
    const { f64, u8 } = kernel;
    if (u8[job.bytes(Field.Status) + row] !== Status.Ok) return undefined;
    for (let i = 0; excluded && i < count; i++) if (u8[job.bytes(Field.Excluded) + row * count + i]) return undefined;
    const matrix = job.doubles(Field.Covariance) + row * states * states;
    let size = doppler ? Math.abs(f64[job.doubles(Field.Velocity) + row * n]) : 0;
    for (let at = matrix; at < matrix + states * states; at++) size += Math.abs(f64[at]);
    if (!(size < 1e300)) return undefined;
    if (frame === "wgs84") toWgs84(job, row);
    for (let i = 0; i < n; i++) position[i] = f64[job.doubles(Field.Position) + row * n + i];
    for (let i = 0; i < states - n; i++) velocity[i] = f64[job.doubles(Field.Velocity) + row * n + i];
    for (let i = 0; i < states; i++) for (let j = 0; j < states; j++) covariance[i][j] = f64[matrix + i * states + j];
    fix.ellipse = ellipseOf(position, covariance, frame);
    fix.cost = f64[job.doubles(Field.Cost) + row];
    return result;
  };
}

function labelled(job: Job, at: number, frame: Frame, { labels }: ObservationRows, row: number): ReportedFix {
  const [id, source, time] = LABELS.map((name) => {
    const batch = labels.batches[name];
    return (batch && valueAt(name, batch, labels.start + row)) ?? undefined;
  });
  const fix = readFix(job, at, frame, id);
  if (source !== undefined) fix.source = source;
  if (time !== undefined) fix.time = time;
  return fix;
}

/** Returns the rows that it leaves unanswered. */
function solveGroup(source: ObservationRows, group: Group, pipeline: Pipeline, { results, columns }: Solved): number[] {
  const { rows } = group;
  let batch: ReturnType<typeof batchOf>;
  try {
    batch = group.first.fix ? undefined : batchOf(source, group, pipeline.engine);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
  }
  if (!batch) return rows;
  const [{ job, site, writer }, input] = batch;
  const { frame } = site;
  const readPlain = plainReader(job, frame);
  const failed: number[] = [];
  job.mayAllocate = true;
  if (job.claim()) writeSite(job, site, 0);
  for (let start = 0; start < rows.length; start += job.capacity) {
    const count = Math.min(job.capacity, rows.length - start);
    writer.write(input, start, count);
    job.solve(count);
    for (let at = 0; at < count; at++) {
      const row = rows[start + at];
      const plain = columns && readPlain(at);
      const status = job.kernel.u8[job.bytes(Field.Status) + at];
      if (plain) putNumbers(columns.numbers, row, results.length, plain);
      // What is wrong with a row is told from its own values.
      else if (status !== Status.Ok && status !== Status.Ambiguous) failed.push(row);
      else {
        const fix = columns ? readFix(job, at, frame, undefined) : labelled(job, at, frame, source, row);
        pipeline.reword(group.first, fix);
        results[row] = { fix, frame, observation: group.first.observation as Observation };
      }
    }
  }
  return failed;
}

/** `prepare` makes entries ready for the pipeline. With `typed`, a fix that is simply `ok` goes only into columns, which hold until the next call. */
export async function solveColumns(
  source: ObservationRows,
  pipeline: Pipeline,
  prepare: (entries: Entry[]) => Promise<Entry[]>,
  typed: boolean,
): Promise<Solved> {
  const { count, labels } = source;
  const columns = typed ? { numbers: room.subarray(0, NUMBERS.length * count).fill(NaN), labels } : undefined;
  const solved: Solved = { results: new Array(count), columns };
  const { groups, odd } = groupRows(source);
  const left = [odd];
  const batched: Group[] = [];
  // A projection, and the delays of a table's sensors, change each row.
  const delays = pipeline.table?.sensors.some(({ timeOffset }) => timeOffset);
  for (const rows of groups) {
    const first = rows.length < FEWEST || pipeline.projection ? undefined : source.entry(rows[0]);
    const { height, ...keys } = (first?.observation ?? {}) as Partial<Observation>;
    const own = [...Object.keys(keys), ...(given(height?.value) ? ["height.value"] : [])];
    if (first && !(delays && !keys.sensors)) batched.push({ rows, first, own });
    else left.push(rows);
  }
  const firsts = await prepare(batched.map(({ first }) => first));
  batched.forEach((group, k) => left.push(solveGroup(source, { ...group, first: firsts[k] }, pipeline, solved)));
  const rows = left.flat();
  const results = pipeline.solve(await prepare(rows.map((row) => source.entry(row))));
  rows.forEach((row, k) => (solved.results[row] = results[k]));
  return solved;
}
