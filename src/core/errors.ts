const LONGEST_QUOTE = 80;

/** A short, printable form of any value. */
export function quote(value: unknown): string {
  let text: string;
  try {
    const plain = (_: string, item: unknown): unknown =>
      typeof item === "bigint" || (typeof item === "number" && !Number.isFinite(item)) ? String(item) : item;
    if (typeof value !== "object" && typeof value !== "string") text = String(value);
    else if (ArrayBuffer.isView(value)) text = `${value.constructor.name}(${(value as Uint8Array).length})`;
    else text = JSON.stringify(value, plain) ?? typeof value;
  } catch {
    text = typeof value; // circular, or nested past the stack
  }
  return text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE)}…` : text;
}

/** Malformed input. The message reads "field problem; got value". */
export class InputError extends Error {
  override readonly name = "InputError";
  /** The path of the field, such as `sensors[2][0]`. */
  readonly field: string;
  readonly value: unknown;

  /** What is wrong with it, such as "must be an array". */
  readonly problem: string;

  constructor(field: string, problem: string, value: unknown) {
    super(`${field} ${problem}; got ${quote(value)}`);
    this.field = field;
    this.problem = problem;
    this.value = value;
  }
}
