// A cursor on one row of a block of observations, with what a track asks of it. It is moved from row to row.
import { Prior, Sigma } from "../../assembly/abi.js";
import { dimensionIn, Observations, type Setup, State, Trait } from "../core/blocks/observations.js";

/** The fastest that a source is taken to be before its track says otherwise, m/s: an aircraft. */
const USUAL_TOP_SPEED = 300;

/** Lone pairs that come less than this many seconds apart share their errors, and their outliers come in bursts. */
export const RAPID = 0.1;

/** A row that outlives its block. `states` has `State.Count` numbers for each member, and `range` and `rate` have one. */
export interface SavedRow extends Pick<Setup, "traits" | "speed" | "priors" | "covariance"> {
  time: number;
  /** How many differences of range and of rate it has. */
  differences?: number;
  states: number[];
  range: number[];
  rate: number[];
}

export class Row {
  private readonly scratch = new Observations();
  block = this.scratch;
  index = 0;
  /** Seconds. */
  time = NaN;
  /** Rows with the same `site` differ only in their measurements, so that work on their sensors is done once. */
  site: object | undefined;
  traits = 0;
  dimension = 0;
  count = 0;
  /** How many differences of range and of rate it has. */
  ranges = 0;
  rates = 0;
  /** Its ranges and height, less the coordinates that they must fix. Negative if it is too little for a position. */
  spare = 0;
  hasHeight = false;
  topSpeed = Infinity;
  /** Whether some deviations are not stated, and the ones that a track has found for those. */
  lacksRangeNoise = false;
  lacksRateNoise = false;
  readonly found = new Float64Array(2);
  private covariance: Setup["covariance"];

  moveTo(block: Observations, index: number, time: number, site?: object): this {
    this.block = block;
    this.index = index;
    this.time = time;
    this.traits = block.traits[index];
    this.dimension = dimensionIn(this.traits);
    this.count = block.sizeOf(index);
    this.covariance = block.covariances.size > 0 ? block.covariances.get(index) : undefined;
    this.ranges = this.rates = 0;
    this.lacksRangeNoise = this.lacksRateNoise = false;
    for (let k = 0, at = block.offsets[index]; k < this.count; k++) {
      const sigmas = this.stateOf(k) + State.Sigmas;
      if (!Number.isNaN(block.range[at + k])) this.ranges++;
      if (Number.isNaN(block.states[sigmas + Sigma.Range])) this.lacksRangeNoise = true;
      if (!(this.traits & Trait.Doppler)) continue;
      if (k > 0 && !Number.isNaN(block.rate[at + k])) this.rates++;
      if (Number.isNaN(block.states[sigmas + Sigma.Rate])) this.lacksRateNoise = true;
    }
    this.ranges = Math.max(this.ranges - 1, 0);
    this.hasHeight = !Number.isNaN(this.prior(Prior.Height));
    this.spare = this.ranges + Number(this.hasHeight) - this.dimension;
    this.topSpeed = this.prior(Prior.MaxSpeed) >= 0 ? this.prior(Prior.MaxSpeed) : Infinity;
    this.site = this.lacksNoise ? undefined : site;
    return this;
  }

  /** Whether its coordinates are Earth-centred. */
  get curved(): boolean {
    return (this.traits & (Trait.Ecef | Trait.Wgs84)) !== 0;
  }

  /** Whether the errors that last are added to its fix afterwards, by src/lasting/. */
  get carriesLasting(): boolean {
    return (this.traits & Trait.Lasting) !== 0;
  }

  get lacksNoise(): boolean {
    return this.lacksRangeNoise || this.lacksRateNoise;
  }

  /** Where a member's state starts in the block's `states`. */
  stateOf(member: number): number {
    return this.block.stateOf(this.index, member);
  }

  prior(name: Prior): number {
    return this.block.priorOf(this.index, name);
  }

  priors(): number[] | undefined {
    const at = this.index * Prior.Count;
    return this.traits & Trait.Priors ? [...this.block.priors.subarray(at, at + Prior.Count)] : undefined;
  }

  /** A member's deviation, as stated or else as found. */
  sigma(member: number, kind: Sigma): number {
    const stated = this.block.sigmaOf(this.index, member, kind);
    return Number.isNaN(stated) ? this.found[kind] : stated;
  }

  /** A member's whole variance of range or of rate. With a full covariance, half that of its difference stands in. */
  variance(member: number, rates: boolean): number {
    const ofSurvey = this.sigma(member, rates ? Sigma.Velocity : Sigma.Position) ** 2;
    if (!this.covariance?.covariance) return this.sigma(member, rates ? Sigma.Rate : Sigma.Range) ** 2 + ofSurvey;
    const difference = Math.max(member - 1, 0) + (rates ? this.count - 1 : 0);
    return this.covariance.covariance[difference * (this.covariance.side + 1)] / 2 + ofSurvey;
  }

  /** The deviation of a velocity of which nothing is known yet, among sensors that span `width`. */
  unknownSpeed(width: number): number {
    return Math.min(Math.max(USUAL_TOP_SPEED, width / 100), width, this.block.speed[this.index] / 10, this.topSpeed);
  }

  save(): SavedRow {
    const { block, index, time, traits, covariance } = this;
    const [states, range, rate]: number[][] = [[], [], []];
    for (let k = 0; k < this.count; k++) {
      for (let j = 0; j < State.Sigmas; j++) states.push(block.states[this.stateOf(k) + j]);
      for (let kind = 0; kind < Sigma.Count; kind++) states.push(this.sigma(k, kind));
      range.push(block.range[block.offsets[index] + k]);
      if (traits & Trait.Doppler) rate.push(block.rate[block.offsets[index] + k]);
    }
    const [speed, differences] = [block.speed[index], this.ranges + this.rates];
    return { time, traits, speed, priors: this.priors(), covariance, differences, states, range, rate };
  }

  /** Moves to a saved row, with each sensor's position less sure by the deviation `blur`. */
  restore({ time, traits, speed, priors, covariance, states, range, rate }: SavedRow, blur = 0): this {
    const block = this.scratch;
    block.clear();
    const layout = block.addLayout(range.length);
    block.addRow({ traits, layout, count: range.length, speed, wavelength: NaN, priors, covariance });
    for (let k = 0; k < range.length; k++) {
      block.layouts[k] = block.addSensor(states, k * State.Count);
      const at = k * State.Count + State.Sigmas + Sigma.Position;
      if (blur) block.states[at] = Math.hypot(block.states[at], blur);
    }
    block.range.set(range);
    block.rate.set(rate);
    return this.moveTo(block, 0, time);
  }
}
