// Units that are likely wrong. Some would solve to a wrong answer, and the solver would blame others on the layout.
import { Sigma } from "../../assembly/abi.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { type Observations, Trait } from "../core/blocks/observations.js";
import { SPEED_OF_LIGHT } from "../core/input/site.js";
import { diagnostic } from "../diagnostics/index.js";
import { looksLikeDegrees } from "../read/sensor-table.js";

/** Rounding is at fault when its own deviation is this many times the largest stated one. */
const ROUNDING_MARGIN = 2;
/** m/s. No two range rates differ by more, even among satellites. */
const FASTEST = 1e5;
/** Noise beyond this share of the array's width leaves no fix. */
const COARSEST = 0.5;
/** No sensor times a signal to so few metres. */
const FINEST = 1e-5;
/** Times that need a signal so many times slower than stated are not just noisy. */
const SLOWER = 3;

/** In metres; NaN if none is stated. */
export function largestSigma(block: Observations, row: number): number {
  const { covariance, side = 0 } = (block.covariances.size > 0 && block.covariances.get(row)) || {};
  let largest = 0;
  // A difference has the variance of two sensors.
  for (let k = 0; covariance && k < side; k++) largest = Math.max(largest, Math.sqrt(covariance[k * (side + 1)] / 2));
  for (let k = 0; k < block.sizeOf(row); k++) largest = Math.max(largest, block.sigmaOf(row, k, Sigma.Range));
  return largest;
}

function coarseTimes(block: Observations, row: number): Diagnostic | undefined {
  const rounding = (block.step * block.speed[row]) / Math.sqrt(12);
  // The first sensor's noise mostly settles it.
  if (!(rounding > ROUNDING_MARGIN * block.sigmaOf(row, 0, Sigma.Range))) return undefined;
  return rounding > ROUNDING_MARGIN * largestSigma(block, row)
    ? diagnostic("coarseTimes", block.step, block.speed[row])
    : undefined;
}

/** Where most of a row's frequency differences are too large to be Doppler shifts. */
function wrongCarrier({ rate, offsets, speed, wavelength }: Observations, row: number): Diagnostic | undefined {
  const limit = Math.min(FASTEST, 2 * speed[row]);
  let [lead, first] = [0, 0];
  for (let at = offsets[row] + 1; at < offsets[row + 1]; at++) {
    if (Math.abs(rate[at]) <= limit) lead--;
    else if (Math.abs(rate[at]) > limit) [lead, first] = [lead + 1, first || Math.abs(rate[at])];
  }
  return lead > 0 ? diagnostic("carrierUnit", first, wavelength[row], speed[row]) : undefined;
}

/** Refuses the rows whose times are too coarse for their noise, or whose carrier is in another unit. */
export function refuseImplausible(block: Observations): void {
  const inHertz = Trait.MeasuredInHertz | Trait.Doppler;
  for (let row = 0; row < block.count; row++) {
    const traits = block.traits[row];
    if (traits & Trait.Refused) continue;
    const why =
      (traits & Trait.MeasuredInSeconds && coarseTimes(block, row)) ||
      ((traits & inHertz) === inHertz && wrongCarrier(block, row));
    if (why) block.refuse(row, "invalid", why);
  }
}

/** From the first arrival to the last, in metres; but without one of those, since one bad sensor is another matter. */
function spreadOf({ range, offsets }: Observations, row: number): number {
  const ranges = range
    .subarray(offsets[row], offsets[row + 1])
    .filter(Number.isFinite)
    .sort();
  return Math.min(ranges[ranges.length - 1] - ranges[1], ranges[ranges.length - 2] - ranges[0]);
}

/**
 * The wrong unit that a row shows, if any. `misfit`: its measurements belie its noise. `inDegrees` is what the whole table
 * looks like, if there is one: the row may have just a few sensors that stand close.
 */
export function wrongUnitIn(
  block: Observations,
  row: number,
  misfit: boolean,
  inDegrees?: boolean,
): Diagnostic | undefined {
  const [traits, speed, count] = [block.traits[row], block.speed[row], block.sizeOf(row)];
  if (count < 2) return undefined;
  const placeOf = (_: unknown, k: number): number[] =>
    Array.from(block.states.subarray(block.stateOf(row, k), block.stateOf(row, k) + 2));
  if (traits & Trait.FrameUnstated && (inDegrees ?? looksLikeDegrees(Array.from({ length: count }, placeOf))))
    return diagnostic("degrees");
  const [width, sigma] = [block.widthOf(row), largestSigma(block, row)];
  if (!(width > 0) || traits & Trait.RatesAlone) return undefined;
  if (traits & Trait.MeasuredInSeconds && spreadOf(block, row) > SLOWER * (width + sigma))
    return diagnostic("tooSlow", speed, traits & Trait.OwnSpeed ? { key: "propagationSpeed" } : { option: "speed" });
  if (!(sigma > COARSEST * width || (misfit && sigma < FINEST))) return undefined;
  const inSeconds = (traits & Trait.NoiseInSeconds) !== 0;
  const origin =
    traits & Trait.OwnNoise
      ? { key: inSeconds ? "noise.time" : "noise.range" }
      : { option: inSeconds ? "timeSigma" : "rangeSigma" };
  return diagnostic("noiseUnit", sigma, origin, { large: sigma > FINEST, inSeconds, radio: speed === SPEED_OF_LIGHT });
}
