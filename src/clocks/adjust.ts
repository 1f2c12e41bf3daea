// Fits the clocks to their pings, by backfitting: each in turn is smoothed against the times that the others give.
// So the work goes with the number of pings, however many sensors there are. Each round also learns the noise, the
// wander and the paths' delays. From a coarse start the noise shrinks by steps, and ever smaller jumps come to light.
import { groupBy } from "../core/blocks/columns.js";
import { chiSquare, FEW, median, OUTLIER, sum, thinned, varianceRatio, widening } from "../core/statistics.js";
import type { Task } from "../core/task.js";
import { ANY_SPEED } from "../lasting/terms.js";
import { pooled, PULL } from "../lasting/variances.js";
import { removeCommonJump } from "./common-jumps.js";
import { explain, type Part } from "./jumps.js";
import type { Network } from "./network.js";
import type { Clock, Emission, Ping } from "./pings.js";
import { Stretch } from "./stretch.js";

const MAX_ROUNDS = 30;
/** A round has changed nothing if the variances moved by less than this share, and the paths by less than this share of the noise. */
const SETTLED = 0.1;
/** The most that a round may shrink a variance by, so that the paths keep up. */
const FASTEST_FALL = 16;
/** So many pings show a clock's noise and wander well enough. */
const MANY_PINGS = 1000;
/** Fewer pings than this cannot show that one of them is an echo. They make no stretch beside others, and no path's delay. */
const FEWEST = 3;

/** Where nothing shows the noise, it is taken for this share of the time to cross the array. */
const UNKNOWN_NOISE = 1e-3;

/**
 * Where a clock wanders far more between two pings than their noise, that noise cannot be seen. It is kept at this share
 * of what the other pings leave open, or the clocks would hold each other too stiffly to settle.
 */
const LEAST_SHARE = 0.02;
/** A median of a few squares may be too small by this factor. */
const ROUGHLY = 10;
/** So many sweeps let the clocks settle after a small change of this share in the speed. */
const [SWEEPS, TRIAL_STEP] = [3, 0.01];
/** A curve that is smoothed over fewer pings than this follows their echoes. */
const SUPPLE = 4;
/** The wander is sought in steps of this factor, and differs among clocks by about the second. */
const [WANDER_STEP, WANDER_SPREAD] = [3, 10];

const timeOf = ({ emission }: Ping): number => (emission as Emission).time;

/** A clock's pings that are in emissions, in the order of time, each with the offset that the other sensors give it. */
function measure({ pings, noise }: Clock): Ping[] {
  const matched = pings.filter(({ emission }) => emission).sort((a, b) => timeOf(a) - timeOf(b));
  for (const ping of matched) {
    let [total, weight] = [0, 0];
    for (const other of (ping.emission as Emission).pings) {
      if (other === ping || !other.agrees) continue;
      total += other.sent / other.clock.noise;
      weight += 1 / other.clock.noise;
    }
    ping.offset = ping.fraction - ping.journey - total / weight;
    ping.variance = noise + 1 / weight;
  }
  return matched;
}

const isMeasured = ({ offset }: Ping): boolean => !Number.isNaN(offset);

/** Cuts a clock at its jumps, and smooths each stretch. */
export function refit(clock: Clock, matched = measure(clock)): void {
  const pings = matched.filter(isMeasured);
  for (const ping of matched) [ping.fits, ping.sent, ping.miss] = [false, NaN, NaN];
  const parts: [origin: number, pings: Ping[]][] = [];
  let end = pings.length;
  for (let part: Part | undefined = end ? explain(pings, clock.wander) : undefined; part; part = part.before) {
    const [echoes, { start }] = [new Set(part.echoes), part];
    parts.unshift([part.origin, pings.slice(start, end).filter((_, k) => !echoes.has(start + k))]);
    end = start;
  }
  const fewest = Math.min(FEWEST, Math.max(...parts.map(([, { length }]) => length)));
  clock.stretches = parts.flatMap(([origin, own]) =>
    own.length < fewest ? [] : new Stretch(origin, own, clock.wander),
  );
  for (const stretch of clock.stretches) for (const ping of stretch.pings) ping.fits = true;
  readOthers(clock, matched);
}

/** Gives the pings that a clock does not rest on their times too. */
function readOthers(clock: Clock, matched: readonly Ping[]): void {
  let k = 0;
  for (const ping of matched) {
    while (k + 1 < clock.stretches.length && clock.stretches[k + 1].span[0] <= timeOf(ping)) k++;
    if (!ping.fits) clock.stretches[k]?.read(ping);
    // It may be on the wrong side of a jump, and must not mislead the other clocks before the next vote.
    ping.agrees &&= !Number.isNaN(ping.sent) && (ping.fits || !(ping.miss ** 2 > OUTLIER ** 2 * ping.missVariance));
  }
}

