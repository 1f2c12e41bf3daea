// Notes the flags that no record has taken.
import { hasDoppler } from "../core/input/measurements.js";
import { SPEED_OF_LIGHT } from "../core/input/site.js";
import type { Observation } from "../core/types.js";
import { flagOf } from "./flag-words.js";
import type { SolveFlags } from "./settings.js";

const holds = (sigma: unknown, value: number): boolean =>
  sigma === value || (Array.isArray(sigma) && sigma.includes(value));
const speedIn = ({ propagationSpeed }: Partial<Observation>): number => propagationSpeed ?? SPEED_OF_LIGHT;

const OWN = "every record or sensor has its own";
const NO_DOPPLER = `there is no Doppler, or ${OWN}`;
const FLAT = "the sensors are in 2-D, or every record has its own";

/** Whether a completed record has taken a flag's value, and why none may have. */
const EFFECTS: { [K in keyof SolveFlags]?: [(record: Partial<Observation>, value: number) => boolean, string] } = {
  rangeSigma: [({ noise }, value) => holds(noise?.range, value), OWN],
  timeSigma: [(r, value) => holds(r.noise?.time, value) || holds(r.noise?.range, value * speedIn(r)), OWN],
  rateSigma: [(r, value) => hasDoppler(r) && holds(r.noise?.rangeRate, value), NO_DOPPLER],
  frequencySigma: [
    (r, value) => hasDoppler(r) && (holds(r.noise?.frequency, value) || Array.isArray(r.noise?.rangeRate)),
    NO_DOPPLER,
  ],
  speed: [(r, value) => r.propagationSpeed === value, OWN],
  carrier: [(r, value) => hasDoppler(r) && r.carrierFrequency === value, NO_DOPPLER],
  height: [(r, value) => r.height?.value === value, FLAT],
  heightSigma: [(r, value) => r.height?.sigma === value, `no height is given, or ${FLAT}`],
  minHeight: [(r, value) => r.bounds?.minHeight === value, FLAT],
  maxHeight: [(r, value) => r.bounds?.maxHeight === value, FLAT],
  maxRange: [(r, value) => r.bounds?.maxRange === value, OWN],
  maxSpeed: [(r, value) => hasDoppler(r) && r.bounds?.maxSpeed === value, NO_DOPPLER],
  crs: [({ frame }) => frame === "wgs84", "it applies to the x and y of a table or a log"],
};

export class FlagUse {
  private readonly unused: Set<keyof SolveFlags>;
  private anyRecord = false;

  constructor(private readonly flags: SolveFlags) {
    const keys = [...Object.keys(EFFECTS), "sensors"] as (keyof SolveFlags)[];
    this.unused = new Set(keys.filter((key) => flags[key] !== undefined));
  }

  /** Shows it a record that the flags have completed. */
  notice(record: Partial<Observation>, tookTable: boolean): void {
    this.anyRecord = true;
    for (const key of this.unused)
      if (EFFECTS[key]?.[0](record, this.flags[key] as number) ?? tookTable) this.unused.delete(key);
  }

  /** These have had their effect before the records were made. */
  take(...keys: (keyof SolveFlags)[]): void {
    for (const key of keys) this.unused.delete(key);
  }

  notes(): string[] {
    const noteOn = (key: keyof SolveFlags): string =>
      `${flagOf(key)} has no effect: ${EFFECTS[key]?.[1] ?? "every record has its own"}`;
    return this.anyRecord ? [...this.unused].map(noteOn) : [];
  }
}
