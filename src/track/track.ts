// One source's track: a hypothesis for each solution, started, tested and renewed as rows come in.
import { coldStart, isEnough } from "./cold-start.js";
import { checkGeometry } from "./covariance-floor.js";
import { distanceBetween, type Estimate, spreadOf } from "./estimate.js";
import { Hypothesis, RAPID, survivors, UNLIKELY } from "./hypothesis.js";
import type { Jobs, Solved } from "./jobs.js";
import { adoptMirrors } from "./mirror-solutions.js";
import { RunningNoise } from "./noise.js";
import { accelerationTo, ownStart } from "./own-start.js";
import { RecentSensors } from "./recent-sensors.js";
import type { Standing } from "./report.js";
import type { Row, SavedRow } from "./row.js";
import { Trust } from "./trust.js";

/** As shares of the array's width: a prediction so wide may hold several solutions, or is no place to make a pair linear. */
const WIDE = 0.05;
export const VAGUE = 0.12;
/** The share of the recent rows that must agree with a start from them. */
const CONVINCING = 0.7;
/** The weight of a row in which every hypothesis finds outliers. */
const MUDDLED = 0.2;
/** The most rows between checks of the geometry, and between those of a mature track where the last found nothing. */
const [CHECK_EVERY, SELDOM] = [16, 96];
/** The share of old evidence between hypotheses that each row forgets, so that chance alone can never decide. */
const FORGETTING = 0.005;

const NO_SOLUTIONS: Solved["solutions"] = [];

export class Track implements Standing {
  /** The best first, as of `time`. */
  hypotheses: Hypothesis[] = [];
  time = NaN;
  floor: Estimate | undefined;
  widening = 1;
  /** Whether the model bends within its estimate. */
  bent = false;
  /** How many rows it has taken in since its prediction was last too wide to hold it. */
  age = 0;
  private readonly sensors = new RecentSensors();
  private readonly trust = new Trust();
  /** The rows since it was lost or doubted, and how many starts from such have failed in a row. */
  private window: SavedRow[] = [];
  private failures = 0;
  private untilCheck = 0;
  /** The share of the noise's variance that persists. */
  private lasting = 0;

  constructor(
    private readonly jobs: Jobs,
    private readonly stated: number | undefined,
    public noise?: RunningNoise,
  ) {}

  /** Of the array that hears it. */
  get width(): number {
    return this.sensors.width;
  }

  get troubled(): boolean {
    return this.trust.troubled;
  }

  /** Takes in a row that is no older than the last. Returns whether the hypotheses then give its position. */
  follow(row: Row): boolean {
    if (row.lacksNoise) (this.noise ??= new RunningNoise()).supply(row);
    this.widening = this.noise?.widening(row) ?? 1;
    this.sensors.hear(row);
    const looseness = this.loosenessAt(row);
    if (!(looseness < WIDE)) this.age = 0;
    const branching = row.spare >= 0 && looseness >= WIDE && looseness < Infinity;
    const solutions = branching ? this.jobs.solve(row).solutions : NO_SOLUTIONS;
    const rapid = row.time - this.time < RAPID;
    // A prediction that is wide only because the noise is large, or is still a guess, will narrow.
    const widest = rapid || this.widening > 1.5 ? 2 * VAGUE : VAGUE;
    const moved = (looseness < widest || solutions.length > 0) && this.advance(row, solutions);
    if (!moved || this.trust.doubt > 0) this.window.push(row.save());
    else if (this.window.length > 0) [this.window, this.failures] = [[], 0];

    // Outliers may be the first sign of a jump or a turn.
    const restarted = (!moved || this.hypotheses[0].excluded !== undefined) && this.restart(row, moved);
    const recovered = !restarted && this.recover(row, moved);
    if (!moved && !restarted && !recovered) return false;
    this.time = row.time;
    this.age++;
    if (restarted || recovered || --this.untilCheck <= 0) this.inspect(row, recovered, rapid && row.spare < 0);
    return true;
  }

  /** The deviation of the best prediction for a row, as a share of the array's width or of the range if that is more. */
  loosenessAt(row: Row): number {
    const best: Hypothesis | undefined = this.hypotheses[0];
    if (!best) return Infinity;
    const reach = Math.max(
      this.sensors.width,
      distanceBetween(row.dimension, best.estimate, row.block.states, row.stateOf(0)),
    );
    return Math.sqrt(spreadOf(best.estimate, row.time - this.time, best.expected)) / reach;
  }

