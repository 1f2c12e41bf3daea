// A live feed's batches, with the time that was spent waiting for them. Time spent on work does not count, so a pipe
// that keeps up is read like a file.
import { performance } from "node:perf_hooks";

/** Milliseconds between looks at a feed that is silent. */
const TICK = 50;

const idleSeconds = (): number => (performance.eventLoopUtilization?.().idle || performance.now()) / 1000;

function within<T>(promise: Promise<T>, milliseconds: number): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, milliseconds);
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** While `isHolding`, silence gives empty batches. */
export async function* withWaits<T>(
  feed: AsyncIterable<T[]>,
  isHolding: () => boolean,
): AsyncGenerator<{ batch: T[]; waited: number }> {
  const batches = feed[Symbol.asyncIterator]();
  let waited = 0;
  for (let next = batches.next(); ;) {
    const before = idleSeconds();
    const result = await (isHolding() ? within(next, TICK) : next);
    waited += idleSeconds() - before;
    if (result?.done) return;
    yield { batch: result?.value ?? [], waited };
    if (result) next = batches.next();
  }
}
