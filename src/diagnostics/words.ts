// What a message is written with.
import type { Diagnostic } from "../core/blocks/labels.js";
import type { OptionWriter } from "../core/status.js";

export interface Words {
  option: OptionWriter;
  /** A diagnostic within another. */
  say(diagnostic: Diagnostic): string;
}

/** Messages by their codes. */
export type Messages = Record<string, (words: Words, ...args: never[]) => string>;

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** To so many digits, as a number that an option takes. */
export const brief = (value: number, digits = 3): number => Number(value.toPrecision(digits));
