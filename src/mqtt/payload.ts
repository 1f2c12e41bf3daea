// A message's bytes as one record.
import { diagnostic } from "../diagnostics/index.js";
import { MAX_RECORD_LENGTH } from "../read/input.js";
import { type Parsed, parseRecord, readRecord } from "../read/json/parse.js";
import { fromUtf8 } from "../read/text.js";

const HEAD_BYTES = 1024;
const LEADING_ID = /^\s*\{\s*"(?:id|deduplicationId)"\s*:\s*("(?:[^"\\]|\\.)*"|[-\d][\d.eE+-]*)\s*[,}]/;

/** The id of a record that cannot be parsed as a whole, if it comes first. Its sender may be waiting for it. */
function salvageId(payload: Buffer): unknown {
  const match = LEADING_ID.exec(payload.toString("utf8", 0, HEAD_BYTES));
  try {
    return match ? (parseRecord(`{"id":${match[1]}}`) as { id: unknown }).id : undefined;
  } catch {
    return undefined;
  }
}

export function readPayload(payload: Buffer, parse = parseRecord): Parsed {
  const fits = payload.length <= MAX_RECORD_LENGTH;
  const text = fits ? fromUtf8(payload) : undefined;
  const unread = fits ? diagnostic("binaryMessage") : diagnostic("largeMessage", payload.length, MAX_RECORD_LENGTH);
  const parsed = text === undefined ? { problem: unread } : readRecord(text.replace(/^\ufeff/, ""), undefined, parse);
  return parsed.problem ? { ...parsed, value: { id: salvageId(payload) } } : parsed;
}
