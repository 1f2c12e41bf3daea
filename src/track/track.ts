// One source's track: a hypothesis for each solution, started, tested and renewed as sightings come in.
import type { Solution } from "../core/types.js";
import { audit } from "./audit.js";
import { coldStart, isEnough } from "./cold-start.js";
import { distanceBetween, type Estimate, spreadOf } from "./estimate.js";
import { Hypothesis, RAPID, survivors, UNLIKELY } from "./hypothesis.js";
import type { Jobs } from "./jobs.js";
import { FoundNoise } from "./noise.js";
import { accelerationTo, ownStart, solutionsOf } from "./own-start.js";
import type { Standing } from "./report.js";
import { Roster } from "./roster.js";
import { kept, type Sighting, unknownSpeed } from "./sighting.js";
import { Trust } from "./trust.js";
import { adoptTwins } from "./twins.js";

/** As shares of the array's size: a prediction so wide may hold several solutions, or is no place to make a pair linear. */
const WIDE = 0.05;
export const VAGUE = 0.12;
/** The share of the recent sightings that must agree with a start from them. */
const CONVINCING = 0.7;
/** The weight of a sighting in which every hypothesis finds outliers. */
const MUDDLED = 0.2;
/** The most sightings between audits, and between those of a mature track where the last found nothing. */
const [AUDIT_EVERY, SELDOM] = [16, 96];
/** The share of old evidence between hypotheses that each sighting forgets, so that chance alone can never decide. */
const FORGETTING = 0.005;

export class Track implements Standing {
  /** The best first, as of `time`. */
  hypotheses: Hypothesis[] = [];
  time = NaN;
  floor: Estimate | undefined;
  widening = 1;
  /** Whether the model bends within its estimate. */
  bent = false;
  /** How many sightings it has taken in since its prediction was last too wide to hold it. */
  age = 0;
  private readonly roster = new Roster();
  private readonly trust = new Trust();
  /** The sightings since it was lost or doubted, and how many starts from such have failed in a row. */
  private window: Sighting[] = [];
  private failures = 0;
  private untilAudit = 0;
  /** The share of the noise's variance that persists. */
  private lasting = 0;

  constructor(
    private readonly jobs: Jobs,
    private readonly stated: number | undefined,
    public noise?: FoundNoise,
  ) {}

  /** The size of the array that hears it. */
  get size(): number {
    return this.roster.size;
  }

  get troubled(): boolean {
    return this.trust.troubled;
  }

  /** Takes in a sighting that is no older than the last. Returns whether the hypotheses then give its position. */
  follow(sighting: Sighting): boolean {
    if (sighting.lacksRangeNoise || sighting.lacksRateNoise)
      sighting = (this.noise ??= new FoundNoise()).supply(sighting);
    this.widening = this.noise?.widening(sighting) ?? 1;
    this.roster.hear(sighting);
    const looseness = this.loosenessAt(sighting);
    if (!(looseness < WIDE)) this.age = 0;
    const branching = sighting.spare >= 0 && looseness >= WIDE && looseness < Infinity;
    const solutions = branching ? solutionsOf(this.jobs.solve(sighting)) : [];
    const rapid = sighting.time - this.time < RAPID;
    // A prediction that is wide only because the noise is large, or is still a guess, will narrow.
    const widest = rapid || this.widening > 1.5 ? 2 * VAGUE : VAGUE;
    const moved = (looseness < widest || solutions.length > 0) && this.advance(sighting, solutions);
    if (!moved || this.trust.doubt > 0) this.window.push(kept(sighting));
    else if (this.window.length > 0) [this.window, this.failures] = [[], 0];

    // Outliers may be the first sign of a jump or a turn.
    const restarted = (!moved || this.hypotheses[0].excluded !== undefined) && this.restart(sighting, moved);
    const recovered = !restarted && this.recover(moved);
    if (!moved && !restarted && !recovered) return false;
    this.time = sighting.time;
    this.age++;
    if (restarted || recovered || --this.untilAudit <= 0)
      this.inspect(sighting, recovered, rapid && sighting.spare < 0);
    return true;
  }

  /** The deviation of the best prediction for a sighting, as a share of the array's size or of the range if that is more. */
  loosenessAt({ site, time }: Sighting): number {
    const best: Hypothesis | undefined = this.hypotheses[0];
    if (!best) return Infinity;
    const reach = Math.max(this.roster.size, distanceBetween(site.dimension, best.estimate, site.sensors));
    return Math.sqrt(spreadOf(best.estimate, time - this.time, best.expected)) / reach;
  }

