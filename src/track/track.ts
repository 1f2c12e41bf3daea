// One source's track: a hypothesis for each solution, started, tested and renewed as sightings come in.
import type { Solution } from "../core/types.js";
import { audit } from "./audit.js";
import { coldStart, isEnough } from "./cold-start.js";
import { distanceBetween, type Estimate, estimateOf, spreadOf } from "./estimate.js";
import { AGILITY, Hypothesis, RAPID, survivors } from "./hypothesis.js";
import type { Jobs } from "./jobs.js";
import { FoundNoise } from "./noise.js";
import type { Standing } from "./report.js";
import { Roster } from "./roster.js";
import { kept, type Sighting, unknownSpeed } from "./sighting.js";
import { adoptTwins } from "./twins.js";

/** As shares of the array's size: a prediction so wide may hold several solutions, or is no place to make a pair linear. */
export const [WIDE, VAGUE] = [0.05, 0.12];
/** The doubt at which a track is started again from its recent sightings, and the most that it can have. */
const [LOST, MOST_DOUBT] = [4, 8];
/** The share of those sightings that must agree with a new start. */
const CONVINCING = 0.7;
/** How far behind a start is, beside a track that the other sensors have confirmed. */
const UNLIKELY = 4;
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
  troubled = false;
  floor: Estimate | undefined;
  widening = 1;
  /** How many sightings it has taken in since its prediction was last too wide to hold it. */
  age = 0;
  private readonly roster = new Roster();
  /** Rises with each sighting that disagrees with the best hypothesis, and falls with each that agrees. */
  private doubt = 0;
  private agreedAt = -Infinity;
  /** The sightings since it was lost or doubted. */
  private window: Sighting[] = [];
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

  /** Takes in a sighting that is no older than the last. Returns whether the hypotheses then give its position. */
  follow(sighting: Sighting): boolean {
    if (sighting.lacksRangeNoise || sighting.lacksRateNoise)
      sighting = (this.noise ??= new FoundNoise()).supply(sighting);
    this.widening = this.noise?.widening(sighting) ?? 1;
    this.roster.hear(sighting);
    const looseness = this.loosenessAt(sighting);
    if (!(looseness < WIDE)) this.age = 0;
    const solutions = sighting.spare >= 0 && looseness >= WIDE && looseness < Infinity ? this.solve(sighting) : [];
    // Rapid sightings will soon narrow a prediction that is wide only because their noise is large.
    const widest = sighting.time - this.time < RAPID ? 2 * VAGUE : VAGUE;
    const moved = (looseness < widest || solutions.length > 0) && this.advance(sighting, solutions);
    if (!moved || this.doubt > 0) this.window.push(kept(sighting));
    else if (this.window.length > 0) this.window = [];

    // Outliers may be the first sign of a jump or a turn.
    const restarted = (!moved || this.hypotheses[0].excluded !== undefined) && this.restart(sighting, moved);
    const recovered = !restarted && this.recover(moved);
    if (!moved && !restarted && !recovered) return false;
    this.time = sighting.time;
    this.age++;
    if (restarted || recovered || --this.untilAudit <= 0) this.inspect(sighting, recovered);
    return true;
  }

  /** The deviation of the best prediction for a sighting, as a share of the array's size or of the range if that is more. */
  loosenessAt({ site, time }: Sighting): number {
    const best: Hypothesis | undefined = this.hypotheses[0];
    if (!best) return Infinity;
    const reach = Math.max(this.roster.size, distanceBetween(site.dimension, best.estimate, site.sensors));
    return Math.sqrt(spreadOf(best.estimate, time - this.time, best.expected)) / reach;
  }

  private solve(sighting: Sighting): Solution[] {
    const fix = this.jobs.solve(sighting);
    return fix.position ? [fix as Solution, ...(fix.alternatives ?? [])] : [];
  }

  /** Updates each hypothesis: from each of the sighting's own solutions, if the prediction is wide enough to hold several. Returns whether any is left. */
  private advance(sighting: Sighting, solutions: Solution[]): boolean {
    const { jobs, roster } = this;
    const seconds = sighting.time - this.time;
    let { hypotheses } = this;
    jobs.open(sighting);
    if (solutions.length > 0) {
      hypotheses = hypotheses.flatMap((hypothesis) =>
        solutions.map(({ position }) => {
          const branch = hypothesis.fork();
          branch.advance(jobs, seconds, position);
          return branch;
        }),
      );
    }
    // The best goes last, so that the errors left in the kernel are its own.
    let row = 0;
    for (let k = this.hypotheses.length - 1; k >= 0; k--) row = this.hypotheses[k].advance(jobs, seconds);
    if (solutions.length > 0) hypotheses.push(...this.hypotheses);
    // In a burst of echoes, some hypothesis fits a few sensors by chance.
    if (hypotheses.every(({ excluded }) => excluded))
      for (const hypothesis of hypotheses) hypothesis.weigh(MUDDLED - 1);
    this.noise?.learn(jobs, row);
    if (this.hypotheses[0].agreed) roster.learn(jobs, row);
    // Errors that persist are the same evidence over and over, where there are measurements to spare for them to show in.
    const spare = roster.spare(sighting);
    const repeated = spare > 0 ? (Math.min(this.lasting, 1) * sighting.ranges) / (spare + sighting.site.dimension) : 0;
    this.hypotheses = survivors(hypotheses, 1 - Math.max(FORGETTING, repeated / 2));
    this.time = sighting.time;
    this.judge(sighting);
    return this.hypotheses.length > 0;
  }

  /** Where sightings come rapidly, a few that disagree are outliers: nothing moves far in that time. */
  private judge({ time, spare }: Sighting): void {
    const rapid = spare < 0 && time - this.agreedAt < RAPID;
    if (this.hypotheses[0]?.agreed) {
      this.doubt = spare < 0 ? Math.max(this.doubt - 0.5, 0) : 0;
      this.agreedAt = time;
    } else this.doubt = Math.min(this.doubt + 1, Math.max(this.doubt, rapid ? 3 * MOST_DOUBT : MOST_DOUBT));
    this.troubled = this.doubt > (rapid ? 2.5 : 0.5);
  }

  private create(estimate: Estimate, acceleration = this.hypotheses[0]?.acceleration): Hypothesis {
    return new Hypothesis(estimate, this.stated ?? acceleration ?? NaN, this.stated);
  }

  /** Starts from a sighting's own solutions. Beside hypotheses that have `moved` on to it, the data then choose. */
  private restart(sighting: Sighting, moved: boolean): boolean {
    const confirmed = moved && this.hypotheses[0].agreed;
    const fix = sighting.spare >= 0 ? this.jobs.solve(sighting, !confirmed) : undefined;
    const fits = fix?.status !== "inconsistent";
    if (!fix?.position || (moved && !fits)) return false;
    const solutions = [fix as Solution, ...(fix.alternatives ?? [])];
    const speed = unknownSpeed(sighting.site, this.roster.size);
    const acceleration = moved ? this.accelerationTo(solutions) : undefined;
    // The more it has to spare, the less a sighting can agree with itself by chance.
    const handicap = confirmed ? UNLIKELY : 1 - 2 * Math.min(sighting.spare - 2 * (fix.excluded?.length ?? 0), 4);
    const fresh = solutions.map((solution) => {
      // A fit that is bad is as much less sure.
      const covariance = solution.covariance.map((row) => row.map((x) => (fits ? x : x * solution.cost)));
      const hypothesis = this.create(estimateOf({ ...solution, covariance }, speed), acceleration);
      hypothesis.score = hypothesis.misfit = solution.cost - solutions[0].cost + handicap;
      hypothesis.cost = solution.cost;
      hypothesis.excluded = fix.excluded;
      return hypothesis;
    });
    this.renew(fresh, moved, fits);
    if (!moved) this.window = [kept(sighting)];
    return true;
  }

  /** An acceleration that would have brought the best hypothesis to the nearest of some solutions. */
  private accelerationTo(solutions: Solution[]): number {
    const [{ estimate, acceleration }] = this.hypotheses;
    const miss = Math.min(...solutions.map(({ position }) => distanceBetween(position.length, position, estimate)));
    const needed = miss / (this.time - this.agreedAt) ** 1.5 / AGILITY;
    return Number.isFinite(needed) ? Math.max(needed, acceleration) : acceleration;
  }

  /** Starts from the recent sightings together, once there are enough of them. */
  private recover(moved: boolean): boolean {
    const { window, roster } = this;
    if (window.length === 0 || !isEnough(window)) return false;
    if ((moved && this.doubt < LOST) || roster.spare(window[window.length - 1]) < 0) {
      window.shift();
      return false;
    }
    const { hypotheses, agreement } = coldStart(this.jobs, window, roster, (estimate) => this.create(estimate, NaN));
    this.window = [];
    if (hypotheses.length === 0 || (moved && agreement < CONVINCING)) return false;
    // Rapid outliers come in bursts that can agree with each other, so a start beside a track has yet to earn its trust.
    const rapid = window[window.length - 1].time - window[0].time < RAPID * window.length;
    for (const hypothesis of moved && rapid ? hypotheses : []) hypothesis.score = hypothesis.misfit += 2 * UNLIKELY;
    this.renew(hypotheses, moved, agreement >= CONVINCING && !(moved && rapid));
    this.agreedAt = window[window.length - 1].time;
    return true;
  }

  private renew(fresh: Hypothesis[], moved: boolean, convincing: boolean): void {
    this.hypotheses = survivors(moved ? [...this.hypotheses, ...fresh] : fresh);
    this.doubt = convincing ? 0 : MOST_DOUBT;
    this.troubled = !convincing;
  }

  private inspect(sighting: Sighting, untried: boolean): void {
    const { jobs, roster, hypotheses } = this;
    this.untilAudit = AUDIT_EVERY;
    if (roster.spare(sighting) < 0) return;
    const found = audit(jobs, hypotheses[0].estimate, roster.witnesses(sighting), sighting.site, roster.persistence);
    if (!found) return;
    this.floor = found.floor;
    this.lasting = found.lasting;
    const quiet = !found.floor && found.twins.length === 0 && this.age > SELDOM;
    this.untilAudit = Math.min(adoptTwins(hypotheses, found, untried), found.bent ? 1 : quiet ? SELDOM : AUDIT_EVERY);
    this.hypotheses = survivors(hypotheses);
  }
}
