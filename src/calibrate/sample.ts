// A sample of the events of the sources that are not beacons.
import { Arrivals } from "../core/blocks/arrivals.js";
import { NONE } from "../core/blocks/columns.js";
import { EventSplitter } from "../group/split-events.js";
import { priorsOf } from "../read/defaults.js";
import type { Log } from "../read/log/open.js";
import type { Readings } from "./clocks.js";
import { spareOfEvent } from "./fine/model.js";
import { type Recording, thinned } from "./recording.js";
import { eachRow, type Work } from "./work.js";

export interface SourceEvent {
  /** Each sensor's first arrival, without its echoes. */
  rows: number[];
  priors: number[] | undefined;
}

/** So many events are plenty for what holds throughout a log. */
const MAX_EVENTS = 1000;

/** Some of the events that have measurements to spare, as these readings group them. */
export function* sampleEvents(log: Log, { sources, sensors }: Recording, readings: Readings): Work<SourceEvent[]> {
  const { seconds, nanoseconds } = readings;
  const aligned: Arrivals = Object.assign(new Arrivals(), sources.block, { seconds, nanoseconds });
  const { count, offsets, order } = new EventSplitter(log).split(aligned);
  const isSound = (row: number): boolean => sources.sensor[row] !== NONE && aligned.isTimed(row);
  const rowsOf = (event: number): number[] => [...order.subarray(offsets[event], offsets[event + 1])].filter(isSound);
  const withoutHeight = priorsOf(log.options, log.dimension, undefined);
  const priorsAt = (event: number): number[] | undefined => {
    const heights = aligned.height && rowsOf(event).map((row) => aligned.height?.[row]);
    const height = heights?.find((value) => !Number.isNaN(value));
    return height === undefined ? withoutHeight : priorsOf(log.options, log.dimension, height);
  };
  const [spare, lastHeard] = [[] as number[], new Int32Array(sensors.length).fill(NONE)];
  yield* eachRow(count, (event) => {
    let hearers = 0;
    for (let k = offsets[event]; k < offsets[event + 1]; k++) {
      if (!isSound(order[k]) || lastHeard[sources.sensor[order[k]]] === event) continue;
      lastHeard[sources.sensor[order[k]]] = event;
      hearers++;
    }
    if (spareOfEvent(hearers, priorsAt(event), log.dimension) > 0) spare.push(event);
  });
  return thinned(spare, MAX_EVENTS).map((event) => {
    // The latest come first, so that a sensor's first arrival takes the place of its echoes.
    const rows = rowsOf(event).sort((a, b) => aligned.elapsed(a, b));
    return { rows: [...new Map(rows.map((row) => [sources.sensor[row], row])).values()], priors: priorsAt(event) };
  });
}
