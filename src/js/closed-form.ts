// The CLEAR estimator for one fix (Kazzazi, Morsali and Amiri, arXiv:2510.04160), with the corrections in
// docs/method.md: the first pass, stage 1, the choice of root by likelihood (Remark 1), stage 2, and the verdict.
import { Cause, RIVAL_COST } from "../../assembly/abi.js";
import { FirstPass } from "./first-pass.js";
import { LeastSquares } from "./least-squares.js";
import { Likelihood } from "./likelihood.js";
import type { Noise } from "./noise.js";
import { type Problem, Solution } from "./problem.js";
import { StageOne } from "./stage-one.js";
import { StageTwo } from "./stage-two.js";

/** Past this condition of the layout, the sensors are in one plane (or line) as far as doubles can tell. */
const FLAT_CONDITION = 1e13;
/** With N+1 sensors, past this condition the first pass has lost digits that stage 2 wins back. */
const SHARP_CONDITION = 1e5;
/** A root that costs this much more than another is not brought near it by stage 2. */
const OUT_OF_REACH = 1000;

/** A cost that is zero but for rounding. */
const NO_COST = 1e-6;
/** The normal deviate that is exceeded once in a thousand. */
const FALSE_ALARM_DEVIATE = 3.090232;

export class ClosedForm {
  best = new Solution();
  rival = new Solution();
  readonly firstPass: FirstPass;
  readonly stageTwo: StageTwo;
  private readonly stageOne: StageOne;
  private readonly likelihood: Likelihood;
  private spare = new Solution();

  constructor(noise: Noise) {
    const system = new LeastSquares();
    this.likelihood = new Likelihood(noise, system);
    this.firstPass = new FirstPass(noise);
    this.stageOne = new StageOne(noise, system);
    this.stageTwo = new StageTwo(this.likelihood, system);
  }

  /** After `firstPass.prepare`. Leaves the solutions in `best` and `rival`. */
  solve(p: Problem): Cause {
    const { firstPass } = this;
    if (!(firstPass.condition < FLAT_CONDITION)) return Cause.FlatArray;
    firstPass.solve(p);
    firstPass.follow(p, 0, this.best.state);
    if (p.differences === p.dimension) this.solveMinimal(p);
    else this.solveRedundant(p);
    return this.judge(p);
  }

  /** Whether the data cannot rule the rival out. */
  hasRival(): boolean {
    return this.rival.cost < this.best.cost + RIVAL_COST;
  }

  /** With N+1 sensors the resultant vanishes. The first pass's roots are the solutions, and each fits exactly. */
  private solveMinimal(p: Problem): void {
    const { best, rival, firstPass, stageTwo } = this;
    const blunt = firstPass.condition > SHARP_CONDITION;
    best.cost = best.spread = 0;
    rival.cost = Infinity;
    if (!Number.isNaN(firstPass.ranges[1])) {
      rival.cost = 0;
      firstPass.follow(p, 1, rival.state);
      if (blunt) stageTwo.refine(p, rival);
    }
    if (blunt || !firstPass.exact) stageTwo.refine(p, best);
  }

  private solveRedundant(p: Problem): void {
    this.stageOne.solve(p, this.firstPass);
    this.best.cost = this.rival.cost = Infinity;
    this.rankRoots(p, true);
    // Noise can turn the right root, with a neighbour, into a complex pair.
    if (this.best.cost > OUT_OF_REACH) this.rankRoots(p, false);
    const { best, rival } = this;
    if (best.cost === Infinity) return;
    const competes = rival.cost < best.cost + OUT_OF_REACH;
    this.stageTwo.refine(p, best);
    if (!competes) {
      rival.cost = Infinity;
      return;
    }

    this.stageTwo.refine(p, rival);
    if (rival.cost < best.cost) {
      this.best = rival;
      this.rival = best;
    }
    // Two roots can lead to one minimum.
    const dx = rival.state.x - best.state.x;
    const dy = rival.state.y - best.state.y;
    const dz = rival.state.z - best.state.z;
    const same = dx * dx + dy * dy + dz * dz < 0.01 * Math.min(best.spread, rival.spread);
    if (same && p.freedom > 0) this.rival.cost = Infinity;
  }

  /** Keeps the two of least cost, trying the positive roots that are real, or the real parts of those that are not. */
  private rankRoots(p: Problem, isReal: boolean): void {
    const { real, imaginary } = this.stageOne.roots;
    for (let k = 0; k < 4; k++) {
      if (!(real[k] > -1e-9 * p.size && (isReal ? imaginary[k] === 0 : imaginary[k] > 0))) continue;
      const { best, rival, spare: candidate } = this;
      this.stageOne.follow(p, k, candidate.state);
      this.likelihood.evaluate(p, candidate);
      if (!(candidate.cost < rival.cost)) continue;
      const leads = candidate.cost < best.cost;
      this.best = leads ? candidate : best;
      this.rival = leads ? best : candidate;
      this.spare = rival;
    }
  }

  private judge(p: Problem): Cause {
    const { cost, spread, state } = this.best;
    // Past this a state is nonsense, and its covariance could overflow.
    const sane = state.x ** 2 + state.y ** 2 + state.z ** 2 + state.vx ** 2 + state.vy ** 2 + state.vz ** 2 < 1e120;
    if (!(sane && cost < Infinity && spread < Infinity)) return Cause.Degenerate;
    // The χ² test, by the Wilson–Hilferty formula. With nothing to spare, a cost is held to one degree of freedom.
    const freedom = Math.max(p.freedom, 1);
    const variance = 2 / 9 / freedom;
    const cubeRoot = 1 - variance + FALSE_ALARM_DEVIATE * Math.sqrt(variance);
    if (cost > freedom * cubeRoot * cubeRoot * cubeRoot) return Cause.Misfit;
    if (p.freedom === 0 && cost > NO_COST) return Cause.NoRoot;
    return this.hasRival() ? Cause.SeveralSolutions : Cause.None;
  }
}
