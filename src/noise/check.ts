// Holds the noise that was stated against the residuals, for the closing summary.
import { checkNoise, type Estimate, type Sample, spareOf } from "./estimate.js";
import { median } from "../core/statistics.js";
import { hasDoppler } from "../core/input/measurements.js";
import { SPEED_OF_LIGHT } from "../core/input/site.js";
import type { Sigma } from "../core/types.js";
import { rounded } from "../draw/numbers.js";
import type { Entry } from "../read/entry.js";
import { ABSURD, counted } from "../stream/noise-words.js";
import { Sampler } from "./sampler.js";
import { isDraft } from "../read/defaults.js";

const SAMPLE = 150;
/** Noise that is wrong by this factor is worth a word, given so many measurements to spare. */
const [FAR, LEAST_FREEDOM] = [1.7, 20];
/** Measurements that are this much better than stated were computed, not measured. */
const EXACT = 1e-5;

/** The keys of `noise`, each with the flag that states it and that flag's value for a 1 in the key. */
const FLAGS = {
  range: { range: ["--range-sigma", 1], time: ["--time-sigma", 1], rangeDiff: ["--range-sigma", Math.SQRT1_2] },
  rangeRate: {
    rangeRate: ["--rate-sigma", 1],
    frequency: ["--frequency-sigma", 1],
    rangeRateDiff: ["--rate-sigma", Math.SQRT1_2],
  },
} as const;

function advise(
  { sigma: factor, freedom, events }: Estimate,
  kind: keyof typeof FLAGS,
  samples: Sample[],
  size = Infinity,
): string[] {
  if (freedom < LEAST_FREEDOM || factor < EXACT || (factor > 1 / FAR && factor < FAR)) return [];
  const stated = Object.entries(FLAGS[kind]).map(([key, [flag, unit]]) => {
    const values = samples.flatMap(({ noise }) => (noise as Record<string, Sigma | undefined>)[key] ?? []);
    return { flag, count: values.length, value: unit * median(values) };
  });
  const { flag, value } = stated.reduce((a, b) => (b.count > a.count ? b : a));
  const fitting = Number((value * factor).toPrecision(2));
  const speed = samples[0].propagationSpeed ?? SPEED_OF_LIGHT;
  // Such a misfit has another cause than noise.
  if (fitting * (flag === "--time-sigma" ? speed : 1) > ABSURD * size) return [];
  const other = flag === "--range-sigma" ? ` (--time-sigma ${Number((fitting / speed).toPrecision(2))})` : "";
  const how = factor > 1 ? `${rounded(factor, 2)} times too small` : `${rounded(1 / factor, 2)} times too large`;
  return [
    `The stated noise is ${how} for the residuals of ${counted(events, "event")}: ${flag} ${fitting}${other} would fit.`,
  ];
}

export class NoiseCheck {
  private readonly sampler = new Sampler<Sample>(SAMPLE);

  /** The entries are prepared ones. */
  add(entries: readonly Entry[]): void {
    for (const { observation, fix, noiseFound } of entries) {
      const noise = !fix && !noiseFound && isDraft(observation) && observation.noise;
      if (isDraft(noise) && !noise.covariance) this.sampler.add(observation as Sample);
    }
  }

  /** Lines that give the noise that would fit, where the stated one is far from it. */
  advice(): string[] {
    const samples = this.sampler.items.filter((sample) => spareOf(sample) > 0);
    const { range, rangeRate, size } = checkNoise(samples);
    return [
      ...(range ? advise(range, "range", samples, size) : []),
      ...(rangeRate ? advise(rangeRate, "rangeRate", samples.filter(hasDoppler)) : []),
    ];
  }
}
