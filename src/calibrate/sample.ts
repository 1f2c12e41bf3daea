// A sample of the events of the sources that are not beacons.
import { Arrivals } from "../core/blocks/arrivals.js";
import { copyRun, NONE } from "../core/blocks/columns.js";
import { State } from "../core/blocks/observations.js";
import { EventSplitter } from "../group/split-events.js";
import { priorsOf } from "../read/defaults.js";
import { windowOf } from "../read/log/extent.js";
import type { Log } from "../read/log/open.js";
import type { Clocks } from "./clocks.js";
import { spareOfEvent } from "./fine/model.js";
import { type Arrival, spreadOut, thinned } from "./recording.js";
import type { SourceRows } from "./source-rows.js";
import { eachRow, repeat, type Work } from "./work.js";

export interface SourceEvent {
  /** Each sensor's first arrival, without its echoes. */
  arrivals: Arrival[];
  priors: number[] | undefined;
}

/** So many events are plenty for what holds throughout a log. */
const MAX_EVENTS = 1000;
/** So many rows hold them many times over, and are split into events in one short step. */
const MAX_ROWS = 100_000;
/** Rows without ids are taken in periods of so many windows, whose ends cut few events. */
const PERIOD = 200;
/** Ids are taken so many in a row, so that others still stand between the rounds of one that comes round. */
const IDS = 8;

/** A block of some rows of another. It shares the names. */
function copyOf(block: Arrivals, rows: number[]): Arrivals {
  const columns = Object.entries(block).flatMap(([name, column]) => {
    if (!ArrayBuffer.isView(column)) return [];
    const [from, width] = [column as Float64Array, name === "state" ? State.Count : 1];
    const to = from.slice(0, rows.length * width);
    rows.forEach((row, k) => copyRun(to, k * width, from, row * width, width));
    return [[name, to]];
  });
  return Object.assign(new Arrivals(), block, Object.fromEntries(columns), { count: rows.length });
}

/** Some of the events that have measurements to spare, as these clocks group them. */
export function* sampleEvents(log: Log, sources: SourceRows, clocks: Clocks, problems: unknown[]): Work<SourceEvent[]> {
  const { block, id } = sources;
  const [share, period, rows] = [MAX_ROWS / block.count, PERIOD * windowOf(log), [] as number[]];
  let start = NaN;
  yield* eachRow(block.count, (row) => {
    const time = id[row] === NONE ? clocks.timeOf(row) : NaN;
    // The first period is always taken, since a brief log may have no other.
    if (Number.isNaN(start)) start = time;
    if (spreadOut(Math.floor(id[row] === NONE ? (time - start) / period : id[row] / IDS)) < share) rows.push(row);
  });
  const aligned = copyOf(block, rows);
  yield* clocks.read(aligned, problems, rows);
  const { count, offsets, order, hearers } = new EventSplitter(log).split(aligned);
  const isSound = (k: number): boolean => sources.sensor[rows[k]] !== NONE && aligned.isTimed(k);
  const withoutHeight = priorsOf(log.options, log.dimension, undefined);
  const spare: { heard: number[]; priors: SourceEvent["priors"] }[] = [];
  yield* repeat(count, (event) => {
    const heard: number[] = [];
    for (let at = offsets[event]; at < offsets[event + 1]; at++) if (isSound(order[at])) heard.push(order[at]);
    const height = aligned.height && heard.map((k) => aligned.height?.[k]).find(Number.isFinite);
    const priors = height === undefined ? withoutHeight : priorsOf(log.options, log.dimension, height);
    if (spareOfEvent(hearers.count(heard), priors, log.dimension) > 0) spare.push({ heard, priors });
  });
  return thinned(spare, MAX_EVENTS).map(({ heard, priors }) => {
    // The latest come first, so that a sensor's first arrival takes the place of its echoes.
    const arrivals = heard.sort((a, b) => aligned.elapsed(a, b)).map((k) => sources.arrivalAt(rows[k]));
    return { arrivals: [...new Map(arrivals.map((arrival) => [arrival.sensor, arrival])).values()], priors };
  });
}
