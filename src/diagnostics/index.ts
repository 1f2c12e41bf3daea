// Every message of the pipeline is a code with arguments. It is put into words here, once, for whoever is to read it:
// the command's user knows an option as a flag, and a program's author as a key. Users' text is never rewritten.
import type { Diagnostic } from "../core/blocks/labels.js";
import { InputError, quote } from "../core/errors.js";
import type { OptionWriter } from "../core/status.js";
import type { Task } from "../core/task.js";
import { CALIBRATION } from "./calibration.js";
import { EVENTS } from "./events.js";
import { FILES } from "./files.js";
import { GRIDS } from "./grids.js";
import { NOISE } from "./noise.js";
import { OPTIONS } from "./options.js";
import { type Feature, PACKAGES, PACKAGES_FOR } from "./packages.js";
import { PLACES } from "./places.js";
import { READING } from "./reading.js";
import { RECORDS } from "./records.js";
import { TIMES } from "./times.js";
import { TRACKING } from "./tracking.js";
import type { Words } from "./words.js";
import { WRITING } from "./writing.js";

const MESSAGES = {
  ...OPTIONS,
  ...FILES,
  ...PACKAGES,
  ...READING,
  ...TIMES,
  ...PLACES,
  ...GRIDS,
  ...RECORDS,
  ...EVENTS,
  ...NOISE,
  ...CALIBRATION,
  ...TRACKING,
  ...WRITING,
};

type Code = keyof typeof MESSAGES;
type Arguments<C extends Code> = Parameters<(typeof MESSAGES)[C]> extends [Words?, ...infer Rest] ? Rest : never;

/** The arguments must be plain data, since they may go to another thread. */
export const diagnostic = <C extends Code>(code: C, ...args: Arguments<C>): Diagnostic => ({ code, args });

function wordsWith(option: OptionWriter): Words {
  const say = ({ code, args }: Diagnostic): string =>
    (MESSAGES[code as Code] as (words: Words, ...args: unknown[]) => string)(words, ...args);
  const words = { option, say };
  return words;
}

/** As in --time-sigma 5ns. */
export const FLAG_WORDS = wordsWith((name, value) => {
  const flag = `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
  return value === undefined ? flag : `${flag} ${/\s/.test(String(value)) ? JSON.stringify(value) : value}`;
});

/** As in timeSigma: "5ns". */
export const KEY_WORDS = wordsWith((name, value) =>
  value === undefined ? `the option ${name}` : `${name}: ${JSON.stringify(value)}`,
);

/** A wrong call, or a file that cannot be read at all. What only the command can say may be plain text. */
export class UsageError extends Error {
  override readonly name = "UsageError";

  constructor(readonly why: Diagnostic | string) {
    super(typeof why === "string" ? why : KEY_WORDS.say(why));
  }
}

export const usageError = <C extends Code>(code: C, ...args: Arguments<C>): UsageError =>
  new UsageError(diagnostic(code, ...args));

/**
 * For `import(…).catch(lacking(feature))`: says what to install. Runtimes share no code for this error, but all name the
 * package. Where the import names the package itself, the `catch` also lets esbuild bundle the code without it.
 */
export function lacking(feature: Feature): (error: unknown) => never {
  return (error) => {
    const isNamed = PACKAGES_FOR[feature].some((spec) => String(error).includes(spec.replace(/@[\d.]+$/, "")));
    throw isNamed ? usageError("notInstalled", feature) : error;
  };
}

/** What an error says of the input. Any other error is a fault of ours, and is thrown again. */
export function diagnosticOf(error: unknown): Diagnostic {
  if (error instanceof InputError)
    return diagnostic("badField", { key: error.field }, error.problem, quote(error.value));
  if (error instanceof UsageError && typeof error.why !== "string") return error.why;
  throw error;
}

export type Warn = Task["warn"];
