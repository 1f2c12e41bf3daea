// The clocks of all the stations, and the pings that they rest on: a window that moves along the log.
import { sight } from "../core/sight.js";
import { type Beacon, Clock, type Ping } from "./pings.js";
import type { Stretch } from "./stretch.js";

/** This share of the time to cross the array covers a wrong speed or survey. The noise is taken for that until it is found. */
const COARSE = 1 / 16;
/** The wander of a poor crystal, s²/s³: a change of 0.1 ppm in a second. */
const POOR_WANDER = 1e-14;
/** Each clock keeps so many pings that are done with, which give its noise and its paths to about 5%. */
export const HISTORY = 400;

/** What the log is like. The figures grow as more of it is met. */
export interface Site {
  speed: number;
  /** The seconds that a signal takes across the array. */
  crossing: number;
  /** The least deviation that a time can have, s. */
  leastNoise: number;
  /** Whether the speed may be far from the stated one. */
  isSpeedOpen: boolean;
  /** The deviation that is stated for a station's times, s. NaN if none is. */
  statedNoise(station: number): number;
}

export class Network {
  /** By station. */
  readonly clocks: Clock[] = [];
  readonly beacons = new Map<unknown, Beacon>();
  /** The variance of the usual clock's times, the degrees of freedom behind that, and the usual wander. */
  noise = NaN;
  freedom = 0;
  wander = POOR_WANDER;
  /** The common clock's seconds in a true one. The clock whose rate is the median is taken to be true. */
  pace = 1;
  /** The stated speed over the true one, as far as moving beacons show it, and its variance. */
  slowness = 1;
  slownessVariance = Infinity;
  /** The whole second at which the common clock starts, on the clock that started it. */
  epoch = NaN;
  /** The stretch that gives fixes their times. */
  keeper: Stretch | undefined;

  constructor(readonly site: Site) {}

  /** The variance that will do to tell one emission from another, s². */
  get coarse(): number {
    return Math.max((COARSE * this.site.crossing) ** 2, this.site.leastNoise ** 2);
  }

  clockOf(station: number): Clock {
    const { clocks } = this;
    while (clocks.length <= station) clocks.push(new Clock(clocks.length, this.noise || this.coarse, this.wander));
    return clocks[station];
  }

  /** Forgets what was learned of the noise and the wander, so that they are found from above. */
  coarsen(): void {
    for (const own of [this, ...this.clocks]) [own.noise, own.wander] = [this.coarse, POOR_WANDER];
  }

  /** Gives a ping the flight that it had if it was sent at this common time. Returns whether its beacon's place is known. */
  place(ping: Ping, time: number): boolean {
    const { keeper, site } = this;
    const { listed } = ping.beacon;
    if (listed?.moves)
      ping.from = listed.placeAt(time + (keeper ? keeper.origin + keeper.offsetAtCommon(time) : this.epoch));
    if (ping.from)
      ping.flight =
        (sight(ping.from, undefined, ping.to, undefined).range / site.speed) *
        this.pace *
        (ping.beacon.moves ? this.slowness : 1);
    return ping.from !== undefined;
  }

  placeAll(): void {
    for (const { pings } of this.clocks)
      for (const ping of pings) if (ping.emission) this.place(ping, ping.emission.time);
  }

  /** Lets go of the pings from before this row of the log, but for those of each clock's last emissions. */
  retire(row: number): void {
    const isRecent = (ping: Ping, k: number, { length }: Ping[]): boolean => ping.row >= row || k >= length - HISTORY;
    const kept = new Set(this.clocks.flatMap(({ pings }) => pings.filter(isRecent).map(({ emission }) => emission)));
    const heard = new Set<Beacon>();
    for (const clock of this.clocks) {
      clock.pings = clock.pings.filter((ping, k, all) =>
        ping.emission ? kept.has(ping.emission) : isRecent(ping, k, all),
      );
      for (const { beacon } of clock.pings) heard.add(beacon);
    }
    for (const [key, beacon] of this.beacons) {
      if (!heard.has(beacon)) this.beacons.delete(key);
      beacon.emissions = beacon.emissions.filter((emission) => kept.has(emission));
    }
  }
}
