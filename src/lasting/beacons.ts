// The equations that beacons give. Beside the terms of every signal, a beacon's paths have errors of their own: it is not
// quite where it is said to be, each path has a small delay, and the sensor that it sits on is saturated and may be far off.
import { OUTLIER } from "../core/statistics.js";
import { type Block, Row } from "./equations.js";
import type { BeaconEvidence, BeaconPaths, MeanPath } from "./evidence.js";
import { Slot, slotOf, Term, termsOfRange } from "./terms.js";
import type { Unknowns } from "./unknowns.js";
import { type Noise, Variance } from "./variances.js";

/** A beacon within this share of the array's width of a sensor sits on it. */
const BESIDE = 0.01;

/** The outliers have settled once fewer than so many change sides in a round, for each emission. */
const FEW_FLIPS = 0.01;

/** Variances over that of the noise, at first and at least: of an error that grows only on evidence, and of a saturated sensor's. */
const [SMALL, SATURATED] = [
  [0.04, 1e-3],
  [9, 1],
] as const;

class BeaconModel {
  /** Of its place, and of the time of the sensor that it sits on. */
  readonly misplacement = new Variance(...SMALL);
  readonly hostBias = new Variance(...SATURATED);
  readonly host: MeanPath | undefined;
  readonly rows: Row[];

  constructor(
    readonly beacon: BeaconPaths,
    private readonly n: number,
    width: number,
  ) {
    const nearest = beacon.paths.reduce((a, b) => (b.range < a.range ? b : a));
    this.host = nearest.range <= BESIDE * width ? nearest : undefined;
    this.rows = beacon.paths.map(() => new Row());
  }

  /** Its own unknowns are a length that all its paths share, and its shift. `scale` is that of the paths' variances. */
  block(unknowns: Unknowns, noise: number, pathBias: Variance, scale: number): Block {
    const { beacon, host, n, misplacement, hostBias } = this;
    hostBias.rows = [];
    for (const [k, path] of beacon.paths.entries()) {
      const toward = path.toward.slice(0, n).map((x) => (path === host ? 0 : x));
      const bias = pathBias.value + (path === host ? hostBias.value : 0);
      const row = this.rows[k].set(path.excess, scale * path.variance + noise * bias, [1, ...toward]);
      termsOfRange(path.station, path.range, toward, 0, n, (slot, factor) => row.add(unknowns.at(slot), factor));
      for (let j = 0; host && j < n; j++) row.add(unknowns.at(slotOf(host.station, Term.Shift + j)), toward[j]);
      (path === host ? hostBias : pathBias).rows.push(row);
    }
    const variance = noise * misplacement.value + beacon.positionSigma ** 2;
    misplacement.rows = Array.from({ length: n }, (_, j) =>
      new Row().set(
        0,
        variance,
        Array.from({ length: 1 + n }, (_, k) => Number(k === 1 + j)),
      ),
    );
    return [...this.rows, ...misplacement.rows];
  }
}

export class Beacons {
  readonly models: BeaconModel[];
  readonly pathBias = new Variance(...SMALL);
  readonly tones: Row[][];

  constructor(
    readonly evidence: BeaconEvidence,
    n: number,
    width: number,
  ) {
    this.models = evidence.beacons.map((beacon) => new BeaconModel(beacon, n, width));
    this.tones = evidence.tones.map((tone) => tone.map(() => new Row()));
  }

  get variances(): Variance[] {
    return [this.pathBias, ...this.models.flatMap(({ misplacement, hostBias }) => [misplacement, hostBias])];
  }

  /** In each emission's frequencies, excludes the worst outlier, which skews the others, or else takes back any that fit. Returns whether many changed. */
  screen(): boolean {
    let flips = 0;
    for (const rows of this.tones) {
      const size = (row: Row): number => Math.abs(row.standardised) || 0;
      const [worst] = rows.filter((row) => !row.excluded && size(row) > OUTLIER).sort((a, b) => size(b) - size(a));
      for (const row of worst ? [worst] : rows.filter((row) => row.excluded && size(row) < OUTLIER))
        [row.excluded, flips] = [!row.excluded, flips + 1];
    }
    return flips > FEW_FLIPS * this.tones.length;
  }

  blocks(unknowns: Unknowns, ranges: Noise, rates: Noise, scale: number): Block[] {
    const { evidence, pathBias } = this;
    const [{ value, variance }, slowness] = [evidence.slowness, unknowns.at(Slot.Slowness)];
    pathBias.rows = [];
    for (const [k, tone] of evidence.tones.entries()) {
      for (const [j, { station, excess }] of tone.entries()) {
        const row = this.tones[k][j].set(excess, rates.of(station), [1]);
        (rates.rows[station] ??= []).push(row.add(unknowns.at(slotOf(station, Term.Frequency)), 1));
      }
    }
    return [
      ...this.models.map((model) => model.block(unknowns, ranges.usual, pathBias, scale)),
      ...this.tones,
      ...(slowness && variance < Infinity ? [[new Row().set(value, variance).add(slowness, 1)]] : []),
    ];
  }
}
