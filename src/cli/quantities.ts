// Parsers of flags' values, for commander. A quantity may have a unit, as in 5ns; a bare number is SI.
import { InvalidArgumentError } from "commander";
import { unitOf } from "../read/roles.js";
import type { Role } from "../read/vocabulary.js";

type Parser = (text: string) => number;

const WITH_UNIT = /^\s*(.*[\d.])\s*(\p{L}[\p{L}/]*)\s*$/u;
const LONG_TIMES = new Map(Object.entries({ min: 60, h: 3600 }));

const bare: Parser = (text) => (text.trim() === "" ? NaN : Number(text));

export function numberThat(wanted: string, holds: (value: number) => boolean, read = bare): Parser {
  return (text) => {
    const value = read(text);
    if (!Number.isFinite(value) || !holds(value)) throw new InvalidArgumentError(`It must be ${wanted}.`);
    return value;
  };
}

/** Parsers for a quantity that has the units of a column's role. */
function quantity(role: Role, examples: string): Record<"any" | "positive" | "zeroOrMore", Parser> {
  const read: Parser = (text) => {
    const [, figure, symbol] = WITH_UNIT.exec(text) ?? [];
    if (!Number.isNaN(bare(text)) || !symbol) return bare(text);
    const unit = unitOf(symbol, role) ?? (role === "time" ? LONG_TIMES.get(symbol) : undefined);
    // Without the rounding, 5ns would not be the same double as 5e-9.
    return Number((bare(figure) * (unit ?? NaN)).toPrecision(15));
  };
  const units = `, with or without a unit such as ${examples}`;
  return {
    any: numberThat(`a number${units}`, () => true, read),
    positive: numberThat(`a positive number${units}`, (value) => value > 0, read),
    zeroOrMore: numberThat(`a number, zero or more${units}`, (value) => value >= 0, read),
  };
}

export const length = quantity("x", "km, cm or ft");
export const duration = quantity("time", "ms, us or ns");
export const frequency = quantity("frequency", "kHz, MHz or GHz");
export const speed = quantity("vx", "km/h or kt");

/** The seconds in a unit. */
export const timeUnit = numberThat(
  "s, ms, us, ns or ps",
  () => true,
  (text) => unitOf(text, "time") ?? NaN,
);

export const wholeNumber = numberThat(
  "a whole number, zero or more",
  (value) => Number.isSafeInteger(value) && value >= 0,
);
export const countingNumber = numberThat(
  "a whole number, one or more",
  (value) => Number.isSafeInteger(value) && value > 0,
);
