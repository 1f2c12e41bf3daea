// Finds the offset of a clock that is new, or has jumped, by one test: its pings must meet known emissions so often
// that this offset is a thousand times as likely as chance, and as any other. The other offsets show what chance gives.
import { CONVINCING, sum } from "../core/statistics.js";
import { ClockFilter } from "./filter.js";
import { dropUnconfirmed, gateOf, looseOf } from "./follow.js";
import type { Network } from "./network.js";
import { type Clock, Emission, type Ping } from "./pings.js";

/** How many pings an offset is tried with, and from how many places in the log: the first may be an echo, or heard by nobody else. */
export const TRIAL = 24;
const ATTEMPTS = 16;
/** Fewer loose pings in a row than this are echoes and strays. */
const SHORTEST_RUN = 3;
/** If no other can be matched with any of so many clocks that heard most, it is no use to try more. */
const SEEDS = 4;

/** How often an offset was borne out, and the hits that signals at random would give. */
export interface Tally {
  tries: number;
  hits: number;
  chance: number;
}

interface Trial extends Tally {
  matches: [Ping, Emission][];
}

/** Tells how well the signals of other sources bear out that a ping is of an emission. */
export type Witness = (ping: Ping, emission: Emission) => Tally;

const filter = new ClockFilter();

function tryOffset(network: Network, pings: readonly Ping[], start: Emission): Trial {
  const [first] = pings;
  const origin = first.seconds - start.whole;
  const trial: Trial = { tries: 0, hits: 0, chance: 0, matches: [] };
  filter.clear().offset = first.since(origin) - start.time;
  for (const ping of pings) {
    const { emissions, interval } = ping.beacon;
    const heard = ping.since(origin) - filter.advance(ping.since(origin), ping.clock.wander).offset;
    if (!network.place(ping, heard)) continue;
    const [time, gate] = [heard - ping.journey, gateOf(network, filter.variance)];
    if (ping !== first && !(time > emissions[0]?.time - gate && time < emissions[emissions.length - 1].time + gate))
      continue;
    const emission = ping === first ? start : ping.beacon.near(ping, time, gate);
    if (ping !== first)
      [trial.tries, trial.chance] = [trial.tries + 1, trial.chance + Math.min((2 * gate) / interval, 1)];
    if (emission && trial.matches.every(([, other]) => other !== emission)) {
      trial.hits = trial.matches.push([ping, emission]) - 1;
      filter.update(ping.lag(origin, emission) - emission.fraction, network.coarse);
    } else if (trial.tries - 2 * trial.hits > TRIAL / 2) break;
  }
  return trial;
}

/** The one that passes the test, if any does. */
function convincing<T extends Tally>(tallies: readonly T[]): T | undefined {
  const [tries, hits] = [sum(tallies.map(({ tries }) => tries)), sum(tallies.map(({ hits }) => hits))];
  const scores = tallies.map((own) => {
    const share = own.hits / own.tries;
    const chance = Math.max(own.chance / own.tries, (hits - own.hits) / (tries - own.tries) || 0, 1e-6);
    const misses = own.tries - own.hits;
    // Twice the logarithm of the ratio of two binomial likelihoods.
    return share > chance
      ? 2 * (own.hits * Math.log(share / chance) + (misses && misses * Math.log((1 - share) / (1 - chance))))
      : 0;
  });
  const [best, next = 0] = new Float64Array(scores).sort().reverse();
  return best > CONVINCING + Math.max(next, 2 * Math.log(tallies.length)) ? tallies[scores.indexOf(best)] : undefined;
}

/** The pings of a clock that may be of a stretch which is not yet known. */
function unexplained({ pings, stretches }: Clock): Ping[] {
  if (stretches.length === 0) return looseOf(pings);
  const runs: Ping[][] = [[]];
  for (const ping of pings) {
    if (!ping.emission) runs[runs.length - 1].push(ping);
    else if (runs[runs.length - 1].length > 0) runs.push([]);
  }
  return looseOf(runs.filter(({ length }) => length >= SHORTEST_RUN).flat());
}

