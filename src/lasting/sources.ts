// The equations that a sample of the sources' events gives, each about the place where the solver now puts it.
import { Sigma, Status } from "../../assembly/abi.js";
import { groupBy } from "../core/blocks/columns.js";
import { type Fixes, Summary } from "../core/blocks/fixes.js";
import { type Observations, Share, sigmaAt } from "../core/blocks/observations.js";
import { solveBlock } from "../core/blocks/solve.js";
import { CHI2_95 } from "../core/ellipse.js";
import { type Engine, readEngine } from "../core/engine.js";
import { median, OUTLIER, RARE, sum } from "../core/statistics.js";
import { spareOf } from "../noise/estimate.js";
import { correct } from "./correct.js";
import { type Block, Row } from "./equations.js";
import type { BeaconEvidence } from "./evidence.js";
import { Geometry, MOST_OWN } from "./geometry.js";
import { Slot, Term, termsOfRange } from "./terms.js";
import type { Unknowns } from "./unknowns.js";
import type { Noise } from "./variances.js";

/** An event is left out if its fix scatters this many times as much as the median one. */
const WILD = 100;
/** A sensor may be dropped for so many measurements to spare. Dropping more would leave only the events that fit best. */
const SPARE_FOR_ONE = 3;

/** A period of the same weather has at least so many events, or it would show little. */
const PERIOD = 12;

/** By station: its usual range from the beacons, over that of the others which hear them. */
function absorbedBy(evidence: BeaconEvidence | undefined): number[] {
  const paths = (evidence?.beacons ?? []).flatMap(({ paths }) => {
    const mean = sum(paths.map(({ range }) => range)) / paths.length;
    return paths.map(({ station, range, variance }) => ({ station, range: range - mean, weight: 1 / variance }));
  });
  const absorbed: number[] = [];
  for (const [station, own] of groupBy(paths, ({ station }) => station))
    absorbed[station] = sum(own.map(({ range, weight }) => weight * range)) / sum(own.map(({ weight }) => weight));
  return absorbed;
}

const geometry = new Geometry();

/** The equation of one range, or of one rate. */
class Measurement extends Row {
  constructor(
    readonly station: number,
    readonly clockVariance: number,
  ) {
    super();
  }
}

export interface SampledEvent {
  /** Of the sample. */
  row: number;
  /** The variance that its fix leaves in the directions to the sensors, summed over those. */
  scatter: number;
  /** The same for events at about one place. */
  cell: string;
  ranges: Measurement[];
  rates: Measurement[];
}

export class Sources {
  /** By the members of the sample. */
  private readonly ofRanges: Measurement[];
  private readonly ofRates: Measurement[];
  /** Those that are in the latest fit. */
  events: SampledEvent[] = [];
  /** Of one station's errors in two events at about one place, as an obstacle or a steady echo makes them. */
  correlation = 0;
  /** The sample's events fall into so many periods, and each has the slot of its own. */
  readonly periods: number;
  private readonly weather: number[] = [];
  readonly absorbed: number[];
  private readonly engine: Engine;

  /** Each member of the sample is a sensor of its own, with the same number. */
  constructor(
    readonly sample: Observations,
    private readonly evidence: BeaconEvidence | undefined,
    private readonly cell: number,
  ) {
    const spare = median(Array.from({ length: sample.count }, (_, row) => spareOf(sample, row)));
    this.engine = readEngine({ maxOutliers: Math.min(Math.floor(spare / SPARE_FOR_ONE), SPARE_FOR_ONE) || 1 });
    const times = sample.labels.time as number[];
    const order = [...times.keys()].sort((a, b) => times[a] - times[b]);
    this.periods = times.some(Number.isNaN)
      ? 0
      : Math.min(Math.floor(sample.count / PERIOD), Slot.Stations - Slot.Weather);
    for (const [k, row] of order.entries())
      this.weather[row] = Slot.Weather + Math.floor((k * this.periods) / sample.count);
    this.absorbed = absorbedBy(evidence);
    [this.ofRanges, this.ofRates] = [0, 1].map(() =>
      Array.from({ length: sample.sensorCount }, (_, k) => new Measurement(this.stationOf(k), this.clockVariance(k))),
    );
  }

  stationOf(member: number): number {
    return this.sample.shareOf(member, Share.Station);
  }

  clockVariance(member: number): number {
    return this.sample.shareOf(member, Share.Own);
  }

  /** A copy of the sample, with the terms taken off as far as they are known. */
  corrected(unknowns: Unknowns): Observations {
    const { sample } = this;
    const block = sample.pick([...Array(sample.count).keys()]);
    for (let member = 0; member < sample.sensorCount; member++)
      if (unknowns.ofStation(this.stationOf(member), Term.Shift)) block.states[sigmaAt(member, Sigma.Position)] = 0;
    correct(block, unknowns.values, this.evidence?.pace ?? 1);
    const absorbed = (member: number): number => this.absorbed[this.stationOf(member)] ?? 0;
    for (let row = 0; row < block.count; row++) {
      const [first, weather] = [block.offsets[row], unknowns.at(this.weather[row])?.value];
      for (let member = first + 1; weather && member < block.offsets[row + 1]; member++)
        block.range[member] -= weather * (block.range[member] - absorbed(member) + absorbed(first));
    }
    return block;
  }

