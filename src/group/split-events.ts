// Cuts the arrivals that share an id, or that have none, into events. The order of the rows does not decide it.
import { elapsed, shift } from "../core/time.js";
import {
  type Arrival,
  countHearers,
  earliest,
  type Event,
  hearerOf,
  isTimed,
  secondsBetween,
} from "../read/log/arrival.js";
import { isSameSensor } from "../read/log/sensors.js";

/** So many sensors make an event in their own right, and are no stray echoes. */
export const SOME = 3;
/** Windows within which a sensor's second hearing is an echo. */
const ECHO_REACH = 2;
/** Seconds. No counter comes round faster. */
const SHORTEST_ROUND = 1e-3;
/** Rows. Runs of one id that stand farther apart may be different events. */
const APART = 16;

export const bySerial = (a: Arrival, b: Arrival): number => a.serial - b.serial;
export const byTime = (a: Arrival, b: Arrival): number => elapsed(b, a) || a.serial - b.serial;

/** Cuts before each arrival for which `starts` holds. */
function split(arrivals: Arrival[], starts: (arrival: Arrival, part: Arrival[]) => boolean): Arrival[][] {
  const parts: Arrival[][] = [];
  let part: Arrival[] | undefined;
  for (const arrival of arrivals) {
    if (part && !starts(arrival, part)) part.push(arrival);
    else parts.push((part = [arrival]));
  }
  return parts;
}

/** With no id, an event is what follows its first arrival within the window, and the echoes just after. */
function byWindow(arrivals: Arrival[], window: number): Arrival[][] {
  const events: Arrival[][] = [];
  const sorted = arrivals.toSorted(byTime);
  for (const part of split(sorted, (arrival, [first]) => secondsBetween(first, arrival) > window)) {
    const last = events.at(-1);
    const echoes =
      last &&
      !part[0].pair &&
      secondsBetween(last[0], part[0]) <= ECHO_REACH * window &&
      countHearers(part) < Math.min(SOME, countHearers(last)) &&
      part.every(({ sensor }) => last.some((other) => isSameSensor(other.sensor, sensor)));
    if (echoes) last.push(...part);
    else events.push(part);
  }
  return events.map((event) => event.sort(bySerial));
}

/** Where times start afresh in each event, only their place in the log shows that an id has come round. */
function byRuns(arrivals: Arrival[]): Arrival[][] {
  if (arrivals[arrivals.length - 1].serial - arrivals[0].serial < arrivals.length + APART - 1) return [arrivals];
  const runs = split(arrivals, ({ serial }, run) => serial - run[run.length - 1].serial > APART);
  if (runs.length === 1 || runs.some((run) => countHearers(run) < (run[0].pair ? SOME - 1 : SOME))) return [arrivals];
  const first = new Map(runs[0].map((arrival) => [hearerOf(arrival), arrival]));
  const changes = arrivals.slice(runs[0].length).map((again) => {
    const once = first.get(hearerOf(again));
    return !once ? NaN : once.pair ? -Math.abs(once.pair.delay - (again.pair?.delay ?? NaN)) : elapsed(once, again);
  });
  // Copies are all the same, and echoes all later.
  return changes.some((change) => change <= 0) && changes.some(Boolean) ? runs : [arrivals];
}

const eventOf = (arrivals: Arrival[]): Event => ({
  arrivals,
  start: earliest(arrivals),
  source: sourceOf(arrivals),
  late: false,
});

export class Cutter {
  /** The shortest time in which an id has been seen to come round, s. */
  private round = Infinity;
  /** Each sensor's source, until one has heard two. So far the column may tell of the sensors, and not of senders. */
  private sources: Map<string, string> | undefined = new Map();

  /** Every arrival is shown here before it is cut. */
  notice({ sensor, source }: Arrival): void {
    if (!this.sources || source === undefined) return;
    const known = this.sources.get(sensor.id);
    if (known === undefined) this.sources.set(sensor.id, source);
    else if (known !== source) this.sources = undefined;
  }

  /** `window` and `period` are in seconds. */
  cut(arrivals: Arrival[], window: number, period: number): Event[] {
    const { id, row } = arrivals[0];
    const named = id !== undefined || row !== undefined;
    const eventsOf = (own: Arrival[]): Event[] => {
      if (named && period) fold(own, window, period);
      return (row !== undefined ? [own] : named ? this.byRounds(own, window) : byWindow(own, window)).map(eventOf);
    };
    const groups = row !== undefined || (named && this.sources) ? [arrivals] : bySource(arrivals, named);
    return groups.length === 1 ? eventsOf(groups[0]) : groups.flatMap(eventsOf);
  }

  /**
   * An id has come round if a sensor has it again after more than an echo's delay. Short of that its rows stay
   * together, so that one bad clock shows as an outlier.
   */
  private byRounds(arrivals: Arrival[], window: number): Arrival[][] {
    const reach = Math.max(ECHO_REACH * window, SHORTEST_ROUND);
    const start = earliest(arrivals);
    if (!arrivals.some((arrival) => secondsBetween(start, arrival) > reach)) return byRuns(arrivals);
    const sorted = arrivals.filter(isTimed).sort(byTime);
    const last = new Map<string, Arrival>();
    let [round, repeats] = [this.round, 0];
    for (const arrival of sorted) {
      const gap = secondsBetween(last.get(hearerOf(arrival)) ?? arrival, arrival);
      if (gap > reach) [round, repeats] = [Math.min(round, gap), repeats + 1];
      last.set(hearerOf(arrival), arrival);
    }
    if (repeats >= SOME) this.round = round;
    // A sensor may have missed a few rounds.
    const pause = Math.max(window, round / 4);
    const parts = split(sorted, (arrival, part) => secondsBetween(part[part.length - 1], arrival) > pause);
    if (sorted.length < arrivals.length) {
      // A row with no time goes with the row of its id above it.
      const partOf = new Map(parts.flatMap((part) => part.map((arrival) => [arrival, part])));
      let part = partOf.get(arrivals.find(isTimed) as Arrival) as Arrival[];
      for (const arrival of arrivals) {
        if (isTimed(arrival)) part = partOf.get(arrival) as Arrival[];
        else part.push(arrival);
      }
    }
    return parts.map((part) => part.sort(bySerial));
  }
}

/** Rows of an id that leave the source empty stay with the one source that the others name. */
function bySource(arrivals: Arrival[], named: boolean): Arrival[][] {
  if (named && sourceOf(arrivals) !== undefined) return [arrivals];
  const groups = new Map<string | undefined, Arrival[]>();
  for (const arrival of arrivals) {
    const group = groups.get(arrival.source);
    if (group) group.push(arrival);
    else groups.set(arrival.source, [arrival]);
  }
  return [...groups.values()];
}

/** Nothing unless the arrivals agree. */
function sourceOf(arrivals: Arrival[]): string | undefined {
  let found: string | undefined;
  for (const { source } of arrivals) if (source !== undefined && source !== (found ??= source)) return undefined;
  return found;
}

/** Rows that are far apart in a log may have been given different turns of a clock that comes round. */
function fold(arrivals: Arrival[], window: number, period: number): void {
  const first = arrivals.find(isTimed) ?? arrivals[0];
  for (const arrival of arrivals) {
    const gap = secondsBetween(first, arrival);
    const turns = Math.round(gap / period);
    if (turns && Math.abs(gap - turns * period) <= ECHO_REACH * window) shift(arrival, -turns * period);
  }
}
