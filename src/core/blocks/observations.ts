// A block of observations, checked and ready for the kernel: in metres, seconds and Cartesian coordinates.
//
// A row has some members, each a sensor with its measurements. Member k of a row is sensor `layouts[layout[row] + k]`,
// and its measurements are at `offsets[row] + k`. Rows share sensors, and may share a layout.
import { Prior, Sigma } from "../../../assembly/abi.js";
import { Box } from "../box.js";
import type { Differences } from "../input/measurements.js";
import type { SiteNoise } from "../input/noise.js";
import type { FlatSite } from "../input/site.js";
import type { Frame } from "../types.js";
import { copyRun, withRoom } from "./columns.js";
import { type Diagnostic, isTimes, Labels, selectLabels } from "./labels.js";

/** The bits that say what kind of row it is. */
export enum Trait {
  ThreeD = 1,
  Ecef = 2,
  Wgs84 = 4,
  Doppler = 8,
  MovingSensors = 16,
  Priors = 32,
  /** It is not to be solved; `labels.refusals` says why. */
  Refused = 64,
  // How the input put things, for checks of its units and for advice.
  MeasuredInSeconds = 128,
  MeasuredInHertz = 256,
  NoiseInSeconds = 512,
  NoiseInHertz = 1024,
  /** The record states this itself, and not an option. */
  OwnNoise = 2048,
  OwnSpeed = 4096,
  FrameUnstated = 8192,
  NoiseFound = 16384,
  /** Its fix takes in the block's `lasting` errors. */
  Lasting = 32768,
  /** Signals follow the Earth's surface. */
  Surface = 65536,
  /** It has rates and no ranges. They may have been measured `OverTime`, and not at once. */
  RatesAlone = 131072,
  OverTime = 262144,
}

/** The numbers of a sensor. Its deviations are in the order of `Sigma`, and NaN where they are yet to be found. */
export enum State {
  Position = 0,
  Velocity = 3,
  Sigmas = 6,
  Count = 10,
}

/** A sensor's station, and the part of its range's variance that lasts and is its own, such as its clock's. */
export enum Share {
  Station,
  Own,
  Count,
}

/** The share of the arrivals that are echoes, and the mean square of their extra paths, m². */
export interface Echoes {
  share: number;
  variance: number;
}

/** The terms of src/lasting/ that are left in the measurements. Many blocks share one. */
export interface LastingErrors {
  /** For each term's slot: its place in the covariance, or −1 if there is no such term. */
  places: Int32Array;
  size: number;
  /** The mean product of the errors, row after row. It holds what is known of them too, where that is not taken off. */
  covariance: Float64Array;
  /** By station: the part of a range that a passing change in the speed has no effect on, since its clock takes that up. */
  absorbed: number[];
  echoes: Echoes | undefined;
}

/** Where a sensor's deviation of some kind is in a block's `states`. */
export const sigmaAt = (sensor: number, kind: Sigma): number => sensor * State.Count + State.Sigmas + kind;

/** Copies `width` numbers, 2 to 4, to each sensor's state from `at`. Spelled out, since an inner loop would cost more than the copy. */
function spread(states: Float64Array, at: number, values: readonly number[], width: number): void {
  for (let from = 0; from < values.length; from += width, at += State.Count) {
    states[at] = values[from];
    states[at + 1] = values[from + 1];
    if (width > 2) states[at + 2] = values[from + 2];
    if (width > 3) states[at + 3] = values[from + 3];
  }
}

export const dimensionIn = (traits: number): number => (traits & Trait.ThreeD ? 3 : 2);
export const frameIn = (traits: number): Frame =>
  traits & Trait.Wgs84 ? "wgs84" : traits & Trait.Ecef ? "ecef" : "local";
export const followsSurface = (traits: number): boolean => (traits & Trait.Surface) !== 0;
export const traitsOf = (dimension: number, frame: Frame | undefined): number =>
  (dimension === 3 ? Trait.ThreeD : 0) | (frame === "wgs84" ? Trait.Wgs84 : frame === "ecef" ? Trait.Ecef : 0);

