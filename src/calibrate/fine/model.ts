// The equations of calibration, in seconds. An arrival's time is
//
//   when it was sent + range / speed + the sensor's clock error + the bias of a beacon's path + noise.
import { MAX_SENSORS, Prior, Sigma } from "../../../assembly/abi.js";
import { Summary } from "../../core/blocks/fixes.js";
import { Observations, State, traitsOf } from "../../core/blocks/observations.js";
import { solveBlock } from "../../core/blocks/solve.js";
import { CHI2_95 } from "../../core/ellipse.js";
import { readEngine } from "../../core/engine.js";
import { LocalAxes, toGeodetic } from "../../core/geodesy.js";
import { isOutOfBounds } from "../../core/input/priors.js";
import { median, sum } from "../../core/statistics.js";
import type { Instant } from "../../core/time.js";
import type { Vector } from "../../core/types.js";
import { type Arrival, distance, type Recording, since } from "../recording.js";
import { Beacon } from "./beacon.js";
import type { Stretch } from "./curve.js";
import { type Block, expectZero, nearZero, Row, type Unknown } from "./equations.js";
import { Variance } from "./variances.js";

export interface Hearing extends Instant {
  sensor: number;
  stretch: Stretch;
  excluded: boolean;
  /** Its equation in the latest fit. */
  row: Row | undefined;
}

export function hearingOf({ sensor, seconds, nanoseconds }: Arrival, stretch: Stretch, excluded = false): Hearing {
  return { sensor, seconds, nanoseconds, stretch, excluded, row: undefined };
}

/** One signal, of a beacon or of another source. */
export interface FitEvent {
  hearings: Hearing[];
  beacon?: number;
  /** For another source: what is known of it, in the order of `Prior`. */
  priors?: number[];
  /** When it was sent, on the common clock, in two parts. */
  whole: number;
  fraction: number;
  /** The equation that holds a beacon's signal to that time. */
  anchor?: Row;
  /** For another source: the variance that its fix leaves in the directions to the sensors, summed over them. */
  directionVariance?: number;
}

/** Deviations that stand where the data say nothing: of a clock's rate, and of the speed as a share of it. */
const [ANY_DRIFT, ANY_SPEED] = [1e-4, 0.2];
/** A beacon within this share of the array's width of a sensor sits on it. */
const BESIDE = 0.01;
/** A beacon's signal has one unknown of its own. */
const SENT = [1];
/** An event is left out if its `directionVariance` is this many times the median. */
const WILD = 100;

const hasHeight = (priors: FitEvent["priors"]): priors is number[] =>
  priors !== undefined && !Number.isNaN(priors[Prior.Height]);

/** The measurements of an event with so many sensors, less the unknowns that they must fix. */
export const spareOfEvent = (sensors: number, priors: FitEvent["priors"], dimension: number): number =>
  sensors + Number(hasHeight(priors)) - 1 - dimension;

export class Model {
  /** The logarithm of the stated speed over the true one, if it is fitted. */
  slowness?: Unknown;
  /** For each sensor: how far it is from its surveyed place, if that is fitted. */
  readonly shifts: (Unknown[] | undefined)[] = [];
  readonly beacons: Beacon[];
  /** The variance of any path's bias, over that of the noise. */
  readonly pathBias = new Variance(0.04, 1e-3);
  private readonly engine = readEngine({});
  /** The factors of the latest arrival's time and place of sending. */
  private readonly gradient = [1];

  /** `stretches` has those of each sensor, in the order of time. */
  constructor(
    readonly recording: Recording,
    readonly stretches: Stretch[][],
    readonly events: FitEvent[],
  ) {
    const { sensors, beacons, speed, crossing } = recording;
    this.beacons = beacons.map((place) => {
      const ranges = sensors.map((sensor) => distance(sensor.position, place.position));
      const nearest = Math.min(...ranges);
      return new Beacon(place, nearest <= BESIDE * crossing * speed ? ranges.indexOf(nearest) : -1);
    });
  }

