// Checks a job before it runs.
import { Field, Fit, Flag, MAX_ALTERNATIVES, MAX_SENSORS, Outcome, Prior, Sigma } from "./abi";
import { field, flagged, setJob, setTrackRows } from "./model/job";
import { ARENA } from "./model/memory";

function inArena(address: i64, bytes: i64): bool {
  return address >= i64(ARENA) && address + bytes <= i64(memory.size()) << 16;
}

/** Whether an array whose rows are `stride` bytes apart is absent or lies in the arena. @expand */
function fitsApart(name: Field, lastRow: i64, rowBytes: i32, stride: i32): bool {
  return field(name) == 0 || (stride >= 0 && inArena(field(name), lastRow * stride + rowBytes));
}

/** @expand */
function fits(name: Field, lastRow: i64, rowBytes: i32): bool {
  return fitsApart(name, lastRow, rowBytes, rowBytes);
}

/** Makes a job the current one, after checking that it cannot make the kernel trap or overwrite itself. */
export function openJob(address: usize, measured: bool): Outcome {
  if (!inArena(address, Field.Count * 4)) return Outcome.BadAddress;
  setJob(address);
  const n = field(Field.Dimension);
  const count = field(Field.SensorCount);
  if (n < 2 || n > 3 || count < 2 || count > MAX_SENSORS || field(Field.Rows) < 0) return Outcome.BadShape;
  if (flagged(Flag.OverTime) && (field(Field.RateDiffs) == 0 || field(Field.NoiseCovariance) != 0))
    return Outcome.BadShape;
  const blocks = field(Field.RateDiffs) ? 2 : 1;
  const states = blocks * n;
  const differences = blocks * (count - 1);
  const given =
    field(Field.RangeDiffs) != 0 &&
    field(Field.Sensors) != 0 &&
    field(Field.Sigmas) != 0 &&
    field(Field.Position) != 0 &&
    (blocks == 1 || field(Field.Velocity) != 0) &&
    (field(Field.Alternatives) == 0 || field(Field.AlternativeCount) != 0) &&
    field(measured ? Field.Status : Field.Covariance) != 0;
  const last = i64(field(Field.Rows) - 1);
  const inside =
    fits(Field.RangeDiffs, last, (count - 1) * 8) &&
    fits(Field.RateDiffs, last, (count - 1) * 8) &&
    fitsApart(Field.Sensors, last, count * n * 8, field(Field.SensorStride)) &&
    fitsApart(Field.Velocities, last, count * n * 8, field(Field.VelocityStride)) &&
    fitsApart(Field.Sigmas, last, count * Sigma.Count * 8, field(Field.SigmaStride)) &&
    fitsApart(Field.NoiseCovariance, last, differences * differences * 8, 0) &&
    fitsApart(Field.Priors, last, Prior.Count * 8, field(Field.PriorStride)) &&
    fits(Field.Status, last, 1) &&
    fits(Field.Cause, last, 1) &&
    fits(Field.Position, last, n * 8) &&
    fits(Field.Velocity, last, n * 8) &&
    fits(Field.Cost, last, 8) &&
    fits(Field.Covariance, last, states * states * 8) &&
    fits(Field.AlternativeCount, last, 1) &&
    fits(Field.Alternatives, last, MAX_ALTERNATIVES * (states + 1 + states * states) * 8) &&
    fits(Field.Excluded, last, count);
  return given && (inside || last < 0) ? Outcome.Done : Outcome.BadAddress;
}

/** The same for a job with a track in each row. */
export function openTracks(address: usize, tracks: usize): Outcome {
  const outcome = openJob(address, true);
  if (outcome != Outcome.Done) return outcome;
  const states = 2 * field(Field.Dimension);
  const width = states + states * states + Fit.Count + 2 * field(Field.SensorCount);
  setTrackRows(tracks);
  return inArena(tracks, i64(field(Field.Rows)) * width * 8) ? Outcome.Done : Outcome.BadAddress;
}
