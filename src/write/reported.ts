// A fix as the command and clear-tdoa/log report it: with its labels, and its message in words.
import { Status } from "../../assembly/abi.js";
import type { Fixes } from "../core/blocks/fixes.js";
import { labelAt, type Labels } from "../core/blocks/labels.js";
import { fixAt } from "../core/fix.js";
import { explainWith } from "../core/status.js";
import type { Words } from "../diagnostics/words.js";
import type { ReportedFix } from "../log/types.js";

/** By cause. Every row of a file may have the same one. */
const explanations = new WeakMap<Words, string[]>();

function explained(cause: number, words: Words): string {
  let known = explanations.get(words);
  if (!known) explanations.set(words, (known = []));
  return (known[cause] ??= explainWith(words.option, cause));
}

/** Why a row is not `ok`, and what would help. Empty if it is `ok`. */
export function messageAt(fixes: Fixes, row: number, words: Words): string {
  if (fixes.status[row] === Status.Ok) return "";
  const why = fixes.diagnostics.get(row);
  const message = why ? words.say(why) : explained(fixes.cause[row], words);
  const line = lineAt(fixes, row);
  return line ? `line ${line}: ${message}` : message;
}

/** The line at which an `invalid` row went wrong, or 0. */
const lineAt = ({ status, observations }: Fixes, row: number): number =>
  status[row] === Status.Invalid ? observations.labels.line[row] : 0;

/** An id that a double would change is a `JsonText`. */
export function idAt({ id }: Labels, row: number): unknown {
  if (Array.isArray(id)) return id[row];
  const value = labelAt(id, row);
  return id instanceof BigInt64Array && typeof value === "string" ? { json: value } : value;
}

/** The outliers of a row, as the input counts its sensors and, if it names them, by their names. */
export function excludedAt(fixes: Fixes, row: number): Pick<ReportedFix, "excluded" | "excludedSensors"> | undefined {
  const members = fixes.excluded.size > 0 ? fixes.excluded.get(row) : undefined;
  if (!members) return undefined;
  const { layout, layouts, labels } = fixes.observations;
  const entries = members.map((member) => layout[row] + member);
  if (labels.names[layouts[entries[0]]] === undefined) return { excluded: members };
  entries.sort((a, b) => labels.places[a] - labels.places[b]);
  return {
    excluded: entries.map((at) => labels.places[at]),
    excludedSensors: entries.map((at) => labels.names[layouts[at]]),
  };
}

export function skippedAt({ skipped }: Labels, row: number, words: Words): ReportedFix["skipped"] {
  return skipped.size > 0
    ? skipped.get(row)?.map(({ sensor, reason }) => ({ sensor, reason: words.say(reason) }))
    : undefined;
}

export function reportedAt(fixes: Fixes, row: number, words: Words): ReportedFix {
  const { labels } = fixes.observations;
  const fix: ReportedFix = fixAt(fixes, row, idAt(labels, row));
  if (fixes.status[row] !== Status.Ok) fix.message = messageAt(fixes, row, words);
  const source = labelAt(labels.source, row);
  if (source !== undefined) fix.source = source;
  const time = labelAt(labels.time, row);
  if (time !== undefined) fix.time = time;
  if (labels.extras.size > 0) Object.assign(fix, labels.extras.get(row));
  const skipped = skippedAt(labels, row, words);
  if (skipped) fix.skipped = skipped;
  if (fix.excluded) Object.assign(fix, excludedAt(fixes, row));
  if (lineAt(fixes, row)) fix.line = lineAt(fixes, row);
  return fix;
}