  get speed(): number {
    return this.recording.speed * Math.exp(-(this.slowness?.value ?? 0));
  }

  /** Whether any clock is fitted. */
  get hasClocks(): boolean {
    return this.stretches.some((own) => own.some(({ curve }) => curve.knots.length > 0));
  }

  position(sensor: number, from = this.recording.sensors[sensor].position): Vector {
    const shift = this.shifts[sensor];
    return shift ? from.map((x, k) => x + shift[k].value) : from;
  }

  /** What the survey's error adds to a sensor's times, where its position is not fitted. */
  surveyVariance(sensor: number): number {
    return this.shifts[sensor] ? 0 : ((this.recording.sensors[sensor]?.positionSigma ?? 0) / this.speed) ** 2;
  }

  /** The seconds from when an event was sent until a sensor heard it. */
  delay({ whole, fraction }: FitEvent, hearing: Hearing): number {
    const { stretch } = hearing;
    return since(stretch.origin + whole, hearing) - stretch.curve.value(stretch.own(hearing)) - fraction;
  }

  /** Events as the solver takes them, without the hearings that are excluded. Its nth sensor is the nth of `members`. */
  observe(events: readonly FitEvent[], varianceOf: (hearing: Hearing) => number): [Observations, members: Hearing[]] {
    const { speed } = this;
    const dimension = this.recording.sensors[0].position.length;
    const traits = traitsOf(dimension, this.recording.frame === "local" ? "local" : "ecef");
    const [block, members, state] = [new Observations(events.length), [] as Hearing[], new Float64Array(State.Count)];
    for (const event of events) {
      const hearings = event.hearings.filter(({ excluded }) => !excluded);
      const [count, { priors }] = [hearings.length, event];
      if (count > MAX_SENSORS || spareOfEvent(count, priors, dimension) < 0 || (priors && isOutOfBounds(priors))) {
        block.addEmpty();
        continue;
      }
      const layout = block.addLayout(count);
      const row = block.addRow({ traits, layout, count, speed, wavelength: NaN, priors, covariance: undefined });
      const first = this.delay(event, hearings[0]);
      hearings.forEach((hearing, k) => {
        state.set(this.position(hearing.sensor), State.Position);
        state[State.Sigmas + Sigma.Range] = speed * Math.sqrt(varianceOf(hearing));
        block.layouts[layout + k] = block.addSensor(state);
        block.range[block.offsets[row] + k] = speed * (this.delay(event, hearing) - first);
        members.push(hearing);
      });
    }
    return [block, members];
  }

  /**
   * A beacon's signal. Nothing but the clocks tells when it was sent, so a change in them all alike would go unseen:
   * an `anchor` of this variance holds it where it is.
   */
  beaconBlock(event: FitEvent, varianceOf: (hearing: Hearing) => number, anchor: number): Block {
    const beacon = this.beacons[event.beacon as number];
    const place = this.position(beacon.host, beacon.place.position);
    const rows = event.hearings.map((hearing) => {
      const row = this.arrivalRow(event, hearing, place, varianceOf(hearing));
      this.shifts[beacon.host]?.forEach((shift, k) => row.add(shift, this.gradient[k + 1]));
      beacon.addErrors(row, hearing.sensor, this.gradient);
      row.own = SENT;
      return row;
    });
    event.anchor = expectZero(event.anchor ?? new Row(), anchor);
    event.anchor.own = SENT;
    rows.push(event.anchor);
    return rows;
  }

