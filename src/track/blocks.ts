// Tracking as a stage of the pipeline: blocks of observations in, blocks of fixes out.
import { Fixes } from "../core/blocks/fixes.js";
import type { Observations } from "../core/blocks/observations.js";
import type { Task } from "../core/task.js";
import type { LogSettings } from "../log/types.js";
import { Follower, readSettings, type TrackSettings } from "./follower.js";
import { Smoother } from "./smoother.js";

type Options = Pick<LogSettings, "maxOutliers" | "acceleration" | "forget" | "maxSources">;

/** The most rows that are smoothed together, and the most bytes: wide rows and tiny blocks reach that first. */
const STRETCH = { rows: 2 ** 17, bytes: 2 ** 28 };
/** The share of a stretch that is only looked ahead to, and is answered with the next. */
const LOOK_AHEAD = 0.25;

const settingsOf = ({ maxOutliers, acceleration, forget, maxSources }: Options): TrackSettings =>
  readSettings({ maxOutliers, acceleration, idle: forget, maxSources });

/** Its tracks last from one block to the next. */
export function trackerFor(options: Options): (block: Observations) => Fixes {
  const follower = new Follower(settingsOf(options));
  return (block) => {
    const fixes = new Fixes(block, true);
    for (let row = 0; row < block.count; row++) follower.follow(fixes, row);
    return fixes;
  };
}

/**
 * The fixes of each block, in order. No more than a stretch of the input is held at once. Stretches are measured before
 * `pick` leaves rows out, so that the rest are smoothed as they would be among all.
 */
export async function* smoothBlocks(
  blocks: AsyncIterable<Observations>,
  options: Options,
  task: Task,
  stretch = STRETCH,
  pick = (block: Observations): Observations => block,
): AsyncGenerator<Fixes> {
  const smoother = new Smoother(settingsOf(options));
  // The share of a stretch that each held block takes, and their sum.
  const shares: number[] = [];
  let filled = 0;
  async function* answer(count?: number): AsyncGenerator<Fixes> {
    for (const work = smoother.smooth(count); !work.next().done;) await task.checkpoint("smoothing");
    yield* smoother.release(count);
  }
  for await (const block of blocks) {
    const share = Math.max(block.count / stretch.rows, block.bytes / stretch.bytes);
    const full = filled >= 1;
    smoother.add(pick(block));
    shares.push(share);
    filled += share;
    if (!full) continue;
    let count = 0;
    while (count === 0 || filled - shares[count] >= LOOK_AHEAD) filled -= shares[count++];
    shares.splice(0, count);
    yield* answer(count);
  }
  yield* answer();
}
