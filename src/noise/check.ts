// Holds the noise that was stated against the residuals, for the closing summary.
import { Sigma } from "../../assembly/abi.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { type Observations, sigmaAt, Trait } from "../core/blocks/observations.js";
import { median } from "../core/statistics.js";
import { diagnostic } from "../diagnostics/index.js";
import { brief } from "../diagnostics/words.js";
import { ABSURD, findNoise, LEAST_NOISE, spareOf } from "./estimate.js";
import { Sampler, usualWidth } from "./sampler.js";

const SAMPLE = 150;
/** Noise that is wrong by this factor is worth a word, given so many measurements to spare. */
const [FAR, LEAST_FREEDOM] = [1.7, 20];
/** Measurements that are this much better than stated were computed, not measured. */
const EXACT = 1e-5;

type Kind = Sigma.Range | Sigma.Rate;

/** Each kind of deviation may be stated in metres, or in another unit whose size each row has. */
const FORMS = {
  [Sigma.Range]: { option: "rangeSigma", other: "timeSigma", trait: Trait.NoiseInSeconds, unit: "speed" },
  [Sigma.Rate]: { option: "rateSigma", other: "frequencySigma", trait: Trait.NoiseInHertz, unit: "wavelength" },
} as const;

/** Finds by what the sample's deviations of one kind must be multiplied, and says so if that is far from 1. */
function check(sample: Observations, kind: Kind, maxOutliers?: number): { factor: number; advice: Diagnostic[] } {
  const stated = Array.from({ length: sample.sensorCount }, (_, i) => sample.states[sigmaAt(i, kind)]);
  const found = findNoise(sample, kind, [1, LEAST_NOISE], (factor, sensor) => factor * stated[sensor], maxOutliers);
  const factor = found?.sigma ?? 1;
  if (!found || found.freedom < LEAST_FREEDOM || factor < EXACT || (factor > 1 / FAR && factor < FAR))
    return { factor, advice: [] };

  const { option, other, trait, unit } = FORMS[kind];
  const inOther = 2 * sample.traits.subarray(0, sample.count).filter((traits) => traits & trait).length > sample.count;
  const sigma = factor * median(stated);
  if (kind === Sigma.Range && sigma > ABSURD * usualWidth(sample)) return { factor, advice: [] };
  const converted = sigma / median(Array.from(sample[unit].subarray(0, sample.count)));
  const time = kind === Sigma.Range && !inOther ? brief(sigma, 2) / sample.speed[0] : undefined;
  const fitting = brief(inOther ? converted : sigma, 2);
  return {
    factor,
    advice: [diagnostic("noiseMisstated", factor, found.events, inOther ? other : option, fitting, time)],
  };
}

export class NoiseCheck {
  private readonly sampler = new Sampler(SAMPLE);

  add(block: Observations): void {
    const anyMatrix = block.covariances.size > 0;
    for (let row = 0; row < block.count; row++) {
      if (!(block.traits[row] & (Trait.Refused | Trait.NoiseFound)) && !(anyMatrix && block.covariances.has(row)))
        this.sampler.offer(block, row);
    }
  }

  /** The noise that would fit, where the stated one is far from it. */
  advice(maxOutliers: number | undefined): Diagnostic[] {
    const hasSpare = (block: Observations, row: number): boolean => spareOf(block, row) > 0;
    const timed = this.sampler.block((block, row) => hasSpare(block, row) && !(block.traits[row] & Trait.RatesAlone));
    const ranges = check(timed, Sigma.Range, maxOutliers);
    const moving = this.sampler.block(
      (block, row) => hasSpare(block, row) && (block.traits[row] & Trait.Doppler) !== 0,
    );
    for (let i = 0; i < moving.sensorCount; i++) moving.states[sigmaAt(i, Sigma.Range)] *= ranges.factor;
    return [...ranges.advice, ...check(moving, Sigma.Rate).advice];
  }
}
