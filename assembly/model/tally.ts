// What a row's measurements can fix, by their number.
import { Cause } from "../abi";
import {
  all,
  any,
  both,
  either,
  HUGE,
  keep,
  lane,
  Lane,
  Mask,
  most,
  NEVER,
  not,
  ONE,
  pick,
  root,
  square,
  ZERO,
} from "../lane/index";
import { readPasses } from "./drift";
import { costThreshold } from "./limits";
import { DOPPLER, N, S } from "./shape";
import { Work } from "./work";

/** How many of the position's unknowns the ranges and a height leave open. */
function lacking(w: Work): Lane {
  return lane(N) - most(w.tally.ranges, ZERO) - keep(w.prior.heightWeight > ZERO, ONE);
}

/** Lets the sensors with a rate make up the array, and counts the unknowns of the sender's frequency. */
function relyOnRates(w: Work, where: Mask): void {
  for (let s = w.anchor; s != w.end; s = s.next) s.heard = pick(both(where, s.rateVariance < HUGE), ONE, s.heard);
  // With no range to differ from it, any finite variance will do.
  w.anchor.variance = pick(both(where, w.anchor.variance == HUGE), ONE, w.anchor.variance);
  w.reusable = false;
  if (!w.timed) return;
  const unknowns = readPasses(w);
  w.tally.freedom -= unknowns;
  w.faults.noise = pick(unknowns == unknowns, w.faults.noise, lane(Cause.BadMeasurement));
}

/** Rates too few for a velocity say nothing about the position either, and are set aside. At rest or on a track, every one counts. */
export function countFreedom(w: Work): void {
  const tally = w.tally;
  const known = keep(w.prior.heightWeight > ZERO, ONE);
  tally.freedom = -lacking(w);
  tally.moving = ZERO;
  tally.level = ZERO;
  tally.resting = ZERO;
  tally.rangeless = ZERO;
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
    const rangeless = w.predicted ? NEVER : both(w.prior.maxSpeed == ZERO, lacking(w) > ONE);
    tally.rangeless = keep(rangeless, ONE);
    if (w.timed || any(rangeless)) relyOnRates(w, rangeless);
  }
  tally.threshold = costThreshold(tally.freedom);
}

/** The speed of the fastest sensor that has a rate. */
export function topSensorSpeed(w: Work): Lane {
  let highest = ZERO;
  for (let s = w.anchor; s != w.end; s = s.next) {
    let sum = ZERO;
    for (let j = N; j < S; j++) sum += square(s.velocity[j - N] + w.origin[j]);
    highest = most(highest, keep(s.rateVariance < HUGE, sum));
  }
  return root(highest);
}

/**
 * The `Cause` if too little was measured, or else zero. The ranges and a height must fix a position, unless moving
 * sensors can make up for them with the rates of a source at rest.
 */
export function findLack(w: Work): Lane {
  const lacks = lacking(w) > ZERO;
  if (!DOPPLER || !any(lacks)) return keep(lacks, lane(Cause.TooFewMeasurements));
  const moving = topSensorSpeed(w) > ZERO;
  const madeUp = both(both(moving, w.tally.resting > ZERO), w.tally.freedom >= ZERO);
  const alone = both(both(w.tally.rangeless > ZERO, w.tally.ranges <= ZERO), w.tally.rates > ZERO);
  const ofRates = pick(moving, lane(Cause.TooFewRates), lane(Cause.SensorsAtRest));
  return keep(both(lacks, not(madeUp)), pick(alone, ofRates, lane(Cause.TooFewMeasurements)));
}
