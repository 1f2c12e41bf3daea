// An observation's equations, made linear about its fix. The event's own unknowns are, in order: when it was sent and
// where, and with Doppler at what frequency and velocity. All are in metres, or metres a second.
import { MAX_SENSORS, Prior } from "../../assembly/abi.js";
import { copyRun } from "../core/blocks/columns.js";
import type { Fixes } from "../core/blocks/fixes.js";
import { type Observations, State, Trait } from "../core/blocks/observations.js";
import { LocalAxes, toEcef, toGeodetic } from "../core/geodesy.js";
import { geodesic } from "../core/sight.js";

/** The most unknowns that an event has of its own. */
export const MOST_OWN = 8;
/** The variance of a height or a rest that is exact, over that of a measurement. */
const EXACT = 1e-6;

export class Geometry {
  /** The lengths of a position, and of the event's own unknowns. */
  n = 0;
  side = 0;
  /** Cartesian. */
  readonly position = new Float64Array(3);
  readonly velocity = new Float64Array(3);
  /** At the fix, where it is on the Earth. */
  readonly axes = new LocalAxes();
  /** For each member: its range and rate, and `MOST_OWN` factors for each of the two. */
  readonly range = new Float64Array(MAX_SENSORS);
  readonly rate = new Float64Array(MAX_SENSORS);
  readonly ofRange = new Float64Array(MAX_SENSORS * MOST_OWN);
  readonly ofRate = new Float64Array(MAX_SENSORS * MOST_OWN);
  private readonly place = new Float64Array(3);

  get hasRates(): boolean {
    return this.side > 1 + this.n;
  }

  /** About a row's nth solution. */
  atFix(fixes: Fixes, row: number, nth = 0): this {
    const { position, velocity } = this;
    const [block, n, at] = [fixes.observations, fixes.dimension[row], fixes.stateOf(row, nth)];
    const moves = fixes.side[row] > n;
    position[2] = velocity[0] = velocity[1] = velocity[2] = 0;
    copyRun(position, 0, fixes.solutions, at, n);
    if (moves) copyRun(velocity, 0, fixes.solutions, at + n, n);
    if (block.traits[row] & Trait.Wgs84) {
      this.axes.at(position).fromLocal(velocity);
      toEcef(position);
    }
    return this.linearise(block, row, n, moves && (block.traits[row] & Trait.Doppler) !== 0);
  }

  /** About `position` and `velocity`. */
  linearise(block: Observations, row: number, n: number, doppler: boolean): this {
    const { position, velocity, ofRange, ofRate } = this;
    const { states } = block;
    [this.n, this.side] = [n, doppler ? 2 + 2 * n : 1 + n];
    for (let member = 0, to = 0; member < block.sizeOf(row); member++, to += MOST_OWN) {
      const at = block.stateOf(row, member);
      let [squares, along] = [0, 0];
      for (let k = 0; k < n; k++) {
        const offset = (ofRange[to + 1 + k] = position[k] - states[at + State.Position + k]);
        squares += offset * offset;
        along += offset * (velocity[k] - states[at + State.Velocity + k]);
      }
      const range = (this.range[member] = Math.sqrt(squares));
      const inverse = range > 0 ? 1 / range : 0;
      const rate = (this.rate[member] = along * inverse);
      ofRange[to] = 1;
      for (let k = 0; k < n; k++) ofRange[to + 1 + k] *= inverse;
      if (block.traits[row] & Trait.Surface) {
        const path = geodesic(position, states, at);
        copyRun(ofRange, to + 1, path, 0, 3);
        this.range[member] = path[3];
      }
      if (!doppler) continue;
      ofRange.fill(0, to + 1 + n, to + this.side);
      [ofRate[to], ofRate[to + 1 + n]] = [0, 1];
      for (let k = 0; k < n; k++) {
        const unit = (ofRate[to + 2 + n + k] = ofRange[to + 1 + k]);
        ofRate[to + 1 + k] = (velocity[k] - states[at + State.Velocity + k] - rate * unit) * inverse;
      }
    }
    return this;
  }

  /** Visits the equations of what is known of the source. The variances are those of a range and of a rate. */
  priors(
    block: Observations,
    row: number,
    variances: [number, number],
    visit: (own: number[], misfit: number, variance: number) => void,
  ): void {
    const { n, side, place } = this;
    const own = (at: number, factors: number[]): number[] =>
      Array.from({ length: side }, (_, k) => factors[k - at] ?? 0);
    if (this.hasRates && block.priorOf(row, Prior.MaxSpeed) === 0)
      for (let k = 0; k < n; k++) visit(own(2 + n + k, [1]), 0, EXACT * variances[1]);
    const height = block.priorOf(row, Prior.Height);
    if (n < 3 || Number.isNaN(height)) return;
    const up = [0, 0, 1];
    place.set(this.position);
    if (block.traits[row] & (Trait.Ecef | Trait.Wgs84)) this.axes.at(toGeodetic(place)).fromLocal(up);
    visit(
      own(1, up),
      height - place[2],
      Math.max((block.priorOf(row, Prior.HeightSigma) || 0) ** 2, EXACT * variances[0]),
    );
  }
}
