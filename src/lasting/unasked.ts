// The errors that last in observations which nobody asked to calibrate. Their measurements stay as they are, so a
// single fix keeps its place and its status, and only its covariance grows.
import { Sigma } from "../../assembly/abi.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { dimensionIn, type Observations, State, Trait } from "../core/blocks/observations.js";
import { SHAPE } from "../core/blocks/solve.js";
import { FEW, median, thinned } from "../core/statistics.js";
import { LEAST_NOISE } from "../noise/estimate.js";
import { sigmaAt } from "./correct.js";
import { findEchoes } from "./echoes.js";
import { Fit } from "./fit.js";
import { LastingModel } from "./index.js";
import { lastingNotes } from "./notes.js";
import { membersOf } from "./setting.js";

/** So many events show errors of a tenth of the noise, and take no time to speak of. */
const EVENTS = 500;
/** A sensor that fewer of them have has no terms of its own. */
const FEWEST = 3;

/** A sensor is known again by its name, or else by its place. */
const keyOf = ({ labels, states }: Observations, sensor: number): string =>
  labels.names[sensor] || states.subarray(sensor * State.Count, sensor * State.Count + 3).join();

export class UnaskedModel {
  private constructor(
    readonly model: LastingModel,
    private readonly stations: Map<string, number>,
  ) {}

  /** The sample has its noise. Nothing if its events are too few, or are not all of one site. */
  static async of(all: Observations, width: number, tracking: boolean): Promise<UnaskedModel | undefined> {
    const sample = all.pick(thinned([...Array(all.count).keys()], EVENTS));
    const kind = SHAPE & ~(Trait.Doppler | Trait.MovingSensors | Trait.Priors);
    if (
      sample.count < FEW ||
      sample.traits.subarray(0, sample.count).some((traits) => (traits ^ sample.traits[0]) & kind)
    )
      return undefined;
    const keys = Array.from({ length: sample.sensorCount }, (_, sensor) => keyOf(sample, sensor));
    const [counts, stations] = [new Map<string, number>(), new Map<string, number>()];
    for (const key of keys)
      if (counts.set(key, (counts.get(key) ?? 0) + 1).get(key) === FEWEST) stations.set(key, stations.size);
    if (2 * keys.filter((key) => stations.has(key)).length < keys.length) return undefined;
    keys.forEach((key, sensor) => sample.share(sensor, stations.get(key) ?? -1, 0));
    const hasRates = sample.traits.some((traits) => traits & Trait.Doppler);
    const fit = new Fit(
      {
        fit: [],
        evidence: undefined,
        members: membersOf(sample, []),
        keeper: 0,
        n: dimensionIn(sample.traits[0]),
        speed: sample.speed[0],
        width,
        leastNoise: LEAST_NOISE * width,
        isStated: false,
        hasRates,
        tracking,
      },
      sample,
    );
    const usual = (kind: Sigma): number =>
      median(keys.map((_, sensor) => sample.states[sigmaAt(sensor, kind)]).filter(Number.isFinite));
    await fit.size(usual(Sigma.Range), usual(Sigma.Rate));
    return new UnaskedModel(new LastingModel(fit, findEchoes(all)), stations);
  }

  get notes(): Diagnostic[] {
    return lastingNotes(this.model);
  }

  /** For the rows whose noise was found, and for all that are tracked. */
  attach(block: Observations): void {
    const { model, stations } = this;
    const { errors, fit } = model;
    const { tracking } = fit.setting;
    const hasAny = errors.size > 0 || errors.echoes !== undefined || (tracking && fit.sources.correlation > 0);
    if (!hasAny && !tracking) return;
    for (let sensor = 0; sensor < block.sensorCount; sensor++) {
      const station = stations.get(keyOf(block, sensor)) ?? -1;
      const variance = block.states[sigmaAt(sensor, Sigma.Range)] ** 2;
      block.share(sensor, station, Math.min(model.repeating(station), variance));
      const toRate = sigmaAt(sensor, Sigma.Rate);

      block.states[toRate] = Math.sqrt(block.states[toRate] ** 2 + model.againstTrack(station));
    }
    if (hasAny) block.lasting = errors;
    for (let row = 0; hasAny && row < block.count; row++)
      if (tracking || block.traits[row] & Trait.NoiseFound) block.traits[row] |= Trait.Lasting;
  }
}
