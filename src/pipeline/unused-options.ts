// Notes the options that no observation has taken.
import { Prior, Sigma } from "../../assembly/abi.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { type Observations, Trait } from "../core/blocks/observations.js";
import { diagnostic } from "../diagnostics/index.js";
import type { Idleness } from "../diagnostics/options.js";
import type { LogSettings } from "../log/types.js";

type Test = (block: Observations, row: number, value: number) => boolean;

/** Equal but for the rounding of a change of unit. */
const isNear = (a: number, b: number): boolean => Math.abs(a - b) <= 1e-12 * Math.abs(b);

const inSigmas =
  (kind: Sigma, unit?: "speed" | "wavelength"): Test =>
  (block, row, value) => {
    if (kind === Sigma.Range && block.traits[row] & Trait.RatesAlone) return false;
    const wanted = unit ? value * block[unit][row] : value;
    for (let k = 0; k < block.sizeOf(row); k++) if (isNear(block.sigmaOf(row, k, kind), wanted)) return true;
    return false;
  };
const inPriors =
  (prior: Prior): Test =>
  (block, row, value) =>
    block.priorOf(row, prior) === value;

/** Whether a row has taken an option's value, and why none may have. Those that want Doppler are tried only where it is. */
const EFFECTS: { [K in keyof LogSettings]?: [Test, Idleness] } = {
  rangeSigma: [inSigmas(Sigma.Range), "own"],
  timeSigma: [inSigmas(Sigma.Range, "speed"), "own"],
  rateSigma: [inSigmas(Sigma.Rate), "noDoppler"],
  frequencySigma: [inSigmas(Sigma.Rate, "wavelength"), "noDoppler"],
  speed: [({ speed }, row, value) => speed[row] === value, "own"],
  carrier: [({ speed, wavelength }, row, value) => isNear(speed[row] / wavelength[row], value), "noDoppler"],
  height: [inPriors(Prior.Height), "flat"],
  heightSigma: [inPriors(Prior.HeightSigma), "noHeight"],
  minHeight: [inPriors(Prior.MinHeight), "flat"],
  maxHeight: [inPriors(Prior.MaxHeight), "flat"],
  maxRange: [inPriors(Prior.MaxRange), "own"],
  maxSpeed: [inPriors(Prior.MaxSpeed), "noDoppler"],
  crs: [({ traits }, row) => (traits[row] & Trait.Wgs84) !== 0, "noGrid"],
};

export class UnusedOptions {
  private readonly unused: Map<string, [Test, Idleness]>;
  /** Whether any row has had sensors, so that an option could have been taken. */
  anyRow = false;
  private anyRanges = false;

  constructor(private readonly options: LogSettings) {
    this.unused = new Map(Object.entries(EFFECTS).filter(([name]) => options[name as keyof LogSettings] !== undefined));
  }

  notice(block: Observations): void {
    this.anyRow ||= block.offsets[block.count] > 0;
    for (let row = 0; row < block.count && !this.anyRanges; row++)
      this.anyRanges = block.sizeOf(row) > 0 && !(block.traits[row] & Trait.RatesAlone);
    for (const [name, [test, why]] of this.unused) {
      const value = this.options[name as keyof LogSettings] as number;
      for (let row = 0; row < block.count && this.unused.has(name); row++)
        if ((why !== "noDoppler" || block.traits[row] & Trait.Doppler) && test(block, row, value))
          this.unused.delete(name);
    }
  }

  notes(): Diagnostic[] {
    const asGiven = (name: string): string => {
      const other = name.replace(/^height/, "depth");
      return this.options[other as keyof LogSettings] === undefined ? name : other;
    };
    const reason = (name: string, why: Idleness): Idleness =>
      !this.anyRanges && /^(range|time)Sigma/.test(name) ? "noTimes" : why;
    return this.anyRow
      ? [...this.unused].map(([name, [, why]]) => diagnostic("noEffect", asGiven(name), reason(name, why)))
      : [];
  }
}
