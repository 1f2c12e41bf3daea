// Moves the scene on in time, and follows the source with a tracker that gets one noisy measurement at each step.
import type { Solution } from "clear-tdoa";
import { createTracker } from "clear-tdoa/track";
import type { Point } from "../../src/draw/plane.js";
import { exactRows } from "../../src/simulate/exact.js";
import { normalDeviates } from "../../src/simulate/random.js";
import { withNoise } from "./cloud.js";
import { distance, movers, type Scene, siteOf } from "./scene.js";

/** Seconds. */
const [STEP, DURATION] = [0.5, 30];
/** What the tracker is told of the motion, m/s in a second. */
const ACCELERATION = 0.5;

export class Flight {
  /** The tracker's solution nearest to the source at each step, and its others. */
  readonly track: number[][] = [];
  readonly ghosts: number[][] = [];
  /** When the tracker was left with one solution, unless it has had several since. */
  settled: number | undefined;
  time = 0;

  private readonly tracker = createTracker({ acceleration: ACCELERATION });
  private readonly normal = normalDeviates(3);
  private readonly starts;

  constructor(private readonly scene: Scene) {
    this.starts = movers(scene).map((body) => ({ body, start: body.position }));
    this.measure();
  }

  /** False, and nothing moves, once the time is up or a body would leave the room that it has. */
  advance(hasRoom: (position: Point) => boolean): boolean {
    const time = this.time + STEP;
    const places = this.starts.map(({ body, start }) => start.map((x, k) => x + time * body.velocity[k]) as Point);
    if (time > DURATION || !places.every(hasRoom)) return false;
    this.starts.forEach(({ body }, k) => (body.position = places[k]));
    this.time = time;
    this.measure();
    return true;
  }

  rewind(): void {
    for (const { body, start } of this.starts) body.position = start;
  }

  private measure(): void {
    const { scene, time } = this;
    const site = siteOf(scene);
    const { position, velocity } = scene.source;
    const truth = exactRows(site, [position], scene.doppler ? velocity : undefined);
    const { rangeDiffs, rangeRateDiffs } = withNoise(truth, 1, scene, this.normal);
    const fix = this.tracker.update({ ...site, time, rangeDiffs, rangeRateDiffs });
    this.settled = fix.status === "ok" ? (this.settled ?? time) : undefined;
    if (!fix.position) return;
    const [nearest, ...others] = [fix as Solution, ...(fix.alternatives ?? [])]
      .map((solution) => solution.position)
      .sort((a, b) => distance(a, position) - distance(b, position));
    this.track.push(nearest);
    this.ghosts.push(...others.slice(0, 1));
  }
}
