// One source's track: a hypothesis for each solution, started, tested and renewed as rows come in.
import { coldStart, isEnough } from "./cold-start.js";
import { checkGeometry } from "./covariance-floor.js";
import { distanceBetween, entry, type Estimate, mapSpreadOf } from "./estimate.js";
import { Hypothesis, limitWidths, survivors, UNLIKELY } from "./hypothesis.js";
import type { Jobs, Solved } from "./jobs.js";
import { adoptMirrors } from "./mirror-solutions.js";
import { RunningNoise } from "./noise.js";
import { RecentSensors } from "./recent-sensors.js";
import type { Standing } from "./report.js";
import { RAPID, type Row, type SavedRow } from "./row.js";

/** As shares of the array's width: a prediction so wide may hold several solutions, or is no place to make a pair linear. */
const WIDE = 0.05;
export const VAGUE = 0.12;
/** The share of the recent rows that must agree with a start from them. */
const CONVINCING = 0.7;
/** The weight of a row in which every hypothesis finds outliers. */
const MUDDLED = 0.2;
/** The most rows between checks of the geometry, and between those of a mature track where the last found nothing. */
const [CHECK_EVERY, SELDOM] = [32, 96];
/** The share of old evidence between hypotheses that each row forgets, so that chance alone can never decide. */
const FORGETTING = 0.005;

