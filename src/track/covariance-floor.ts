// What a filter cannot see for itself, found by solving the noise-free measurements that its estimate would give. Any other
// solution is a mirror: a place that gives the same measurements. And that single fix's covariance gives a floor, which no
// averaging gets below: the errors that persist, and a region that bends too much for a filter.
import { Prior, Sigma } from "../../assembly/abi.js";
import { followsSurface, State, Trait } from "../core/blocks/observations.js";
import { LocalAxes, toGeodetic } from "../core/geodesy.js";
import { type Sight, sight } from "../core/sight.js";
import { addBlock, distanceBetween, entry, type Estimate, spreadOf } from "./estimate.js";
import type { Jobs } from "./jobs.js";
import type { RecentSensor } from "./recent-sensors.js";
import type { Row, SavedRow } from "./row.js";

/** The solve takes the variances as this many times smaller, since a track tells places apart that a single fix cannot. */
const SHARPER = 9;
/** A rate's deviation without Doppler, m/s: so large that the rates give a mirror its velocity and decide nothing. */
const NO_DOPPLER = 1e4;
/** A region is bent if the ranges curve within it by this share of their noise. */
const BENT = 0.2;
/** There, a track is not believed to be surer than this share of a single fix's variance. */
const SUREST = 0.5;

export interface GeometryCheck {
  /** With their covariances at the sharper noise. */
  mirrors: Estimate[];
  bent: boolean;
  /** What is to be added to the estimate's covariance, if anything. */
  floor: Estimate | undefined;
}

/** The row that the members would give for this estimate, with what is known of the source as in the row `like`. */
function noiseFree(estimate: Estimate, members: readonly RecentSensor[], like: Row): SavedRow {
  const n = like.dimension;
  const [position, velocity] = [estimate.subarray(0, n), estimate.subarray(n, 2 * n)];
  const [states, range, rate]: number[][] = [[], [], []];
  const surface = followsSurface(like.traits);
  let first: Sight | undefined;
  for (const { state, variance, rateVariance } of members) {
    const seen = sight(position, velocity, state, state.slice(State.Velocity), 0, surface);
    range.push(seen.range - (first ??= seen).range);
    if (!surface) rate.push(seen.rate - first.rate);
    for (let j = 0; j < State.Sigmas; j++) states.push(state[j]);
    states.push(Math.sqrt(variance / SHARPER), Math.min(Math.sqrt(rateVariance / SHARPER), NO_DOPPLER), 0, 0);
  }
  const priors = like.priors();
  if (priors) priors[Prior.HeightSigma] /= Math.sqrt(SHARPER);
  const traits = surface ? like.traits : like.traits | Trait.Doppler | Trait.MovingSensors;
  return { time: like.time, traits, speed: NaN, priors, covariance: undefined, states, range, rate };
}

/** Adds the part of a single fix's covariance that comes from a height with a deviation: it may be the same height every time. */
function addHeight(floor: Estimate, sharp: Estimate, sigma: number, { curved }: Row): void {
  const up = [0, 0, 1];
  if (curved) new LocalAxes().at(toGeodetic(sharp.slice(0, 3))).fromLocal(up);
  const shift = up.map((_, i) => (SHARPER / sigma) * up.reduce((sum, x, j) => sum + sharp[entry(3, i, j)] * x, 0));
  for (let i = 0; i < 3; i++) for (let j = 0; j < 3; j++) floor[entry(3, i, j)] += shift[i] * shift[j];
}

/** Along the surface there are no rates to give the mirrors their velocities, so each gets the way that it goes in a second. */
function moveMirrors(mirrors: Estimate[], estimate: Estimate, solutionsFor: (estimate: Estimate) => Estimate[]): void {
  const later = solutionsFor(estimate.map((x, j) => (j < 3 ? x + estimate[3 + j] : x)));
  for (const mirror of mirrors) {
    const [next = mirror] = later.sort((a, b) => distanceBetween(3, a, mirror) - distanceBetween(3, b, mirror));
    for (let j = 0; j < 3; j++) mirror[3 + j] = next[j] - mirror[j];
  }
}

/** `persistence` is the share of the noise's variance that was seen to persist. Nothing if the members fix no position. */
export function checkGeometry(
  jobs: Jobs,
  estimate: Estimate,
  members: readonly RecentSensor[],
  row: Row,
  persistence: number,
): GeometryCheck | undefined {
  const n = row.dimension;
  const solutionsFor = (own: Estimate): Estimate[] =>
    jobs.solve(jobs.spareRow.restore(noiseFree(own, members, row)), false).solutions.map((one) => one.estimate);
  const [sharp, ...mirrors] = solutionsFor(estimate).sort(
    (a, b) => distanceBetween(n, a, estimate) - distanceBetween(n, b, estimate),
  );
  if (!sharp) return undefined;
  if (mirrors.length > 0 && followsSurface(row.traits)) moveMirrors(mirrors, estimate, solutionsFor);

  let [nearest, ofPositions, ofVelocities] = [Infinity, 0, 0];
  for (const member of members) {
    nearest = Math.min(nearest, distanceBetween(n, member.state, estimate));
    ofPositions += member.state[State.Sigmas + Sigma.Position] ** 2 / member.variance / members.length;
    ofVelocities += member.state[State.Sigmas + Sigma.Velocity] ** 2 / member.rateVariance / members.length;
  }
  const [own, single] = [spreadOf(estimate), SHARPER * spreadOf(sharp)];
  const bent = Math.max(own, single / 3) > BENT * nearest * Math.sqrt(members[0].variance);
  // The estimate's own covariance holds a part of a single fix's already, and all of it after one row.
  const held = Math.min(own / single, 1);
  const share = Math.max(persistence, ofPositions * (1 - held), bent ? SUREST - held : 0);
  const heightSigma = row.prior(Prior.HeightSigma) || 0;
  if (!(share > 0 || ofVelocities > 0 || heightSigma > 0)) return { mirrors, bent, floor: undefined };
  const floor = new Float64Array(estimate.length);
  addBlock(floor, sharp, 0, SHARPER * share);
  addBlock(floor, sharp, n, SHARPER * ofVelocities);
  if (heightSigma) addHeight(floor, sharp, heightSigma, row);
  return { mirrors, bent, floor };
}
