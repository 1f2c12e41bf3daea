// The equations of calibration, in seconds. An arrival's stamp is
//
//   when it was sent + range / speed + the sensor's clock error + the bias of a beacon's path + noise.
import { CHI2_95 } from "../../core/ellipse.js";
import { LocalAxes, toGeodetic } from "../../core/geodesy.js";
import { createSolver } from "../../core/solver.js";
import type { Fix, Vector } from "../../core/types.js";
import type { Sample } from "../../noise/estimate.js";
import { type Arrival, crossingTime, distance, type Recording, since, type SourceEvent } from "../recording.js";
import { median, sum } from "../../core/statistics.js";
import { Beacon } from "./beacon.js";
import type { Stretch } from "./curve.js";
import { type Block, expectZero, nearZero, Row, Unknown } from "./equations.js";
import { Variance } from "./variances.js";

export interface Hearing {
  arrival: Arrival;
  stretch: Stretch;
  excluded: boolean;
  /** Its equation in the latest fit. */
  row?: Row;
}

export interface Event extends Omit<SourceEvent, "arrivals"> {
  hearings: Hearing[];
  beacon?: number;
  /** When it was sent, on the common clock, in two parts. */
  whole: number;
  fraction: number;
  /** The equation that holds a beacon's signal to that time. */
  anchor?: Row;
  /** For another source: the variance that its fix leaves in the directions to the sensors, summed over them. */
  sway?: number;
}

/** Deviations that stand where the data say nothing: of a clock's rate, and of the speed as a share of it. */
const [ANY_DRIFT, ANY_SPEED] = [1e-4, 0.2];
/** A beacon within this share of the layout's width of a sensor sits on it. */
const BESIDE = 0.01;
/** A beacon's signal has one unknown of its own. */
const SENT = [1];
/** An event is left out if it sways this many times more than most. */
const WILD = 100;

export class Model {
  readonly events: Event[] = [];
  /** The logarithm of the stated speed over the true one, if it is fitted. */
  slowness?: Unknown;
  /** For each sensor: how far it is from its surveyed place, if that is fitted. */
  readonly shifts: (Unknown[] | undefined)[] = [];
  readonly beacons: Beacon[];
  /** The variance of any path's bias, over that of the noise. */
  readonly pathBias = new Variance(0.04, 1e-3);
  readonly crossing: number;

  /** `stretches` has those of each sensor, in the order of time. */
  constructor(
    readonly recording: Recording,
    readonly stretches: Stretch[][],
  ) {
    const { sensors, beacons, speed } = recording;
    this.crossing = crossingTime(recording);
    this.beacons = beacons.map((place) => {
      const ranges = sensors.map((sensor) => distance(sensor.position, place.position));
      const nearest = Math.min(...ranges);
      return new Beacon(place, nearest <= BESIDE * this.crossing * speed ? ranges.indexOf(nearest) : -1);
    });
  }

