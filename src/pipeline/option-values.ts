// What each option's value may be, for flags and for programs alike. A quantity may have a unit, as in 5ns; a bare number is SI.
import { PATHS } from "../core/input/site.js";
import type { LogSettings } from "../log/types.js";
import { type Naming, parseNaming, unitOf } from "../read/roles.js";
import { ALL_COLUMNS, type Role, TIME } from "../read/vocabulary.js";

export interface ValueType<T> {
  /** As in "a positive number". */
  wanted: string;
  /** Nothing if the text is no such value. */
  read(text: string): T | undefined;
  choices?: readonly string[];
}

const WITH_UNIT = /^\s*(.*[\d.])\s*(\p{L}[\p{L}/]*)\s*$/u;
const LONG_TIMES = new Map(Object.entries({ min: 60, h: 3600 }));

const bare = (text: string): number => (text.trim() === "" ? NaN : Number(text));

export function numberThat(wanted: string, holds: (value: number) => boolean, parse = bare): ValueType<number> {
  return { wanted, read: (text) => (Number.isFinite(parse(text)) && holds(parse(text)) ? parse(text) : undefined) };
}

export function wholeNumber(least: number, most = Number.MAX_SAFE_INTEGER): ValueType<number> {
  const range = most < Number.MAX_SAFE_INTEGER ? ` from ${least} to ${most}` : `, ${least ? "one" : "zero"} or more`;
  return numberThat(`a whole number${range}`, (value) => Number.isInteger(value) && value >= least && value <= most);
}

/** A quantity that has the units of a column's role. */
function quantity(role: Role, examples: string): Record<"any" | "positive" | "zeroOrMore", ValueType<number>> {
  function parse(text: string): number {
    const [, figure, symbol] = WITH_UNIT.exec(text) ?? [];
    if (!Number.isNaN(bare(text)) || !symbol) return bare(text);
    const unit = unitOf(symbol, role) ?? (role === "time" ? LONG_TIMES.get(symbol) : undefined);
    // Without the rounding, 5ns would not be the same double as 5e-9.
    return Number((bare(figure) * (unit ?? NaN)).toPrecision(15));
  }
  const units = `, with or without a unit such as ${examples}`;
  return {
    any: numberThat(`a number${units}`, () => true, parse),
    positive: numberThat(`a positive number${units}`, (value) => value > 0, parse),
    zeroOrMore: numberThat(`a number, zero or more${units}`, (value) => value >= 0, parse),
  };
}

export const length = quantity("x", "km, cm or ft");
export const duration = quantity("time", "ms, us or ns");
const frequency = quantity("frequency", "kHz, MHz or GHz");
const speed = quantity("vx", "km/h or kt");

const choice = <T extends string>(...choices: T[]): ValueType<T> => ({
  wanted: `one of ${choices.join(", ")}`,
  read: (text) => choices.find((one) => one === text),
  choices,
});
const text: ValueType<string> = { wanted: "text", read: (value) => value };
const yesOrNo: ValueType<boolean> = {
  wanted: "true or false",
  read: (word) => (word === "true" ? true : word === "false" ? false : undefined),
};
const split = (list: string): string[] => list.split(",").map((name) => name.trim());
const names: ValueType<string[]> = { wanted: "names with commas between them", read: split };
const FITTED = ["speed", "offsets", "positions", "frequencies"];

export const NAMING: ValueType<Naming> = {
  wanted: `ROLE=HEADER, as in time_ns=stamp. The roles, which may end in a unit: ${Object.keys(ALL_COLUMNS).join(", ")}`,
  read: parseNaming,
};

export const OPTION_VALUES: { [K in keyof LogSettings]-?: ValueType<NonNullable<LogSettings[K]>> } = {
  frame: choice("local", "ecef", "wgs84"),
  crs: text,
  encoding: text,
  decimal: choice("point", "comma"),
  header: names,
  sensorsHeader: names,
  dateOrder: choice("dmy", "mdy"),
  timeZone: text,
  positions: choice("table", "log"),
  speed: speed.positive,
  path: choice(...PATHS),
  carrier: frequency.positive,
  rangeSigma: length.positive,
  timeSigma: duration.positive,
  rateSigma: speed.positive,
  frequencySigma: frequency.positive,
  height: length.any,
  heightSigma: length.zeroOrMore,
  depth: length.any,
  depthSigma: length.zeroOrMore,
  minHeight: length.any,
  maxHeight: length.any,
  maxRange: length.positive,
  maxSpeed: speed.zeroOrMore,
  window: duration.positive,
  timeUnit: numberThat(
    "s, ms, us, ns or ps",
    (size) => Object.values(TIME).includes(size),
    (unit) => unitOf(unit, "time") ?? bare(unit),
  ),
  tickRate: frequency.positive,
  tickBits: wholeNumber(1, 64),
  pairs: choice("a-b", "b-a"),
  overlap: yesOrNo,
  dopplerOnly: yesOrNo,
  openEvents: wholeNumber(1),
  idle: duration.positive,
  method: choice("auto", "closed-form"),
  maxOutliers: wholeNumber(0),
  keeper: text,
  movingBeacons: yesOrNo,
  fit: {
    wanted: "speed, offsets, positions or frequencies, or several with commas between them",
    read: (list) =>
      split(list).every((name) => FITTED.includes(name)) ? (split(list) as LogSettings["fit"]) : undefined,
  },
  acceleration: speed.zeroOrMore,
  smooth: yesOrNo,
  forget: duration.positive,
  maxSources: wholeNumber(1),
};

/** Each of these says what the option that it names does, in another way. */
export const RIVALS: Partial<Record<keyof LogSettings, keyof LogSettings>> = {
  timeSigma: "rangeSigma",
  frequencySigma: "rateSigma",
  tickRate: "timeUnit",
  depth: "height",
  depthSigma: "heightSigma",
};

/** The stages know heights alone. */
export const withHeight = <T extends LogSettings>(options: T): T => ({
  ...options,
  height: options.depth === undefined ? options.height : 0 - options.depth,
  heightSigma: options.depthSigma ?? options.heightSigma,
});

export const TRACK_OPTIONS = ["acceleration", "smooth", "forget", "maxSources"] as const;
