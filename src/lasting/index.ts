// One model of the errors that last: sensors' and beacons' places, delays, the speed, wind, and frequency offsets.
// What was asked for is taken off the observations. What is left, and what is uncertain, goes with them into their fixes.
import { Sigma } from "../../assembly/abi.js";
import {
  type Echoes,
  type LastingErrors,
  type Observations,
  Share,
  sigmaAt,
  Trait,
} from "../core/blocks/observations.js";
import { FEW, sum, widening } from "../core/statistics.js";
import type { FoundNoise } from "../noise/estimate.js";
import { correct } from "./correct.js";
import type { Row, Unknown } from "./equations.js";
import type { Fit } from "./fit.js";
import { Slot, slotOf, Term } from "./terms.js";
import { LEAST_FREEDOM, type Noise } from "./variances.js";
import { findVisible } from "./visible.js";

/** A station's errors stand out once their variance is so many times the mean. */
const STANDS_OUT = 4;

/** The same errors show at other stations for a source elsewhere, so each gets the mean, unless its own stand out. */
function evened(variances: number[]): (station: number) => number {
  const known = variances.filter((variance) => variance >= 0);
  const mean = sum(known) / known.length || 0;
  return (station) => (variances[station] > STANDS_OUT * mean ? variances[station] : mean);
}

/** About so many rows have a say in where a track is. */
const REMEMBERED = 100;

/** A variance of this share of the noise's would widen an ellipse by a hundredth. */
const NEGLIGIBLE = 0.02;

export class LastingModel {
  /** By slot: what is taken off. */
  readonly applied: Float64Array;
  readonly errors: LastingErrors;
  /** The noise that is fresh in each event, where the data show it. */
  readonly range: FoundNoise | undefined;
  readonly rate: FoundNoise | undefined;
  /** What is known of each term, but is not taken off. */
  private readonly left: Map<Unknown, number>;
  private shown: number[][] | undefined;

  private readonly offsets: number[] = [];

  constructor(
    readonly fit: Fit,
    echoes: Echoes | undefined,
  ) {
    const { unknowns, equations, setting, sources, ranges, rates } = fit;
    const slots = unknowns.groups.flatMap(({ slots }) => slots);
    const all = unknowns.of(unknowns.groups);
    const size = all.length;
    const places = new Int32Array(Math.max(0, ...slots) + 1).fill(-1);
    slots.forEach((slot, k) => (places[slot] = k));
    this.applied = fit.applied;
    const known = all.map(({ value }, k) => value - (fit.applied[slots[k]] || 0));
    const covariance = equations
      .covarianceOf(all)
      .map((value, k) => value + known[Math.floor(k / size)] * known[k % size]);
    this.errors = { places, size, covariance, absorbed: sources.absorbed, echoes };
    // A fix may be of any period, so the first stands for them all.
    const periods = places.subarray(Slot.Weather, Slot.Stations).filter((place) => place >= 0);
    if (periods.length > 0) {
      const mean = sum(Array.from(periods, (place) => covariance[place * (size + 1)])) / periods.length;
      for (let k = 0; k < size; k++)
        covariance[periods[0] * size + k] = covariance[k * size + periods[0]] = k === periods[0] ? mean : 0;
    }
    this.left = new Map(all.map((unknown, k) => [unknown, known[k]]));

    const found = ({ usual, freedom }: Noise): FoundNoise | undefined =>
      freedom >= LEAST_FREEDOM
        ? {
            sigma: Math.sqrt(usual),
            freedom: Math.round(freedom),
            events: sources.events.length || (setting.evidence?.tones.length ?? 0),
          }
        : undefined;
    const ofBeacons = setting.evidence?.noise;
    this.range =
      ranges.freedom < FEW && ofBeacons && ofBeacons.freedom > ranges.freedom
        ? { ...ofBeacons, sigma: Math.sqrt(ranges.usual) }
        : found(ranges);
    this.rate = found(rates);
  }

