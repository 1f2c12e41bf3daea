// The physics of `simulate`: where things are at a time, and what each sensor then measures.
import { LocalAxes, toEcef, toGeodetic } from "../core/geodesy.js";
import { checkUse, type FlatSite, readSite, toCartesian } from "../core/input/site.js";
import { sight } from "../core/sight.js";
import { Sigma } from "../../assembly/abi.js";
import type { Observation, Site, Vector } from "../core/types.js";
import type { Faults } from "./faults.js";
import { normalDeviates } from "./random.js";

export interface Waypoint {
  id?: string | number;
  /** Who sends it, where there are several. */
  source?: string;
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
  /** For each sensor: the signal's time of flight in seconds, and its Doppler shift in hertz. */
  delays: number[];
  shifts: number[] | undefined;
}

const axes = new LocalAxes();

export class Simulator {
  private readonly flat: FlatSite;
  private readonly doppler: boolean;
  private readonly normal: () => number;
  private sensors: readonly Vector[];
  private time = 0;
  private count = 0;

  /** With `heightSigma`, each observation states the source's height with that error. Throws `InputError`. */
  constructor(
    private readonly site: Site,
    seed: number,
    private readonly heightSigma: number | undefined,
    private readonly faults?: Faults,
  ) {
    this.flat = readSite({ ...site });
    this.doppler = this.flat.noise.rateKey !== undefined;
    checkUse(this.flat, this.doppler, heightSigma !== undefined && this.flat.dimension === 3);
    this.normal = normalDeviates(seed);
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

  observe({ id = ++this.count, source, position, velocity = position.map(() => 0), time = 0 }: Waypoint): Shot {
    const { site, flat, doppler } = this;
    this.sensors = this.sensors.map((sensor, i) => this.advance(sensor, site.sensorVelocities?.[i], time - this.time));
    this.time = time;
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
    return { source, observation, time, delays, shifts };
  }

  private cartesian(position: Vector, velocity: Vector): [number[], number[]] {
    const state: [number[], number[]] = [[...position], [...velocity]];
    if (this.flat.frame === "wgs84") toCartesian(state[0], 0, state[1], 0);
    return state;
  }

  /** A sensor's noisy range and range rate, from where it really is, which its survey may have missed. */
  private measure(index: number, [position, velocity]: [number[], number[]]): [number, number] {
    const error = (kind: Sigma): number => this.flat.noise.sigmas[index * Sigma.Count + kind] * this.normal();
    const [place, motion] = this.cartesian(
      this.sensors[index],
      this.site.sensorVelocities?.[index] ?? position.map(() => 0),
    );
    const real = place.map((x) => x + error(Sigma.Position));
    const realMotion = motion.map((x) => x + error(Sigma.Velocity));
    const { range, rate } = sight(position, velocity, real, realMotion);
    const { speed } = this.flat;
    const fault = speed * (this.faults?.delay(index, this.time, range / speed) ?? 0);
    return [range + error(Sigma.Range) + fault, rate + error(Sigma.Rate)];
  }

  private measureHeight(position: number[]): Site["height"] {
    const sigma = this.heightSigma;
    if (sigma === undefined || position.length < 3) return undefined;
    const height = (this.flat.frame === "ecef" ? toGeodetic([...position]) : position)[2];
    return { value: height + sigma * this.normal(), sigma };
  }
}
