// MQTT's rules for topics and filters.
import { InputError } from "../core/errors.js";

/** MQTT allows 65,535 bytes; this leaves room for what is added to a name. */
const LONGEST = 30_000;

/** Throws `InputError` unless MQTT can carry the text. */
export function checkText(flag: string, text: string): string {
  if (text === "" || Buffer.byteLength(text) > LONGEST || /\p{Cc}/u.test(text))
    throw new InputError(flag, `must be 1 to ${LONGEST} bytes, with no control characters`, text);
  return text;
}

function matches(filter: string, topic: string): boolean {
  const [wanted, levels] = [filter.split("/"), topic.split("/")];
  const open = wanted.at(-1) === "#";
  if (open) wanted.pop();
  if (open ? levels.length < wanted.length : levels.length !== wanted.length) return false;
  return wanted.every((level, i) => level === "+" || level === levels[i]);
}

/**
 * Checks the topics against each other, and returns the filters as the broker is to get them. `publish` is absent if
 * the fixes go to no broker. Throws `InputError`.
 */
export function filtersFor(
  subscribe: readonly string[],
  publish: string | undefined,
  group: string | undefined,
): string[] {
  if (publish !== undefined && /[+#]/.test(checkText("--publish", publish)))
    throw new InputError("--publish", "must be one topic, without + or #", publish);
  if (group !== undefined) {
    checkText("--group", group);
    if (/[/+#]/.test(group)) throw new InputError("--group", "must be a name without /, + or #", group);
  }
  return [...new Set(subscribe)].map((filter) => {
    checkText("--subscribe", filter);
    if (filter.startsWith("$share/")) throw new InputError("--subscribe", "takes no $share: use --group", filter);
    const levels = filter.split("/");
    const fits = (level: string, i: number): boolean =>
      !/[+#]/.test(level) || level === "+" || (level === "#" && i === levels.length - 1);
    if (!levels.every(fits))
      throw new InputError("--subscribe", "may have + only as a whole level, and # only as the last", filter);
    if (publish !== undefined && matches(filter, publish))
      throw new InputError("--subscribe", `must not match ${publish}, or fixes would come back as input`, filter);
    return group === undefined ? filter : `$share/${group}/${filter}`;
  });
}
