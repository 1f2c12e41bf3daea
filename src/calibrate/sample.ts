// A sample of the events of the sources that are not beacons.
import { Arrivals, Whole } from "../core/blocks/arrivals.js";
import { NONE } from "../core/blocks/columns.js";
import { EventSplitter } from "../group/split-events.js";
import { priorsOf } from "../read/defaults.js";
import { windowOf } from "../read/log/extent.js";
import type { Log } from "../read/log/open.js";
import type { Readings } from "./clocks.js";
import { spareOfEvent } from "./fine/model.js";
import { type Arrival, type Recording, spreadOut, thinned } from "./recording.js";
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

/** The sources' rows at these times. In a long log most lose their time and their id, and so are in no event. */
function* rowsToSplit(log: Log, sources: SourceRows, { seconds, nanoseconds }: Readings): Work<Arrivals> {
  const { block } = sources;
  const part: Arrivals = Object.assign(new Arrivals(), block, { seconds: seconds.slice(), nanoseconds });
  [part.id, part.whole] = [block.id.slice(0, block.count), block.whole.slice(0, block.count)];
  const [share, period, start] = [MAX_ROWS / block.count, PERIOD * windowOf(log), seconds.find(Number.isFinite) ?? 0];
  yield* eachRow(block.count, (row) => {
    const time = seconds[row] - start + nanoseconds[row] / 1e9;
    if (spreadOut(sources.id[row] === NONE ? Math.floor(time / period) : sources.id[row]) < share) return;
    part.seconds[row] = NaN;
    part.id[row] = NONE;
    part.whole[row] = Whole.No;
  });
  return part;
}

/** Some of the events that have measurements to spare, as these readings group them. */
export function* sampleEvents(log: Log, { sources }: Recording, readings: Readings): Work<SourceEvent[]> {
  const aligned = yield* rowsToSplit(log, sources, readings);
  const { count, offsets, order } = new EventSplitter(log).split(aligned);
  const isSound = (row: number): boolean => sources.sensor[row] !== NONE && aligned.isTimed(row);
  const [spare, withoutHeight] = [[] as SourceEvent[], priorsOf(log.options, log.dimension, undefined)];
  yield* repeat(count, (event) => {
    // The latest come first, so that a sensor's first arrival takes the place of its echoes.
    const heard = [...order.subarray(offsets[event], offsets[event + 1])]
      .filter(isSound)
      .sort((a, b) => aligned.elapsed(a, b));
    const arrivals = [...new Map(heard.map((row) => [sources.sensor[row], sources.arrivalAt(row)])).values()];
    const height = heard.map((row) => aligned.height?.[row]).find(Number.isFinite);
    const priors = height === undefined ? withoutHeight : priorsOf(log.options, log.dimension, height);
    if (spareOfEvent(arrivals.length, priors, log.dimension) > 0) spare.push({ arrivals, priors });
  });
  return thinned(spare, MAX_EVENTS);
}