/** The doubts at which a track is in trouble and is lost, and the most that it can have. */
const [TROUBLED, LOST, MOST_DOUBT] = [0.5, 4, 6];
/** What a rapid pair adds to the doubt, where another row adds 1: nothing moves far in that time. */
const OF_RAPID = 0.25;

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
  /** Rises with each row that disagrees. A lone pair that agrees takes off half of what it would have added, and any other row that agrees clears it. */
  private doubt = 0;
  private agreedAt = -Infinity;
  /** The rows since it was lost or doubted, and how many starts from such have failed in a row. */
  private window: SavedRow[] = [];
  private failures = 0;
  private untilCheck = 0;

  constructor(
    private readonly jobs: Jobs,
    private readonly stated: number,
    public noise?: RunningNoise,
  ) {}

  /** Of the array that hears it. */
  get width(): number {
    return this.sensors.width;
  }

  get troubled(): boolean {
    return this.doubt > TROUBLED;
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
    const rapid = row.spare < 0 && row.time - this.time < RAPID;
    const moved = (looseness < VAGUE || solutions.length > 0) && this.advance(row, solutions);
    if (!moved || this.doubt > 0) this.window.push(row.save());
    else if (this.window.length > 0) [this.window, this.failures] = [[], 0];

    // Outliers may be the first sign of a jump or a turn.
    const restarted = (!moved || this.hypotheses[0].excluded !== undefined) && this.restart(row, moved);
    const recovered = !restarted && this.recover(row, moved);
    if (!moved && !restarted && !recovered) return false;
    this.time = row.time;
    this.age++;
    if (restarted || recovered || --this.untilCheck <= 0) this.inspect(row, recovered, rapid);
    return true;
  }

  /**
   * The deviation of the best prediction for a row, as a share of the array's width or of the range if that is more.
   * It is taken on the map, since level sensors leave the height loose however well they see the rest.
   */
  loosenessAt(row: Row): number {
    const best: Hypothesis | undefined = this.hypotheses[0];
    if (!best) return Infinity;
    const reach = Math.max(
      this.sensors.width,
      distanceBetween(row.dimension, best.estimate, row.block.states, row.stateOf(0)),
    );
    return Math.sqrt(mapSpreadOf(best.estimate, row.time - this.time, best.expected, row.curved)) / reach;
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
    if (best.agreed && !row.carriesLasting) sensors.learn(jobs, lane);
    // In a burst of echoes, some hypothesis fits a few sensors by chance.
    if (hypotheses.every(({ excluded }) => excluded))
      for (const hypothesis of hypotheses) hypothesis.weigh(MUDDLED - 1);
    if (row.spare < 0) limitWidths(hypotheses);
    this.hypotheses = survivors(hypotheses, 1 - FORGETTING);
    this.time = row.time;
    const step = row.spare < 0 && row.time - this.agreedAt < RAPID ? OF_RAPID : 1;
    if (this.hypotheses[0]?.agreed) this.settle(row, row.spare < 0 ? Math.max(this.doubt - step / 2, 0) : 0);
    else this.doubt = Math.min(this.doubt + step, MOST_DOUBT);
    return this.hypotheses.length > 0;
  }

  private settle({ time }: Row, doubt: number): void {
    this.doubt = doubt;
    this.agreedAt = time;
  }

  /** Starts from a row's own solutions. Beside hypotheses that have `moved` on to it, the data then choose. */
  private restart(row: Row, moved: boolean): boolean {
    if (row.spare < 0) return false;
    const best: Hypothesis | undefined = this.hypotheses[0];
    const { solutions, fits, hasVelocity, excluded } = this.jobs.solve(row, !(moved && best.agreed));
    if (solutions.length === 0 || (moved && !fits)) return false;
    const n = row.dimension;
    // The acceleration that would have brought the track to the nearest solution, to within two deviations.
    // Where outliers had to be dropped, that solution may be theirs, and is no measure of a turn.
    const miss =
      moved && !excluded
        ? Math.min(...solutions.map(({ estimate }) => distanceBetween(n, estimate, best.estimate)))
        : 0;
    const turn = miss / 2 / (this.time - this.agreedAt) ** 1.5;
    const fresh = solutions.map(({ estimate, cost }) => {
      // A fit that is bad is as much less sure.
      for (let k = 2 * n; !fits && k < estimate.length; k++) estimate[k] *= cost;
      for (let j = n; !hasVelocity && j < 2 * n; j++) estimate[entry(n, j, j)] = row.unknownSpeed(this.width) ** 2;
      const hypothesis = new Hypothesis(estimate, this.stated);
      if (best) hypothesis.inherit(best, Number.isFinite(turn) ? turn : 0);
      hypothesis.score = hypothesis.misfit = cost - solutions[0].cost + UNLIKELY;
      hypothesis.cost = cost;
      hypothesis.excluded = excluded;
      return hypothesis;
    });
    this.hypotheses = survivors(moved ? [...this.hypotheses, ...fresh] : fresh);
    this.settle(row, fits ? 0 : MOST_DOUBT);
    this.window = moved ? [] : [row.save()];
    return true;
  }

  /** Starts from the recent rows together, once there are enough of them: more after each failure, as it is costly. */
  private recover(row: Row, moved: boolean): boolean {
    const { window, sensors } = this;
    if (window.length === 0 || !isEnough(window, 2 ** this.failures)) return false;
    if ((moved && this.doubt < LOST) || sensors.spare(row) < 0) {
      window.shift();
      return false;
    }
    const { hypotheses, agreement } = coldStart(this.jobs, window, sensors, this.stated);
    const failed = hypotheses.length === 0 || (moved && agreement < CONVINCING);
    this.window = [];
    this.failures = failed ? this.failures + 1 : 0;
    if (failed) return false;
    // Rapid outliers come in bursts that can agree with each other, so a start beside a track has yet to earn its trust.
    const suspect = moved && row.time - window[0].time < RAPID * window.length;
    if (suspect) for (const hypothesis of hypotheses) hypothesis.score = hypothesis.misfit += 2 * UNLIKELY;
    this.hypotheses = survivors(moved ? [...this.hypotheses, ...hypotheses] : hypotheses);
    this.settle(row, agreement >= CONVINCING && !suspect ? 0 : MOST_DOUBT);
    return true;
  }

  /** Renews the covariance's floor, and takes up mirror solutions. */
  private inspect(row: Row, untried: boolean, rapid: boolean): void {
    const { jobs, sensors, hypotheses } = this;
    this.untilCheck = CHECK_EVERY;
    if (sensors.spare(row) < 0) return;
    const persistence = row.carriesLasting ? 0 : sensors.persistence(rapid);
    const found = checkGeometry(jobs, hypotheses[0].estimate, sensors.locating(row), row, persistence);
    if (!found) return;
    this.floor = found.floor;
    this.bent = found.bent;
    const quiet = !found.floor && found.mirrors.length === 0 && this.age > SELDOM;
    const safe = adoptMirrors(hypotheses, found, untried, sensors.spare(row));
    this.untilCheck = Math.min(safe, found.bent ? 1 : quiet ? SELDOM : CHECK_EVERY);
    this.hypotheses = survivors(hypotheses);
  }
}
