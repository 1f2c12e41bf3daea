// Puts beacons' signals among a source's.
import { uniformDeviates } from "./random.js";
import type { Waypoint } from "./simulator.js";

/** Each wait is the interval give or take this share, as real beacons' are, so that a log needs no event ids. */
const JITTER = 0.2;

/** Each beacon sends about every `interval` seconds, from before the course begins until after it ends. */
export function* withBeacons(
  course: Iterable<Waypoint>,
  beacons: readonly { id: string; position?: number[] }[],
  interval: number,
  seed: number,
): Generator<Waypoint> {
  const uniform = uniformDeviates(2 ** 41 + seed);
  let due: { source: string; position: number[]; time: number }[] | undefined;
  let sent = 0;
  function* until(time: number): Generator<Waypoint> {
    due ??= beacons.map(({ id, position = [] }) => ({ source: id, position, time: time - interval * uniform() }));
    for (;;) {
      const next = due.reduce((a, b) => (b.time < a.time ? b : a));
      if (next.time > time) return;
      yield { ...next, id: `beacon-${++sent}` };
      next.time += interval * (1 + JITTER * (2 * uniform() - 1));
    }
  }
  let last = 0;
  for (const point of course) {
    yield* until((last = point.time ?? 0));
    yield { ...point, source: "source" };
  }
  yield* until(last + interval * (1 + JITTER));
}
