// Solves minimal samples of a row, one to a lane, in a small workspace of their own. With nothing to spare the search's
// roots are the solutions, so no descent is needed.
import { measureLayout } from "../input";
import { both, HUGE, keep, Lane, NEVER, ofParts, ONE, part, ZERO } from "../lane/index";
import { copy } from "../math/algebra";
import { SAMPLE } from "../model/memory";
import { weigh } from "../model/noise";
import { DOPPLER, N, S } from "../model/shape";
import { countFreedom } from "../model/tally";
import { Priors, Sensor, sensorAt, Work } from "../model/work";
import { clear } from "../search/list";
import { addRoots, findRoots, theStarts } from "../search/starts";
import { place } from "../search/velocity";

/** Empties the small workspace, and gives it the row's priors. */
export function openSample(w: Work, size: i32): Work {
  const sample = changetype<Work>(SAMPLE);
  memory.fill(SAMPLE, 0, offsetof<Work>() + size * offsetof<Sensor>());
  memory.copy(changetype<usize>(sample.prior), changetype<usize>(w.prior), offsetof<Priors>());
  sample.end = sensorAt(sample, size);
  sample.constrained = w.constrained;
  return sample;
}

function pair(a: Lane, b: Lane): Lane {
  return ofParts(part(a, 0), part(b, 0));
}

function copyMembers(sample: Work, w: Work, slotsA: usize, slotsB: usize): void {
  let member = 0;
  for (let s = sample.anchor; s != sample.end; s = s.next) {
    const a = sensorAt(w, load<u8>(slotsA + member));
    const b = sensorAt(w, load<u8>(slotsB + member));
    member++;
    for (let j = 0; j < N; j++) s.position[j] = pair(a.position[j], b.position[j]);
    s.diff = pair(a.diff, b.diff);
    s.variance = pair(a.variance, b.variance);
    s.heard = ONE;
    if (DOPPLER) {
      for (let j = 0; j < N; j++) s.velocity[j] = pair(a.velocity[j], b.velocity[j]);
      s.rateDiff = pair(a.rateDiff, b.rateDiff);
      s.rateVariance = pair(a.rateVariance, b.rateVariance);
    }
  }
}

/** Makes the first member the anchor. Rates count only if all members have one. */
function anchorMembers(sample: Work, w: Work): void {
  const anchor = sample.anchor;
  let differences = ZERO;
  let rated = DOPPLER ? anchor.rateVariance < HUGE : NEVER;
  for (let s = sample.first; s != sample.end; s = s.next) {
    differences += ONE;
    for (let j = 0; j < N; j++) s.position[j] -= anchor.position[j];
    s.diff -= anchor.diff;
    if (DOPPLER) {
      for (let j = 0; j < N; j++) s.velocity[j] -= anchor.velocity[j];
      s.rateDiff -= anchor.rateDiff;
      rated = both(rated, s.rateVariance < HUGE);
    }
  }
  for (let j = 0; j < N; j++) {
    sample.origin[j] = w.origin[j] + anchor.position[j];
    anchor.position[j] = ZERO;
    if (DOPPLER) {
      sample.origin[N + j] = w.origin[N + j] + anchor.velocity[j];
      anchor.velocity[j] = ZERO;
    }
  }
  anchor.diff = ZERO;
  anchor.rateDiff = ZERO;
  sample.tally.ranges = differences;
  sample.tally.rates = keep(rated, differences);
}

/** Leaves the solutions of the samples with these slots in `theStarts`, relative to the whole row's anchor. */
export function solveSamples(sample: Work, w: Work, slotsA: usize, slotsB: usize): void {
  copyMembers(sample, w, slotsA, slotsB);
  anchorMembers(sample, w);
  countFreedom(sample);
  weigh(sample, false);
  measureLayout(sample);
  const starts = theStarts();
  clear(starts);
  findRoots(sample);
  addRoots(sample, ZERO, sample.size > ZERO);
  for (let start = starts.first; start != starts.end; start = start.next) {
    copy(sample.point.state, start.state, N);
    place(sample);
    for (let j = 0; j < S; j++) start.state[j] = sample.point.state[j] + (sample.origin[j] - w.origin[j]);
  }
}
