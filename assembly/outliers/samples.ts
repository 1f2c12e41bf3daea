// Draws the minimal samples of RANSAC (Fischler and Bolles, 1981). They are drawn by rank of arrival, from a fixed
// sequence, so they depend neither on the order of the sensors nor on earlier rows.
import { Field, MAX_SENSORS } from "../abi";
import { part } from "../lane/index";
import { field } from "../model/job";
import { RANKING } from "../model/memory";
import { N } from "../model/shape";
import { Sensor, sensorAt, Work } from "../model/work";

/** The odds of drawing no sample free of outliers. So small, because many that are free of them have a poor geometry. */
const MISS: f64 = 1e-7;
/** Up to this many subsets are all tried, which takes in every rival explanation: four of eight sensors. */
const FEW_SUBSETS: f64 = 70.0;
/** Enough for `MISS` with half of a large array off, in space. */
const MAX_SAMPLES = 300;

/** After the slots in order of arrival, the ranks of the current sample. */
const RANKS: usize = RANKING + MAX_SENSORS;

let ranked = 0;
let members = 0;
let exhaustive = false;
let seed: u32 = 0;

function isBefore(a: Sensor, b: Sensor): bool {
  let lead = part(b.diff - a.diff, 0);
  for (let j = 0; j < N; j++) if (lead == 0) lead = part(b.position[j] - a.position[j], 0);
  return lead > 0;
}

function rankByArrival(w: Work): void {
  ranked = 0;
  for (let slot = 0; slot < field(Field.SensorCount); slot++) {
    const s = sensorAt(w, slot);
    if (part(s.heard, 0) == 0) continue;
    let at = ranked++;
    while (at > 0 && isBefore(s, sensorAt(w, load<u8>(RANKING + at - 1)))) {
      store<u8>(RANKING + at, load<u8>(RANKING + at - 1));
      at--;
    }
    store<u8>(RANKING + at, slot);
  }
}

function subsetsOf(count: i32): f64 {
  let subsets = 1.0;
  for (let k = 0; k < members; k++) subsets = (subsets * f64(max(count - k, 0))) / f64(k + 1);
  return subsets;
}

/** Starts the sequence of samples of a size, and returns how many to draw if `allowed` sensors may be off. */
export function planSamples(w: Work, size: i32, allowed: i32): i32 {
  rankByArrival(w);
  members = size;
  seed = 0;
  const subsets = subsetsOf(ranked);
  const spoilt = 1.0 - subsetsOf(ranked - allowed) / subsets;
  let wanted = 0;
  let miss = 1.0;
  while (miss > MISS && wanted < MAX_SAMPLES) {
    miss *= spoilt;
    wanted++;
  }
  exhaustive = subsets <= max(FEW_SUBSETS, f64(wanted));
  // One step before the first subset.
  for (let k = 0; k < size; k++) store<u8>(RANKS + k, min(k, size - 2));
  return exhaustive ? i32(subsets) : wanted;
}

function rankOf(member: i32): i32 {
  return load<u8>(RANKS + member);
}

/** The next subset in lexicographic order. */
function stepSubset(): void {
  let k = members - 1;
  while (rankOf(k) == ranked - members + k) k--;
  let rank = rankOf(k);
  while (k < members) store<u8>(RANKS + k++, ++rank);
}

/** A random subset in rising order, by the linear congruential generator of Numerical Recipes. */
function drawSubset(): void {
  for (let k = 0; k < members; k++) {
    seed = seed * 1664525 + 1013904223;
    // Counted among the ranks that are not yet taken.
    const rank = i32(((seed >> 16) * u32(ranked - k)) >> 16);
    let at = 0;
    while (at < k && rankOf(at) <= rank + at) at++;
    memory.copy(RANKS + at + 1, RANKS + at, k - at);
    store<u8>(RANKS + at, rank + at);
  }
}

/** Writes the next sample's slots as bytes, the earliest first. */
export function drawSample(slots: usize): void {
  if (exhaustive) stepSubset();
  else drawSubset();
  for (let k = 0; k < members; k++) store<u8>(slots + k, load<u8>(RANKING + rankOf(k)));
}
