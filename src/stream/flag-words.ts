// The library's messages name its keys. Whoever runs a command knows them by their flags.
import type { SolveFlags } from "./settings.js";

/** Each key of the library, with the flag that supplies it. */
const FLAGS: Record<string, keyof SolveFlags> = {
  "noise.range": "rangeSigma",
  "noise.time": "timeSigma",
  "noise.rangeRate": "rateSigma",
  "noise.frequency": "frequencySigma",
  "height.value": "height",
  "height.sigma": "heightSigma",
  "bounds.minHeight": "minHeight",
  "bounds.maxHeight": "maxHeight",
  "bounds.maxRange": "maxRange",
  "bounds.maxSpeed": "maxSpeed",
  propagationSpeed: "speed",
  carrierFrequency: "carrier",
  maxOutliers: "maxOutliers",
};

/** Words of the library that are no single key. */
const PHRASES: Record<string, string> = {
  'method "auto"': "--method auto",
  'Method "auto"': "--method auto",
  "known height, bounds,": "known --height, a bound such as --min-height or --max-range,",
  "known height": "known --height",
  "Check the bounds": "Check --min-height, --max-height, --max-range and --max-speed",
  "or else time, rangeDiff or covariance": "or else --time-sigma",
  "or else frequency or rangeRateDiff": "or else --frequency-sigma",
};

const KEYS = [...Object.keys(FLAGS), "maxHeight"].join("|").replaceAll(".", "\\.");
/** What is quoted, or was got, is the user's own text. It is matched so that it is passed over. */
const WORDS = new RegExp(
  String.raw`${Object.keys(PHRASES).join("|")}|\b(?:${KEYS})(?![\w[])|"(?:[^"\\]|\\.)*"|; got .*`,
  "g",
);

/** "--time-sigma" for timeSigma. */
export const flagOf = (key: string): string => `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

const valueAt = (record: unknown, path: string): unknown =>
  path.split(".").reduce((inner, key) => (inner as Record<string, unknown> | undefined)?.[key], record);

/** `record` is the user's own, if there is one. A key that it holds, and not from a flag, keeps its name. */
export function inFlagWords(message: string, flags: SolveFlags, record?: unknown): string {
  const worded = message.replace(WORDS, (words) => {
    const key = words === "maxHeight" ? "bounds.maxHeight" : words;
    if (!Object.hasOwn(FLAGS, key)) return PHRASES[words] ?? words;
    const value = valueAt(record, key) ?? undefined;
    return value === undefined || value === flags[FLAGS[key]] ? flagOf(FLAGS[key]) : words;
  });
  return worded.replace(/^(--.*); got undefined$/, "$1");
}
