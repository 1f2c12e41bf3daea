// The physics of `simulate`: where things are at a time, and what each sensor then measures.
import { Sigma } from "../../assembly/abi.js";
import { widthOf } from "../core/box.js";
import { LocalAxes, toEcef, toGeodetic } from "../core/geodesy.js";
import { readNoise } from "../core/input/noise.js";
import { checkUse, type FlatSite, readSite, SPEED_OF_LIGHT, toCartesian } from "../core/input/site.js";
import { sight } from "../core/sight.js";
import type { Observation, Site, Vector } from "../core/types.js";
import type { Faults } from "./faults.js";
import { normalDeviates } from "./random.js";

export interface Waypoint {
  id?: string | number;
  /** Who sends it, where there are several. */
  source?: string;
  beacon?: boolean;
  /** The sensor that sends it, whose state stands for `position` and `velocity`. */
  sender?: number;
  position: number[];
  velocity?: number[];
  /** Seconds after the first. */
  time?: number;
}

/** One simulated event. */
export interface Shot {
  source: string | undefined;
  observation: Observation & { truth: { position: number[]; velocity?: number[] } };
  /** Seconds, when the source sent it. */
  time: number;
  /** For each sensor: the signal's time of flight in seconds, its range rate, and its Doppler shift in hertz. */
  delays: number[];
  rates: number[];
  shifts: number[] | undefined;
  /** For each sensor: whether the log has its row. */
  heard: boolean[];
  /** For each sensor, if the log says when the signal was sent: seconds after `time`, on the sender's clock. */
  sent: number[] | undefined;
  /** Where a beacon says that it is. */
  reported: number[] | undefined;
}

export interface SimulatorOptions {
  seed: number;
  /** Each observation states the source's height with this error. */
  heightSigma?: number;
  /** The sensors send in turn, so many seconds apart, and the source listens. */
  anchorsSend?: number;
  /** Beacons report their places. */
  movingBeacons?: boolean;
  dopplerOnly?: boolean;
}

const axes = new LocalAxes();

export class Simulator {
  private readonly flat: Pick<FlatSite, "frame" | "surface" | "noise" | "speed" | "wavelength">;
  private readonly doppler: boolean;
  private readonly normal: () => number;
  private readonly width: number;
  private sensors: readonly Vector[];
  private time = 0;
  private count = 0;

  /** Throws `InputError`. */
  constructor(
    private readonly site: Site,
    private readonly options: SimulatorOptions,
    private readonly faults: Faults,
  ) {
    const { dopplerOnly, heightSigma } = options;
    // One sensor that moves is enough for Doppler alone.
    if (!dopplerOnly) {
      const whole = readSite({ ...site });
      checkUse(whole, whole.noise.rateKey !== undefined, heightSigma !== undefined && whole.dimension === 3);
    }
    const { propagationSpeed: speed = SPEED_OF_LIGHT, carrierFrequency = NaN } = site;
    const wavelength = speed / carrierFrequency;
    const noise = readNoise(site.noise, site.sensors.length, speed, wavelength, true);
    this.flat = { frame: site.frame ?? "local", surface: site.path === "surface", noise, speed, wavelength };
    this.doppler = noise.rateKey !== undefined;
    this.normal = normalDeviates(options.seed);
    this.width = widthOf(site.sensors.map((sensor) => this.cartesian(sensor)[0]));
    this.sensors = site.sensors;
  }

  /** Where something is after `seconds`. In the wgs84 frame it follows the Earth's curve. */
  advance(position: Vector, velocity: Vector | undefined, seconds: number): number[] {
    if (!velocity?.some(Boolean) || !seconds) return [...position];
    if (this.flat.frame !== "wgs84") return position.map((x, i) => x + velocity[i] * seconds);
    const step = axes.at(position).fromLocal([velocity[0] * seconds, velocity[1] * seconds, 0]);
    const [latitude, longitude] = toGeodetic(toEcef([...position]).map((x, i) => x + step[i]));
    return [latitude, longitude, position[2] + velocity[2] * seconds];
  }

