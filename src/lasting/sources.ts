// The equations that a sample of the sources' events gives, each about the place where the solver now puts it.
import { Sigma } from "../../assembly/abi.js";
import { groupBy } from "../core/blocks/columns.js";
import { Summary } from "../core/blocks/fixes.js";
import { Observations, Share, Trait } from "../core/blocks/observations.js";
import { solveBlock } from "../core/blocks/solve.js";
import { CHI2_95 } from "../core/ellipse.js";
import { readEngine } from "../core/engine.js";
import { median, OUTLIER, RARE, sum } from "../core/statistics.js";
import { correct, sigmaAt } from "./correct.js";
import { type Block, Row } from "./equations.js";
import { Geometry, MOST_OWN } from "./geometry.js";
import { Slot, slotOf, termsOfRange } from "./terms.js";
import type { Unknowns } from "./unknowns.js";
import type { Noise } from "./variances.js";

/** An event is left out if its fix scatters this many times as much as the median one. */
const WILD = 100;
/** What the deviation of an excluded measurement is multiplied by, for the solver. */
const IGNORED = 1e4;

const geometry = new Geometry();

export class Sources {
  /** By the members of the sample. */
  readonly ofRanges: Row[];
  readonly ofRates: Row[];
  /** The rows of the sample that are in the latest fit, each with its measurements' equations. */
  events: { row: number; cell: string; ranges: Row[]; rates: Row[] }[] = [];
  /** For each of them: the variance that its fix leaves in the directions to the sensors, summed over those. */
  scatters: number[] = [];
  /** Of one station's errors in two events at about one place, as an obstacle or a steady echo makes them. */
  correlation = 0;
  private readonly engine = readEngine({});

  /** Each member of the sample is a sensor of its own, with the same number. */
  constructor(
    readonly sample: Observations,
    private readonly pace: number,
    private readonly cell: number,
  ) {
    [this.ofRanges, this.ofRates] = [0, 1].map(() => Array.from({ length: sample.sensorCount }, () => new Row()));
  }

  stationOf(member: number): number {
    return this.sample.shareOf(member, Share.Station);
  }

  clockVariance(member: number): number {
    return this.sample.shareOf(member, Share.Clock);
  }

  /** A copy of the sample, with the terms taken off as far as they are known. */
  corrected(unknowns: Unknowns): Observations {
    const { sample } = this;
    const block = new Observations(sample.count);
    for (let row = 0; row < sample.count; row++) block.addCopy(sample, row);
    for (let member = 0; member < sample.sensorCount; member++)
      if (unknowns.at(slotOf(this.stationOf(member), Slot.Shift))) block.states[sigmaAt(member, Sigma.Position)] = 0;
    correct(block, unknowns.values, this.pace);
    return block;
  }

  /** Finds `correlation` from the latest residuals, each place and station counting alike. Returns the change, in tenths. */
  learnCorrelation(): number {
    const stations = new Map(this.ofRanges.map((row, member) => [row, this.stationOf(member)]));
    const products = [...groupBy(this.events, ({ cell }) => cell).values()].flatMap((events) => {
      const rows = events.flatMap(({ ranges }) => ranges).filter((row) => !Number.isNaN(row.standardised));
      return [...groupBy(rows, (row) => stations.get(row)).values()].flatMap((own) => {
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

  /** `scale` is that of the clocks' variances. */
  blocks(unknowns: Unknowns, ranges: Noise, rates: Noise, scale: number): Block[] {
    const block = this.corrected(unknowns);
    const { states, offsets } = block;
    for (let member = 0; member < block.sensorCount; member++) {
      const [station, ofRange, ofRate] = [this.stationOf(member), this.ofRanges[member], this.ofRates[member]];
      const variance = ranges.of(station) + scale * this.clockVariance(member);
      ofRange.variance = variance + states[sigmaAt(member, Sigma.Position)] ** 2;
      ofRate.variance = rates.of(station) + states[sigmaAt(member, Sigma.Velocity)] ** 2;
      states[sigmaAt(member, Sigma.Range)] = Math.sqrt(variance) * (ofRange.excluded ? IGNORED : 1);
      states[sigmaAt(member, Sigma.Rate)] = Math.sqrt(rates.of(station)) * (ofRate.excluded ? IGNORED : 1);
    }
    const fixes = solveBlock(this.engine, block);
    const scatters = Array.from({ length: block.count }, (_, row) => {
      const at = row * Summary.Count;
      const area = (fixes.summaries[at + Summary.SemiMajor] * fixes.summaries[at + Summary.SemiMinor]) / CHI2_95;
      const own = fixes.dimension[row] ? geometry.atFix(fixes, row).range.subarray(0, block.sizeOf(row)) : [NaN];
      return sum(Array.from(own, (range) => Math.min(area / range ** 2, 1)));
    });
    const cells = scatters.map((scatter, row) =>
      scatter >= 0
        ? geometry
            .atFix(fixes, row)
            .position.map((x) => Math.floor(x / this.cell))
            .join()
        : "",
    );
    const crowds = groupBy(cells.keys(), (row) => cells[row]);
    // Echoes can put a fix where the equations are far from linear, and where it would outweigh all the rest.
    const limit = WILD * median(scatters.filter(Number.isFinite));
    [this.events, this.scatters] = [[], scatters.filter((scatter) => scatter <= limit)];
    return scatters.flatMap((scatter, row) => {
      if (!(scatter <= limit)) return [];
      const { n, side, range, rate, ofRange, ofRate, hasRates } = geometry.atFix(fixes, row);
      const event = { row, cell: cells[row], ranges: [] as Row[], rates: [] as Row[] };
      for (let member = offsets[row], k = 0; member < offsets[row + 1]; member++, k++) {
        const station = this.stationOf(member);
        const own = (factors: Float64Array): Float64Array => factors.slice(k * MOST_OWN, k * MOST_OWN + side);
        const [forRange, forRate] = [this.ofRanges[member], this.ofRates[member]];
        if (!Number.isNaN(block.range[member])) {
          forRange.set(block.range[member] - (range[k] - range[0]), forRange.variance, own(ofRange));
          termsOfRange(station, range[k], ofRange, k * MOST_OWN + 1, n, (slot, factor) =>
            addTerm(forRange, unknowns, slot, factor),
          );
          event.ranges.push(forRange);
          (ranges.rows[station] ??= []).push(forRange);
        }
        if (!hasRates || !(block.traits[row] & Trait.Doppler) || Number.isNaN(block.rate[member])) continue;
        forRate.set(block.rate[member] - (rate[k] - rate[0]), forRate.variance, own(ofRate));
        if (station >= 0) addTerm(forRate, unknowns, slotOf(station, Slot.Frequency), 1);
        event.rates.push(forRate);
        (rates.rows[station] ??= []).push(forRate);
      }
      this.events.push(event);
      const rows = [...event.ranges, ...event.rates];
      const usual: [number, number] = [ranges.usual, rates.usual];
      geometry.priors(block, row, usual, (own, misfit, variance) => rows.push(new Row().set(misfit, variance, own)));
      const repeats = 1 + this.correlation * (crowds.get(cells[row]) as number[]).length - this.correlation;
      for (const one of rows) [one.variance, one.repeats] = [repeats * one.variance, repeats];
      return [rows];
    });
  }
}

/** The measurement has had every term taken off already, but for the wind. */
function addTerm(row: Row, unknowns: Unknowns, slot: number, factor: number): void {
  const { misfit } = row;
  row.add(unknowns.at(slot), factor);
  if (slot < Slot.Wind || slot >= Slot.Stations) row.misfit = misfit;
}
