// What a row's measurements can fix, by their number.
import { all, any, both, either, HUGE, keep, lane, magnitude, Mask, most, not, ONE, pick, ZERO } from "../lane/index";
import { costThreshold } from "./limits";
import { DOPPLER, N } from "./shape";
import { Work } from "./work";

/** Rates too few for a velocity say nothing about the position either, and are set aside. At rest or on a track, every one counts. */
export function countFreedom(w: Work): void {
  const tally = w.tally;
  const known = keep(w.prior.heightWeight > ZERO, ONE);
  tally.freedom = tally.ranges + known - lane(N);
  tally.moving = ZERO;
  tally.level = ZERO;
  tally.resting = ZERO;
  if (DOPPLER) {
    const resting = both(w.prior.maxSpeed == ZERO, tally.rates > ZERO);
    const moving = w.predicted ? tally.rates > ZERO : either(resting, tally.rates + known >= lane(N));
    tally.resting = keep(resting, ONE);
    tally.moving = keep(moving, ONE);
    if (!w.predicted) tally.level = keep(both(both(moving, not(resting)), tally.rates < lane(N)), ONE);
    if (!all(moving)) {
      for (let s = w.first; s != w.end; s = s.next) s.rateVariance = pick(moving, s.rateVariance, HUGE);
      w.anchor.rateVariance = pick(moving, w.anchor.rateVariance, ONE);
      w.reusable = false;
    }
    tally.freedom += pick(resting, tally.rates, most(tally.rates - lane(N), ZERO));
  }
  tally.threshold = costThreshold(tally.freedom);
}

/** The ranges and a height must fix a position. Moving sensors can pick out a source at rest along a curve. */
export function isTooFew(w: Work): Mask {
  const lacking = lane(N) - w.tally.ranges - keep(w.prior.heightWeight > ZERO, ONE);
  let speeds = ZERO;
  if (DOPPLER && any(lacking > ZERO)) {
    for (let s = w.anchor; s != w.end; s = s.next)
      for (let j = 0; j < N; j++) speeds += keep(s.rateVariance < HUGE, magnitude(s.velocity[j] + w.origin[N + j]));
  }
  return lacking > keep(speeds > ZERO, w.tally.resting);
}
