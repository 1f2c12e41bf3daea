// The start for the fit: the beacons' events, and each clock cut at its jumps with a first offset.
import { quote } from "../../core/errors.js";
import type { Warn } from "../../diagnostics/index.js";
import { Stretch } from "../fine/curve.js";
import { Unknown } from "../fine/equations.js";
import type { Event, Hearing } from "../fine/model.js";
import { leastNoise, type Recording, since } from "../recording.js";
import { median } from "../../core/statistics.js";
import { inspect } from "./jumps.js";
import { link, type Links } from "./link.js";
import type { Match } from "./match.js";
import type { Ping } from "./timeline.js";

export interface RoughClocks {
  /** For each sensor, in the order of time. */
  stretches: Stretch[][];
  /** For each sensor: why it has none. */
  problems: (string | undefined)[];
  /** For each sensor: the common times between which its clock can be followed. */
  reaches: [number, number][];
  events: Event[];
  /** A first idea of the noise, s. NaN if the beacons sent too few signals. */
  sigma: number;
}

const EVEN =
  "the beacons' signals are too few or too evenly spaced to tell which is which. Give the log event ids, " +
  "or the table a time_offset that is right to a quarter of their interval";

function stretchOf(part: Match[], epoch: number): Stretch {
  const [first] = part;
  const { sensor, time } = first.ping.arrival;
  const stretch = new Stretch(sensor, epoch + Math.round(since(epoch, time) - first.emission.time));
  stretch.times = part.map(({ ping }) => stretch.own(ping.arrival.time)).sort((a, b) => a - b);
  const offset = new Unknown(stretch.own(time) - first.emission.time);
  stretch.curve.knots = [{ time: stretch.times[0], offset, rate: new Unknown() }];
  return stretch;
}

/** Offsets were taken to be small for want of better. One that is not small discredits them all. */
function settleDoubts({ sensors }: Links, recording: Recording, warn: Warn): void {
  const assumed = sensors.filter(({ doubt }) => doubt === "assumed");
  if (sensors.some(({ doubt, runs }) => doubt === "open" && runs.length === 0)) {
    for (const sensor of assumed) Object.assign(sensor, { runs: [], doubt: "open" });
  } else if (assumed.length > 0) {
    const names = assumed.map((sensor) => recording.sensors[sensors.indexOf(sensor)].name);
    warn(
      `the beacons' signals are too few or too evenly spaced to tell which is which, so the clocks of ${quote(names)} ` +
        "are taken to be right to a quarter of their interval. If they may not be, give the log event ids",
    );
  }
}

/** A sensor whose pings go on unmatched, while the others' do match, has had a jump that could not be measured. */
function reachOf(pings: Ping[], parts: Match[][], events: Event[]): [number, number] {
  const [first, last] = [parts[0][0], parts[parts.length - 1].at(-1) as Match];
  const matched = new Set(parts.flat().map(({ ping }) => ping));
  const sources = new Set([...matched].map(({ source }) => source));
  const strays = pings.filter((ping) => !matched.has(ping) && sources.has(ping.source));
  const end = ({ ping, emission }: Match, side: number): number => {
    const own = strays.filter(({ time }) => side * (time - ping.time) > 0);
    const others = events.filter(({ whole, fraction }) => side * (whole + fraction - emission.time) > 0);
    return Math.min(own.length, others.length) > 2 ? emission.time : side * Infinity;
  };
  return [end(first, -1), end(last, 1)];
}

/** For a log without beacons. */
export function takenAsRight({ sensors, arrivals }: Recording): RoughClocks {
  return {
    stretches: sensors.map((_, sensor) => [new Stretch(sensor, arrivals[0]?.time.seconds ?? 0)]),
    problems: sensors.map(() => undefined),
    reaches: sensors.map(() => [-Infinity, Infinity]),
    events: [],
    sigma: NaN,
  };
}

export function alignRoughly(recording: Recording, keeper: number | undefined, warn: Warn): RoughClocks {
  const links = link(recording, keeper);
  settleDoubts(links, recording, warn);
  const runs = links.sensors.flatMap(({ runs }) => runs);
  const runOf = new Map(runs.flatMap((run) => run.map(({ ping }) => [ping, run] as const)));
  for (const emission of links.emissions) emission.pings = emission.pings.filter((ping) => runOf.has(ping));
  const least = leastNoise(recording);
  const found = links.sensors.map(({ runs }) => runs.map((run) => inspect(run, runOf, least)));
  const spikes = new Set(found.flat().flatMap(({ spikes }) => spikes));
  const shared = ({ emission }: Match): boolean => emission.pings.length > 1;
  const parts = found.map((each) => each.flatMap(({ parts }) => parts).filter((part) => part.some(shared)));
  const hearings = new Map<Ping, Hearing>();
  const stretches = parts.map((each) =>
    each.map((part) => {
      const stretch = stretchOf(part, links.epoch);
      for (const { ping } of part) hearings.set(ping, { arrival: ping.arrival, stretch, excluded: spikes.has(ping) });
      return stretch;
    }),
  );
  const events = links.emissions
    .map(({ time, pings }) => ({
      hearings: pings.flatMap((ping) => hearings.get(ping) ?? []),
      beacon: pings[0]?.arrival.beacon,
      whole: Math.floor(time),
      fraction: time - Math.floor(time),
    }))
    .filter(({ hearings }) => hearings.length > 1);
  const problems = links.sensors.map(({ pings, doubt }, i) => {
    if (stretches[i].length > 0) return undefined;
    if (pings.length === 0) return "it heard no beacon";
    return doubt ? EVEN : "the beacons' signals that it heard match none that the aligned sensors heard";
  });
  const reaches = parts.map((each, i): [number, number] =>
    each.length > 0 ? reachOf(links.sensors[i].pings, each, events) : [-Infinity, Infinity],
  );
  return { stretches, problems, reaches, events, sigma: median(found.flat().flatMap(({ sigmas }) => sigmas)) };
}