/** Times an emission by the median of its pings. Between two, the later is the echo. */
function vote(emission: Emission): void {
  const voters = emission.pings.filter(({ sent }) => !Number.isNaN(sent)).sort((a, b) => a.sent - b.sent);
  const middle: Ping | undefined = voters[(voters.length - 1) >> 1];
  if (!middle) return;
  emission.fraction = middle.sent;
  for (const ping of voters)
    ping.agrees = (ping.sent - middle.sent) ** 2 < OUTLIER ** 2 * (ping.clock.noise + middle.clock.noise);
}

/** Moves the delay of each path from a beacon at rest to the middle of its pings. Returns the mean square of the steps, over the noise. */
function learnPaths({ clocks }: Network): number {
  let [squares, count] = [0, 0];
  for (const clock of clocks) {
    const steady = measure(clock).filter((ping) => !ping.beacon.moves && isMeasured(ping) && !Number.isNaN(ping.sent));
    for (const [path, pings] of groupBy(steady, ({ path }) => path)) {
      if (pings.length < FEWEST) continue;
      const residuals = pings.map(({ residual }) => residual);
      const middle = median(thinned(residuals, MANY_PINGS));
      const near = residuals.filter((residual, k) => (residual - middle) ** 2 < OUTLIER ** 2 * pings[k].variance);
      const step = near.length ? sum(near) / near.length : middle;
      path.delay += step;
      for (const ping of pings) ping.sent -= step;
      [squares, count] = [squares + (near.length * step * step) / clock.noise, count + near.length];
    }
  }
  return squares / count || 0;
}

/** The variance that the pings' distances from the lines between their neighbours show, over that which they have. */
function roughness(stretches: readonly Stretch[]): number {
  const squares = stretches.flatMap(({ origin, pings }) =>
    pings.slice(2, MANY_PINGS).map((after, k) => {
      const [before, middle] = [pings[k], pings[k + 1]];
      const share = (timeOf(middle) - timeOf(before)) / (timeOf(after) - timeOf(before));
      const off =
        middle.offsetFrom(origin) - (1 - share) * before.offsetFrom(origin) - share * after.offsetFrom(origin);
      return off ** 2 / middle.variance / (1 + share ** 2 + (1 - share) ** 2);
    }),
  );
  return median(squares) / chiSquare(1, 0);
}

/** The variance at which a clock's pings would miss by as much as they should, and the least that it may be given. */
function noiseShown({ pings, noise, stretches }: Clock): { variance: number; freedom: number; least: number } {
  const judged = pings.filter(({ miss, missVariance }) => !Number.isNaN(miss) && missVariance < Infinity);
  // Its offset and rate use up two pings, and the times of their emissions at most half of the others.
  const freedom = (judged.length - 2) / 2;
  if (!(freedom > 0)) return { variance: 0, freedom: 0, least: 0 };
  const sample = thinned(judged, MANY_PINGS);
  const { ratio } = varianceRatio(
    sample.map(({ miss, missVariance }) => ({ cost: miss ** 2 / missVariance, freedom: 1 })),
  );
  const ofClock = median(sample.map(({ missVariance, variance }) => missVariance - variance));
  // Among few pings one echo bends the whole curve, so that they all miss. It leaves most of them in line with their neighbours.
  const variance = noise * Math.min(ratio, ROUGHLY * roughness(stretches) || Infinity);
  return { variance, freedom, least: Math.min(LEAST_SHARE * ofClock, noise) };
}

/** Scales each clock's noise, and its wander with it. Returns the root mean square of the changes. */
function learnNoise(network: Network): number {
  const { clocks, site } = network;
  const found = clocks.map(noiseShown);
  const freedom = (network.freedom = sum(found.map(({ freedom }) => freedom)));
  const usual = pooled(found);
  const changes = clocks.flatMap((clock, k) => {
    const [own, stated] = [found[k], site.statedNoise(k) ** 2];

    const drawn = usual * ((own.variance || usual) / usual) ** (own.freedom / (own.freedom + PULL));
    const wanted = freedom < FEW && stated ? stated : drawn * widening(freedom) || (UNKNOWN_NOISE * site.crossing) ** 2;
    const factor = Math.max(wanted, clock.noise / FASTEST_FALL, own.least, site.leastNoise ** 2) / clock.noise;
    clock.isNoiseHidden = wanted < own.least;
    clock.noise *= factor;
    clock.wander *= factor;
    return clock.stretches.length > 0 ? Math.log(factor) ** 2 : [];
  });
  network.noise = median(clocks.flatMap(({ noise, stretches }) => (stretches.length ? noise : []))) || network.noise;
  return Math.sqrt(sum(changes) / changes.length) || 0;
}

