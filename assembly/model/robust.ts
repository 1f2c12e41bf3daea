// Cauchy weights: a sensor's variance grows with the square of its own error, so that one far off counts for little.
import { HALF, lane, Lane, most, ONE, square, ZERO } from "../lane/index";
import { Sensor, Work } from "./work";

/** After `look`, a sensor's residual of the range or the rate. All of a kind share an unknown constant. @expand */
export function residualOf(w: Work, s: Sensor, rates: bool): Lane {
  return rates ? s.rateDiff - (s.rate - w.anchor.rate) : s.diff - (ONE / s.closeness - ONE / w.anchor.closeness);
}

/** @expand */
function trustIn(s: Sensor, rates: bool): Lane {
  return ONE / (rates ? s.rateVariance + s.rateDistrust : s.variance + s.distrust);
}

/** That constant, as the weights have it: the residuals' weighted mean. */
export function commonResidual(w: Work, rates: bool): Lane {
  let sum = ZERO;
  let total = ZERO;
  for (let s = w.anchor; s != w.end; s = s.next) {
    const trust = trustIn(s, rates);
    sum += trust * residualOf(w, s, rates);
    total += trust;
  }
  return sum / total;
}

/**
 * Sets each sensor's distrust from its error. All are distrusted by half the errors' weighted mean square too, which is
 * large while the point is far off and shrinks from round to round, so that no sensor is given up early. Returns it.
 */
export function distrustErrors(w: Work, rates: bool): Lane {
  const common = commonResidual(w, rates);
  let sum = ZERO;
  let total = ZERO;
  for (let s = w.anchor; s != w.end; s = s.next) {
    const trust = trustIn(s, rates);
    sum += trust * square(residualOf(w, s, rates) - common);
    total += trust;
  }
  const shared = most(lane(1e-100), (HALF * sum) / total);
  for (let s = w.anchor; s != w.end; s = s.next) {
    const distrust = shared + square(residualOf(w, s, rates) - common);
    if (rates) s.rateDistrust = distrust;
    else s.distrust = distrust;
  }
  return shared;
}

/** After `distrustErrors` has found the outliers, trusts in full again the sensors within two deviations. */
export function distrustOutliers(w: Work, rates: bool): void {
  const common = commonResidual(w, rates);
  // The common part takes up a share of each error.
  const share = ONE + ONE / most(rates ? w.tally.rates : w.tally.ranges, ONE);
  for (let s = w.anchor; s != w.end; s = s.next) {
    const excess = share * square(residualOf(w, s, rates) - common) - lane(4.0) * (rates ? s.rateVariance : s.variance);
    if (rates) s.rateDistrust = most(lane(1e-100), excess);
    else s.distrust = most(lane(1e-100), excess);
  }
}
