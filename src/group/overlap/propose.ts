// The event that one arrival most likely belongs to, by consensus (RANSAC): the kernel solves minimal samples of the arrivals
// around it, each fix gathers the arrivals that agree with it, and the best is fitted again to those.
import { MAX_SENSORS, Prior, Sigma } from "../../../assembly/abi.js";
import { groupBy, NONE } from "../../core/blocks/columns.js";
import { Fixes } from "../../core/blocks/fixes.js";
import { Observations, State, traitsOf } from "../../core/blocks/observations.js";
import { solveBlock } from "../../core/blocks/solve.js";
import { readEngine } from "../../core/engine.js";
import { chiSquare } from "../../core/statistics.js";
import { priorsOf } from "../../read/defaults.js";
import type { Log } from "../../read/log/open.js";
import { speedOf } from "../../read/signal.js";
import { type Clutter, evidenceOf } from "./chance.js";

/** An arrival that is to be sorted into an event. */
export interface Pulse {
  row: number;
  /** The same for all that one sensor heard. */
  sensor: number;
  /** Seconds from any one start. */
  time: number;
  state: Float64Array;
  /** What its row says of the signal, or NaN. */
  speed: number;
  height: number;
  /** The number of its event, `NONE` while it is free, or `STRAY`. */
  event: number;
}

export interface Candidate {
  members: Pulse[];
  /** See `evidenceOf`. */
  evidence: number;
  /** Seconds within which its arrivals agree. */
  tolerance: number;
}

/** Samples for each arrival. Any of an event's arrivals may find it, so each needs only a fair chance. */
const TRIALS = 48;
/** They are drawn from so many of the nearest sensors, where the fewest arrivals can be the same signal. */
const NEAREST = 8;
/** Fits to what a fix has gathered. The gain has mostly ended by the second. */
const REFITS = 4;
/** Stated deviations beyond which an arrival does not agree. */
const GATE = 4;
/** Deviations of χ² by which an event's cost may be above its mean. */
const FITS = 3;
/** The shares of the window between which an unstated noise is taken to lie. */
const [FINEST, COARSEST] = [1e-6, 0.03];
/** The share of the window that stands in for an unstated noise, in sampling and for the kernel. */
const NOMINAL = 1e-3;

function apart(a: ArrayLike<number>, at: number, b: ArrayLike<number>, dimension: number): number {
  let sum = 0;
  for (let k = 0; k < dimension; k++) sum += (a[at + k] - b[k]) ** 2;
  return Math.sqrt(sum);
}

export class Proposer {
  private readonly engine = readEngine({});
  private readonly block = new Observations();
  private fixes: Fixes | undefined;
  private readonly state = new Float64Array(State.Count);

  // Of the arrival in hand.
  private seed!: Pulse;
  private clutter!: Clutter;
  /** The free arrivals around it, by sensor. */
  private heard: Pulse[][] = [];
  private speed = 0;
  private priors: number[] | undefined;
  private minimal = 0;

  constructor(private readonly log: Log) {}

  /** `around` are the arrivals within a window of the seed. With `start`, those are fitted in place of samples. */
  propose(seed: Pulse, around: Pulse[], clutter: Clutter, start?: Pulse[]): Candidate | undefined {
    const { options, dimension, flat, signal } = this.log;
    [this.seed, this.clutter] = [seed, clutter];
    this.speed = seed.speed || speedOf(signal);
    this.priors = priorsOf(options, dimension, flat || Number.isNaN(seed.height) ? undefined : seed.height);
    this.minimal = dimension + (Number.isFinite(this.priors?.[Prior.Height]) ? 0 : 1);
    const free = around.filter(({ event }) => event === NONE);
    this.heard = [...groupBy(free, ({ sensor }) => sensor).values()];
    if (this.heard.length <= this.minimal || (start && start.length < this.minimal)) return undefined;
    let best = this.bestOf(start ? [start] : this.samples());
    for (let round = 0; best && round < REFITS; round++) {
      const refitted = this.bestOf([best.members]);
      if (!refitted || refitted.evidence <= best.evidence) break;
      best = refitted;
    }
    return best;
  }

  /** In seconds; NaN if it is not stated. */
  private statedSigma({ state }: Pulse): number {
    return Math.hypot(state[State.Sigmas + Sigma.Range], state[State.Sigmas + Sigma.Position]) / this.speed;
  }

  private canBeOneSignal(a: Pulse, b: Pulse): boolean {
    const slack = GATE * (this.statedSigma(a) + this.statedSigma(b)) || NOMINAL * this.clutter.window;
    return a.sensor !== b.sensor && Math.abs(a.time - b.time) <= apart(a.state, 0, b.state, 3) / this.speed + slack;
  }

