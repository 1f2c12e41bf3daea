// Notes the keys of JSON records that are nearly known ones, since ignoring them changes the answer.
import type { Diagnostic } from "../../core/blocks/labels.js";
import { type Fields, given } from "../../core/input/check.js";
import { RANGE_KEYS, RATE_KEYS } from "../../core/input/measurements.js";
import { SITE_KEYS } from "../../core/input/site.js";
import { diagnostic, type Warn } from "../../diagnostics/index.js";
import { isObject } from "../defaults.js";

/** The keys of a record, by what their paths start with. */
const KEYS: Record<string, readonly string[]> = {
  "": [...SITE_KEYS, ...RANGE_KEYS, ...RATE_KEYS, "id", "source", "time"],
  "noise.": "range rangeRate time frequency rangeDiff rangeRateDiff covariance sensorPosition sensorVelocity".split(
    " ",
  ),
  "height.": ["value", "sigma"],
  "bounds.": ["minHeight", "maxHeight", "maxRange", "maxSpeed"],
};
const INNER = ["noise", "height", "bounds"];
/** Names that the flags have, or that belong further in. */
const ELSEWHERE: Record<string, string> = {
  speedofsound: "propagationSpeed",
  soundspeed: "propagationSpeed",
  speed: "propagationSpeed",
  carrier: "carrierFrequency",
  heightsigma: "height.sigma",
  fdoa: "frequencyDiffs",
  ...Object.fromEntries(KEYS["bounds."].map((key) => [key.toLowerCase(), `bounds.${key}`])),
};
/** So many unknown keys are looked into. */
const MOST_KEYS = 1000;

const stem = (key: string): string =>
  key
    .toLowerCase()
    .replace(/[^a-z\d]/g, "")
    .replace(/ies$/, "y")
    .replace(/s$/, "");

/** Whether one letter added, dropped, changed or swapped with its neighbour makes the one word the other. */
function isNear(a: string, b: string): boolean {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const rests = (i: number, j: number): boolean => a.slice(at + i) === b.slice(at + j);
  return rests(1, 1) || rests(1, 0) || rests(0, 1) || (a[at] === b[at + 1] && a[at + 1] === b[at] && rests(2, 2));
}

/** The inner objects have no room for keys of the user's own, so there any unknown key is a miss. */
function remarkOn(prefix: string, key: string, fields: Fields): Diagnostic | undefined {
  const word = stem(key);
  const near = KEYS[prefix].find((known) => word === stem(known) || (known.length > 5 && isNear(word, stem(known))));
  const meant = near ?? (prefix || !Object.hasOwn(ELSEWHERE, word) ? undefined : ELSEWHERE[word]);
  if (meant) return given(fields[meant]) ? undefined : diagnostic("misspeltKey", prefix + key, prefix + meant);
  return prefix ? diagnostic("unknownKey", prefix + key, KEYS[prefix]) : undefined;
}

export class KeyCheck {
  private readonly seen = new Set<string>();

  constructor(private readonly warn: Warn) {}

  /** Each key gets one note, however many records have it. */
  check(record: unknown, prefix = ""): void {
    if (!isObject(record)) return;
    for (const key in record) {
      if (!prefix && INNER.includes(key)) this.check(record[key], `${key}.`);
      if (KEYS[prefix].includes(key) || this.seen.has(prefix + key) || this.seen.size === MOST_KEYS) continue;
      this.seen.add(prefix + key);
      const remark = remarkOn(prefix, key, record);
      if (remark) this.warn(remark);
    }
  }
}
