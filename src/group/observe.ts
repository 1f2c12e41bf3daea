// Turns an event into an observation, or says why it cannot be solved.
import { MAX_SENSORS } from "../../assembly/abi.js";
import { InputError, quote } from "../core/errors.js";
import { unsolved } from "../core/status.js";
import type { Frame, Observation } from "../core/types.js";
import type { Entry, Heard, Skipped } from "../read/entry.js";
import { noiseOf, placesOf, rangeSigmaOf, type Signal, speedOf } from "../read/signal.js";
import type { SensorState } from "../read/sensor-state.js";
import { secondsOf } from "../core/time.js";
import {
  type Arrival,
  countHearers,
  earliest,
  type Event,
  isTimed,
  secondsBetween,
  those,
} from "../read/log/arrival.js";
import type { Timebase } from "../read/log/clock.js";
import { joinPairs } from "./pairs.js";
import { isSameSensor } from "../read/log/sensors.js";

export interface LogContext {
  signal: Signal;
  frame: Frame | undefined;
  dimension: number;
  /** A flag gives the source's height where the log does not. */
  hasHeight: boolean;
  /** Doppler is in m/s, and not in hertz. */
  inRates: boolean;
  /** The fewest sensors that make an observation: those that fix a position, unless given. */
  fewestSensors?: number;
  timebase: Pick<Timebase, "timed" | "dated" | "step">;
  /** Counts the arrivals that were dropped as echoes. */
  echoes: number;
}

const LATE =
  "this event's other rows were already answered without this one. Sort the log by time, " +
  "or let events wait longer: --open-events for a file, --idle for a live feed";

/** Each sensor's first arrival. Of pairs, only a row that logs which were joined hold twice is dropped. */
function withoutRepeats(arrivals: Arrival[], context: LogContext): Arrival[] {
  if (!arrivals[0]?.pair && arrivals.length <= MAX_SENSORS && countHearers(arrivals) === arrivals.length)
    return arrivals;
  const kept: Arrival[] = [];
  for (const arrival of arrivals) {
    const { sensor, pair } = arrival;
    let at = 0;
    while (at < kept.length && !(isSameSensor(kept[at].sensor, sensor) && (!pair || isCopy(kept[at], arrival)))) at++;
    const delay = at < kept.length ? secondsBetween(kept[at], arrival) : NaN;
    if (delay && !pair) context.echoes++;
    if (at === kept.length || delay < 0 || !isTimed(kept[at])) kept[at] = arrival;
    if (kept.length > MAX_SENSORS && !pair) break;
  }
  return kept;
}

const hasFrequency = ({ frequency }: Arrival): boolean => frequency !== undefined;

const isCopy = (a: Arrival, b: Arrival): boolean => a.pair?.other === b.pair?.other && a.pair?.delay === b.pair?.delay;

/** The arrivals that can be used. The sensors of the others are added to `skipped`. */
function usable(arrivals: Arrival[], skipped: Skipped[]): Arrival[] {
  return those(arrivals, (arrival) => {
    const { sensor, pair, frequency } = arrival;
    if (Number.isNaN(pair?.delay ?? arrival.seconds) && frequency === undefined && !arrival.unaligned) return false;
    const broken = sensor.problem ? sensor : pair?.other.problem ? pair.other : undefined;
    if (broken && !skipped.some((other) => other.sensor === broken.id))
      skipped.push({ sensor: broken.id, reason: broken.problem as string });
    return !broken;
  });
}

function stateOf({ sensor, extraSigma }: Arrival, signal: Signal): SensorState {
  if (!extraSigma) return sensor;
  const range = Math.hypot(rangeSigmaOf(sensor, signal) ?? 0, extraSigma * speedOf(signal));
  return { ...sensor, sigmas: { ...sensor.sigmas, range } };
}

/** Frequencies that are the carrier but for a thousand or a million, and so not small offsets from it. */
function carrierProblem(arrivals: Arrival[], signal: Signal): string | undefined {
  const values = arrivals.flatMap(({ frequency }) => frequency ?? []);
  const [low, high, carrier] = [Math.min(...values), Math.max(...values), signal.carrier as number];
  const thousands = Math.log10(carrier / low) / 3;
  // Nothing on or near the Earth is faster than 10 km/s.
  const alike = (high - low) / low < Math.min(2e4 / speedOf(signal), 0.2);
  const scaled = thousands > 0.5 && Math.abs(thousands - Math.round(thousands)) < 0.015 && alike;
  if (!scaled && low < 100 * carrier) return undefined;
  return (
    `the frequencies are about ${low} Hz and --carrier is ${carrier} Hz, so one of them is in another unit. ` +
    "Give the carrier's, as in --carrier 2440MHz, or the column's, as in --column frequency_mhz=HEADER"
  );
}

