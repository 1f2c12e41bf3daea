// Sensors that send in turn to a source that listens (downlink TDOA). Each round becomes an event, as if the source
// had sent at its middle and the sensors had listened. The lag from sending to hearing is the time of flight plus the
// offset of the source's clock, so the slope of one sensor's lags is that clock's drift plus the source's own motion.
import { Arrivals, Whole } from "../../core/blocks/arrivals.js";
import { NONE } from "../../core/blocks/columns.js";
import { untilInterrupted, withWaits } from "../../core/live.js";
import { median } from "../../core/statistics.js";
import { elapsed, type Instant } from "../../core/time.js";
import { diagnostic } from "../../diagnostics/index.js";
import { speedOf } from "../signal.js";
import type { Log } from "./open.js";

/** Neither a clock nor a source that moves through sound gives a steeper slope, so one of the clocks was set. */
const STEEPEST = 0.1;
/** A slope over more than so many times the interval of its neighbours spans a silence, and is out of date. */
const LONGEST = 3;
/** How many of a sensor's last slopes give the source's motion along its line: few enough to follow a turn. */
const [FEWEST_SLOPES, MOST_SLOPES] = [3, 5];
/** What all the sensors' motions share cannot be told from drift. This shrinkage keeps it from building up. */
const SHRINKAGE = 0.95;
/** Deviations by which a second estimate of the drift may move a round's ranges. Noise alone gives about one. */
const AGREEMENT = 4;
/** A source is forgotten after so many rows of others. On a live feed its rounds wait so many seconds for the next. */
const [FORGOTTEN, PATIENCE] = [200_000, 2];
/** No round has more, echoes included. It bounds the memory if `sent` never changes. */
const MOST_ROWS = 1024;

interface Hearing {
  row: number;
  sensor: string;
  sent: Instant;
  heard: Instant;
  /** Its sensor's latest slopes, less the drift. They include the next round's by the time that they are used. */
  slopes: number[];
}

/** The median slope from the round before, and the nanoseconds that it spans. */
interface Drift {
  slope: number;
  interval: number;
}

interface Round {
  id: string | undefined;
  /** Echoes and rows with no time too. */
  hearings: Hearing[];
  drift?: Drift;
}

const isTimed = ({ sent }: Hearing): boolean => !Number.isNaN(sent.seconds);
const lagBetween = (a: Hearing, b: Hearing): number => elapsed(a.heard, b.heard) - elapsed(a.sent, b.sent);
const motionOf = ({ slopes }: Hearing): number => (slopes.length < FEWEST_SLOPES ? 0 : SHRINKAGE * median(slopes));

/** One source's rounds. */
class Listener {
  /** They wait for the round after them. */
  readonly closed: Round[] = [];
  open: Round | undefined;
  /** That of the last round that was handed on. */
  before: Drift | undefined;
  /** When it was last heard of: in rows, and in seconds of waiting. */
  seen = { rows: 0, waited: 0 };
  /** Nanoseconds after which a sensor last sent again. */
  private period = Infinity;
  private readonly sensors = new Map<string, { last: Hearing; interval: number }>();

  add(hearing: Hearing, id: string | undefined, starts: boolean): void {
    if (starts || id !== this.open?.id || this.open?.hearings.length === MOST_ROWS) this.close();
    const { hearings } = (this.open ??= { id, hearings: [] });
    const earlier = hearings.find((other) => other.sensor === hearing.sensor && isTimed(other));
    const period = earlier && Math.abs(elapsed(earlier.sent, hearing.sent));
    hearings.push(hearing);
    if (!period) return;
    this.period = period;
    // The new round began after the last pause, with sensors that the round before had missed.
    const pause = this.pausesIn(hearings).at(-1) ?? 0;
    const next = hearings.splice(pause > hearings.indexOf(earlier) ? pause : -1);
    this.close();
    this.open = { id, hearings: next };
  }

  close(): void {
    if (!this.open) return;
    const { id, hearings } = this.open;
    const cuts = [0, ...(id === undefined ? this.pausesIn(hearings) : [])];
    for (const own of cuts.map((cut, k) => hearings.slice(cut, cuts[k + 1])))
      this.closed.push({ id, hearings: own, drift: this.measure(own) });
    this.open = undefined;
  }

  /** The estimates of the drift in the first closed round: up to three, so that a step of the clock is outvoted. */
  estimates(): number[] {
    const [before, own, next] = [this.before, this.closed[0].drift, this.closed[1]?.drift];
    const longest = LONGEST * Math.min(...[before, own, next].map((drift) => drift?.interval ?? Infinity));
    const isFresh = (drift: Drift | undefined): drift is Drift => drift !== undefined && drift.interval <= longest;
    return (isFresh(own) ? [before, own, next] : [next]).filter(isFresh).map(({ slope }) => slope);
  }

  /** The hearings that come more than half a period after the one before. */
  private pausesIn(hearings: Hearing[]): number[] {
    const timed = hearings.filter(isTimed);
    const after = timed.filter(({ sent }, k) => k > 0 && Math.abs(elapsed(timed[k - 1].sent, sent)) > this.period / 2);
    return after.map((hearing) => hearings.indexOf(hearing));
  }

