// Groups the beacons' arrivals into emissions before any clock is known. One sensor's pings start a timeline; each
// further sensor is matched with it, and adds the emissions that it lacks, which links those who share no beacon.
import { groupBy, NONE } from "../../core/blocks/columns.js";
import { quantile, sum } from "../../core/statistics.js";
import { countBefore, distance, type Recording, since } from "../recording.js";
import { sameId } from "../source-rows.js";
import { each, eachSlowly, type Work } from "../work.js";
import { gateAfter, type Heard, type Known, type Matched, matchPings, MAX_DRIFT } from "./match.js";
import {
  byTime,
  type Emission,
  emissionOf,
  type Match,
  offsetBetween,
  offsetOf,
  type Ping,
  Timeline,
} from "./timeline.js";

export interface Links {
  /** The whole second from which the emissions' times count. */
  epoch: number;
  emissions: Emission[];
  /** For each sensor. Its runs are in the order of time, and hold only emissions that another sensor heard too. */
  sensors: (Matched & { pings: Ping[] })[];
}

const MAX_SEEDS = 4;

/** How late an echo can be and still count as the same emission. */
const echoReach = ({ interval }: Ping, crossing: number): number =>
  Math.min(interval / 3, 5 * crossing + 20 * MAX_DRIFT * interval);

/** Each sensor's pings, counted from the whole second of its first. Of a ping and its echo, the first is kept. */
function* listen({ sensors, beacons, beaconArrivals, speed, crossing }: Recording): Work<Heard[]> {
  const heard = sensors.map((_, sensor): Heard => ({ sensor, origin: 0, pings: [] }));
  yield* each(beaconArrivals, (arrival) => {
    const { sensor, beacon, id, row } = arrival;
    const own = heard[sensor];
    if (own.pings.length === 0) own.origin = arrival.seconds;
    const flight = distance(beacons[beacon].position, sensors[sensor].position) / speed;
    const time = since(own.origin, arrival) - flight;
    own.pings.push({ beacon, id, time, row, arrival, interval: Infinity, run: NONE });
  });
  const series: Ping[][][] = [];
  yield* eachSlowly(heard, ({ pings }) =>
    series.push([...groupBy(pings.sort(byTime), ({ beacon }) => beacon).values()]),
  );
  for (const same of groupBy(series.flat(), ([{ beacon }]) => beacon).values()) {
    const longest = same.reduce((a, b) => (b.length > a.length ? b : a));
    const gaps = longest.slice(1).map(({ time }, k) => time - longest[k].time);
    // Echoes make short gaps, and pings that were missed make long ones.
    const long = quantile(gaps, 0.75);
    const proper = gaps.filter((gap) => gap > long / 5);
    const interval = quantile(proper, 0.4) || Infinity;
    for (const pings of same) for (const ping of pings) ping.interval = interval;
  }
  const isFirst = (ping: Ping, k: number, pings: Ping[]): boolean =>
    k === 0 || !sameId(ping.id, pings[k - 1].id) || ping.time - pings[k - 1].time > echoReach(ping, crossing);
  yield* eachSlowly(heard, (own, i) => (own.pings = series[i].flatMap((pings) => pings.filter(isFirst)).sort(byTime)));
  return heard;
}

const byEmission = (a: Match, b: Match): number => byTime(a.emission, b.emission);

/** Joins the runs that only a silence parts. */
function joined(runs: Match[][], known: Known): Match[][] {
  const whole: Match[][] = [];
  for (const run of runs.sort(([a], [b]) => byEmission(a, b))) {
    const last = whole.at(-1)?.at(-1);
    const gate = last && gateAfter(run[0].emission.time - last.emission.time, offsetOf(last), known);
    const continues = gate && Math.abs(offsetOf(run[0]) - offsetOf(last)) <= gate;
    whole.push(continues ? (whole.pop() as Match[]).concat(run).sort(byEmission) : run);
  }
  return whole;
}

/** When a ping was sent, if it belongs to this run. */
function timeIn(run: Match[], ping: Ping): number {
  const next = countBefore(run.length, ping.time, (k) => run[k].ping.time);
  const inside = next > 0 && next < run.length;
  return ping.time - offsetBetween(run[inside ? next - 1 : 0], run[inside ? next : run.length - 1], ping.time);
}

