// Tells Arrow and Parquet from text, without loading their readers.
import { UsageError } from "../../diagnostics/index.js";
import { nameOf, prepend } from "../text.js";

export type Packing = "arrow" | "stream" | "parquet";

const SIGNATURE_LENGTH = 8;
const SIGNATURES: [RegExp, Packing][] = [
  [/^4152524f57310000/, "arrow"],
  [/^ffffffff/, "stream"],
  [/^50415231(?!0[9ad])[01]/, "parquet"],
];
const COLUMN_FORMATS = ["arrow", "parquet"];

/** `stated` is what --input says. The bytes come back whole. Throws `UsageError` if a name promises more. */
export async function detectPacking(
  path: string,
  source: AsyncIterable<Buffer>,
  stated: string | undefined,
): Promise<{ packing: Packing | undefined; bytes: AsyncGenerator<Buffer> }> {
  const chunks = (async function* () {
    yield* source;
  })();
  let start = Buffer.alloc(0);
  for (let next; start.length < SIGNATURE_LENGTH && !(next = await chunks.next()).done;)
    start = Buffer.concat([start, next.value]);
  const packing = SIGNATURES.find(([pattern]) => pattern.test(start.toString("hex", 0, SIGNATURE_LENGTH)))?.[1];
  const promised = stated ?? /\.(arrow|feather|parquet)s?$/i.exec(path)?.[1].toLowerCase().replace("feather", "arrow");
  if (!packing && COLUMN_FORMATS.includes(promised ?? "")) {
    const why = start.length < SIGNATURE_LENGTH ? "it is empty, or cut short" : "it does not start like such a file";
    throw new UsageError(`cannot read ${nameOf(path)} as ${promised === "arrow" ? "Arrow" : "Parquet"}: ${why}`);
  }
  return { packing, bytes: prepend(start, chunks) };
}