  private measure(hearings: Hearing[]): Drift | undefined {
    const steps = hearings.filter(isTimed).flatMap((hearing) => {
      const { last, interval: before } = this.sensors.get(hearing.sensor) ?? { last: hearing, interval: Infinity };
      const isEcho = last !== hearing && elapsed(last.sent, hearing.sent) === 0;
      const step = elapsed(last.heard, hearing.heard);
      const interval = Math.abs(step) || Infinity;
      if (interval <= LONGEST * before) hearing.slopes = last.slopes;
      if (isEcho) return [];
      this.sensors.set(hearing.sensor, { last: hearing, interval });
      return { hearing, interval, slope: lagBetween(last, hearing) / step };
    });
    const sound = steps.filter(({ slope }) => Math.abs(slope) < STEEPEST);
    const interval = Math.min(...sound.map((step) => step.interval));
    const fresh = sound.filter((step) => step.interval <= LONGEST * interval);
    // One slope alone may be an echo's.
    if (fresh.length < 2) return undefined;
    const drift = median(fresh.map(({ slope, hearing }) => slope - motionOf(hearing)));
    for (const { hearing, slope } of fresh)
      if (hearing.slopes.push(slope - drift) > MOST_SLOPES) hearing.slopes.shift();
    return { slope: drift, interval };
  }
}

/** Rewrites a round's times, or says why it cannot. `noise` is the deviation of a time in nanoseconds, or 0. */
function toEvent(block: Arrivals, { hearings }: Round, estimates: number[], noise: number): void {
  hearings.forEach(({ row }, k) => (block.whole[row] = k ? Whole.Further : Whole.First));
  const timed = hearings.filter(isTimed);
  const [first] = timed;
  const turns = timed.map(({ sent }) => elapsed(first.sent, sent));
  const [start, end] = [Math.min(...turns), Math.max(...turns)];
  // Sensors that send together need no drift.
  const drift = start < end ? median(estimates) : 0;
  const doubt = estimates.map((slope) => Math.abs(slope - drift)).sort((a, b) => a - b)[1] ?? 0;
  const isKnown = !Number.isNaN(drift) && !(noise && (doubt * (end - start)) / 2 > AGREEMENT * noise);
  if (!isKnown && !block.problems.has(first.row)) block.problems.set(first.row, diagnostic("driftUnknown"));
  const middle = (start + end) / 2;
  const lags = timed.map((own) => {
    const slope = isKnown && start < end ? drift + motionOf(own) : 0;
    return lagBetween(first, own) - slope * (elapsed(first.heard, own.heard) - middle);
  });
  const least = Math.min(...lags);
  timed.forEach(({ row }, k) => {
    block.seconds[row] = first.sent.seconds;
    block.nanoseconds[row] = first.sent.nanoseconds + middle + lags[k] - least;
  });
}

function hearingAt(block: Arrivals, row: number): Hearing {
  const [sensor, times] = [block.sensorAt(row), block.column("heard")];
  const sent = { seconds: block.seconds[row], nanoseconds: block.nanoseconds[row] };
  const heard = { seconds: times[2 * row], nanoseconds: times[2 * row + 1] };
  return { row, sensor: sensor.id || String(sensor.position), sent, heard, slopes: [] };
}

/** Each source's rows must come in the order in which it heard them. */
export async function* roundsAsEvents(log: Log): AsyncGenerator<Arrivals> {
  const listeners = new Map<string | undefined, Listener>();
  const due: number[] = [];
  let [held, rows, isHolding] = [new Arrivals(), 0, false];

  function release(listener: Listener, keep: number): void {
    while (listener.closed.length > keep) {
      const [round] = listener.closed;
      toEvent(held, round, listener.estimates(), (1e9 * log.extent.sigma) / speedOf(log.signal));
      for (const { row } of round.hearings) due.push(row);
      listener.before = listener.closed.shift()?.drift;
    }
  }

  function take(block: Arrivals, waited: number): void {
    held.append(block);
    for (let row = held.count - block.count; row < held.count; row++) {
      // With neither an id nor a time, a bad row belongs to no round.
      const isAlone =
        held.whole[row] === Whole.First && (row + 1 === held.count || held.whole[row + 1] !== Whole.Further);
      if (isAlone && held.problems.has(row)) {
        due.push(row);
        continue;
      }
      const source = held.source[row] === NONE ? undefined : held.sources.values[held.source[row]];
      const listener = listeners.get(source) ?? new Listener();
      listeners.set(source, listener);
      listener.seen = { rows: ++rows, waited };
      listener.add(hearingAt(held, row), held.ids.values[held.id[row]], held.whole[row] === Whole.First);
      release(listener, 1);
    }
  }

  /** The rows that are due, with those of sources that have gone quiet. */
  function settle(waited: number, ended = false): Arrivals {
    isHolding = false;
    for (const [source, listener] of listeners) {
      const isGone = ended || rows - listener.seen.rows > FORGOTTEN;
      if (isGone || waited - listener.seen.waited > (log.options.idle ?? PATIENCE)) {
        listener.close();
        release(listener, 1);
        // A first round waits however long the second takes.
        if (isGone || (listener.closed.length > 0 && listener.estimates().length > 0)) release(listener, 0);
      } else isHolding = true;
      if (isGone) listeners.delete(source);
    }
    const block = held.pick(due.splice(0));
    const waiting = [...listeners.values()].flatMap(({ closed, open }) => closed.concat(open ?? []));
    const hearings = waiting.flatMap((round) => round.hearings);
    held = held.pick(hearings.map(({ row }) => row));
    hearings.forEach((hearing, row) => (hearing.row = row));
    return block;
  }

  for await (const { block, waited } of untilInterrupted(withWaits(log.arrivals, () => log.live && isHolding))) {
    if (block) take(block, log.live ? waited : 0);
    const events = settle(log.live ? waited : 0);
    if (events.count > 0) yield events;
  }
  yield settle(0, true);
}
