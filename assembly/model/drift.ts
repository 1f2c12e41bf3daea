// Whitening for rates that were measured over time. In each pass the sender's frequency has an offset and a drift of its own.
// The sweep of noise.ts, begun afresh at each pass, takes out the offset. A second sweep takes out the drift: each equation,
// less what the slope of those before it predicts. These are the recursive residuals of a straight line.
import { Field } from "../abi";
import { both, either, HUGE, keep, Lane, Mask, not, ofParts, ONE, pick, root, square, ZERO } from "../lane/index";
import { field, packed } from "./job";
import { FACTOR } from "./memory";
import { sensorIndex, Work } from "./work";

/** A sensor's part in the second sweep. */
@unmanaged
class Moment {
  /** Seconds into its pass, and where it is the first of one. */
  elapsed: Lane;
  opens: Mask;
  /** Those seconds, after the first sweep. */
  lever: Lane;
  gain: Lane;
  blend: Lane;

  @inline get next(): Moment {
    return changetype<Moment>(changetype<usize>(this) + offsetof<Moment>());
  }
}

/** They take the place of a full covariance's factor, since no job has both. */
function firstMoment(): Moment {
  return changetype<Moment>(FACTOR);
}

function addressOfTime(row: i32, sensor: i32): usize {
  return packed(Field.RangeDiffs, row, field(Field.SensorCount) - 1) + (sensor - 1) * 8;
}

function timeAt(w: Work, slot: i32): Lane {
  const a = sensorIndex(slot, w.anchorA);
  const b = sensorIndex(slot, w.anchorB);
  return ofParts(a ? load<f64>(addressOfTime(w.rowA, a)) : 0.0, b ? load<f64>(addressOfTime(w.rowB, b)) : 0.0);
}

/** A time before the last opens a pass. Returns how many unknowns the passes add to the one offset; NaN for a bad time. */
export function readPasses(w: Work): Lane {
  let last = timeAt(w, 0);
  let start = last;
  let unknowns = last - last;
  let moment = firstMoment();
  let slot = 1;
  for (let s = w.first; s != w.end; s = s.next) {
    const time = pick(s.rateVariance < HUGE, timeAt(w, slot++), last);
    const opens = time < last;
    const firstToDrift = both(last == start, time > last);
    unknowns += keep(either(opens, firstToDrift), ONE) + (time - time);
    start = pick(opens, time, start);
    last = time;
    moment.opens = opens;
    moment.elapsed = time - start;
    moment = moment.next;
  }
  return unknowns;
}

/** After `weigh` has left each rate's variance in its row, sets both sweeps. */
export function weighPasses(w: Work): void {
  let ofMean = w.anchor.rateRow[0];
  let meanTime = ZERO;
  let leverage = ZERO;
  let moment = firstMoment();
  for (let s = w.first; s != w.end; s = s.next) {
    const variance = s.rateRow[0];
    const weight = keep(not(moment.opens), ONE / (variance + ofMean));
    s.rateGain = root(weight);
    s.rateBlend = pick(moment.opens, ONE, ofMean * weight);
    ofMean = pick(variance < HUGE, variance * s.rateBlend, ofMean);
    moment.lever = (moment.elapsed - meanTime) * s.rateGain;
    meanTime += s.rateBlend * (moment.elapsed - meanTime);
    const before = keep(not(moment.opens), leverage);
    leverage = before + square(moment.lever);
    moment.gain = pick(leverage > ZERO, root(before / leverage), ONE);
    moment.blend = keep(leverage > ZERO, moment.lever / leverage);
    moment = moment.next;
  }
}

/** The second sweep, over one column of the rate rows. */
export function removeDrift(w: Work, column: i32): void {
  let slope = ZERO;
  let moment = firstMoment();
  for (let s = w.first; s != w.end; s = s.next) {
    const innovation = s.rateRow[column] - slope * moment.lever;
    slope += moment.blend * innovation;
    s.rateRow[column] = innovation * moment.gain;
    moment = moment.next;
  }
}
