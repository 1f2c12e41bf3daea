// Starts for the long stretches of the curve. Stations are numbered from the far end of one side, through the near end, to
// the far end of the other. They are about equal steps of 1 / range apart, and close up at the ends, where the curve turns
// along its axis.
import {
  any,
  both,
  either,
  HALF,
  HUGE,
  keep,
  lane,
  Lane,
  lanes,
  Lanes,
  least,
  Mask,
  most,
  NEVER,
  not,
  ONE,
  pick,
  rolled,
  root,
  square,
  TWO,
  ZERO,
} from "../lane/index";
import { copy, dot } from "../math/algebra";
import { ratesInform } from "../model/likelihood";
import { RIVAL_GAP } from "../model/limits";
import { STATIONS } from "../model/memory";
import { N } from "../model/shape";
import { Work } from "../model/work";
import { alongAt, evaluate, misfitOf, slackAt, theCurve } from "./curve";
import { addStart, excessHeight, MARGIN } from "./starts";

/** The stations on each side of the array, after the first. */
const STEPS = 10;
const LAST_STATION = 2 * STEPS + 1;

@unmanaged
class Station {
  /** The distance from the anchor plus the curve's offset, and the cost there that no position removes. */
  range: Lane;
  misfit: Lane;
  position: Lanes = lanes(N);
  /** Infinite if it is too high, or out of bounds. */
  cost: Lane;
}

function stationAt(index: i32): Station {
  return changetype<Station>(STATIONS + index * offsetof<Station>());
}

/** The station so many steps out on side 0 or 1. */
function stationOn(side: i32, step: i32): Station {
  return stationAt(side ? STEPS + 1 + step : STEPS - step);
}

/** Sets every station's range and misfit, in a loop of its own so that no branch holds up the divisions. */
function measureSteps(): void {
  const curve = theCurve();
  for (let step = 0; step <= rolled(STEPS); step++) {
    const x = lane(f64(step)) * lane(1.0 / STEPS);
    const closeness = curve.nearCloseness + (curve.farCloseness - curve.nearCloseness) * x * x * (lane(3.0) - TWO * x);
    const range = ONE / closeness;
    const v = range - curve.offset;
    const misfit = (misfitOf(curve, v) - slackAt(curve, v)) * square(closeness);
    for (let side = 0; side < 2; side++) {
      const station = stationOn(side, step);
      station.range = range;
      station.misfit = misfit;
      station.cost = HUGE;
    }
  }
}

/** Places the two stations that lie `step` steps out. Returns where either is in bounds, and costs less than `limit`. */
function visitStations(w: Work, step: i32, limit: Lane): Mask {
  const curve = theCurve();
  const misfit = stationOn(0, step).misfit;
  if (!any(misfit < limit)) return NEVER;
  const range = stationOn(0, step).range;
  const v = range - curve.offset;
  const across = lanes(N);
  evaluate(across, curve.across, v);
  const squared = v * v - dot(across, across, N);
  // Two deviations of noise move that square by `play`.
  const play = lane(4.0) * curve.blur * v * range;
  const along = alongAt(curve, v);
  let allowed = NEVER;
  for (let side = 0; side < 2; side++) {
    const station = stationOn(side, step);
    const wanted = side ? along : -along;
    const nearest2 = least(most(square(most(wanted, ZERO)), squared - play), most(squared + play, HALF * play));
    const cost = misfit + square((curve.grip / range) * (wanted - root(nearest2)));
    if (any(cost < limit)) {
      // Kept off a flat array's plane, where a descent would stall.
      const height = root(most(nearest2, lane(0.09) * play));
      for (let j = 0; j < N; j++) w.point.state[j] = across[j] + (side ? height : -height) * curve.axis[j];
      copy(station.position, w.point.state, N);
      station.cost = pick(both(cost < limit, not(excessHeight(w) > lane(0.1) * v)), cost, HUGE);
      allowed = either(allowed, station.cost < HUGE);
    }
  }
  return allowed;
}

/**
 * Adds the stations that the ranges allow, if they cost less than their neighbours. That says little where the answer is
 * `unsure`, or where the rates choose along a valley that reaches the far end, so there every one is added.
 */
export function addStations(w: Work, unsure: Mask, where: Mask): void {
  const limit = pick(where, MARGIN * (w.best.cost + RIVAL_GAP), -HUGE);
  let allowed = NEVER;
  measureSteps();
  for (let step = 0; step <= rolled(STEPS); step++) allowed = either(allowed, visitStations(w, step, limit));
  if (!any(allowed)) return;
  const farthest = least(stationAt(0).cost, stationAt(LAST_STATION).cost);
  const every = either(unsure, both(ratesInform(w), farthest < w.best.cost + RIVAL_GAP));
  let before = HUGE;
  for (let index = 0; index <= rolled(LAST_STATION); index++) {
    const station = stationAt(index);
    const here = station.cost;
    const after = index == LAST_STATION ? HUGE : stationAt(index + 1).cost;
    // The far ends answer for all that lies beyond the stations, so they win a near tie.
    const lead = index == 0 || index == LAST_STATION ? TWO : ZERO;
    const wanted = both(here < HUGE, either(every, both(here < before + lead, here <= after + lead)));
    if (any(wanted)) {
      copy(w.point.state, station.position, N);
      addStart(w, here, keep(not(unsure), square(lane(0.25) * (station.range - theCurve().offset))), wanted);
    }
    before = here;
  }
}
