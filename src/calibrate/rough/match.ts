// Matches one sensor's pings with known emissions, whatever its clock's offset. A few pings are tried at every offset,
// and the one that fits is followed through the log until the clock jumps; what is left over is tried again.
import { NONE } from "../../core/blocks/columns.js";
import { median, widening } from "../../core/statistics.js";
import { countBefore, type OwnClock, type Recording, spreadOut } from "../recording.js";
import { sameId } from "../source-rows.js";
import { each, type Work } from "../work.js";
import { type Emission, type Match, offsetBetween, offsetOf, type Ping, Timeline } from "./timeline.js";

/** The most that two clocks' rates differ by. Crystals are within a tenth of it. */
export const MAX_DRIFT = 1e-3;
/** How many pings each offset is tried with. */
const TRIAL = 24;
/** The share of them that must match, where one offset fits best and where several fit alike. */
const [SURE_SHARE, DOUBTFUL_SHARE] = [0.3, 0.6];
/** A match gains 1. A miss loses less, since a clock that was set back mixes two runs of pings. */
const [MISS, GIVE_UP] = [0.3, 5];
const MAX_FAILURES = 8;

/** The timeline so far, on the clock of the sensor that started it. */
export interface Known extends OwnClock {
  emissions: Timeline;
  recording: Recording;
}

export interface Heard extends OwnClock {
  /** Sorted by time. */
  pings: Ping[];
}

export interface Matched {
  /** A run of matches for each stretch without a large jump, in no order. */
  runs: Match[][];
  /** Several offsets fitted alike: the smallest was `assumed`, or none was small and the choice is `open`. */
  doubt?: "assumed" | "open";
}

/** How far an offset can have moved in `seconds`. The speed and the survey may be wrong too, and doubles round. */
export function gateAfter(seconds: number, offset: number, { recording }: Known): number {
  return recording.crossing / 4 + MAX_DRIFT * Math.abs(seconds) + 1e-15 * Math.abs(offset);
}

/** The matches that go on from one, through `pings` in their order, for as long as they keep coming. */
function follow(from: Match, pings: readonly Ping[], known: Known): Match[] {
  const found: Match[] = [];
  let [last, score, best, kept] = [from, 0, 0, 0];
  for (const ping of pings) {
    const gate = gateAfter(ping.time - last.ping.time, offsetOf(last), known);
    if (score < best - GIVE_UP || (ping.id === NONE && gate > ping.interval / 3)) break;
    const emission = known.emissions.near(ping, ping.time - offsetOf(last), gate);
    score += emission ? 1 : -MISS;
    if (emission) found.push((last = { ping, emission }));
    if (score > best) [best, kept] = [score, found.length];
  }
  return found.slice(0, kept);
}

/** How far the offsets stray from a line through their neighbours. At a wrong offset, this is the beacon's own jitter. */
function roughness(run: readonly Match[]): number {
  const strays = run.slice(2).map((after, k) => {
    const [before, middle] = [run[k], run[k + 1]];
    return Math.abs(offsetOf(middle) - offsetBetween(before, after, middle.ping.time));
  });
  return median(strays) + 1e-15 * Math.abs(run[0].ping.time) + 1e-15 * Math.abs(run[0].emission.time);
}

/** The runs whose `cost` is within `factor` of the least. A cost of NaN tells nothing. */
function leaders(runs: Match[][], factor: number, cost: (run: Match[]) => number): Match[][] {
  if (runs.length < 2) return runs;
  const costs = runs.map(cost);
  const least = costs.reduce((a, b) => Math.min(a, b));
  return runs.filter((_, k) => !(costs[k] > factor * least));
}

/** How many of a sensor's arrivals from other sources, around a match, the timeline's sensor has at that offset. */
function countSharedSignals(match: Match, heard: Heard, known: Known): number {
  const { sources, crossing } = known.recording;
  const next = Math.max(sources.countBefore(heard, match.ping.time) - TRIAL / 2, 0);
  let count = 0;
  for (const row of sources.heardBy(heard.sensor).subarray(next, next + TRIAL)) {
    const time = sources.since(heard.origin, row);
    const gate = crossing + gateAfter(time - match.ping.time, offsetOf(match), known);
    if (sources.near(known, row, time - offsetOf(match), gate).length > 0) count++;
  }
  return count;
}

