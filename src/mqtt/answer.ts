// From a micro-batch of messages to the payloads of their fixes.
import type { Entry } from "../formats/entry.js";
import { UsageError } from "../core/usage.js";
import { type OutputFormat, writerFor } from "../formats/output/index.js";
import type { Result } from "../formats/output/writer.js";
import { unsolved } from "../core/status.js";
import type { Fix } from "../core/types.js";
import { readPayload } from "./payload.js";
import type { Reply } from "./service.js";
import type { Message } from "./subscriber.js";

export interface Answer extends Reply {
  fix: Fix;
}

type Solve = (entries: Entry[]) => Result[];
type Received = Pick<Message, "topic" | "payload">;

const invalid = (problem: string, id?: unknown): Result => ({ fix: unsolved("invalid", problem, id), frame: "local" });

/** A payload is a whole document, such as a file with this one fix would be. */
function print(result: Result, format: OutputFormat): string {
  const writer = writerFor(format);
  return (writer.head + writer.write(result) + writer.tail).slice(0, -1);
}

function answerWith(result: Result, topic: string, format: OutputFormat): Answer {
  const { fix } = result;
  // As a line number does in a file, the topic leads to the sender.
  if (fix.status === "invalid") fix.message = `topic ${topic}: ${fix.message}`;
  const shorten = (limit: number): string => {
    const problem = `the fix is larger than the ${limit} bytes that the broker takes`;
    const withId = print(invalid(problem, fix.id), format);
    return Buffer.byteLength(withId) <= limit ? withId : print(invalid(problem), format);
  };
  try {
    return { fix, payload: print(result, format), shorten };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return answerWith(invalid(error.message, fix.id), topic, format);
  }
}

/** Never throws: were a message to end the process, the broker would bring it to every restart. */
export function answerAll(messages: readonly Received[], solve: Solve, format: OutputFormat): Answer[] {
  try {
    const results = solve(messages.map(({ payload }) => readPayload(payload)));
    return results.map((result, i) => answerWith(result, messages[i].topic, format));
  } catch (error) {
    if (messages.length > 1) return messages.flatMap((message) => answerAll([message], solve, format));
    return [answerWith(invalid(`the solver failed, which is a bug: ${error}`), messages[0].topic, format)];
  }
}
