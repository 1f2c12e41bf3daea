// Sorts a row of rates that were measured over time into passes, and a pass into cells of like measurements.
import { MAX_SENSORS } from "../../../assembly/abi.js";
import { groupBy } from "../blocks/columns.js";
import { type Observations, State } from "../blocks/observations.js";

/** One rate, with the `State` of its sensor. */
export interface Measurement {
  member: number;
  time: number;
  rate: number;
  state: Float64Array;
}

/** So many points follow a pass's curve, with some to spare beside its offset and drift. */
const PASS_POINTS = 8;
/** A pass with so many moments fixes its own offset and drift, and loses little by being taken apart from the next. */
const WHOLE_PASS = 20;

export function measurementsOf(block: Observations, row: number): Measurement[] {
  const at = block.offsets[row];
  return Array.from({ length: block.sizeOf(row) }, (_, member) => ({
    member,
    time: block.measuredAt[at + member],
    rate: block.rate[at + member],
    state: block.states.subarray(block.stateOf(row, member), block.stateOf(row, member) + State.Count),
  }))
    .filter(({ rate }) => !Number.isNaN(rate))
    .sort((a, b) => a.time - b.time);
}

/**
 * A pass ends at a silence of over `gap` seconds, or of longer than it has lasted if it is whole and enough follows for
 * another. The latest comes first.
 */
export function splitPasses(measurements: Measurement[], gap: number): Measurement[][] {
  const passes: Measurement[][] = [];
  let [pass, moments] = [[] as Measurement[], 0];
  for (const [k, measurement] of measurements.entries()) {
    const last = pass.at(-1)?.time ?? NaN;
    const silence = measurement.time - last;
    const whole = Math.min(moments, measurements.length - k) >= WHOLE_PASS;
    if (k === 0 || silence > gap || (whole && silence > last - pass[0].time))
      [pass, moments] = [(passes[passes.length] = []), 0];
    pass.push(measurement);
    if (silence !== 0) moments++;
  }
  return passes.reverse();
}

/** How many of the kernel's places each pass gets. They share them evenly; if they are too many, the shortest get none. */
export function allot(passes: Measurement[][]): number[] {
  const shortestFirst = passes.map((_, k) => k).sort((a, b) => passes[a].length - passes[b].length);
  const least = (k: number): number => Math.min(passes[k].length, PASS_POINTS);
  let needed = shortestFirst.reduce((total, k) => total + least(k), 0);
  while (needed > MAX_SENSORS) needed -= least(shortestFirst.shift() as number);
  const places = passes.map(() => 0);
  let free = MAX_SENSORS;
  shortestFirst.forEach((k, done) => {
    free -= places[k] = Math.min(passes[k].length, Math.floor(free / (shortestFirst.length - done)));
  });
  return places;
}

/** A measurement's coordinates: its sensor's position and velocity, and its time. */
const COORDINATES = 7;

/** The coordinates of each measurement, with the position, the velocity and the time each scaled to its own spread. */
function scaledCoordinates(pass: Measurement[]): Float64Array {
  const points = new Float64Array(COORDINATES * pass.length);
  for (const [from, to] of [
    [0, 3],
    [3, 6],
    [6, 7],
  ]) {
    let squares = 0;
    pass.forEach(({ state, time }, i) => {
      for (let j = from; j < to; j++)
        squares += (points[COORDINATES * i + j] = j < 6 ? state[j] - pass[0].state[j] : time - pass[0].time) ** 2;
    });
    const scale = 1 / Math.sqrt(squares || 1);
    for (let i = 0; i < pass.length; i++) for (let j = from; j < to; j++) points[COORDINATES * i + j] *= scale;
  }
  return points;
}

/**
 * Up to `count` cells, by farthest-point clustering (Gonzalez). Nearness in time would not do, since several sensors
 * may measure in turn.
 */
export function cellsOf(pass: Measurement[], count: number): Measurement[][] {
  if (count >= pass.length) return pass.map((measurement) => [measurement]);
  const points = scaledCoordinates(pass);
  const distances = new Float64Array(pass.length).fill(Infinity);
  const cellOf = new Int32Array(pass.length);
  for (let cell = 0, centre = 0; cell < count; cell++) {
    let farthest = 0;
    for (let i = 0; i < pass.length; i++) {
      let squares = 0;
      for (let j = 0; j < COORDINATES; j++)
        squares += (points[COORDINATES * i + j] - points[COORDINATES * centre + j]) ** 2;
      if (squares < distances[i]) [distances[i], cellOf[i]] = [squares, cell];
      if (distances[i] > distances[farthest]) farthest = i;
    }
    centre = farthest;
  }
  return [...groupBy(pass.keys(), (i) => cellOf[i]).values()].map((cell) => cell.map((i) => pass[i]));
}