  observe({ id = ++this.count, source, beacon, sender, time = 0, ...point }: Waypoint): Shot {
    const { site, flat, doppler, faults } = this;
    this.sensors = this.sensors.map((sensor, i) => this.advance(sensor, site.sensorVelocities?.[i], time - this.time));
    this.time = time;
    const { position, velocity = position.map(() => 0) } = sender === undefined ? point : this.realSensor(sender);
    const state = this.cartesian(position, velocity);
    const measured = this.sensors.map((_, i) => this.measure(i, state));
    const ranges = measured.map(([range]) => range);
    const rates = measured.map(([, rate]) => rate);
    const delays = ranges.map((range) => range / flat.speed);
    const shifts = doppler ? rates.map((rate) => -rate / flat.wavelength) : undefined;
    const diffs = (values: number[]): number[] => values.slice(1).map((value) => value - values[0]);
    const observation = {
      id,
      ...site,
      sensors: this.sensors,
      ...(site.noise.time ? { timeDiffs: diffs(delays) } : { rangeDiffs: diffs(ranges) }),
      ...(shifts && (site.noise.frequency ? { frequencyDiffs: diffs(shifts) } : { rangeRateDiffs: diffs(rates) })),
      height: this.measureHeight(position),
      truth: { position, velocity: doppler ? velocity : undefined },
    };
    const heard = delays.map((_, i) => !faults.misses() && i !== sender);
    const { anchorsSend: slot, movingBeacons } = this.options;
    let sent = slot === undefined ? undefined : delays.map((_, i) => i * slot);
    if (sender !== undefined) sent = new Array<number>(delays.length).fill(faults.delay(sender, time, 0));
    const reported = beacon && movingBeacons ? this.advance(position, faults.reportError(this.width), 1) : undefined;
    return { source, observation, time, delays, rates, shifts, heard, sent, reported };
  }

  /** Where a sensor stands, which its survey may have missed. */
  private realSensor(index: number): { position: number[]; velocity?: number[] } {
    const position = this.advance(this.sensors[index], this.faults.steady[index].place, 1);
    return { position, velocity: this.site.sensorVelocities?.[index] as number[] | undefined };
  }

  private cartesian(position: Vector, velocity: Vector = position.map(() => 0)): [number[], number[]] {
    const state: [number[], number[]] = [[...position], [...velocity]];
    if (this.flat.frame === "wgs84") toCartesian(state[0], 0, state[1], 0);
    return state;
  }

  /** A sensor's noisy range and range rate. Where the sensors send, the range includes the wait for its turn. */
  private measure(index: number, [position, velocity]: [number[], number[]]): [number, number] {
    const error = (kind: Sigma): number => this.flat.noise.sigmas[index * Sigma.Count + kind] * this.normal();
    // A source that listens is the only receiver: there is one clock and one oscillator.
    const slot = this.options.anchorsSend;
    const [receiver, wait] = slot === undefined ? [index, 0] : [0, index * slot];
    const sensor = this.realSensor(index);
    const [place, motion] = this.cartesian(sensor.position, sensor.velocity);
    const real = place.map((x, k) => x + (motion[k] - velocity[k]) * wait + error(Sigma.Position));
    const realMotion = motion.map((x) => x + error(Sigma.Velocity));
    const { range, rate } = sight(position, velocity, real, realMotion, 0, this.flat.surface);
    const { speed, wavelength } = this.flat;
    const late = wait + this.faults.delay(receiver, this.time + wait, range / speed);
    // Without a carrier there is no wavelength, and no offset.
    const mistuned = this.faults.steady[receiver].frequency * (wavelength || 0);
    return [range + error(Sigma.Range) + speed * late, rate + error(Sigma.Rate) - mistuned];
  }

  private measureHeight(position: number[]): Site["height"] {
    const sigma = this.options.heightSigma;
    if (sigma === undefined || position.length < 3) return undefined;
    const height = (this.flat.frame === "ecef" ? toGeodetic([...position]) : position)[2];
    return { value: height + sigma * this.normal(), sigma };
  }
}
