// What a filter cannot see for itself. The measurements that its estimate would give, free of noise, are solved afresh.
// Any other solution is a twin: a place that sounds the same. And the covariance of that single fix says what is left
// however many sightings are averaged: the errors that persist, and a region that bends too much for a filter.
import { Prior, Sigma } from "../../assembly/abi.js";
import { LocalAxes, toGeodetic } from "../core/geodesy.js";
import type { FlatSite } from "../core/input/site.js";
import type { Problem } from "../core/records.js";
import { sight } from "../core/sight.js";
import { addBlock, distanceBetween, entry, type Estimate, estimateOf, spreadOf } from "./estimate.js";
import type { Jobs } from "./jobs.js";
import { solutionsOf } from "./own-start.js";
import type { Member } from "./roster.js";

/** The solve takes the variances as this many times smaller, since a track tells places apart that a single fix cannot. */
const SHARPER = 9;
/** A rate's deviation without Doppler, m/s: so large that the rates give a twin its velocity and decide nothing. */
const NO_DOPPLER = 1e4;
/** A region is bent if the ranges curve within it by this share of their noise. */
const BENT = 0.2;
/** There, a track is not believed to be surer than this share of a single fix's variance. */
const SUREST = 2 / SHARPER;

export interface Audit {
  /** With their covariances at the sharper noise. */
  twins: Estimate[];
  bent: boolean;
  /** What is to be added to the estimate's covariance, if anything. */
  floor: Estimate | undefined;
  /** The share of the ranges' variance that persists. */
  lasting: number;
}

function rehearsal(estimate: Estimate, members: readonly Member[], like: FlatSite): Problem {
  const n = like.dimension;
  const [position, velocity] = [estimate.subarray(0, n), estimate.subarray(n, 2 * n)];
  const [first, ...others] = members.map((member) => sight(position, velocity, member.position, member.velocity));
  const sensors: number[] = [];
  const velocities: number[] = [];
  const sigmas = new Array<number>(members.length * Sigma.Count).fill(0);
  members.forEach((member, i) => {
    for (let j = 0; j < n; j++) {
      sensors.push(member.position[j]);
      velocities.push(member.velocity?.[j] ?? 0);
    }
    sigmas[i * Sigma.Count + Sigma.Range] = Math.sqrt(member.variance / SHARPER);
    sigmas[i * Sigma.Count + Sigma.Rate] = Math.min(Math.sqrt(member.rateVariance / SHARPER), NO_DOPPLER);
  });
  const priors = like.priors?.map((x, k) => (k === Prior.HeightSigma ? x / Math.sqrt(SHARPER) : x));
  const noise = { sigmas, covariance: undefined, side: 0, rateKey: "rangeRate" };
  const ranges = others.map(({ range }) => range - first.range);
  const rates = others.map(({ rate }) => rate - first.rate);
  const site = { ...like, count: members.length, sensors, velocities, noise, priors };
  return { labels: {}, site, differences: { ranges, rates, referenceMissing: false } };
}

/** Adds the part of a single fix's covariance that comes from a height with a deviation: it may be the same height every time. */
function addHeight(floor: Estimate, sharp: Estimate, sigma: number, { frame }: FlatSite): void {
  const up = [0, 0, 1];
  if (frame !== "local") new LocalAxes().at(toGeodetic(sharp.slice(0, 3))).fromLocal(up);
  const shift = up.map((_, i) => (SHARPER / sigma) * up.reduce((sum, x, j) => sum + sharp[entry(3, i, j)] * x, 0));
  for (let i = 0; i < 3; i++) for (let j = 0; j < 3; j++) floor[entry(3, i, j)] += shift[i] * shift[j];
}

/** `persistence` is the share of the noise's variance that was seen to persist. Nothing if the members fix no position. */
export function audit(
  jobs: Jobs,
  estimate: Estimate,
  members: readonly Member[],
  site: FlatSite,
  persistence: number,
): Audit | undefined {
  const n = site.dimension;
  const fix = jobs.solve(rehearsal(estimate, members, site), false);
  if (!fix.position) return undefined;
  const [sharp, ...twins] = solutionsOf(fix)
    .map((solution) => estimateOf(solution, 0))
    .sort((a, b) => distanceBetween(n, a, estimate) - distanceBetween(n, b, estimate));

  let [nearest, ofPositions, ofVelocities] = [Infinity, 0, 0];
  for (const member of members) {
    nearest = Math.min(nearest, distanceBetween(n, member.position, estimate));
    ofPositions += member.ofPosition / member.variance / members.length;
    ofVelocities += member.ofVelocity / member.rateVariance / members.length;
  }
  const [own, single] = [spreadOf(estimate), SHARPER * spreadOf(sharp)];
  const bent = Math.max(own, single / 3) > BENT * nearest * Math.sqrt(members[0].variance);
  const lasting = Math.max(ofPositions, persistence);
  // The estimate's own covariance holds a part of a single fix's already, and all of it after one sighting.
  const held = Math.min(own / single, 1);
  const share = Math.max(lasting - held * Math.min(lasting, 1), bent ? SUREST - held : 0);
  const heightSigma = site.priors?.[Prior.HeightSigma] || 0;
  if (!(share > 0 || ofVelocities > 0 || heightSigma > 0)) return { twins, bent, floor: undefined, lasting };
  const floor = new Float64Array(estimate.length);
  addBlock(floor, sharp, 0, SHARPER * share);
  addBlock(floor, sharp, n, SHARPER * ofVelocities);
  if (heightSigma) addHeight(floor, sharp, heightSigma, site);
  return { twins, bent, floor, lasting };
}
