/** A wrong call, or a file that cannot be read at all. The command prints the message and exits with status 2. */
export class UsageError extends Error {
  override readonly name = "UsageError";
}

/** Takes a remark for the user that stops nothing. */
export type Warn = (remark: string) => void;