/** The trial that is believed, or else those that fit alike, as they do where a beacon ticks evenly. */
function search(network: Network, clock: Clock, witness: Witness): Trial | Trial[] {
  const pings = unexplained(clock).filter(({ beacon }) =>
    beacon.emissions.some(({ first }) => first.clock !== clock || first.emission),
  );
  let doubtful: Trial[] = [];
  for (let attempt = 0; attempt < Math.min(ATTEMPTS, pings.length); attempt++) {
    const at = Math.max(attempt, Math.floor((attempt * pings.length) / ATTEMPTS));
    const [ping] = pings.slice(at);
    // Near the end there are too few that follow, so it goes back.
    const own =
      at + TRIAL / 2 < pings.length || 2 * at < pings.length
        ? pings.slice(at, at + TRIAL)
        : pings.slice(Math.max(at + 1 - TRIAL, 0), at + 1).reverse();
    const trials = ping.beacon.emissions
      .filter((start) => start.admits(ping))
      .map((start) => tryOffset(network, own, start));
    const sure = convincing(trials);
    if (sure) return sure;
    const most = trials.reduce((most, { hits }) => Math.max(most, hits), 0);
    const alike = trials.filter(
      ({ hits, tries, matches }) => matches[0]?.[0] === ping && 2 * hits >= Math.max(most, tries),
    );
    if (alike.length === 0 || (most < SHORTEST_RUN - 1 && clock.stretches.length > 0)) continue;
    // An id that comes round again belongs with the rows around it.
    const rowsApart = ({ matches: [[, { first }]] }: Trial): number => Math.abs(first.row - ping.row);
    if (ping.id !== undefined) return alike.reduce((a, b) => (rowsApart(b) < rowsApart(a) ? b : a));
    if (most === 0) continue;
    const witnessed = convincing(alike.map((trial) => ({ trial, ...witness(...trial.matches[0]) })));
    if (witnessed) return witnessed.trial;
    if (!doubtful.some(isSmall)) doubtful = alike;
  }
  return doubtful;
}

/** Whether the clock is within a quarter of its beacon's interval of another. */
function isSmall({ matches: [[ping, { first }]] }: Trial): boolean {
  return Math.abs(ping.since(first.seconds) - first.fraction) < ping.beacon.interval / 4;
}

function accept(network: Network, { matches }: Trial): void {
  for (const [ping, emission] of matches) {
    if (ping.emission || (emission.pings.length === 0 && emission.first.emission)) continue;
    if (emission.pings.length === 0) emission.first.join(emission, emission.fraction);
    network.place(ping, emission.time);
    ping.join(emission, emission.fraction);
  }
}

/**
 * Makes an emission, as yet unconfirmed, of a clock's loose pings: of those amid its stretches, or else of those
 * `beyond` all that are confirmed. A clock that has no stretch is taken to be right.
 */
function propose(network: Network, { pings, stretches }: Clock, beyond: boolean): void {
  const spans = (beyond ? network.clocks.flatMap(({ stretches }) => stretches) : stretches).map(({ span }) => span);
  for (const ping of looseOf(pings)) {
    const stretch =
      stretches.findLast(({ pings: [first] }) => first.since(ping.seconds) < ping.fraction) ?? stretches[0];
    const own = ping.since(stretch?.origin ?? network.epoch);
    const heard = own - (stretch?.at(own).offset ?? 0);
    if (spans.some(([from, to]) => from < heard && heard < to) !== beyond && network.place(ping, heard))
      ping.beacon.add(new Emission(ping, heard - ping.journey));
  }
}

/** With `alone`, it stops at the first that is matched. A small offset is assumed only if every clock in doubt has one. */
function matchAmong(network: Network, clocks: Clock[], witness: Witness, alone: boolean): boolean {
  const doubts = new Map<Clock, Trial | undefined>();
  let matched = false;
  for (const clock of clocks) {
    const found = search(network, clock, witness);
    if (Array.isArray(found)) {
      if (found.length > 0 && clock.stretches.length === 0) doubts.set(clock, found.find(isSmall));
      continue;
    }
    accept(network, found);
    [matched, clock.doubt] = [true, undefined];
    if (alone) break;
  }
  if (matched) return true;
  const assumed = doubts.size > 0 && [...doubts.values()].every(Boolean);
  for (const [clock, trial] of doubts) {
    clock.doubt = assumed ? "assumed" : "open";
    if (assumed) accept(network, trial as Trial);
  }
  return assumed;
}

export const mayMatch = (clock: Clock): boolean => clock.heard >= clock.retryAt && unexplained(clock).length > 0;

/** Starts a stretch for some clock, if it can. `keeper` is the one to start the common clock with. */
export function match(network: Network, witness: Witness, keeper?: Clock): boolean {
  const waiting = network.clocks.filter(mayMatch);
  if (matchAmong(network, waiting, witness, false)) return true;
  function matchesWith(proposers: Clock[], beyond: boolean): boolean {
    for (const clock of proposers) propose(network, clock, beyond);
    const matched = matchAmong(network, waiting, witness, true);
    dropUnconfirmed(network);
    return matched;
  }
  // What only one known clock has heard can still link another to it.
  const known = network.clocks.filter(({ stretches }) => stretches.length > 0);
  if (known.length > 0 && matchesWith(known, false)) return true;
  // Where no two clocks go on together, one must be trusted. Two might disagree, and each lead a part of the others astray.
  const seeds = waiting.filter((clock) => known.length === 0 || known.includes(clock));
  for (const seed of seeds
    .sort((a, b) => Number(b === keeper) - Number(a === keeper) || b.heard - a.heard)
    .slice(0, SEEDS)) {
    if (known.length === 0) network.epoch = seed.pings[0].seconds;
    if (matchesWith([seed], true)) return true;
  }
  for (const clock of waiting) clock.retryAt = clock.heard + unexplained(clock).length / ATTEMPTS;
  return false;
}