/** Gives the pings that did not match to the one run that can hold them: as echoes, or as emissions not yet known. */
function addRest(runs: Match[][], pings: Ping[], known: Known): Emission[] {
  const { signals } = known.emissions;
  const taken = new Set(runs.flat().map(({ ping }) => ping));
  const [start, end] = [signals[0].time, signals[signals.length - 1].time];
  const placed = pings.flatMap((ping) => {
    if (taken.has(ping)) return [];
    const homes = runs.filter((run, k) => {
      const time = timeIn(run, ping);
      const margin = runs.length > 1 ? 0 : 3 * ping.interval;
      const near = time > run[0].emission.time - margin && time < run[run.length - 1].emission.time + margin;
      return near || (k === 0 && time < start) || (k === runs.length - 1 && time > end);
    });
    return homes.length === 1 ? [{ ping, run: homes[0], time: timeIn(homes[0], ping) }] : [];
  });
  return placed.flatMap(({ ping, run, time }) => {
    const old = known.emissions.near(ping, time, echoReach(ping, known.recording.crossing));
    const emission = old ?? emissionOf(ping, time);
    run.push({ ping, emission });
    return old ? [] : [emission];
  });
}

function* linkFrom(seed: number, heard: Heard[], recording: Recording): Work<Links> {
  const sensors = heard.map(({ pings }): Links["sensors"][number] => ({ pings, runs: [] }));
  const { pings, origin } = heard[seed];
  const own = pings.map((ping) => emissionOf(ping, ping.time));
  sensors[seed].runs = [own.map((emission, k) => ({ ping: (emission.pings[0] = pings[k]), emission }))];
  const known: Known = { sensor: seed, origin, emissions: new Timeline(own), recording };
  const series = heard.map(({ pings }) => [...groupBy(pings, ({ beacon }) => beacon)]);
  const usable = (i: number): number =>
    sum(series[i].map(([beacon, { length }]) => (known.emissions.of(beacon).length ? length : 0)));
  /** How long the timeline was when a sensor was last tried: one that failed may match a longer one. */
  const tried = heard.map(() => 0);
  for (;;) {
    const { signals } = known.emissions;
    const counts = sensors.map(({ runs }, i) => (runs.length || signals.length <= 1.2 * tried[i] ? 0 : usable(i)));
    const next = counts.indexOf(Math.max(...counts));
    if (counts[next] === 0) break;
    tried[next] = signals.length;
    const matched = yield* matchPings(heard[next], known);
    const runs = joined(matched.runs, known);
    const added = addRest(runs, heard[next].pings, known);
    for (const { ping, emission } of runs.flatMap((run) => run.sort(byEmission))) {
      if (emission.pings.at(-1)?.arrival.sensor !== next) emission.pings.push(ping);
    }
    Object.assign(sensors[next], { runs, doubt: matched.doubt });
    if (added.length > 0) known.emissions = new Timeline(signals.concat(added));
  }
  const shared = ({ ping, emission }: Match): boolean => emission.pings.length > 1 && emission.pings.includes(ping);
  const sharedOf = (runs: Match[][]): Match[][] => runs.map((run) => run.filter(shared)).filter((run) => run.length);
  yield* eachSlowly(sensors, (own) => (own.runs = sharedOf(own.runs)));
  return { epoch: origin, emissions: known.emissions.signals, sensors };
}

/** Starts from `keeper` if it can. A clock that jumps shows as a jump in all the others, so then another is tried. */
export function* link(recording: Recording, keeper: number | undefined): Work<Links> {
  const heard = yield* listen(recording);
  const rank = (i: number): number => (i === keeper ? Infinity : heard[i].pings.length);
  const seeds = [...heard.keys()].sort((a, b) => rank(b) - rank(a)).slice(0, MAX_SEEDS);
  const merit = ({ sensors }: Links): number => sum(sensors.map(({ runs }) => runs.length && 1 + 1 / runs.length));
  const sound = 2 * heard.filter(({ pings }) => pings.length).length;
  let best: Links | undefined;
  for (const seed of seeds) {
    const links = yield* linkFrom(seed, heard, recording);
    if (!best || merit(links) > merit(best)) best = links;
    if (merit(best) > 0.85 * sound) break;
  }
  return best as Links;
}
