// The module's exports. docs/embedding.md describes them.
import { ABI_VERSION, Field, Outcome } from "./abi";
import { solveRows } from "./batch";
import { boundRows } from "./bound";
import { openJob, openTracks } from "./check";
import { lane, type Lanes, LANES, part } from "./lane/index";
import { geodesicFrom } from "./model/geodesic";
import { endCall, field } from "./model/job";
import { ARENA } from "./model/memory";
import { forShape } from "./model/shape";
import { updateRows } from "./track/update";

export function version(): i32 {
  return ABI_VERSION;
}

export function laneCount(): i32 {
  return LANES;
}

/** The caller's memory runs from this address to the end. */
export function arena(): usize {
  return ARENA;
}

export function solve(address: usize): Outcome {
  const outcome = openJob(address, true);
  if (outcome == Outcome.Done) {
    const dimension = field(Field.Dimension);
    const doppler = field(Field.RateDiffs) != 0;
    forShape(dimension, doppler, solveRows);
  }
  endCall(outcome == Outcome.Done);
  return outcome;
}

export function bound(address: usize): Outcome {
  const outcome = openJob(address, false);
  if (outcome == Outcome.Done) {
    const dimension = field(Field.Dimension);
    const doppler = field(Field.RateDiffs) != 0;
    forShape(dimension, doppler, boundRows);
  }
  endCall(false);
  return outcome;
}

export function update(address: usize, tracks: usize): Outcome {
  const outcome = openTracks(address, tracks);
  if (outcome == Outcome.Done) {
    const dimension = field(Field.Dimension);
    const doppler = field(Field.RateDiffs) != 0;
    forShape(dimension, doppler, updateRows);
  }
  endCall(outcome == Outcome.Done);
  return outcome;
}

/** Returns the address of four doubles, which hold until the next call: the direction, then the length. */
export function geodesic(x: f64, y: f64, z: f64, toX: f64, toY: f64, toZ: f64): usize {
  const address = memory.data(64, 16);
  const result = changetype<Lanes>(address);
  result[3] = geodesicFrom(lane(x), lane(y), lane(z), lane(toX), lane(toY), lane(toZ), result);
  for (let j = 0; j < 4; j++) store<f64>(address + 8 * j, part(result[j], 0));
  return address;
}
