// Tells JSON from CSV.
import { prepend } from "./text.js";

export interface Detected {
  format: "jsonl" | "csv";
  /** The whole text, from its start. */
  texts: AsyncGenerator<string>;
}

/** A line other than the first counts too: a damaged first record must not turn the file into CSV. */
const JSON_LINE = /^[^\S\n]*\p{Cc}?(\{\s*("|\}|$)|\[\s*(\{|\]|$))/mu;
/** A header and a row, on a live feed, are all that there may be for a while. */
const TWO_ROWS = /^\s*[^{}\s][^{}\n]*\n\s*[^{}\s][^{}\n]*\n/;
const ENOUGH = { lines: 3, characters: 65_536 };

const tells = (start: string): boolean =>
  start.length >= ENOUGH.characters ||
  JSON_LINE.test(start) ||
  start.trim().split("\n").length >= ENOUGH.lines ||
  TWO_ROWS.test(start);

/** By the name's ending if it has a known one, else by the first lines. */
export async function detectFormat(
  path: string,
  texts: AsyncGenerator<string>,
  hasSensors: boolean,
): Promise<Detected> {
  if (/\.(jsonl?|ndjson)$/i.test(path)) return { format: "jsonl", texts };
  let start = "";
  while (!tells(start)) {
    const next = await texts.next();
    if (next.done) break;
    start += next.value;
  }
  const named = /\.[ct]sv$/i.test(path);
  const likeTable = hasSensors || named || /^[^[{\n]*[,;\t|]/m.test(start);
  const csv = likeTable && start.trim() !== "" && !JSON_LINE.test(named ? start.trim().split("\n", 1)[0] : start);
  return { format: csv ? "csv" : "jsonl", texts: prepend(start, texts) };
}