  private samples(): Pulse[][] {
    const { seed, minimal } = this;
    const partners = this.heard
      .map((own) => own.filter((pulse) => this.canBeOneSignal(seed, pulse)))
      .filter((own) => own.length > 0)
      .sort(([a], [b]) => apart(a.state, 0, seed.state, 3) - apart(b.state, 0, seed.state, 3))
      .slice(0, NEAREST);
    // Park and Miller's generator, from the same start for every arrival, so that a log always gives the same events.
    let random = 1;
    const pick = <T>(list: T[]): T => list[(random = (random * 48_271) % 2_147_483_647) % list.length];
    const samples = new Map<string, Pulse[]>();
    for (let draw = 0; partners.length >= minimal && draw < 2 * TRIALS && samples.size < TRIALS; draw++) {
      const sample = [seed];
      for (let tries = 0; sample.length < minimal && tries < 2 * minimal; tries++) {
        const pulse = pick(pick(partners));
        if (sample.every((other) => this.canBeOneSignal(other, pulse))) sample.push(pulse);
      }
      if (sample.length === minimal) samples.set(String(sample.map(({ row }) => row).sort()), sample);
    }
    return [...samples.values()];
  }

  private solve(sets: Pulse[][]): Fixes {
    const { block, state, speed, priors } = this;
    const { dimension, frame } = this.log;
    const traits = traitsOf(dimension, frame === "wgs84" ? "ecef" : frame);
    block.clear();
    for (const set of sets) {
      const layout = block.addLayout(set.length);
      const row = block.addRow({
        traits,
        layout,
        count: set.length,
        speed,
        wavelength: NaN,
        priors,
        covariance: undefined,
      });
      for (const [k, pulse] of set.entries()) {
        state.set(pulse.state);
        state[State.Sigmas + Sigma.Range] ||= NOMINAL * this.clutter.window * speed;
        block.layouts[layout + k] = block.addSensor(state);
        block.range[block.offsets[row] + k] = (pulse.time - set[0].time) * speed;
      }
    }
    return solveBlock(this.engine, block, (this.fixes = new Fixes(block, false, this.fixes)));
  }

  /** Solves each set, and returns the best event that any of their solutions gathers. */
  private bestOf(sets: Pulse[][]): Candidate | undefined {
    const fixes = this.solve(sets);
    let best: Candidate | undefined;
    for (const [row, set] of sets.entries()) {
      for (let nth = 0; fixes.dimension[row] > 0 && nth <= fixes.others[row]; nth++) {
        const found = this.gather(fixes.solutions, fixes.stateOf(row, nth), set);
        if (found && !(best && best.evidence >= found.evidence)) best = found;
      }
    }
    return best;
  }

  /** Each sensor's arrival nearest to when it should hear a source at this place; of those, as many as are least likely chance. */
  private gather(places: Float64Array, at: number, set: Pulse[]): Candidate | undefined {
    const { minimal, clutter, speed } = this;
    const { dimension, timebase } = this.log;
    const sentBy = ({ time, state }: Pulse): number => time - apart(places, at, state, dimension) / speed;
    const sent = set.reduce((sum, pulse) => sum + sentBy(pulse), 0) / set.length;
    const stated = this.statedSigma(this.seed);
    const unit = stated || COARSEST * clutter.window;
    const nearest: { pulse: Pulse; error: number }[] = [];
    for (const own of this.heard) {
      let [pulse, miss] = [own[0], Infinity];
      for (const other of own) {
        const gap = Math.abs(sentBy(other) - sent);
        if (gap >= miss) break;
        [pulse, miss] = [other, gap];
      }
      const error = miss / ((stated && this.statedSigma(pulse)) || unit);
      if (error < (stated ? GATE : 1)) nearest.push({ pulse, error });
    }
    nearest.sort((a, b) => a.error - b.error);
    const finest = stated || Math.max(timebase.step / Math.sqrt(12), FINEST * clutter.window);
    let [count, evidence, tolerance, cost] = [0, -Infinity, 0, 0];
    for (let k = 1; k <= Math.min(nearest.length, MAX_SENSORS); k++) {
      cost += nearest[k - 1].error ** 2;
      if (k <= minimal || (stated && cost > chiSquare(k - minimal, FITS))) continue;
      const scatter = Math.max(unit * Math.sqrt(cost / (k - minimal)), finest);
      const own = evidenceOf(clutter, minimal, k, scatter);
      if (own > evidence) [count, evidence, tolerance] = [k, own, GATE * scatter];
    }
    return count ? { members: nearest.slice(0, count).map(({ pulse }) => pulse), evidence, tolerance } : undefined;
  }
}