/** What rows may have in common. `layout` is where their `count` sensors are listed. */
export interface Setup {
  traits: number;
  layout: number;
  count: number;
  speed: number;
  wavelength: number;
  priors: ArrayLike<number> | undefined;
  covariance: Pick<SiteNoise, "covariance" | "side"> | undefined;
}

/** What an empty block and its fixes add to the process, with the collector's slack; and what each member of a row does. */
const [BLOCK_BYTES, MEMBER_BYTES] = [32_768, 20];

/** Seconds. A satellite in a low orbit is in view for less than this, and takes far longer to come round. */
export const PASS_GAP = 900;

export class Observations {
  count = 0;
  readonly labels = new Labels();
  /** The seconds that the input's times are rounded to; 0 if nothing shows that they are. */
  step = 0;
  /** The seconds of silence that end a pass. */
  passGap = PASS_GAP;

  // By row.
  traits = new Int32Array(0);
  layout = new Int32Array(0);
  offsets = new Int32Array(1);
  speed = new Float64Array(0);
  /** NaN without a carrier frequency. */
  wavelength = new Float64Array(0);
  /** `Prior.Count` numbers, which count only with `Trait.Priors`. */
  priors = new Float64Array(0);
  /** For the rows whose noise is a full matrix. */
  readonly covariances = new Map<number, Setup["covariance"]>();

  // By member: differences from the row's first, NaN where one is missing. The first's own is 0, or NaN if it has no time.
  range = new Float64Array(0);
  rate = new Float64Array(0);
  /** With `Trait.OverTime`: when each rate was measured, in seconds from any moment. */
  measuredAt = new Float64Array(0);

  layoutCount = 0;
  layouts = new Int32Array(0);
  sensorCount = 0;
  /** `State.Count` numbers for each sensor. */
  states = new Float64Array(0);

  /** `Share.Count` numbers for each sensor, where errors that last are looked for. */
  shares: Float64Array | undefined;
  lasting: LastingErrors | undefined;

  /** With room for so many rows, and members in all. */
  constructor(rows = 0, members = 0) {
    this.reserve(rows);
    this.range = new Float64Array(members);
  }

  static of(site: FlatSite, differences: Differences): Observations {
    const block = new Observations();
    block.add(block.addSite(site), differences);
    return block;
  }

  /** Keeps the memory, for a block that has no labels. */
  clear(): void {
    this.count = this.layoutCount = this.sensorCount = 0;
    this.covariances.clear();
  }

  /** About how much memory it holds. */
  get bytes(): number {
    let doubles = State.Count * this.sensorCount + (this.shares?.length ?? 0);
    for (const noise of new Set(this.covariances.values())) doubles += noise?.covariance?.length ?? 0;
    return BLOCK_BYTES + 8 * doubles + MEMBER_BYTES * this.offsets[this.count];
  }

  sizeOf(row: number): number {
    return this.offsets[row + 1] - this.offsets[row];
  }

  /** Where the state of a row's member starts in `states`. */
  stateOf(row: number, member: number): number {
    return State.Count * this.layouts[this.layout[row] + member];
  }

  sigmaOf(row: number, member: number, kind: Sigma): number {
    return this.states[this.stateOf(row, member) + State.Sigmas + kind];
  }

  /** Of a member's range, or of its rate, with what the error of its own place or velocity adds. */
  varianceOf(row: number, member: number, kind: Sigma): number {
    return this.sigmaOf(row, member, kind) ** 2 + this.sigmaOf(row, member, kind + Sigma.Position) ** 2;
  }

  shareOf(sensor: number, share: Share): number {
    return (this.shares as Float64Array)[sensor * Share.Count + share];
  }

