// Decides from the trials which sensors to drop: the fewest that leave a fit, unless another explanation is as good.
import { part } from "../lane/index";
import { RIVAL_GAP } from "../model/limits";
import { N } from "../model/shape";
import { stateOf, Trial, trialAt, trialCount } from "./trials";

/**
 * What each dropped sensor that is early adds to a cost: odds of e⁴, about 50 to 1, that a fault is an echo, which is late.
 * It is half of `RIVAL_GAP`, so it never decides alone, and it has no part in whether a set fits, so an early clock is found.
 */
const EARLY_PENALTY: f64 = 8.0;

/** The fall in cost by which a larger set is clearly better. The more there is to spare, the more it can gain by chance. */
const CLEAR_GAIN: f64 = 2.0;
const CLEAR_GAIN_PER_FREEDOM: f64 = 1.5;

function penalisedCost(trial: Trial): f64 {
  return trial.cost + EARLY_PENALTY * f64(trial.early);
}

/** The best of the smallest sets that fit among the first `count` trials, or −1. */
export function findLeader(count: i32): i32 {
  let leader = -1;
  for (let index = 0; index < count; index++) {
    const trial = trialAt(index);
    if (!trial.fits) continue;
    const more = leader < 0 ? -1 : trial.dropped.size - trialAt(leader).dropped.size;
    if (more < 0 || (more == 0 && penalisedCost(trial) < penalisedCost(trialAt(leader)))) leader = index;
  }
  return leader;
}

function isElsewhere(trial: Trial, leader: Trial): bool {
  let squared = 0.0;
  for (let j = 0; j < N; j++) {
    const gap = stateOf(trial, j) - stateOf(leader, j);
    squared += gap * gap;
  }
  return squared > part(RIVAL_GAP, 0) * leader.spread;
}

/** Whether another set of the leader's size fits about as well, or one a sensor larger fits clearly better elsewhere. */
export function isDisputed(leader: Trial): bool {
  for (let index = 0; index < trialCount(); index++) {
    const trial = trialAt(index);
    const more = trial.dropped.size - leader.dropped.size;
    const behind = penalisedCost(trial) - penalisedCost(leader);
    if (more == 0 && trial != leader && trial.fits && behind < part(RIVAL_GAP, 0)) return true;
    const clearly = CLEAR_GAIN + CLEAR_GAIN_PER_FREEDOM * trial.freedom;
    // The penalty may raise this doubt, but not lift it: that would let more wrong fixes through where clocks are early.
    if (more == 1 && min(behind, trial.cost - leader.cost) < -clearly && isElsewhere(trial, leader)) return true;
  }
  return false;
}
