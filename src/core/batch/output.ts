// A batch's output arrays: making them, checking ones that are reused, and filling them chunk by chunk.
import { Field, MAX_ALTERNATIVES } from "../../../assembly/abi.js";
import type { Job } from "../../../bindings/job.js";
import { describe, direction } from "../ambiguity.js";
import { InputError } from "../errors.js";
import type { BatchAlternatives, BatchOutput, Frame } from "../types.js";
import { toWgs84 } from "../wgs84.js";

/** The bits of what an output holds beyond the solution. */
export enum Extra {
  Covariance = 1,
  Alternatives = 2,
  Excluded = 4,
  Ambiguity = 8,
  Direction = 16,
}

/** A job, and what is wanted of it. It may compute more than that. */
export interface Order {
  job: Job;
  extras: number;
}

/** `memory` makes the storage, so that a pool of workers can ask for shared memory. */
export function createOutput(
  { job, extras }: Order,
  rows: number,
  memory: (bytes: number) => ArrayBufferLike = (bytes) => new ArrayBuffer(bytes),
): BatchOutput {
  const { shape, states } = job;
  const doubles = (each: number): Float64Array => new Float64Array(memory(8 * rows * each));
  const bytes = (each: number): Uint8Array => new Uint8Array(memory(rows * each));
  const n = shape.dimension;
  const out: BatchOutput = {
    count: rows,
    status: bytes(1),
    cause: bytes(1),
    position: doubles(n),
    velocity: doubles(states - n),
    cost: doubles(1),
  };
  if (extras & Extra.Covariance) out.covariance = doubles(states * states);
  if (extras & Extra.Excluded) out.excluded = bytes(shape.count);
  if (extras & Extra.Ambiguity) out.ambiguity = bytes(1);
  if (extras & Extra.Direction) out.direction = doubles(2);
  if (extras & Extra.Alternatives) {
    out.alternatives = {
      count: bytes(1),
      position: doubles(MAX_ALTERNATIVES * n),
      velocity: doubles(MAX_ALTERNATIVES * (states - n)),
      covariance: doubles(MAX_ALTERNATIVES * states * states),
      cost: doubles(MAX_ALTERNATIVES),
    };
  }
  return out;
}

function room(field: string, array: unknown, type: typeof Float64Array | typeof Uint8Array, length: number): void {
  if (!(array instanceof type) || array.length < length) {
    throw new InputError(field, `must be a ${type.name} with room for ${length} entries`, array);
  }
}

export function checkOutput({ job, extras }: Order, rows: number, out: BatchOutput): void {
  const { shape, states } = job;
  const n = shape.dimension;
  room("out.status", out.status, Uint8Array, rows);
  room("out.cause", out.cause, Uint8Array, rows);
  room("out.position", out.position, Float64Array, rows * n);
  room("out.velocity", out.velocity, Float64Array, rows * (states - n));
  room("out.cost", out.cost, Float64Array, rows);
  if (extras & Extra.Covariance) room("out.covariance", out.covariance, Float64Array, rows * states * states);
  if (extras & Extra.Excluded) room("out.excluded", out.excluded, Uint8Array, rows * shape.count);
  if (extras & Extra.Ambiguity) room("out.ambiguity", out.ambiguity, Uint8Array, rows);
  if (extras & Extra.Direction) room("out.direction", out.direction, Float64Array, 2 * rows);
  if (!(extras & Extra.Alternatives)) return;
  const slots = rows * MAX_ALTERNATIVES;
  room("out.alternatives.count", out.alternatives?.count, Uint8Array, rows);
  room("out.alternatives.position", out.alternatives?.position, Float64Array, slots * n);
  room("out.alternatives.velocity", out.alternatives?.velocity, Float64Array, slots * (states - n));
  room("out.alternatives.covariance", out.alternatives?.covariance, Float64Array, slots * states * states);
  room("out.alternatives.cost", out.alternatives?.cost, Float64Array, slots);
}

/** Copies one part of each alternative, which is `width` doubles from `offset` in the kernel's record of it. */
function readPart(job: Job, target: Float64Array, start: number, rows: number, offset: number, width: number): void {
  const { f64, u8 } = job.kernel;
  target.fill(NaN, start * MAX_ALTERNATIVES * width, (start + rows) * MAX_ALTERNATIVES * width);
  for (let row = 0; row < rows; row++) {
    for (let k = 0; k < u8[job.bytes(Field.AlternativeCount) + row]; k++) {
      const from = job.alternative(row, k) + offset;
      const to = ((start + row) * MAX_ALTERNATIVES + k) * width;
      for (let j = 0; j < width; j++) target[to + j] = f64[from + j];
    }
  }
}

function readAlternatives(job: Job, out: BatchAlternatives, start: number, rows: number): void {
  const { states } = job;
  const n = job.shape.dimension;
  job.copyBytesOut(Field.AlternativeCount, out.count, start, rows);
  readPart(job, out.position, start, rows, 0, n);
  readPart(job, out.velocity, start, rows, n, states - n);
  readPart(job, out.cost, start, rows, states, 1);
  readPart(job, out.covariance, start, rows, states + 1, states * states);
}

/** Before the solutions leave the kernel's frame. */
function readAmbiguities({ job, extras }: Order, out: BatchOutput, start: number, rows: number): void {
  for (let row = 0; extras & (Extra.Ambiguity | Extra.Direction) && row < rows; row++) {
    const open = describe(job, row);
    if (extras & Extra.Ambiguity) out.ambiguity![start + row] = open;
    if (extras & Extra.Direction) out.direction!.set(direction, 2 * (start + row));
  }
}

export function readRows(order: Order, frame: Frame, out: BatchOutput, start: number, rows: number): void {
  const { job, extras } = order;
  readAmbiguities(order, out, start, rows);
  for (let row = 0; frame === "wgs84" && row < rows; row++) toWgs84(job, row);
  const { shape, states } = job;
  const n = shape.dimension;
  job.copyBytesOut(Field.Status, out.status, start, rows);
  job.copyBytesOut(Field.Cause, out.cause, start, rows);
  job.copyOut(Field.Position, out.position, start * n, rows * n);
  job.copyOut(Field.Cost, out.cost, start, rows);
  if (shape.doppler) job.copyOut(Field.Velocity, out.velocity, start * n, rows * n);
  else out.velocity.fill(NaN, start * n, (start + rows) * n); // a reused output must not keep an earlier batch's
  if (extras & Extra.Covariance)
    job.copyOut(Field.Covariance, out.covariance!, start * states * states, rows * states * states);
  if (extras & Extra.Excluded) job.copyBytesOut(Field.Excluded, out.excluded!, start * shape.count, rows * shape.count);
  if (extras & Extra.Alternatives) readAlternatives(job, out.alternatives!, start, rows);
}