  share(sensor: number, station: number, own: number): void {
    let { shares } = this;
    if (!shares || shares.length <= sensor * Share.Count)
      this.shares = shares = withRoom(shares ?? new Float64Array(0), (this.states.length / State.Count) * Share.Count);
    shares[sensor * Share.Count + Share.Station] = station;
    shares[sensor * Share.Count + Share.Own] = own;
  }

  /** NaN where it is not known. */
  priorOf(row: number, name: Prior): number {
    return this.traits[row] & Trait.Priors ? this.priors[row * Prior.Count + name] : NaN;
  }

  /** The width of the row's array, m. */
  widthOf(row: number): number {
    const box = new Box();
    for (let k = 0; k < this.sizeOf(row); k++) box.add(this.states, this.stateOf(row, k), 3);
    return box.width;
  }

  /** Copies a state from `at`, and returns the sensor's number. */
  addSensor(states: ArrayLike<number>, at = 0): number {
    this.states = withRoom(this.states, (this.sensorCount + 1) * State.Count);
    copyRun(this.states, this.sensorCount * State.Count, states, at, State.Count);
    return this.sensorCount++;
  }

  /** Makes room for a list of sensors in `layouts`, and returns where it starts. */
  addLayout(count: number): number {
    this.layouts = withRoom(this.layouts, (this.layoutCount += count));
    return this.layoutCount - count;
  }

  /** Adds a site's sensors, for any number of rows. */
  addSite(site: FlatSite): Setup {
    const { count, dimension: n, sensors, velocities, noise, priors, speed, wavelength } = site;
    const layout = this.addLayout(count);
    const states = (this.states = withRoom(this.states, (this.sensorCount + count) * State.Count));
    const { layouts, sensorCount } = this;
    this.sensorCount += count;
    for (let i = 0; i < count; i++) layouts[layout + i] = sensorCount + i;
    const first = State.Count * sensorCount;
    states.fill(0, first, State.Count * this.sensorCount);
    spread(states, first + State.Position, sensors, n);
    if (velocities) spread(states, first + State.Velocity, velocities, n);
    spread(states, first + State.Sigmas, noise.sigmas, Sigma.Count);
    const traits =
      traitsOf(n, site.frame) | (site.surface ? Trait.Surface : 0) | (velocities ? Trait.MovingSensors : 0);
    return { traits, layout, count, speed, wavelength, priors, covariance: noise.covariance && noise };
  }

  /** Returns the row. Its differences are yet to be written. */
  addRow({ traits, layout, count, speed, wavelength, priors, covariance }: Setup): number {
    const row = this.count++;
    if (row === this.traits.length) this.reserve(2 * row + 16);
    const end = (this.offsets[row + 1] = this.offsets[row] + count);
    if (end > this.range.length) this.range = withRoom(this.range, end);
    if (traits & Trait.Doppler && end > this.rate.length) this.rate = withRoom(this.rate, this.range.length);
    if (traits & Trait.OverTime) this.measuredAt = withRoom(this.measuredAt, end);
    this.traits[row] = priors ? traits | Trait.Priors : traits;
    this.layout[row] = layout;
    this.speed[row] = speed;
    this.wavelength[row] = wavelength;
    if (covariance) this.covariances.set(row, covariance);
    if (!priors) return row;
    this.priors = withRoom(this.priors, this.traits.length * Prior.Count);
    copyRun(this.priors, row * Prior.Count, priors, 0, Prior.Count);
    return row;
  }

  /** A row with its differences. */
  add(setup: Setup, { ranges, rates, referenceMissing, alone, measuredAt }: Differences): number {
    const traits = setup.traits | Trait.Doppler | (alone ? Trait.RatesAlone : 0) | (measuredAt ? Trait.OverTime : 0);
    const row = this.addRow(rates ? { ...setup, traits } : setup);
    const at = this.offsets[row];
    this.range[at] = referenceMissing ? NaN : 0;
    for (let k = 0; k < ranges.length; k++) this.range[at + 1 + k] = ranges[k];
    if (rates) this.rate[at] = 0;
    for (let k = 0; rates && k < rates.length; k++) this.rate[at + 1 + k] = rates[k];
    if (measuredAt) this.measuredAt.set(measuredAt, at);
    return row;
  }