  /** Finds `correlation` from the latest residuals, each place and station counting alike. Returns the change, in tenths. */
  learnCorrelation(): number {
    const products = [...groupBy(this.events, ({ cell }) => cell).values()].flatMap((events) => {
      const rows = events.flatMap(({ ranges }) => ranges).filter((row) => !Number.isNaN(row.standardised));
      return [...groupBy(rows, ({ station }) => station).values()].flatMap((own) => {
        const values = own.map(({ standardised }) => Math.max(Math.min(standardised, OUTLIER), -OUTLIER));
        const [count, squares] = [values.length, sum(values.map((z) => z * z))];
        return count > 1 ? { pairs: (sum(values) ** 2 - squares) / (count - 1), squares } : [];
      });
    });
    const [pairs, squares] = [sum(products.map(({ pairs }) => pairs)), sum(products.map(({ squares }) => squares))];
    // Chance gives each group's products a deviation of about √2.
    const [before, found] = [this.correlation, pairs > RARE * Math.sqrt(2 * products.length) ? pairs / squares : 0];
    this.correlation = found;
    return 10 * Math.abs(found - before);
  }

  /** The `corrected` sample, with its noise. `scale` is that of the clocks' variances. */
  weighed(unknowns: Unknowns, ranges: Noise, rates: Noise, scale: number): Observations {
    const block = this.corrected(unknowns);
    for (let member = 0; member < block.sensorCount; member++) {
      const station = this.stationOf(member);
      block.states[sigmaAt(member, Sigma.Range)] = Math.sqrt(ranges.of(station) + scale * this.clockVariance(member));
      block.states[sigmaAt(member, Sigma.Rate)] = Math.sqrt(rates.of(station));
    }
    return block;
  }

  /** For a sample that has been `weighed`. The solver's consensus names the outliers, and an event that it cannot mend is left out. */
  blocks(block: Observations, unknowns: Unknowns, ranges: Noise, rates: Noise): Block[] {
    const fixes = solveBlock(this.engine, block);
    const placed = [...Array(block.count).keys()].flatMap((row) => {
      if (fixes.dimension[row] === 0 || fixes.status[row] === Status.Inconsistent) return [];
      const at = row * Summary.Count;
      const area = (fixes.summaries[at + Summary.SemiMajor] * fixes.summaries[at + Summary.SemiMinor]) / CHI2_95;
      const { range, position } = geometry.atFix(fixes, row);
      let scatter = 0;
      for (let k = 0; k < block.sizeOf(row); k++) scatter += Math.min(area / range[k] ** 2, 1);
      const [x, y, z] = position;
      return {
        row,
        scatter,
        cell: `${Math.floor(x / this.cell)} ${Math.floor(y / this.cell)} ${Math.round(z / this.cell)}`,
      };
    });
    // Echoes can put a fix where the equations are far from linear, and where it would outweigh all the rest.
    const limit = WILD * median(placed.map(({ scatter }) => scatter));
    const crowds = groupBy(placed, ({ cell }) => cell);
    this.events = placed.flatMap((event) => (event.scatter <= limit ? { ...event, ranges: [], rates: [] } : []));
    return this.events.map((event) => {
      this.linearise(event, fixes, unknowns);
      const rows: Row[] = [...event.ranges, ...event.rates];
      const crowd = (crowds.get(event.cell) as unknown[]).length;
      // A height that is only roughly known is likely to be wrong alike for all the events at one place.
      geometry.priors(block, event.row, [ranges.usual, rates.usual], (own, misfit, variance) =>
        rows.push(new Row().set(misfit, crowd * variance, own)),
      );
      // Kish's design effect.
      const repeats = 1 + this.correlation * (crowd - 1);
      for (const row of rows) [row.variance, row.repeats] = [repeats * row.variance, repeats];
      for (const row of event.ranges) if (row.station >= 0) (ranges.rows[row.station] ??= []).push(row);
      for (const row of event.rates) if (row.station >= 0) (rates.rows[row.station] ??= []).push(row);
      return rows;
    });
  }

  /** Writes an event's equations. Its measurements have had the terms taken off already. */
  private linearise({ row, ranges, rates }: SampledEvent, fixes: Fixes, unknowns: Unknowns): void {
    const block = fixes.observations;
    const { n, side, range, rate, ofRange, ofRate, hasRates } = geometry.atFix(fixes, row);
    const excluded = fixes.excluded.get(row);
    for (let member = block.offsets[row], k = 0; k < block.sizeOf(row); member++, k++) {
      const start = (equation: Measurement, misfit: number, kind: Sigma, factors: Float64Array): Measurement => {
        const own = equation.own as number[];
        for (let j = 0; j < side; j++) own[j] = factors[k * MOST_OWN + j];
        own.length = side;
        equation.excluded = excluded?.includes(k) ?? false;
        return equation.set(misfit, block.varianceOf(row, k, kind), own);
      };
      const station = this.stationOf(member);
      if (!Number.isNaN(block.range[member])) {
        const equation = start(
          this.ofRanges[member],
          block.range[member] - (range[k] - range[0]),
          Sigma.Range,
          ofRange,
        );
        termsOfRange(station, range[k], ofRange, k * MOST_OWN + 1, n, (slot, factor) =>
          equation.add(unknowns.at(slot), factor, 0),
        );
        ranges.push(equation.add(unknowns.at(this.weather[row]), range[k] - (this.absorbed[station] ?? 0), 0));
      }
      if (!hasRates || Number.isNaN(block.rate[member])) continue;
      const equation = start(this.ofRates[member], block.rate[member] - (rate[k] - rate[0]), Sigma.Rate, ofRate);
      rates.push(equation.add(unknowns.ofStation(station, Term.Frequency), 1, 0));
    }
  }
}