/** Finds the wander that explains a clock's pings best, by hill climbing.  */
function learnWander(clock: Clock, matched: Ping[], usual: number): void {
  const pings = matched.filter(isMeasured).slice(-MANY_PINGS);
  if (pings.length <= FEWEST) return;
  // With less, the curve would be smoothed over more than a third of its span, and nothing could show it wrong.
  const least = wanderOver(pings.length / 3, pings, clock.noise);
  const floor = Math.max(least, usual / WANDER_SPREAD);
  const costOf = (wander: number): number =>
    explain(pings, wander).cost + (Math.log(wander / usual) / Math.log(WANDER_SPREAD)) ** 2;
  const start = Math.max(clock.wander, floor);
  let [best, cost] = [start, costOf(start)];
  function improves(wander: number): boolean {
    const own = wander >= floor ? costOf(wander) : Infinity;
    const isBetter = own < cost;
    if (isBetter) [best, cost] = [wander, own];
    return isBetter;
  }
  // Where a jump has passed for wander, small steps lead nowhere, so the other clocks' wander is tried too.
  if (Math.abs(Math.log(start / usual)) > Math.log(WANDER_SPREAD)) improves(usual);
  for (const step of [WANDER_STEP, 1 / WANDER_STEP]) while (improves(best * step));
  clock.wander = best;
}

/** The wander at which a clock is smoothed over about so many of these pings. */
function wanderOver(count: number, pings: readonly Ping[], noise: number): number {
  const interval = (timeOf(pings[pings.length - 1]) - timeOf(pings[0])) / pings.length;
  return noise / (interval ** 3 * count ** 4);
}

/**
 * Whatever the common clock does, all the others seem to do, and supple curves would keep it so. Stiff ones cannot
 * follow it, so smoothing them from stiff to supple leaves the common clock as steady as they are.
 */
export function steady({ clocks, beacons }: Network): void {
  for (const { emissions } of beacons.values()) emissions.forEach(vote);
  const most = Math.max(...clocks.map(({ pings }) => pings.length));
  for (let count = Math.max(most, 2 * SUPPLE); count >= SUPPLE; count /= 2) {
    for (const clock of clocks) {
      const matched = measure(clock);
      if (matched.length > FEWEST) clock.wander = wanderOver(count, matched, clock.noise);
      resmooth(clock, matched);
    }
  }
}

/** Smooths a clock's stretches again, with the pings that they have. */
function resmooth(clock: Clock, matched = measure(clock)): void {
  clock.stretches = clock.stretches.flatMap(({ origin, pings }) =>
    pings.some(isMeasured) ? new Stretch(origin, pings.filter(isMeasured), clock.wander) : [],
  );
  readOthers(clock, matched);
}

/**
 * A wrong speed changes a moving beacon's flights slowly, which the clocks would take for their own wander. So the
 * slowness gets a step of Newton's method, whose curvature is found by letting the clocks settle at another value.
 */
function learnSlowness(network: Network): void {
  const { clocks, slowness } = network;
  function pullAt(value: number): number {
    network.slowness = value;
    network.placeAll();
    for (let sweep = 0; sweep < SWEEPS; sweep++) for (const clock of clocks) resmooth(clock);
    let pull = (1 - value) / ANY_SPEED ** 2;
    for (const clock of clocks) {
      for (const { beacon, fits, residual, flight, variance } of measure(clock))
        if (beacon.moves && fits) pull += (flight * residual) / variance || 0;
    }
    return pull;
  }
  const [here, there] = [pullAt(slowness), pullAt(slowness + TRIAL_STEP)];
  network.slownessVariance = 1 / Math.max((here - there) / TRIAL_STEP, 1 / ANY_SPEED ** 2);
  pullAt(slowness + here * network.slownessVariance);
}

/** With `learning`, it goes on until nothing changes. Otherwise one round takes in a few new pings. */
export async function adjust(network: Network, learning: boolean, task: Task): Promise<void> {
  const { clocks, beacons } = network;
  const voteAll = (): void => beacons.forEach(({ emissions }) => emissions.forEach(vote));
  for (let round = 0, calm = 0; round < (learning ? MAX_ROUNDS : 1) && calm < 2; round++) {
    voteAll();
    const changes = learning
      ? [learnNoise(network), Math.sqrt(learnPaths(network)), Number(removeCommonJump(network))]
      : [];
    if (learning && network.site.isSpeedOpen && [...beacons.values()].some(({ moves }) => moves))
      learnSlowness(network);
    if (learning) voteAll();
    const usual = median(clocks.flatMap(({ stretches, wander }) => (stretches.length ? wander : []))) || network.wander;
    // It can fall by no more than its spread in a round, and has settled once it moves by less than a step.
    changes.push(Math.abs(Math.log(usual / network.wander)) > Math.log(WANDER_STEP) * (1 + SETTLED) ? 1 : 0);
    network.wander = usual;
    for (const clock of clocks) {
      const matched = measure(clock);
      if (learning) learnWander(clock, matched, usual);
      refit(clock, matched);
      await task.checkpoint("calibrating");
    }
    calm = Math.max(...changes) < SETTLED ? calm + 1 : 0;
  }
  voteAll();
}