  /**
   * Updates each hypothesis, and a copy of it from each of the sighting's own `solutions`, which a wide prediction may
   * all hold. Returns whether any is left.
   */
  private advance(sighting: Sighting, solutions: Solution[]): boolean {
    const { jobs, roster, hypotheses } = this;
    const [best] = hypotheses;
    const seconds = sighting.time - this.time;
    const count = hypotheses.length;
    jobs.open(sighting);
    // The best goes last, so that the errors left in the kernel are its own.
    let row = 0;
    for (let k = count - 1; k >= 0; k--) {
      for (const { position } of solutions) {
        const branch = hypotheses[k].fork();
        branch.advance(jobs, seconds, position);
        hypotheses.push(branch);
      }
      row = hypotheses[k].advance(jobs, seconds);
    }
    this.noise?.learn(jobs, row);
    if (best.agreed) roster.learn(jobs, row);
    else if (sighting.spare > 0 && seconds > 0) {
      const swerved = best.swerved(jobs, seconds);
      if (swerved.agreed) hypotheses.push(swerved);
    }
    // In a burst of echoes, some hypothesis fits a few sensors by chance.
    if (hypotheses.every(({ excluded }) => excluded))
      for (const hypothesis of hypotheses) hypothesis.weigh(MUDDLED - 1);
    // Errors that persist are the same evidence over and over, where there are measurements to spare for them to show in.
    const spare = roster.spare(sighting);
    const repeated = spare > 0 ? (Math.min(this.lasting, 1) * sighting.ranges) / (spare + sighting.site.dimension) : 0;
    this.hypotheses = survivors(hypotheses, 1 - Math.max(FORGETTING, repeated / 2));
    this.time = sighting.time;
    this.trust.note(sighting, this.hypotheses[0]?.agreed ?? false);
    return this.hypotheses.length > 0;
  }

  private create(estimate: Estimate, acceleration: number): Hypothesis {
    return new Hypothesis(estimate, this.stated ?? acceleration, this.stated);
  }

  /** Starts from a sighting's own solutions. Beside hypotheses that have `moved` on to it, the data then choose. */
  private restart(sighting: Sighting, moved: boolean): boolean {
    if (sighting.spare < 0) return false;
    const best: Hypothesis | undefined = this.hypotheses[0];
    const confirmed = moved && best.agreed;
    const fix = this.jobs.solve(sighting, !confirmed);
    const fits = fix.status !== "inconsistent";
    if (!fix.position || (moved && !fits)) return false;
    const speed = unknownSpeed(sighting.site, this.roster.size);
    const acceleration = moved ? accelerationTo(fix, best, this.time - this.trust.agreedAt) : best?.acceleration;
    const fresh = ownStart(fix, sighting, confirmed, speed, (estimate) => this.create(estimate, acceleration ?? NaN));
    this.hypotheses = survivors(moved ? [...this.hypotheses, ...fresh] : fresh);
    this.trust.renew(sighting.time, fits);
    this.window = moved ? [] : [kept(sighting)];
    return true;
  }

  /** Starts from the recent sightings together, once there are enough of them: more after each failure, as it is costly. */
  private recover(moved: boolean): boolean {
    const { window, roster } = this;
    if (!isEnough(window, 2 ** this.failures)) return false;
    const last = window[window.length - 1];
    if ((moved && !this.trust.lost) || roster.spare(last) < 0) {
      window.shift();
      return false;
    }
    const { hypotheses, agreement } = coldStart(this.jobs, window, roster, (estimate) => this.create(estimate, NaN));
    const failed = hypotheses.length === 0 || (moved && agreement < CONVINCING);
    this.window = [];
    this.failures = failed ? this.failures + 1 : 0;
    if (failed) return false;
    // Rapid outliers come in bursts that can agree with each other, so a start beside a track has yet to earn its trust.
    const suspect = moved && last.time - window[0].time < RAPID * window.length;
    if (suspect) for (const hypothesis of hypotheses) hypothesis.score = hypothesis.misfit += 2 * UNLIKELY;
    this.hypotheses = survivors(moved ? [...this.hypotheses, ...hypotheses] : hypotheses);
    this.trust.renew(last.time, agreement >= CONVINCING && !suspect);
    return true;
  }

  private inspect(sighting: Sighting, untried: boolean, rapid: boolean): void {
    const { jobs, roster, hypotheses } = this;
    this.untilAudit = AUDIT_EVERY;
    if (roster.spare(sighting) < 0) return;
    const persistence = roster.persistence(rapid);
    const found = audit(jobs, hypotheses[0].estimate, roster.witnesses(sighting), sighting.site, persistence);
    if (!found) return;
    this.floor = found.floor;
    this.bent = found.bent;
    this.lasting = found.lasting;
    const quiet = !found.floor && found.twins.length === 0 && this.age > SELDOM;
    this.untilAudit = Math.min(adoptTwins(hypotheses, found, untried), found.bent ? 1 : quiet ? SELDOM : AUDIT_EVERY);
    this.hypotheses = survivors(hypotheses);
  }
}
