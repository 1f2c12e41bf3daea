// What the clocks are aligned by. A beacon's emission is heard as a ping by each of some sensors, at
//
//   own time = when it was sent + the flight + the steady delay of that path + the clock's offset + noise.
//
// Emissions are timed on a common clock, which is nobody's in particular. Times come in two parts, whole seconds and a
// small rest, so that no digit is lost however far the clocks are apart.
import type { Diagnostic } from "../core/blocks/labels.js";
import { countBefore, median } from "../core/statistics.js";
import type { Vector } from "../core/types.js";
import type { ListedBeacon } from "../read/beacons.js";
import type { Stretch } from "./stretch.js";

/** One station's clock. */
export class Clock {
  /** In the order of the log. */
  pings: Ping[] = [];
  /** In the order of time. */
  stretches: Stretch[] = [];
  /** How many pings it has ever had, and how many it must have before its offset is sought again. */
  heard = 0;
  retryAt = 0;
  /** Its wander is too large for the pings to show the noise, which may be less than `noise`. */
  isNoiseHidden = false;
  /** Several offsets fitted alike: the small one was `assumed`, or the choice is `open`. */
  doubt: "assumed" | "open" | undefined;

  /** `noise` is the variance of its times, s², and `wander` that of its filter. */
  constructor(
    readonly station: number,
    public noise: number,
    public wander: number,
  ) {}

  /** Why it cannot be read at all. */
  get problem(): Diagnostic | undefined {
    if (this.stretches.some(({ isKnown }) => isKnown)) return undefined;
    const few = this.doubt === "open" || this.stretches.length > 0;
    return { code: this.heard === 0 ? "noBeaconHeard" : few ? "signalsTooEven" : "signalsUnmatched", args: [] };
  }
}

/** From one beacon to one station. */
export class Path {
  delay = 0;
}

export class Ping {
  emission: Emission | undefined;
  /** Where the beacon was, and the seconds that the signal should take from there. */
  from: Vector | undefined;
  flight = NaN;
  /** When it says that its emission was sent, after that one's whole second; and whether most of the others say so too. */
  sent = NaN;
  agrees = false;
  /** Its clock's offset by the other pings of its emission, less whole seconds; NaN if there are none. And the variance. */
  offset = NaN;
  variance = NaN;
  /** Whether its clock rests on it; how far it is from what the clock's other pings expect, and the variance of that. */
  fits = false;
  miss = NaN;
  missVariance = NaN;

  /** `to` is the sensor's `State`, and `row` counts through the whole log. */
  constructor(
    readonly clock: Clock,
    readonly beacon: Beacon,
    readonly path: Path,
    readonly to: Float64Array,
    readonly id: string | undefined,
    readonly row: number,
    readonly seconds: number,
    readonly fraction: number,
    readonly frequency: number,
  ) {}

  /** Its own time since a whole second. */
  since(origin: number): number {
    return this.seconds - origin + this.fraction;
  }

  /** Its own time since `origin`, less the journey and an emission's whole second: the offset plus that emission's rest. */
  lag(origin: number, { whole } = this.emission as Emission): number {
    return this.seconds - origin - whole + this.fraction - this.journey;
  }

  /** Its `offset`, for a clock that counts from `origin`. */
  offsetFrom(origin: number): number {
    return this.seconds - origin - (this.emission as Emission).whole + this.offset;
  }

  /** By how much it says that its emission was later than the other pings do. */
  get residual(): number {
    return this.sent - (this.fraction - this.journey - this.offset);
  }

  get journey(): number {
    return this.flight + this.path.delay;
  }

  /** Makes it a part of an emission. */
  join(emission: Emission, sent: number): void {
    emission.pings.push(this);
    this.emission = emission;
    this.sent = sent;
    this.agrees = true;
  }
}

export class Emission {
  readonly pings: Ping[] = [];
  readonly whole: number;
  fraction: number;

  /** `first` is the ping that it became known by. */
  constructor(
    readonly first: Ping,
    time: number,
  ) {
    this.whole = Math.floor(time);
    this.fraction = time - this.whole;
  }

  get time(): number {
    return this.whole + this.fraction;
  }

  /** Whether a ping can be of it. Without an id it may be any. */
  admits({ id, clock }: Ping): boolean {
    const { first, pings } = this;
    if (id !== first.id && id !== undefined && first.id !== undefined) return false;
    return pings.length > 0 ? pings.every((ping) => ping.clock !== clock) : first.clock !== clock;
  }
}

export class Beacon {
  /** In the order of time. */
  emissions: Emission[] = [];
  /** By station. */
  readonly paths = new Map<number, Path>();
  private readonly spacing = { count: 0, median: Infinity };

  /** One that is not `listed` reports its own place. */
  constructor(
    readonly id: string,
    readonly listed: ListedBeacon | undefined,
  ) {}

  get moves(): boolean {
    return this.listed?.moves ?? true;
  }

  /** The median time between its emissions. It is found again once their number has changed by an eighth. */
  get interval(): number {
    const { emissions, spacing } = this;
    if (8 * Math.abs(emissions.length - spacing.count) > spacing.count) {
      spacing.count = emissions.length;
      spacing.median = median(emissions.slice(1).map(({ time }, k) => time - emissions[k].time)) || Infinity;
    }
    return spacing.median;
  }

  add(emission: Emission): Emission {
    this.emissions.splice(this.countBefore(emission.time), 0, emission);
    return emission;
  }

  /** The nearest emission within `gate` of a time that a ping can be of. */
  near(ping: Ping, time: number, gate: number): Emission | undefined {
    const { emissions } = this;
    let nearest: Emission | undefined;
    for (let k = this.countBefore(time - gate); k < emissions.length && emissions[k].time <= time + gate; k++)
      if (emissions[k].admits(ping)) gate = Math.abs((nearest = emissions[k]).time - time);
    return nearest;
  }

  private countBefore(time: number): number {
    return countBefore(this.emissions.length, time, (k) => this.emissions[k].time);
  }
}
