// Standard output and standard error.
import { once } from "node:events";
import type { Diagnostic } from "../core/blocks/labels.js";
import { FLAG_WORDS } from "../diagnostics/index.js";

/** Wipes the line that progress is shown on. */
export const CLEAR_LINE = "\r\x1b[K";

/** Control characters from a user's file would act on the terminal. */
export const printable = (text: string): string =>
  text.replace(/[^\P{Cc}\n]/gu, (char) => `\\x${char.charCodeAt(0).toString(16).padStart(2, "0")}`);

/** A line on standard error. */
export function tell(text: string): void {
  process.stderr.write(`${process.stderr.isTTY ? CLEAR_LINE : ""}${printable(text)}\n`);
}

/** What only the command can say may be plain text. */
export const inWords = (what: Diagnostic | string): string => (typeof what === "string" ? what : FLAG_WORDS.say(what));

export function warn(remark: Diagnostic | string): void {
  tell(`note: ${inWords(remark)}`);
}

/** Writes results, and waits while whoever reads them is behind. */
export async function print(data: string | Uint8Array): Promise<void> {
  if (data.length && !process.stdout.write(data)) await once(process.stdout, "drain");
}

/** A reader that has seen enough, such as `head`, is no error. A full disk is. */
export function exitWhenOutputFails(): void {
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code === "EPIPE") process.exit(0);
    tell(`error: cannot write the output: ${error.message}`);
    process.exit(2);
  });
  // With nowhere left to complain, the results still matter.
  process.stderr.on("error", () => {});
}
