// From a micro-batch of messages to the payloads of their fixes.
import type { Entry } from "../read/entry.js";
import { UsageError } from "../diagnostics/index.js";
import { type OutputFormat, writerFor } from "../write/index.js";
import type { Result } from "../write/writer.js";
import { unsolved } from "../core/status.js";
import type { Fix } from "../core/types.js";
import { readPayload } from "./payload.js";
import type { Reply } from "./service.js";
import type { Message } from "./subscriber.js";

export interface Answer extends Reply {
  fix: Fix;
}

type Solve = (entries: Entry[]) => Result[];
type Print = (result: Result) => string;
type Received = Pick<Message, "topic" | "payload">;

const invalid = (problem: string, id?: unknown): Result => ({ fix: unsolved("invalid", problem, id), frame: "local" });

/** A payload is a whole document, such as a file with this one fix would be. */
export function asDocument(format: OutputFormat): Print {
  return (result) => {
    const writer = writerFor(format);
    return (writer.head + writer.write(result) + writer.tail).slice(0, -1);
  };
}

function answerWith(result: Result, topic: string, print: Print): Answer {
  const { fix } = result;
  // As a line number does in a file, the topic leads to the sender.
  if (fix.status === "invalid") fix.message = `topic ${topic}: ${fix.message}`;
  const shorten = (limit: number): string => {
    const problem = `the fix is larger than the ${limit} bytes that the broker takes`;
    const withId = print(invalid(problem, fix.id));
    return Buffer.byteLength(withId) <= limit ? withId : print(invalid(problem));
  };
  try {
    return { fix, payload: print(result), shorten };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return answerWith(invalid(error.message, fix.id), topic, print);
  }
}

/** Never throws: were a message to end the process, the broker would bring it to every restart. */
export function answerAll(messages: readonly Received[], solve: Solve, print: Print): Answer[] {
  try {
    const results = solve(messages.map(({ payload }) => readPayload(payload)));
    return results.map((result, i) => answerWith(result, messages[i].topic, print));
  } catch (error) {
    if (messages.length > 1) return messages.flatMap((message) => answerAll([message], solve, print));
    return [answerWith(invalid(`the solver failed, which is a bug: ${error}`), messages[0].topic, print)];
  }
}
