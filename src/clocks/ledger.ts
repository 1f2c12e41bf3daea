// What the clocks did over a whole log, gathered window by window in bounded memory, for the report.
import { OUTLIER, thinned } from "../core/statistics.js";
import type { Measured } from "../log/report.js";
import type { Network } from "./network.js";
import type { Clock, Emission, Ping } from "./pings.js";
import type { Stretch } from "./stretch.js";

/** Enough for a curve to look smooth, and for residuals to show their spread. */
const POINTS = 400;

/** A clock at one ping. `time` is on the common clock, and `offset` is against the keeper's. */
export interface Reading {
  time: number;
  offset: Measured;
  residual: number;
  outlier: boolean;
}

export class Account {
  arrivals = 0;
  outliers = 0;
  /** For each stretch: an even sample, with its first ping and its last. */
  readonly stretches: { count: number; readings: Reading[] }[] = [];
  readonly jumps: (Measured & { from: number; to: number })[] = [];
  /** Its offset at the first emission of the log. */
  start: Measured | undefined;
  /** The last ping that fitted. */
  last: Ping | undefined;
}

export class Ledger {
  /** By station. */
  readonly accounts: Account[] = [];
  /** The common time of the first emission. */
  start = NaN;
  emissions = 0;
  readonly beacons = new Set<string>();
  private from = 0;

  /** Without `inFull` it only counts the emissions. */
  constructor(
    private readonly network: Network,
    private readonly inFull: boolean,
  ) {}

  /** Takes in the pings from where it left off up to this row of the log. */
  record(until: number): void {
    const { clocks, beacons, keeper } = this.network;
    if (!keeper) return;
    const isDue = ({ row }: Ping): boolean => row >= this.from && row < until;
    if (Number.isNaN(this.start))
      this.start = Math.min(...clocks.flatMap(({ stretches }) => stretches[0]?.span[0] ?? []));
    for (const { id, emissions } of beacons.values()) {
      const count = emissions.filter(({ first }) => isDue(first)).length;
      this.emissions += count;
      if (count > 0 && (this.inFull || this.from === 0)) this.beacons.add(id);
    }
    for (const clock of clocks)
      if (this.inFull && !clock.problem) this.recordClock(clock, clock.pings.filter(isDue), keeper);
    this.from = until;
  }

  private recordClock({ station, stretches, noise }: Clock, due: Ping[], keeper: Stretch): void {
    const account = (this.accounts[station] ??= new Account());
    account.start ??= stretches[0].less(keeper, this.start);
    for (const [k, stretch] of stretches.entries()) {
      const [start, end] = stretch.span;
      const timeOf = (ping: Ping): number => ping.emission?.time ?? this.echoTime(ping, stretch);
      const pings = due.filter(
        (ping) => timeOf(ping) >= (k ? start : -Infinity) && timeOf(ping) < (stretches[k + 1]?.span[0] ?? Infinity),
      );
      const judged = pings
        .filter(({ emission, miss }) => !emission || !Number.isNaN(miss))
        .sort((a, b) => timeOf(a) - timeOf(b));
      const fitting = judged.filter(({ fits }) => fits);
      if (fitting.length === 0) continue;
      account.arrivals += judged.length;
      account.outliers += judged.length - fitting.length;
      const isNew = fitting[0] === stretch.pings[0] || !account.last;
      const [from, size] =
        k > 0 && isNew
          ? [stretches[k - 1].span[1], stretch.less(stretches[k - 1], (stretches[k - 1].span[1] + start) / 2)]
          : [];
      // A step that one ping's noise could hide counts as wander.
      if (size && Math.abs(size.value) > OUTLIER * Math.max(size.sigma, Math.sqrt(noise)))
        account.jumps.push({ ...size, from: from as number, to: start });
      if (isNew) account.stretches.push({ count: 0, readings: [] });
      const own = account.stretches[account.stretches.length - 1];
      const inside = judged.filter((ping) => ping.emission && timeOf(ping) >= start && timeOf(ping) <= end);
      const readingOf = (ping: Ping): Reading => {
        const { time, fraction } = ping.emission as Emission;
        return {
          time,
          offset: stretch.less(keeper, time),
          residual: ping.fits ? ping.sent - fraction : ping.miss,
          outlier: !ping.fits,
        };
      };
      const share = Math.ceil((POINTS * inside.length) / (own.count + inside.length));
      account.last = fitting[fitting.length - 1];
      own.readings = [
        ...thinned(own.readings, Math.max(POINTS - share, 1)),
        ...[...thinned(inside, share), account.last].map(readingOf),
      ];
      own.count += inside.length;
    }
  }

  /** The emission that a loose ping is a late echo of, if any: it came too late to be matched. */
  private echoTime(ping: Ping, stretch: Stretch): number {
    const own = ping.since(stretch.origin);
    const { crossing } = this.network.site;
    return ping.beacon.near(ping, own - stretch.at(own).offset - ping.journey - crossing, crossing)?.time ?? NaN;
  }
}
