// The errors that last in observations which nobody asked to calibrate. Their measurements stay as they are, so a
// single fix keeps its place and its status, and only its covariance grows.
import { Sigma } from "../../assembly/abi.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { dimensionIn, type Observations, Share, sigmaAt, State, Trait } from "../core/blocks/observations.js";
import { FEW, thinned } from "../core/statistics.js";
import { LEAST_NOISE, usualSigma } from "../noise/estimate.js";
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

/** Speeds within this factor are of one medium. */
const SAME_MEDIUM = 1.5;

/** Whether two rows can be of one site. A row with a full covariance states its own errors. */
function isAlike(block: Observations, row: number, other: Observations, its = 0): boolean {
  const differs = (block.traits[row] ^ other.traits[its]) & (Trait.Refused | Trait.ThreeD | Trait.Ecef | Trait.Wgs84);
  return (
    !differs &&
    !block.covariances.has(row) &&
    Math.abs(Math.log(block.speed[row] / other.speed[its])) < Math.log(SAME_MEDIUM)
  );
}

export class UnaskedModel {
  private constructor(
    readonly model: LastingModel,
    private readonly stations: Map<string, number>,
  ) {}

  /** The observations have their noise. It is of the site that most of them are of, and nothing if that has too few. */
  static async of(all: Observations, width: number, tracking: boolean): Promise<UnaskedModel | undefined> {
    const rows = [...Array(all.count).keys()];
    const sites = thinned(rows, FEW).map((one) => rows.filter((row) => isAlike(all, row, all, one)));
    const most = sites.reduce((a, b) => (b.length > a.length ? b : a), []);
    if (most.length < FEW) return undefined;
    const sample = all.pick(thinned(most, EVENTS));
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
    await fit.size(usualSigma(sample, Sigma.Range), usualSigma(sample, Sigma.Rate));
    return new UnaskedModel(new LastingModel(fit, findEchoes(all.pick(most))), stations);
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
    // A single fix keeps the part of its noise that the terms cause, and so must a track.
    const visible = tracking ? model.visible[0] : [];
    for (let sensor = 0; sensor < block.sensorCount; sensor++) {
      const station = stations.get(keyOf(block, sensor)) ?? -1;
      const variance = block.states[sigmaAt(sensor, Sigma.Range)] ** 2;
      block.share(sensor, station, Math.min(model.repeating(station) + (visible[station] || 0), variance));
      const toRate = sigmaAt(sensor, Sigma.Rate);

      block.states[toRate] = Math.sqrt(block.states[toRate] ** 2 + model.againstTrack(station));
    }
    if (hasAny) block.lasting = errors;
    for (let row = 0; hasAny && row < block.count; row++) {
      if (!(tracking || block.traits[row] & Trait.NoiseFound) || !isAlike(block, row, fit.sources.sample)) continue;
      let known = false;
      for (let k = 0; k < block.sizeOf(row) && !known; k++)
        known = block.shareOf(block.layouts[block.layout[row] + k], Share.Station) >= 0;
      if (known) block.traits[row] |= Trait.Lasting;
    }
  }
}
