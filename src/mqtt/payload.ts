// A message's bytes as one record.
import { isUtf8 } from "node:buffer";
import { type Entry, MAX_RECORD_LENGTH } from "../read/entry.js";
import { parseRecord, readRecord } from "../read/json/parse.js";
import { unsolved } from "../core/status.js";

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

export function readPayload(payload: Buffer): Entry {
  let problem: string;
  if (payload.length > MAX_RECORD_LENGTH) {
    problem = `the message has ${payload.length} bytes, and the limit is ${MAX_RECORD_LENGTH}`;
  } else if (!isUtf8(payload)) {
    problem = "the message is not UTF-8 text: send JSON, not protobuf or another binary form";
  } else {
    const entry = readRecord(payload.toString().replace(/^\ufeff/, ""));
    if (!entry.fix) return entry;
    problem = entry.fix.message as string;
  }
  return { fix: unsolved("invalid", problem, salvageId(payload)) };
}