  get speed(): number {
    return this.recording.speed * Math.exp(-(this.slowness?.value ?? 0));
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
  delay({ whole, fraction }: Event, { arrival, stretch }: Hearing): number {
    return since(stretch.origin + whole, arrival.time) - stretch.curve.value(stretch.own(arrival.time)) - fraction;
  }

  /** An event as the solver takes it, from the sensors that are not excluded. */
  observe(event: Event, varianceOf: (hearing: Hearing) => number): Sample {
    const hearings = event.hearings.filter(({ excluded }) => !excluded);
    const [first, ...delays] = hearings.map((hearing) => this.delay(event, hearing));
    return {
      frame: this.recording.earthCentred ? "ecef" : "local",
      sensors: hearings.map(({ arrival }) => this.position(arrival.sensor)),
      propagationSpeed: this.speed,
      timeDiffs: delays.map((delay) => delay - first),
      noise: { time: hearings.map((hearing) => Math.sqrt(varianceOf(hearing))) },
      height: event.height,
      bounds: event.bounds,
    };
  }

  /**
   * A beacon's signal. Nothing but the clocks tells when it was sent, so a change in them all alike would go unseen:
   * an `anchor` of this variance holds it where it is.
   */
  beaconBlock(event: Event, varianceOf: (hearing: Hearing) => number, anchor: number): Block {
    const beacon = this.beacons[event.beacon as number];
    const place = this.position(beacon.host, beacon.place.position);
    const rows = event.hearings.map((hearing) => {
      const row = this.arrivalRow(event, hearing, place, varianceOf(hearing));
      this.shifts[beacon.host]?.forEach((shift, k) => row.add(shift, row.own[k + 1]));
      beacon.addErrors(row, hearing.arrival.sensor);
      row.own = SENT;
      return row;
    });
    event.anchor = expectZero(new Row(), anchor);
    event.anchor.own = SENT;
    return [...rows, event.anchor];
  }

  /** The other sources' events, each about the place where the solver now puts it. */
  sourceBlocks(varianceOf: (hearing: Hearing) => number): Block[] {
    const events = this.events.filter(({ beacon }) => beacon === undefined);
    const fixes = createSolver().solveAll(events.map((event) => this.observe(event, varianceOf)));
    const sways = events.map((event, k) => this.sway(event, fixes[k]));
    // Echoes can put a fix where the equations are far from linear, and where it would outweigh all the rest.
    const limit = WILD * median(sways.filter(Number.isFinite));
    return events.flatMap((event, k) => {
      const { position } = fixes[k];
      event.sway = sways[k] <= limit ? sways[k] : undefined;
      for (const hearing of event.hearings) hearing.row = undefined;
      if (!position || event.sway === undefined) return [];
      const rows = event.hearings.map((hearing) => this.arrivalRow(event, hearing, position, varianceOf(hearing)));
      if (event.height) rows.push(this.heightRow(event, position, rows[0].variance));
      return [rows];
    });
  }

  /** What is known before the data, but for the clocks' smoothness. `noise` is the sensors' usual variance. */
  priors(noise: number): Row[] {
    const { sensors } = this.recording;
    const clocks = this.stretches.flat().flatMap(({ curve }) => {
      const [{ offset, rate } = {}] = curve.knots;
      // Any offset is as likely as another: this row only keeps it where it is while it has no arrivals.
      const still = nearZero(offset, (10 * this.crossing) ** 2).map((row) => Object.assign(row, { misfit: 0 }));
      return [...still, ...nearZero(rate, ANY_DRIFT ** 2)];
    });
    const shifts = this.shifts.flatMap((shift = [], i) =>
      shift.flatMap((unknown) => nearZero(unknown, (sensors[i].positionSigma as number) ** 2)),
    );
    this.pathBias.rows = [];
    const paths = this.beacons.flatMap((beacon) => beacon.priors(noise, this));
    return [...clocks, ...shifts, ...paths, ...nearZero(this.slowness, ANY_SPEED ** 2)];
  }

  private sway({ hearings }: Event, { position, ellipse }: Fix): number {
    if (!position || !ellipse) return NaN;
    const scatter = (ellipse.semiMajor * ellipse.semiMinor) / CHI2_95;
    const ranges = hearings.map(({ arrival }) => distance(position, this.position(arrival.sensor)));
    return sum(ranges.map((range) => Math.min(scatter / range ** 2, 1)));
  }

  private arrivalRow(event: Event, hearing: Hearing, source: Vector, variance: number): Row {
    const { arrival, stretch } = hearing;
    const { speed } = this;
    const sensor = this.position(arrival.sensor);
    const range = distance(source, sensor);
    const row = stretch.curve.at(stretch.own(arrival.time), new Row()).add(this.slowness, range / speed);
    row.own = [1, ...source.map((x, k) => (range > 0 ? (x - sensor[k]) / range / speed : 0))];
    this.shifts[arrival.sensor]?.forEach((shift, k) => row.add(shift, -row.own[k + 1]));
    row.misfit = this.delay(event, hearing) - range / speed;
    row.variance = variance;
    row.excluded = hearing.excluded;
    return (hearing.row = row);
  }

  /** An exact height is one that is far better known than a time, whose variance is given. */
  private heightRow({ height }: Event, position: number[], variance: number): Row {
    const { earthCentred } = this.recording;
    const { value = 0, sigma = 0 } = height ?? {};
    const place = earthCentred ? toGeodetic([...position]) : position;
    const row = new Row();
    row.own = [0, ...(earthCentred ? new LocalAxes().at(place).fromLocal([0, 0, 1]) : [0, 0, 1])];
    row.misfit = value - place[2];
    row.variance = Math.max(sigma ** 2, 1e-6 * variance * this.speed ** 2);
    return row;
  }
}