  /**
   * Updates each hypothesis, and a copy of it from each of the row's own `solutions`, which a wide prediction may
   * all hold. Returns whether any is left.
   */
  private advance(row: Row, solutions: Solved["solutions"]): boolean {
    const { jobs, sensors, hypotheses } = this;
    const best = hypotheses[0];
    const seconds = row.time - this.time;
    const count = hypotheses.length;
    jobs.open(row);
    // The best goes last, so that the errors left in the kernel are its own.
    let lane = 0;
    for (let k = count - 1; k >= 0; k--) {
      for (const { estimate } of solutions) {
        const branch = hypotheses[k].fork();
        branch.advance(jobs, seconds, estimate);
        hypotheses.push(branch);
      }
      lane = hypotheses[k].advance(jobs, seconds);
    }
    this.noise?.learn(jobs, lane);
    if (best.agreed) sensors.learn(jobs, lane);
    else if (row.spare > 0 && seconds > 0) {
      const swerved = best.swerved(jobs, seconds);
      if (swerved.agreed) hypotheses.push(swerved);
    }
    // In a burst of echoes, some hypothesis fits a few sensors by chance.
    if (hypotheses.every(({ excluded }) => excluded))
      for (const hypothesis of hypotheses) hypothesis.weigh(MUDDLED - 1);
    // Errors that persist are the same evidence over and over, where there are measurements to spare for them to show in.
    const spare = sensors.spare(row);
    const repeated = spare > 0 ? (Math.min(this.lasting, 1) * row.ranges) / (spare + row.dimension) : 0;
    this.hypotheses = survivors(hypotheses, 1 - Math.max(FORGETTING, repeated / 2));
    this.time = row.time;
    this.trust.note(row, this.hypotheses[0]?.agreed ?? false);
    return this.hypotheses.length > 0;
  }

  private create(estimate: Estimate, acceleration: number): Hypothesis {
    return new Hypothesis(estimate, this.stated ?? acceleration, this.stated);
  }

  /** Starts from a row's own solutions. Beside hypotheses that have `moved` on to it, the data then choose. */
  private restart(row: Row, moved: boolean): boolean {
    if (row.spare < 0) return false;
    const best: Hypothesis | undefined = this.hypotheses[0];
    const confirmed = moved && best.agreed;
    const fix = this.jobs.solve(row, !confirmed);
    const { fits } = fix;
    if (fix.solutions.length === 0 || (moved && !fits)) return false;
    const speed = row.unknownSpeed(this.sensors.width);
    const acceleration = moved ? accelerationTo(fix, best, this.time - this.trust.agreedAt) : best?.acceleration;
    const fresh = ownStart(fix, row, confirmed, speed, (estimate) => this.create(estimate, acceleration ?? NaN));
    this.hypotheses = survivors(moved ? [...this.hypotheses, ...fresh] : fresh);
    this.trust.renew(row.time, fits);
    this.window = moved ? [] : [row.save()];
    return true;
  }

  /** Starts from the recent rows together, once there are enough of them: more after each failure, as it is costly. */
  private recover(row: Row, moved: boolean): boolean {
    const { window, sensors } = this;
    if (window.length === 0 || !isEnough(window, 2 ** this.failures)) return false;
    if ((moved && !this.trust.lost) || sensors.spare(row) < 0) {
      window.shift();
      return false;
    }
    const { hypotheses, agreement } = coldStart(this.jobs, window, sensors, (estimate) => this.create(estimate, NaN));
    const failed = hypotheses.length === 0 || (moved && agreement < CONVINCING);
    this.window = [];
    this.failures = failed ? this.failures + 1 : 0;
    if (failed) return false;
    // Rapid outliers come in bursts that can agree with each other, so a start beside a track has yet to earn its trust.
    const suspect = moved && row.time - window[0].time < RAPID * window.length;
    if (suspect) for (const hypothesis of hypotheses) hypothesis.score = hypothesis.misfit += 2 * UNLIKELY;
    this.hypotheses = survivors(moved ? [...this.hypotheses, ...hypotheses] : hypotheses);
    this.trust.renew(row.time, agreement >= CONVINCING && !suspect);
    return true;
  }

  /** Renews the covariance's floor, and takes up mirror solutions. */
  private inspect(row: Row, untried: boolean, rapid: boolean): void {
    const { jobs, sensors, hypotheses } = this;
    this.untilCheck = CHECK_EVERY;
    if (sensors.spare(row) < 0) return;
    const persistence = sensors.persistence(rapid);
    const found = checkGeometry(jobs, hypotheses[0].estimate, sensors.locating(row), row, persistence);
    if (!found) return;
    this.floor = found.floor;
    this.bent = found.bent;
    this.lasting = found.lasting;
    const quiet = !found.floor && found.mirrors.length === 0 && this.age > SELDOM;
    this.untilCheck = Math.min(adoptMirrors(hypotheses, found, untried), found.bent ? 1 : quiet ? SELDOM : CHECK_EVERY);
    this.hypotheses = survivors(hypotheses);
  }
}
