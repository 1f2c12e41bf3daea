// Ranks the sensors of a row that does not fit, by their errors in a fit with robust weights.
import { Field, MAX_SENSORS } from "../abi";
import { ALWAYS, HUGE, keep, lane, lanes, ONE, part, rolled, root, square, ZERO } from "../lane/index";
import { copy } from "../math/algebra";
import { field } from "../model/job";
import { look } from "../model/likelihood";
import { SUSPICION } from "../model/memory";
import { weigh } from "../model/noise";
import { distrustErrors } from "../model/robust";
import { DOPPLER, N } from "../model/shape";
import { sensorAt, sensorIndex, Work } from "../model/work";
import { theCurve } from "./curve";
import { descend } from "./descent";
import { clear } from "./list";
import { theMinima } from "./minima";
import { place } from "./velocity";

const ROUNDS = 20;

/** A sensor's squared error in units of its noise. Zero if it measured nothing. */
export function suspicionOf(sensor: i32): f64 {
  return load<f64>(SUSPICION + sensor * 8);
}

/** Fits from the current position, and keeps the errors if they are smaller than `toBeat` by a robust measure. Returns that. */
function fitRobustly(w: Work, toBeat: f64): f64 {
  for (let s = w.anchor; s != w.end; s = s.next) {
    s.distrust = square(w.size);
    s.rateDistrust = ONE;
  }
  weigh(w, false);
  place(w);
  let scale = ZERO;
  let rateScale = ZERO;
  for (let round = 0; round < rolled(ROUNDS); round++) {
    if (round) descend(w, ALWAYS, HUGE, 2, false);
    look(w);
    scale = distrustErrors(w, false);
    if (DOPPLER) rateScale = distrustErrors(w, true);
    weigh(w, false);
    look(w);
  }
  let score = ZERO;
  for (let s = w.anchor; s != w.end; s = s.next) score += s.heard * root(root(s.distrust));
  if (!(part(score, 0) < toBeat)) return toBeat;
  for (let slot = 0; slot < field(Field.SensorCount); slot++) {
    const s = sensorAt(w, slot);
    let suspicion = s.distrust / (s.variance + scale);
    if (DOPPLER) suspicion += keep(w.tally.moving > ZERO, s.rateDistrust / (s.rateVariance + rateScale));
    store<f64>(SUSPICION + sensorIndex(slot, w.anchorA) * 8, part(suspicion, 0));
  }
  return part(score, 0);
}

/** After `search`, with the row in every lane. Gross errors can carry the best fit far off, so the array's centre is tried too. */
export function rankSuspects(w: Work): void {
  // Correlations matter little here, and a full covariance would have to be factored in every round.
  const dense = w.dense;
  w.dense = false;
  w.aside = false;
  clear(theMinima());
  memory.fill(SUSPICION, 0, MAX_SENSORS * 8);
  copy(w.point.state, w.best.state, N);
  const score = fitRobustly(w, Infinity);
  const sum = lanes(N);
  for (let s = w.first; s != w.end; s = s.next) for (let j = 0; j < N; j++) sum[j] += s.heard * s.position[j];
  // A little off the centre, which may lie in a flat array's plane.
  for (let j = 0; j < N; j++)
    w.point.state[j] = sum[j] / (w.tally.ranges + ONE) + lane(0.1) * w.size * theCurve().axis[j];
  fitRobustly(w, score);
  w.dense = dense;
}
