// From a micro-batch of messages to the payloads of their fixes.
import { Status } from "../../assembly/abi.js";
import { Fixes } from "../core/blocks/fixes.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { Observations } from "../core/blocks/observations.js";
import { diagnostic, diagnosticOf } from "../diagnostics/index.js";
import type { Parsed } from "../read/json/parse.js";
import { idAt } from "../write/reported.js";
import { readPayload } from "./payload.js";
import type { Reply } from "./service.js";
import type { Message } from "./subscriber.js";

export type Solve = (records: Parsed[]) => Fixes;
/** Throws `UsageError` if the format cannot hold the fix. */
export type Print = (fixes: Fixes, row: number) => string;
export type Received = Pick<Message, "topic" | "payload"> & { parsed?: Parsed };

/** One `invalid` fix. */
export function invalid(why: Diagnostic, id?: unknown): Fixes {
  const block = new Observations();
  block.refuse(block.addEmpty(), "invalid", why);
  block.labels.id = [id];
  return new Fixes(block);
}

export function replyAt(fixes: Fixes, row: number, topic: string, print: Print): Reply {
  const id = idAt(fixes.observations.labels, row);
  const shorten = (limit: number): string => {
    const withId = print(invalid(diagnostic("largeFix", limit), id), 0);
    return Buffer.byteLength(withId) <= limit ? withId : print(invalid(diagnostic("largeFix", limit)), 0);
  };
  // As a line number does in a file, the topic leads to the sender.
  const refuse = (why: Diagnostic): void => fixes.refuse(row, "invalid", diagnostic("onTopic", topic, why));
  if (fixes.status[row] === Status.Invalid) refuse(fixes.diagnostics.get(row) ?? diagnostic("cause", fixes.cause[row]));
  try {
    return { payload: print(fixes, row), shorten };
  } catch (error) {
    refuse(diagnosticOf(error));
    return { payload: print(fixes, row), shorten };
  }
}

/** Never throws: were a message to end the process, the broker would bring it to every restart. `count` is shown the fixes. */
export function answerAll(
  messages: readonly Received[],
  solve: Solve,
  print: Print,
  count: (fixes: Fixes) => void,
): Reply[] {
  function replies(fixes: Fixes): Reply[] {
    const all = messages.map(({ topic }, row) => replyAt(fixes, row, topic, print));
    count(fixes);
    return all;
  }
  try {
    return replies(solve(messages.map(({ payload, parsed }) => parsed ?? readPayload(payload))));
  } catch (error) {
    if (messages.length > 1) return messages.flatMap((message) => answerAll([message], solve, print, count));
    return replies(invalid(diagnostic("bug", String(error))));
  }
}
