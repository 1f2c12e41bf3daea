// Follows the known clocks along the log, all together. Pings that two of them put at one time are an emission, so the
// common clock goes on by majority, and a clock that has jumped finds nobody to agree with.
import { OUTLIER, sum } from "../core/statistics.js";
import type { ClockFilter } from "./filter.js";
import type { Network } from "./network.js";
import { Emission, type Ping } from "./pings.js";
import type { Stretch } from "./stretch.js";

/** A clock is lost after so many pings in a row that no other confirms. */
const MOST_MISSES = 24;
/** Beyond this share of a beacon's interval, a gate may hold the wrong emission. */
const WIDEST = 1 / 3;
/** No clock runs ahead of the others by more pings than this. */
const STRIDE = 4;

/** How far from its expected time a ping may be, where its clock has this variance. */
export const gateOf = ({ coarse }: Network, variance: number): number => OUTLIER * Math.sqrt(variance + 2 * coarse);

/** The pings of a clock that are in no emission, in the order of its own time. */
export const looseOf = (pings: readonly Ping[]): Ping[] =>
  pings.filter(({ emission }) => !emission).sort((a, b) => a.since(b.seconds) - b.fraction);

/** Carries one stretch on, through its clock's loose pings. */
class Follower {
  next = 0;
  misses = 0;
  private readonly pings: Ping[];
  private readonly filter: ClockFilter;
  /** Its own time at the end that it goes on from. */
  private readonly end: number;

  /** The `direction` is 1 or −1. Forwards it also takes the pings that lie amid the stretch's own. */
  constructor(
    readonly stretch: Stretch,
    loose: Ping[],
    private readonly direction: number,
  ) {
    const start = stretch.pings[0].since(stretch.origin);
    this.pings = loose.filter((ping) => direction * (ping.since(stretch.origin) - start) > 0);
    if (direction < 0) this.pings.reverse();
    this.filter = stretch.filterAt(direction > 0);
    this.end = this.filter.time;
  }

  /** The next ping, or one so many later. Nothing once it is done. */
  peek(skip = 0): Ping | undefined {
    const { pings, next } = this;
    return next < pings.length && this.misses < MOST_MISSES
      ? pings[Math.min(next + skip, pings.length - 1)]
      : undefined;
  }

  isBeyond(ping: Ping): boolean {
    return this.direction * (ping.since(this.stretch.origin) - this.end) > 0;
  }

  clockAt(ping: Ping): ClockFilter {
    const { stretch } = this;
    const time = ping.since(stretch.origin);
    return this.isBeyond(ping) ? this.filter.advanced(time, stretch.wander) : stretch.at(time);
  }

  /** The common time at which a ping was heard. */
  timeOf(ping: Ping): number {
    return ping.since(this.stretch.origin) - this.clockAt(ping).offset;
  }

  /** Takes in a ping that has joined an emission. The farther off it is, the less it counts. */
  learn(ping: Ping, emission: Emission): void {
    const { filter, stretch } = this;
    const time = ping.since(stretch.origin);
    if (this.direction * (time - filter.time) <= 0) return;
    const offset = ping.lag(stretch.origin) - emission.fraction;
    filter.advance(time, stretch.wander);
    filter.update(offset, Math.max(ping.clock.noise, ((offset - filter.offset) / OUTLIER) ** 2));
    this.misses = 0;
  }
}

interface Claim {
  ping: Ping;
  follower: Follower;
}

/** Lets the pings join that agree with an emission, or else with most of each other. Returns the rest. */
function settle(network: Network, emission: Emission, claims: Claim[]): Claim[] {
  const said = claims.flatMap(({ ping, follower }) => {
    const { offset, variance } = follower.clockAt(ping);
    return ping.emission
      ? []
      : { ping, follower, variance, sent: ping.lag(follower.stretch.origin, emission) - offset };
  });
  said.sort((a, b) => a.sent - b.sent);
  const isNew = emission.pings.length === 0;
  const middle = isNew ? said[(said.length - 1) >> 1] : { sent: emission.fraction, variance: 0 };
  const agreed = said.filter(
    ({ ping, sent, variance }, k) =>
      Math.abs(sent - middle.sent) < gateOf(network, variance + middle.variance) &&
      // Of a ping and its echo, the first is kept.
      said.findIndex((other) => other.ping.clock === ping.clock) === k,
  );
  if (isNew && agreed.length < 2) return claims;
  // A median would switch from one clock to another, and put kinks into them all.
  const weights = agreed.map(
    ({ ping, sent, variance }) => 1 / Math.max(ping.clock.noise + variance, (sent - middle.sent) ** 2),
  );
  if (isNew) emission.fraction = sum(agreed.map(({ sent }, k) => weights[k] * sent)) / sum(weights);
  for (const { ping, sent, follower } of agreed) {
    ping.join(emission, sent);
    follower.learn(ping, emission);
  }
  return [];
}

export function follow(network: Network, direction: number): void {
  let followers = network.clocks.flatMap(({ pings, stretches }) => {
    const loose = looseOf(pings);
    return stretches.map((stretch) => new Follower(stretch, loose, direction));
  });
  const claims = new Map<Emission, Claim[]>();
  while ((followers = followers.filter((follower) => follower.peek())).length > 0) {
    const reached = followers.map((follower) => direction * follower.timeOf(follower.peek(STRIDE - 1) as Ping));
    const until = Math.min(...reached);
    const claimed = new Set<Emission>();
    for (const follower of followers) {
      for (let ping; (ping = follower.peek()) && !(direction * follower.timeOf(ping) > until); follower.next++) {
        const [heard, { beacon }] = [follower.timeOf(ping), ping];
        if (ping.emission || !network.place(ping, heard)) continue;
        if (follower.isBeyond(ping)) follower.misses++;
        const [time, gate] = [heard - ping.journey, gateOf(network, 2 * follower.clockAt(ping).variance)];
        // With so wide a gate, only an id tells one emission from the next.
        if (ping.id === undefined && gate > WIDEST * beacon.interval && gate > 2 * gateOf(network, 0)) continue;
        const emission = beacon.near(ping, time, gate) ?? beacon.add(new Emission(ping, time));
        if (!claims.get(emission)?.push({ ping, follower })) claims.set(emission, [{ ping, follower }]);
        claimed.add(emission);
      }
    }
    for (const emission of [...claimed].sort((a, b) => direction * (a.time - b.time))) {
      const left = settle(network, emission, claims.get(emission) as Claim[]);
      if (left.length === 0) claims.delete(emission);
    }
  }
  dropUnconfirmed(network);
}

export function dropUnconfirmed({ beacons }: Network): void {
  for (const beacon of beacons.values()) beacon.emissions = beacon.emissions.filter(({ pings }) => pings.length > 0);
}
