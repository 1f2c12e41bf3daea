// Turns a gathered event into an observation, or says why it cannot be solved.
import { InputError, quote } from "../../core/errors.js";
import { SPEED_OF_LIGHT } from "../../core/input/site.js";
import { unsolved } from "../../core/status.js";
import type { Frame, Observation } from "../../core/types.js";
import type { Entry, ReportedFix } from "../entry.js";
import { noiseOf, placesOf, type Signal } from "../layout.js";
import type { Arrival } from "./arrivals.js";
import type { Event } from "./events.js";

export interface LogContext {
  signal: Signal;
  frame: Frame | undefined;
  dimension: number;
  /** A flag gives the source's height where the log does not. */
  hasHeight: boolean;
}

/** Rounding is at fault when its own deviation is this many times the largest stated one. */
const ROUNDING_MARGIN = 2;

const brief = (value: number): number => Number(value.toPrecision(3));

function roundingProblem(
  { rounding }: Event,
  arrivals: Arrival[],
  { sigmas, speed = SPEED_OF_LIGHT }: Signal,
): string | undefined {
  const step = rounding * speed;
  for (const { sensor } of arrivals) {
    const { range, time = 0 } = (sensor.sigmas?.range ?? sensor.sigmas?.time) ? sensor.sigmas : sigmas;
    if (step / Math.sqrt(12) <= ROUNDING_MARGIN * (range ?? time * speed)) return undefined;
  }
  return (
    `the times are rounded to ${brief(rounding)} s or more, which is ${brief(step)} m and far more than the stated noise. ` +
    "A spreadsheet keeps only 15 digits of a number: export the log again with the times as text. If the clocks are this coarse, raise the sigma"
  );
}

/** Logs that were joined may hold a row twice, and it must not count twice. */
function withoutCopies(arrivals: Arrival[]): Arrival[] {
  const same = (a: Arrival, b: Arrival): boolean =>
    a.time === b.time &&
    a.frequency === b.frequency &&
    a.sensor.id === b.sensor.id &&
    String(a.sensor.position) === String(b.sensor.position);
  return arrivals.filter((arrival) => arrivals.find((other) => other === arrival || same(arrival, other)) === arrival);
}

/** `rows` are the event's arrivals in the log's order, and `ordered` in the observation's. */
function describe(fix: ReportedFix, rows: Arrival[], ordered: Arrival[]): void {
  if (fix.excluded) {
    fix.excluded = fix.excluded.map((index) => rows.indexOf(ordered[index])).sort((a, b) => a - b);
    fix.excludedSensors = fix.excluded.map((index) => rows[index].sensor.id);
  }
  if (fix.status === "ok" || fix.status === "invalid") return;
  const ids = ordered.map(({ sensor }) => sensor.id);
  const twice = ids.find((id, i) => id !== "" && ids.indexOf(id) < i);
  if (twice !== undefined)
    fix.message += ` Sensor ${quote(twice)} has more than one row in this event: an echo, or an id used again?`;
}

function observe(event: Event, arrivals: Arrival[], { signal, frame, dimension }: LogContext): Observation {
  const [reference, ...others] = arrivals;
  const doppler = reference.frequency !== undefined && others.some(({ frequency }) => frequency !== undefined);
  const states = arrivals.map(({ sensor }) => sensor);
  const { sensors, sensorVelocities } = placesOf(states);
  const against = (base: number | undefined, value: number | undefined, unit: number): number | null =>
    value === undefined ? null : (value - (base as number)) / unit;
  return {
    id: event.id,
    frame,
    sensors,
    sensorVelocities,
    noise: noiseOf(states, signal, doppler),
    height: dimension === 3 && event.height !== undefined ? { value: event.height } : undefined,
    timeDiffs: others.map(({ time }) => against(reference.time, time, 1e9)),
    frequencyDiffs: doppler ? others.map(({ frequency }) => against(reference.frequency, frequency, 1)) : undefined,
  };
}

export function entryOf(event: Event, rows: Arrival[], context: LogContext): Entry {
  const { id, line } = event;
  const refuse = (status: "invalid" | "unobservable", message: string): Entry => ({
    line,
    fix: unsolved(status, message, id),
  });
  if (event.problem) return refuse("invalid", event.problem);

  const arrivals = withoutCopies(rows).filter(({ time, frequency }) => (time ?? frequency) !== undefined);
  const timed = arrivals.filter(({ time }) => time !== undefined);
  const { dimension } = context;
  const needed = dimension === 3 && (context.hasHeight || event.height !== undefined) ? 3 : dimension + 1;
  if (timed.length < needed) {
    const heard = `Too few sensors heard this event: ${timed.length}, where a position needs ${needed}`;
    return refuse("unobservable", needed === 4 ? `${heard}, or 3 with a known height.` : `${heard}.`);
  }
  const rounded = roundingProblem(event, timed, context.signal);
  // Differences need a reference that has both kinds of measurement.
  const reference = timed.find(({ frequency }) => frequency !== undefined) ?? timed[0];
  const ordered =
    reference === arrivals[0] ? arrivals : [reference, ...arrivals.filter((other) => other !== reference)];
  try {
    const observation = observe(event, ordered, context);
    return rounded
      ? refuse("invalid", rounded)
      : { line, observation, annotate: (fix) => describe(fix, rows, ordered) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return refuse("invalid", error.message);
  }
}
