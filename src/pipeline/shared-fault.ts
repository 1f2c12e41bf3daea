// A fault that every event of a log shares lies in a column or an option, and is said once.
import type { Diagnostic } from "../core/blocks/labels.js";
import type { Observations } from "../core/blocks/observations.js";
import { diagnostic, usageError } from "../diagnostics/index.js";

/** Fewer events may be bad each for itself. More are not held back in the hope of a sound one. */
const [FEWEST, MOST] = [3, 100_000];

/** Values differ from row to row, but the header or the sensor that a fault names first does not. */
function kindOf({ code, args }: Diagnostic): string {
  const inner = args.find((arg): arg is Diagnostic => typeof arg === "object" && arg !== null && "code" in arg);
  return inner ? kindOf(inner) : `${code} ${typeof args[0] === "string" ? args[0] : ""}`;
}

/** Holds back blocks for as long as all their events are invalid alike. Throws `UsageError` if no other comes. */
export async function* stopOnSharedFault(blocks: AsyncIterable<Observations>): AsyncGenerator<Observations> {
  let held: Observations[] | undefined = [];
  let [events, kind] = [0, ""];
  for await (const block of blocks) {
    const { refusals } = block.labels;
    const isShared = ({ status, why }: { status: string; why: Diagnostic }): boolean =>
      status === "invalid" && kindOf(why) === (kind ||= kindOf(why));
    if (held && refusals.size === block.count && [...refusals.values()].every(isShared)) {
      held.push(block);
      if ((events += block.count) >= MOST) break;
    } else {
      yield* held ?? [];
      held = undefined;
      yield block;
    }
  }
  if (!held || events < FEWEST) return yield* held ?? [];
  const { line, refusals } = held[0].labels;
  throw usageError("sharedFault", events, events < MOST, diagnostic("atLine", line[0], refusals.get(0)!.why));
}