  /** A row with no sensors, which is to be refused. */
  addEmpty(): number {
    return this.addRow(EMPTY);
  }

  refuse(row: number, status: "invalid" | "unobservable", why: Diagnostic): void {
    this.traits[row] |= Trait.Refused;
    this.labels.refusals.set(row, { status, why });
  }

  /** Adds another block's row, with sensors of its own. Of its labels it keeps their names, and its time as a number. */
  addCopy(from: Observations, row: number): number {
    const count = from.sizeOf(row);
    const layout = this.addLayout(count);
    for (let k = 0; k < count; k++) {
      const sensor = from.layouts[from.layout[row] + k];
      const own = (this.layouts[layout + k] = this.addSensor(from.states, sensor * State.Count));
      if (from.labels.names[sensor]) this.labels.names[own] = from.labels.names[sensor];
      if (from.shares) this.share(own, from.shareOf(sensor, Share.Station), from.shareOf(sensor, Share.Own));
    }
    const copy = this.addRowOf(from, row, layout);
    this.passGap = from.passGap;
    const { time } = from.labels;
    (this.labels.time as unknown[])[copy] = isTimes(time)
      ? time.seconds[row] + time.nanoseconds[row] / 1e9
      : Number(time[row] ?? NaN);
    return copy;
  }

  /** A new block with copies of these rows. */
  pick(rows: readonly number[]): Observations {
    const members = rows.reduce((total, row) => total + this.sizeOf(row), 0);
    const block = new Observations(rows.length, members);
    [block.layouts, block.states] = [new Int32Array(members), new Float64Array(members * State.Count)];
    for (const row of rows) block.addCopy(this, row);
    return block;
  }

  /** Some rows, in rising order, with all their labels. It shares this block's sensors, and takes its place. */
  select(rows: readonly number[]): Observations {
    const { step, passGap, layoutCount, layouts, sensorCount, states, shares, lasting } = this;
    const block = new Observations(rows.length);
    for (const row of rows) block.addRowOf(this, row, this.layout[row]);
    const labels = selectLabels(this.labels, rows);
    return Object.assign(block, { step, passGap, layoutCount, layouts, sensorCount, states, shares, lasting, labels });
  }

  private addRowOf(from: Observations, row: number, layout: number): number {
    const [traits, count, priors] = [from.traits[row], from.sizeOf(row), row * Prior.Count];
    const copy = this.addRow({
      traits,
      layout,
      count,
      speed: from.speed[row],
      wavelength: from.wavelength[row],
      priors: traits & Trait.Priors ? from.priors.subarray(priors, priors + Prior.Count) : undefined,
      covariance: from.covariances.get(row),
    });
    copyRun(this.range, this.offsets[copy], from.range, from.offsets[row], count);
    if (traits & Trait.Doppler) copyRun(this.rate, this.offsets[copy], from.rate, from.offsets[row], count);
    if (traits & Trait.OverTime)
      copyRun(this.measuredAt, this.offsets[copy], from.measuredAt, from.offsets[row], count);
    return copy;
  }

  private reserve(rows: number): void {
    this.traits = withRoom(this.traits, rows);
    const { length } = this.traits;
    this.layout = withRoom(this.layout, length);
    this.offsets = withRoom(this.offsets, length + 1);
    this.speed = withRoom(this.speed, length);
    this.wavelength = withRoom(this.wavelength, length);
    this.labels.line = withRoom(this.labels.line, length);
  }
}

const EMPTY: Setup = {
  traits: Trait.Refused,
  layout: 0,
  count: 0,
  speed: NaN,
  wavelength: NaN,
  priors: undefined,
  covariance: undefined,
};
