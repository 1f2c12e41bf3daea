// Puts beacons' signals among a source's.
import { LocalAxes, toGeodetic } from "../core/geodesy.js";
import type { Frame, Vector } from "../core/types.js";
import { uniformDeviates } from "./random.js";
import type { Waypoint } from "./simulator.js";

/** Each wait is the interval give or take this share, as real beacons' are, so that a log needs no event ids. */
const JITTER = 0.2;
/** Seconds either side, over which a path gives a velocity. */
const STEP = 1e-3;
/** Of latitude, longitude and height. Rounding to these undoes the rounding errors of the way through Cartesian coordinates. */
const DECIMALS = [12, 12, 7];

export interface Beacon {
  id: string;
  /** Nothing while it is silent. */
  stateAt(time: number): Pick<Waypoint, "position" | "velocity" | "sender"> | undefined;
}

/** A beacon's state in the sensors' coordinates, from its path in Cartesian ones. */
export function alongPath(
  placeAt: (time: number) => Vector | undefined,
  { frame, dimension }: { frame?: Frame; dimension: number },
): Beacon["stateAt"] {
  const axes = new LocalAxes();
  return (time) => {
    const [before, place, after] = [time - STEP, time, time + STEP].map((at) => placeAt(at));
    if (!before || !place || !after) return undefined;
    const position = [...place].slice(0, dimension);
    const velocity = position.map((_, k) => (after[k] - before[k]) / (2 * STEP));
    if (frame !== "wgs84") return { position, velocity };
    toGeodetic(position, 0, axes);
    return { position: position.map((x, k) => Number(x.toFixed(DECIMALS[k]))), velocity: axes.toLocal(velocity) };
  };
}

/** Each beacon sends about every `interval` seconds, from before the course begins until after it ends. */
export function* withBeacons(
  course: Iterable<Waypoint>,
  beacons: readonly Beacon[],
  interval: number,
  seed: number,
): Generator<Waypoint> {
  const uniform = uniformDeviates(2 ** 41 + seed);
  let due: { beacon: Beacon; time: number }[] | undefined;
  let sent = 0;
  function* until(time: number): Generator<Waypoint> {
    due ??= beacons.map((beacon) => ({ beacon, time: time - interval * uniform() }));
    for (;;) {
      const next = due.reduce((a, b) => (b.time < a.time ? b : a));
      if (next.time > time) return;
      const state = next.beacon.stateAt(next.time);
      if (state) yield { ...state, id: `beacon-${++sent}`, source: next.beacon.id, time: next.time, beacon: true };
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