  /** The other sources' events, each about the place where the solver now puts it. */
  sourceBlocks(varianceOf: (hearing: Hearing) => number): Block[] {
    const events = this.events.filter(({ beacon }) => beacon === undefined);
    const fixes = solveBlock(this.engine, this.observe(events, varianceOf)[0]);
    const positions = events.map((_, k) =>
      Array.from(fixes.solutions.subarray(fixes.stateOf(k), fixes.stateOf(k) + fixes.dimension[k])),
    );
    const variances = events.map((event, k) => {
      const at = k * Summary.Count;
      const area = fixes.summaries[at + Summary.SemiMajor] * fixes.summaries[at + Summary.SemiMinor];
      return positions[k].length ? this.directionVariance(event, positions[k], area / CHI2_95) : NaN;
    });
    // Echoes can put a fix where the equations are far from linear, and where it would outweigh all the rest.
    const limit = WILD * median(variances.filter(Number.isFinite));
    return events.flatMap((event, k) => {
      event.directionVariance = variances[k] <= limit ? variances[k] : undefined;
      if (event.directionVariance === undefined) {
        for (const hearing of event.hearings) hearing.row = undefined;
        return [];
      }
      const rows = event.hearings.map((hearing) => {
        const row = this.arrivalRow(event, hearing, positions[k], varianceOf(hearing));
        row.own = [...this.gradient];
        return row;
      });
      if (hasHeight(event.priors)) rows.push(this.heightRow(event.priors, positions[k], rows[0].variance));
      return [rows];
    });
  }

  /** What is known before the data, but for the clocks' smoothness. `noise` is the sensors' usual variance. */
  priors(noise: number): Row[] {
    const { sensors, crossing } = this.recording;
    const clocks = this.stretches.flat().flatMap(({ curve }) => {
      const [{ offset, rate } = {}] = curve.knots;
      // Any offset is as likely as another: this row only keeps it where it is while it has no arrivals.
      const still = nearZero(offset, (10 * crossing) ** 2).map((row) => Object.assign(row, { misfit: 0 }));
      return [...still, ...nearZero(rate, ANY_DRIFT ** 2)];
    });
    const shifts = this.shifts.flatMap((shift = [], i) =>
      shift.flatMap((unknown) => nearZero(unknown, (sensors[i].positionSigma as number) ** 2)),
    );
    this.pathBias.rows = [];
    const paths = this.beacons.flatMap((beacon) => beacon.priors(noise, this));
    return [...clocks, ...shifts, ...paths, ...nearZero(this.slowness, ANY_SPEED ** 2)];
  }

  /** `scatter` is the variance of the position, m². */
  private directionVariance({ hearings }: FitEvent, position: Vector, scatter: number): number {
    const ranges = hearings.map(({ sensor }) => distance(position, this.position(sensor)));
    return sum(ranges.map((range) => Math.min(scatter / range ** 2, 1)));
  }

  /** Writes the hearing's row anew, but for its `own` factors, which it leaves in `gradient`. */
  private arrivalRow(event: FitEvent, hearing: Hearing, source: Vector, variance: number): Row {
    const { speed, gradient } = this;
    const sensor = this.position(hearing.sensor);
    const range = distance(source, sensor);
    const row = (hearing.row ??= new Row()).clear();
    hearing.stretch.curve.at(hearing.stretch.own(hearing), row).add(this.slowness, range / speed);
    for (let k = 0; k < source.length; k++) gradient[k + 1] = range > 0 ? (source[k] - sensor[k]) / range / speed : 0;
    this.shifts[hearing.sensor]?.forEach((shift, k) => row.add(shift, -gradient[k + 1]));
    row.misfit = this.delay(event, hearing) - range / speed;
    row.variance = variance;
    row.excluded = hearing.excluded;
    return row;
  }

  /** An exact height is one that is far better known than a time, whose variance is given. */
  private heightRow(priors: number[], position: number[], variance: number): Row {
    const earthCentred = this.recording.frame !== "local";
    const place = earthCentred ? toGeodetic([...position]) : position;
    const row = new Row();
    row.own = [0, ...(earthCentred ? new LocalAxes().at(place).fromLocal([0, 0, 1]) : [0, 0, 1])];
    row.misfit = priors[Prior.Height] - place[2];
    row.variance = Math.max((priors[Prior.HeightSigma] || 0) ** 2, 1e-6 * variance * this.speed ** 2);
    return row;
  }
}