/** The first arrival is the reference. Throws `InputError`. */
function observe(arrivals: Arrival[], height: number | undefined, doppler: boolean, context: LogContext): Observation {
  const { signal, frame, dimension, inRates } = context;
  const [reference] = arrivals;
  const others = arrivals.slice(1);
  const states = arrivals.map((arrival) => stateOf(arrival, signal));
  const { sensors, sensorVelocities } = placesOf(states);
  const base = reference.frequency as number;
  const shifts = doppler
    ? others.map(({ frequency }) => (frequency === undefined ? null : frequency - base))
    : undefined;
  return {
    id: reference.id,
    source: undefined,
    time: undefined,
    frame,
    sensors,
    sensorVelocities,
    noise: noiseOf(states, signal, doppler),
    height: dimension === 3 && height !== undefined ? { value: height } : undefined,
    timeDiffs: others.map((arrival) => (isTimed(arrival) ? secondsBetween(reference, arrival) : null)),
    frequencyDiffs: inRates ? undefined : shifts,
    rangeRateDiffs: inRates ? shifts : undefined,
  };
}

export function entryOf({ arrivals: rows, start, source, late }: Event, context: LogContext): Entry {
  const { timebase, signal, dimension } = context;
  const skipped: Skipped[] = [];
  const heard: Heard = {
    source,
    start: timebase.timed && isTimed(start) ? { seconds: start.seconds, nanoseconds: start.nanoseconds } : undefined,
    dated: timebase.dated,
    step: timebase.step,
    skipped,
    sensors: [],
    rows: undefined,
    lead: NaN,
    misclosure: undefined,
  };
  const refuse = (status: "invalid" | "unobservable", message: string, { line } = rows[0]): Entry => ({
    line,
    heard,
    fix: unsolved(status, message, start.id),
  });
  const faulty = rows.find(({ problem }) => problem);
  if (faulty) return refuse("invalid", faulty.problem as string, faulty);
  if (late) return refuse("invalid", LATE);
  const height = rows.find((row) => row.height !== undefined)?.height;
  const differing = rows.find((row) => row.height !== undefined && row.height !== height);
  if (differing) {
    const problem = `the source's height differs from the ${height} m in an earlier row of the event`;
    return refuse("invalid", `${problem}; got ${differing.height}`, differing);
  }

  let arrivals = withoutRepeats(usable(rows, skipped), context);
  if (start.pair) ({ arrivals, misclosure: heard.misclosure } = joinPairs(arrivals, signal, !context.inRates, skipped));
  if (arrivals.length > MAX_SENSORS)
    return refuse("invalid", `the event has more than ${MAX_SENSORS} sensors, the most that a fix can use`);
  const timed = those(arrivals, isTimed);
  const known = dimension === 3 && (context.hasHeight || height !== undefined);
  const needed = context.fewestSensors ?? (known ? 3 : dimension + 1);
  if (timed.length < needed) {
    const broken = rows.find(({ sensor }) => sensor.problem);
    if (broken && timed.length + skipped.length >= needed) {
      const { id, problem } = broken.sensor;
      return refuse("invalid", `sensor ${quote(id)} cannot be used, and the others are too few: ${problem}`, broken);
    }
    const count = `Too few sensors heard this event: ${timed.length}, where a position needs ${needed}`;
    return refuse("unobservable", needed === 4 ? `${count}, or 3 with a known height.` : `${count}.`);
  }

  // The reference needs both kinds of measurement. It is the earliest, so that the rows' order changes no fix.
  const reference = earliest(timed.some(hasFrequency) ? those(timed, hasFrequency) : timed);
  const place = arrivals.indexOf(reference);
  arrivals = arrivals.map((other, i, all) => (i > place ? other : i ? all[i - 1] : reference));
  const doppler = reference.frequency !== undefined && arrivals.some((other, i) => i && other.frequency !== undefined);
  const mismatch = doppler && !start.pair && carrierProblem(arrivals, signal);
  if (mismatch) return refuse("invalid", mismatch);
  heard.sensors = arrivals.map(({ sensor }) => sensor.id);
  if (!start.pair) {
    heard.rows = arrivals.map((arrival) => rows.indexOf(arrival));
    heard.lead = secondsBetween(start, reference);
  }
  try {
    const observation = observe(arrivals, height, doppler, context);
    observation.source = source;
    observation.time = heard.start && secondsOf(start);
    return { line: rows[0].line, observation, heard };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return refuse("invalid", error.message);
  }
}
