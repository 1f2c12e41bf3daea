// Tells jumps from echoes and wander, by one test: a clock has jumped where a fresh start explains the pings that follow
// a thousand times better than echoes do. It is a beam search over the places of the jumps, in the order of time.
import { CONVINCING, OUTLIER } from "../core/statistics.js";
import { ClockFilter } from "./filter.js";
import type { Emission, Ping } from "./pings.js";

/** The cost, in χ², of calling a ping an echo. */
const ECHO = OUTLIER ** 2;
/** Fresh starts that are followed at once. An echo may spoil the first two pings of one. */
const CHALLENGERS = 4;

/** The pings from `start` on, as one stretch. */
export class Part {
  readonly filter = new ClockFilter();
  /** The pings that are echoes to it. */
  readonly echoes: number[] = [];

  /** `cost` is that of all the pings so far, with the parts `before` it. */
  constructor(
    readonly start: number,
    readonly origin: number,
    readonly before: Part | undefined,
    public cost: number,
  ) {}

  /** Returns whether it explains the ping. */
  take(ping: Ping, index: number, wander: number): boolean {
    const { filter, origin } = this;
    const { variance } = ping;
    const offset = ping.offsetFrom(origin);
    // Not the ping's own time, which after a jump is on another clock.
    filter.advance((ping.emission as Emission).time + ping.flight + filter.offset, wander);
    const squares = (offset - filter.offset) ** 2 / (filter.variance + variance);
    this.cost += Math.min(squares + Math.log1p(filter.variance / variance), ECHO);
    if (squares < ECHO) filter.update(offset, variance);
    else this.echoes.push(index);
    return squares < ECHO;
  }
}

function partFrom(pings: readonly Ping[], start: number, wander: number, before?: Part, cost = 0): Part {
  const ping = pings[start];
  const origin = ping.seconds - (ping.emission as Emission).whole + Math.round(ping.offset);
  const part = new Part(start, origin, before, cost);
  part.filter.offset = ping.offsetFrom(origin);
  part.take(ping, start, wander);
  return part;
}

/** The last part of the likeliest explanation. Each ping has an `offset`, and they are in the order of their emissions. */
export function explain(pings: readonly Ping[], wander: number): Part {
  let best = partFrom(pings, 0, wander);
  let others: Part[] = [];
  for (let k = 1; k < pings.length; k++) {
    const before = best.cost;
    const explained = best.take(pings[k], k, wander);
    if (explained && others.length === 0) continue;
    for (const part of others) part.take(pings[k], k, wander);
    if (!explained) others.push(partFrom(pings, k, wander, best, before + CONVINCING));
    for (const [j, part] of others.entries()) if (part.cost < best.cost) [best, others[j]] = [part, best];
    const limit = best.cost + CONVINCING + 2 * ECHO;
    others = others.filter(({ cost }) => cost < limit).sort((a, b) => a.cost - b.cost);
    // The youngest have had no chance yet to show their worth.
    if (others.length > CHALLENGERS)
      others.splice(
        others.findLastIndex(({ start }) => start < k - 1),
        1,
      );
  }
  return best;
}