/** The runs from the first of these pings that nothing tells apart. None unless one has `fewest` matches. */
function* candidates([ping, ...rest]: Ping[], fewest: number, heard: Heard, known: Known): Work<Match[][]> {
  const starts = known.emissions.of(ping.beacon).filter((emission) => sameId(emission.id, ping.id));
  let runs: Match[][] = [];
  yield* each(starts, (emission) => runs.push([{ ping, emission }, ...follow({ ping, emission }, rest, known)]));
  if (runs.every(({ length }) => length < fewest)) return [];
  runs = leaders(runs, 1.7, (run) => 1 / run.length);
  // Among few pings, a wrong offset can be smooth by chance.
  const shortest = runs.reduce((least, { length }) => Math.min(least, length), TRIAL);
  runs = leaders(runs, 6 * Math.sqrt(widening((shortest - 2) / 3)), (run) => (run.length > 2 ? roughness(run) : NaN));
  // A beacon that ticks evenly fits at every multiple of its period, but other sources may not.
  runs = leaders(runs, 1.5, ([match]) => 1 / (countSharedSignals(match, heard, known) + 5));
  // An id that comes round again belongs with the rows around it.
  if (ping.id === NONE) return runs;
  return leaders(runs, 4, (run) => median(run.map(({ ping, emission }) => Math.abs(ping.row - emission.row))));
}

/**
 * A sensor has one clock at a time, so a run that starts amid another is chance, or an echo with a steady delay. Only
 * a long one is believed: the timeline itself may have been set back.
 */
function clashes(run: Match[], start: Match, other: Match[]): boolean {
  const next = countBefore(other.length, start.emission.time, (k) => other[k].emission.time);
  if (next === 0 || next === other.length) return false;
  return run.length < TRIAL || Math.abs(offsetOf(other[next]) - offsetOf(start)) < start.ping.interval / 3;
}

export function* matchPings(heard: Heard, known: Known): Work<Matched> {
  /** The offset that its pings would have if its clock were right. */
  const nominal = known.origin - heard.origin;
  const matched: Matched = { runs: [] };
  let left = heard.pings.filter((ping) => known.emissions.of(ping.beacon).length > 0);
  for (let failures = 0; left.length > 0 && failures < MAX_FAILURES; failures++) {
    const at = Math.floor(spreadOut(failures) * Math.max(left.length - TRIAL, left.length / 2));
    const trial = left.slice(at, at + TRIAL);
    const fewest = Math.max(matched.runs.length > 0 ? 3 : 1, SURE_SHARE * trial.length);
    let runs = yield* candidates(trial, fewest, heard, known);
    const sure = runs.length === 1 && (runs[0].length > 2 || trial[0].id !== NONE);
    runs = runs.filter(({ length }) => length >= (sure ? fewest : Math.max(fewest, DOUBTFUL_SHARE * trial.length)));
    if (runs.length === 0) continue;
    const small = ([match]: Match[]): boolean => Math.abs(offsetOf(match) - nominal) < match.ping.interval / 4;
    const [start] = (sure ? runs[0] : runs.find(small)) ?? [];
    if (!start) matched.doubt ??= "open";
    if (!start) continue;
    const earlier = follow(start, left.slice(0, at).reverse(), known).reverse();
    const run = [...earlier, start, ...follow(start, left.slice(at + 1), known)];
    if (matched.runs.some((other) => clashes(run, start, other))) continue;
    if (matched.doubt !== "assumed") matched.doubt = sure ? undefined : "assumed";
    // A sensor hears an emission once, so the pings that are left need trying only with the emissions that are left.
    const taken = new Set<Ping | Emission>();
    for (const { ping, emission } of run) taken.add(ping).add(emission);
    left = left.filter((ping) => !taken.has(ping));
    known = { ...known, emissions: new Timeline(known.emissions.signals.filter((emission) => !taken.has(emission))) };
    matched.runs.push(run);
    failures = -1;
  }
  return matched;
}