  /** Whether all that is left is delays far below the noise, as plenty of beacons' signals leave them. */
  get isNegligible(): boolean {
    const { unknowns, ranges } = this.fit;
    return unknowns.groups.every(
      ({ kind, slots }) =>
        kind === "delay" && slots.every((slot) => this.deviationOf([slot, 1]) ** 2 < NEGLIGIBLE * ranges.usual),
    );
  }

  /** By station: what the terms that are left add to the variance of its residuals, of ranges and of rates. */
  get visible(): number[][] {
    const effect = ({ factors, unknowns, count }: Row): number =>
      sum(factors.slice(0, count).map((factor, k) => factor * (this.left.get(unknowns[k]) as number)));
    return (this.shown ??= this.isNegligible ? [[], []] : findVisible(this.fit, effect));
  }

  /** The deviation of a sum of terms, each given by its slot and factor. */
  deviationOf(...terms: [slot: number, factor: number][]): number {
    const { places, size, covariance } = this.errors;
    const own = terms.filter(([slot]) => places[slot] >= 0).map(([slot, factor]) => [places[slot], factor]);
    return Math.sqrt(Math.max(sum(own.flatMap(([i, a]) => own.map(([j, b]) => a * b * covariance[i * size + j]))), 0));
  }

  /** The part of a station's noise that repeats while a source stays at about one place, and so does not average away. */
  repeating(station: number): number {
    return this.fit.sources.correlation * this.fit.ranges.of(station);
  }

  /**
   * A steady error in a rate would draw a track's position ever farther off. So for tracks it counts as it does over all
   * the rows that a track remembers, and the ranges prevail.
   */
  againstTrack(station: number): number {
    return this.fit.setting.tracking && station >= 0
      ? REMEMBERED * (this.offsets[station] ??= this.deviationOf(...this.againstMean(station)) ** 2)
      : 0;
  }

  /** The terms of a station's frequency offset, less the mean of them all: no data can show that. */
  againstMean(station: number): [slot: number, factor: number][] {
    const { members } = this.fit.setting;
    return members.map((member) => [
      slotOf(member.station, Term.Frequency),
      Number(member.station === station) - 1 / members.length,
    ]);
  }

  /** Corrects a block, and gives each sensor deviations that hold all that can show in its residuals. Those that cannot be found stay NaN. */
  apply(block: Observations): void {
    const { fit, range, rate, errors } = this;
    const { states } = block;
    const shares = block.shares as Float64Array;
    if (fit.unknowns.groups.some(({ applied }) => applied))
      correct(block, this.applied, fit.setting.evidence?.pace ?? 1);
    const [ofRange, ofRate] = [range, rate].map((found) => (found ? widening(found.freedom) : NaN));
    const inSeconds = (block.traits[0] & Trait.NoiseInSeconds) !== 0;
    const [ofRanges, ofRates] = this.visible.map(evened);
    const faster = 1 / (1 + (this.applied[Slot.Slowness] || 0));
    for (let sensor = 0, at = 0; sensor < block.sensorCount; sensor++, at += Share.Count) {
      const station = shares[at + Share.Station];
      const [toRange, toRate] = [sigmaAt(sensor, Sigma.Range), sigmaAt(sensor, Sigma.Rate)];
      const lasting = (shares[at + Share.Own] *= fit.scale) + ofRanges(station);
      states[toRange] = Math.sqrt(
        ((inSeconds ? faster : 1) ** 2 * states[toRange] ** 2 || ofRange * fit.ranges.of(station)) + lasting,
      );
      states[toRate] = Math.sqrt(
        (states[toRate] ** 2 || ofRate * fit.rates.of(station)) + ofRates(station) + this.againstTrack(station),
      );
      shares[at + Share.Own] += Math.min(this.repeating(station), states[toRange] ** 2 - lasting);
      if (station >= 0 && this.errors.places[slotOf(station, Term.Shift)] >= 0)
        states[sigmaAt(sensor, Sigma.Position)] = 0;
    }
    if (this.isNegligible && !errors.echoes && !fit.setting.tracking) return;
    block.lasting = errors;
    for (let row = 0; row < block.count; row++) block.traits[row] |= Trait.Lasting;
  }
}
