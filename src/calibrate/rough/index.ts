// The start for the fit: the beacons' events, and each clock cut at its jumps with a first offset.
import { NONE } from "../../core/blocks/columns.js";
import type { Diagnostic } from "../../core/blocks/labels.js";
import { median } from "../../core/statistics.js";
import { diagnostic, type Warn } from "../../diagnostics/index.js";
import { Curve, Stretch } from "../fine/curve.js";
import { Unknown } from "../fine/equations.js";
import { type FitEvent, hearingOf } from "../fine/model.js";
import { type Recording, since } from "../recording.js";
import { each, eachSlowly, type Work } from "../work.js";
import { inspect } from "./jumps.js";
import { link, type Links } from "./link.js";
import type { Match, Ping } from "./timeline.js";

export interface RoughClocks {
  /** For each sensor, in the order of time. */
  stretches: Stretch[][];
  /** For each sensor: why it has none. */
  problems: (Diagnostic | undefined)[];
  /** For each sensor: the common times between which its clock can be followed. */
  reaches: [number, number][];
  events: FitEvent[];
  /** A first idea of the noise, s. NaN if the beacons sent too few signals. */
  sigma: number;
}

function stretchOf(part: Match[], epoch: number): Stretch {
  const [first] = part;
  const { arrival } = first.ping;
  const stretch = new Stretch(arrival.sensor, epoch + Math.round(since(epoch, arrival) - first.emission.time));
  stretch.times = part.map(({ ping }) => stretch.own(ping.arrival)).sort((a, b) => a - b);
  const offset = new Unknown(stretch.own(arrival) - first.emission.time);
  stretch.curve = new Curve([{ time: stretch.times[0], offset, rate: new Unknown() }]);
  return stretch;
}

/** Where several offsets fitted alike, the small one was assumed. If any sensor has no small one, none is trusted. */
function settleDoubts({ sensors }: Links, recording: Recording, warn: Warn): void {
  const assumed = sensors.filter(({ doubt }) => doubt === "assumed");
  if (sensors.some(({ doubt, runs }) => doubt === "open" && runs.length === 0)) {
    for (const sensor of assumed) Object.assign(sensor, { runs: [], doubt: "open" });
  } else if (assumed.length > 0) {
    const names = assumed.map((sensor) => recording.sensors[sensors.indexOf(sensor)].listed.id);
    warn(diagnostic("offsetsAssumed", names));
  }
}

/** A sensor whose pings go on unmatched, while the others' do match, has had a jump that could not be measured. */
function reachOf(pings: Ping[], parts: Match[][], events: FitEvent[]): [number, number] {
  const [first, last] = [parts[0][0], parts[parts.length - 1].at(-1) as Match];
  const matched = new Set(parts.flat().map(({ ping }) => ping));
  const beacons = new Set([...matched].map(({ beacon }) => beacon));
  const strays = pings.filter((ping) => !matched.has(ping) && beacons.has(ping.beacon));
  const end = ({ ping, emission }: Match, side: number): number => {
    const own = strays.filter(({ time }) => side * (time - ping.time) > 0);
    const others = events.filter(({ whole, fraction }) => side * (whole + fraction - emission.time) > 0);
    return Math.min(own.length, others.length) > 2 ? emission.time : side * Infinity;
  };
  return [end(first, -1), end(last, 1)];
}

/** For a log without beacons. */
export function takenAsRight({ sensors, sources }: Recording): RoughClocks {
  const origin = sources.block.seconds[sources.sensor.findIndex((sensor) => sensor !== NONE)];
  return {
    stretches: sensors.map((_, sensor) => [new Stretch(sensor, origin)]),
    problems: sensors.map(() => undefined),
    reaches: sensors.map(() => [-Infinity, Infinity]),
    events: [],
    sigma: NaN,
  };
}

export function* alignRoughly(recording: Recording, keeper: number | undefined, warn: Warn): Work<RoughClocks> {
  const links = yield* link(recording, keeper);
  settleDoubts(links, recording, warn);
  links.sensors.flatMap(({ runs }) => runs).forEach((run, k) => run.forEach(({ ping }) => (ping.run = k)));
  for (const emission of links.emissions) emission.pings = emission.pings.filter(({ run }) => run !== NONE);
  const shared = ({ emission }: Match): boolean => emission.pings.length > 1;
  const [stretchAt, spikes] = [new Map<Ping, Stretch>(), new Set<Ping>()];
  const reaches: RoughClocks["reaches"] = links.sensors.map(() => [-Infinity, Infinity]);
  const [stretches, parts, sigmas] = [[] as Stretch[][], [] as Match[][][], [] as number[][]];
  yield* eachSlowly(links.sensors, ({ runs }) => {
    const found = runs.map((run) => inspect(run, recording.leastNoise));
    for (const ping of found.flatMap(({ spikes }) => spikes)) spikes.add(ping);
    const own = found.flatMap(({ parts }) => parts).filter((part) => part.some(shared));
    parts.push(own);
    sigmas.push(found.flatMap(({ sigmas }) => sigmas));
    const made = own.map((part) => stretchOf(part, links.epoch));
    own.forEach((part, k) => part.forEach(({ ping }) => stretchAt.set(ping, made[k])));
    stretches.push(made);
  });
  const events: FitEvent[] = [];
  yield* each(links.emissions, ({ beacon, time, pings }) => {
    const kept = pings.filter((ping) => stretchAt.has(ping));
    const hearings = kept.map((ping) => hearingOf(ping.arrival, stretchAt.get(ping) as Stretch, spikes.has(ping)));
    const whole = Math.floor(time);
    if (kept.length > 1) events.push({ hearings, beacon, whole, fraction: time - whole });
  });
  const problems = links.sensors.map(({ pings, doubt }, i) => {
    if (stretches[i].length > 0) return undefined;
    return diagnostic(pings.length === 0 ? "noBeaconHeard" : doubt ? "signalsTooEven" : "signalsUnmatched");
  });
  yield* eachSlowly(parts, (own, i) => own.length > 0 && (reaches[i] = reachOf(links.sensors[i].pings, own, events)));
  return { stretches, problems, reaches, events, sigma: median(sigmas.flat()) };
}
