// Smooths recordings. A track goes forwards and notes each hypothesis at each moment. Then each moment is improved by the
// likeliest that came of it, from the last backwards, so that what the data decide late holds early too.
import { InputError } from "../core/errors.js";
import { label } from "../core/records.js";
import type { Fix } from "../core/types.js";
import { deviationsTo, dimensionOf, predicted, smoothed, spreadOf } from "./estimate.js";
import { Follower, refusal } from "./follower.js";
import { type Origin, RIVAL_GAP } from "./hypothesis.js";
import type { Jobs } from "./jobs.js";
import { type Candidate, carried, report, type Standing, waiting } from "./report.js";
import { keyOfSource, type Sighting } from "./sighting.js";
import { Source } from "./source.js";
import { VAGUE } from "./track.js";

/** A filter notices a turn late, so this share of each moment's acceleration holds for the one before. */
const FORESEEN = 0.6;
/** The squared deviations in each coordinate that a step may take, and the most by which its acceleration is raised for that. */
const [PLAUSIBLE, MOST_RAISED] = [3, 1000];

/** A sighting and its place among the observations. */
interface Placed {
  sighting: Sighting;
  place: number;
}

/** A hypothesis at one time. */
interface Moment extends Candidate {
  step: Step;
  expected: number;
  origins: readonly Origin[];
  /** The likeliest moment that came of it, and how far behind the best that way is in the end. */
  next?: Moment;
  verdict: number;
}

/** The track after a sighting. */
interface Step extends Placed, Standing {
  /** None if the sighting was not taken in. */
  moments: Moment[];
  size: number;
  bent: boolean;
}

function forwards(source: Source, record: readonly Placed[], fixes: Fix[]): Step[] {
  const steps: Step[] = [];
  for (const { sighting, place } of record) {
    try {
      const taken = source.admits(sighting) && source.track.follow(sighting);
      const { hypotheses, troubled, floor, widening, size, bent } = source.track;
      const step: Step = { sighting, place, moments: [], troubled, floor, widening, size, bent };
      for (const hypothesis of taken ? hypotheses : []) {
        const { estimate, deficit, cost, excluded, origins, expected } = hypothesis;
        const moment = {
          estimate: estimate.slice(),
          deficit,
          cost,
          excluded,
          step,
          expected,
          origins,
          verdict: Infinity,
        };
        hypothesis.origins = [{ moment, gap: 0 }];
        step.moments.push(moment);
      }
      steps.push(step);
    } catch (error) {
      fixes[place] = refusal(sighting.labels, error);
    }
  }
  return steps;
}

/** The later moment's acceleration, or as much more as it takes to get there. */
function accelerationTo({ estimate, expected }: Moment, from: Moment, seconds: number): number {
  const side = 2 * dimensionOf(estimate);
  const isFar = (acceleration: number): boolean =>
    deviationsTo(predicted(from.estimate, seconds, acceleration), estimate, side) > PLAUSIBLE * side;
  let acceleration = expected;
  while (acceleration < MOST_RAISED * expected && isFar(acceleration)) acceleration *= 2;
  return acceleration;
}

/** Smooths a step's moments, keeps those that are still alive in the end, and tells their origins of them. */
function backwards(step: Step): void {
  // If nothing likely came of any of them, the track ended here.
  const ended = step.moments.every(({ verdict }) => verdict >= RIVAL_GAP);
  for (const moment of step.moments) {
    const { next } = moment;
    if (ended) moment.verdict = moment.deficit;
    // Where the track was in trouble the source may have jumped, so nothing is carried back from there.
    else if (next && !next.step.troubled) {
      const seconds = next.step.sighting.time - step.sighting.time;
      const acceleration = accelerationTo(next, moment, seconds);
      const estimate = smoothed(moment.estimate, next.estimate, seconds, acceleration);
      // The smoother is linear, so where the model bends its covariance is not believed.
      moment.estimate.set(step.bent ? estimate.subarray(0, 2 * dimensionOf(estimate)) : estimate);
      moment.expected = Math.max(moment.expected, FORESEEN * acceleration);
    }
  }
  step.moments = step.moments.filter(({ verdict }) => verdict < Infinity).sort((a, b) => a.verdict - b.verdict);
  for (const moment of step.moments) {
    moment.deficit = moment.verdict - step.moments[0].verdict;
    for (const { moment: origin, gap } of moment.origins as { moment: Moment; gap: number }[])
      if (moment.deficit + gap < origin.verdict) Object.assign(origin, { next: moment, verdict: moment.deficit + gap });
  }
}

/** The fix for a sighting that was not taken in, from the nearer in time of the steps round it that were. */
function between(jobs: Jobs, sighting: Sighting, before: Step | undefined, after: Step | undefined): Fix {
  const secondsFrom = (step: Step | undefined): number => (step ? sighting.time - step.sighting.time : Infinity);
  const step = Math.abs(secondsFrom(before)) <= Math.abs(secondsFrom(after)) ? before : after;
  const moved = step ? carried(step.moments, secondsFrom(step)) : [];
  const near = step && (secondsFrom(step) === 0 || spreadOf(moved[0].estimate) < (VAGUE * step.size) ** 2);
  return near ? report(jobs, sighting, moved, step) : waiting(sighting.labels.id);
}

function smoothSource({ jobs, acceleration }: Follower, record: Placed[], fixes: Fix[]): void {
  record.sort((a, b) => a.sighting.time - b.sighting.time);
  const source = new Source(jobs, acceleration);
  // A noise that must be found is found first, so that the first sightings have it too.
  if (record.some(({ sighting }) => sighting.lacksRangeNoise || sighting.lacksRateNoise)) {
    const trial = new Source(jobs, acceleration);
    forwards(trial, record, fixes);
    source.track.noise = trial.track.noise;
  }
  const steps = forwards(source, record, fixes);
  const taken = steps.filter(({ moments }) => moments.length > 0);
  for (let k = taken.length - 1; k >= 0; k--) backwards(taken[k]);
  let next = 0;
  for (const step of steps) {
    const { sighting, place, moments } = step;
    const fix =
      step === taken[next]
        ? report(jobs, sighting, moments, step)
        : between(jobs, sighting, taken[next - 1], taken[next]);
    if (step === taken[next]) next++;
    fixes[place] = label(fix, sighting.labels);
  }
}

export function smoothAll(observations: readonly unknown[], options: unknown): Fix[] {
  if (!Array.isArray(observations)) throw new InputError("observations", "must be an array", observations);
  const follower = new Follower(options);
  const fixes = new Array<Fix>(observations.length);
  const records = new Map<unknown, Placed[]>();
  for (let place = 0; place < observations.length; place++) {
    try {
      const sighting = follower.reader.read(observations[place]);
      const key = keyOfSource(sighting.labels.source);
      if (!records.get(key)?.push({ sighting, place })) records.set(key, [{ sighting, place }]);
    } catch (error) {
      fixes[place] = refusal(observations[place], error);
    }
  }
  for (const record of records.values()) smoothSource(follower, record, fixes);
  return fixes;
}
