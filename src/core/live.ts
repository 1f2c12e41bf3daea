// A live feed's blocks, with the time that was spent waiting for them. Time spent on work does not count, so a pipe
// that keeps up is read like a file.
import { Arrivals } from "./blocks/arrivals.js";
import { Interrupted } from "./task.js";

/** A feed that must know when its rows have been answered, such as a broker's. */
export interface Sender {
  /** Of the rows before the mark only the `held` lines still wait. The rest have no fix, or one of the first so many. */
  receipt(mark: Mark, held: ReadonlySet<number>, fixes: number): void;
  /** Rows cannot reach it just now, so its silence says nothing of whether an event is over. */
  isDeaf(): boolean;
}

/** An empty block, which each stage hands on as it is, after all the rows up to the line `through`. */
export class Mark extends Arrivals {
  /** No more rows can come until some are answered, so the events that end before the line `urgent` should not wait. */
  constructor(
    readonly sender: Sender,
    readonly through: number,
    readonly urgent: number,
  ) {
    super();
  }
}

/** Milliseconds between looks at a feed that is silent. */
const TICK = 50;

/** Node counts the time that it was idle. Elsewhere all the time of a wait counts. */
const idleSeconds = (): number =>
  ((performance as { eventLoopUtilization?(): { idle: number } }).eventLoopUtilization?.().idle || performance.now()) /
  1000;

function within<T>(promise: Promise<T>, milliseconds: number): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, milliseconds);
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** While `isHolding`, silence gives no block now and then. */
export async function* withWaits<T>(
  feed: AsyncIterable<T> | Iterable<T>,
  isHolding: () => boolean,
): AsyncGenerator<{ block: T | undefined; paused: boolean; waited: number }> {
  const blocks = (async function* () {
    yield* feed;
  })();
  let waited = 0;
  try {
    for (let next = blocks.next(); ;) {
      const before = idleSeconds();
      const result = await (isHolding() ? within(next, TICK) : next);
      waited += idleSeconds() - before;
      if (result?.done) return;
      yield { block: result?.value, paused: !result, waited };
      if (result) next = blocks.next();
    }
  } finally {
    // Not awaited, since a read of a silent feed may never end.
    blocks.return().catch(() => {});
  }
}

/** Takes an interruption for the end, so that what was read can still be answered. */
export async function* untilInterrupted<T>(feed: AsyncIterable<T> | Iterable<T>): AsyncGenerator<T> {
  try {
    yield* feed;
  } catch (error) {
    if (!(error instanceof Interrupted)) throw error;
  }
}
