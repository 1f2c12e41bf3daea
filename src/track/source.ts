// Guards a source's track from observations that come late, come twice, or belong to another frame.
import type { Fixes } from "../core/blocks/fixes.js";
import { diagnostic } from "../diagnostics/index.js";
import type { Jobs } from "./jobs.js";
import { carried, report, reportWaiting } from "./report.js";
import type { Row } from "./row.js";
import type { Followed } from "./sources.js";
import { Track, VAGUE } from "./track.js";

/** How many observations with one time are told apart. */
const MAX_SIMULTANEOUS = 64;
/** After this many late observations in a row, or fewer for a young track, it is the track's clock that is wrong. */
export const MAX_LATE = 200;

/** Equal for equal measurements from the same sensors. */
function fingerprint(row: Row): number {
  const { block, index, dimension: n } = row;
  let ofRanges = 0;
  let ofSensors = 0;
  for (let k = 0; k < row.count; k++) {
    ofRanges = 1.1 * ofRanges + (block.range[block.offsets[index] + k] || 0);
    for (let j = 0, at = row.stateOf(k); j < n; j++) ofSensors += (k * n + j + Math.PI) * block.states[at + j];
  }
  return ofRanges + ofSensors;
}

export class TrackedSource implements Followed {
  latest = -Infinity;
  heard = true;
  track: Track;
  /** The fingerprints of the observations at the latest time. */
  private seen: number[] = [];
  private late = 0;
  /** The dimension, or 0 for Earth-centred coordinates. */
  private space: number | undefined;

  constructor(
    private readonly jobs: Jobs,
    private readonly acceleration: number,
  ) {
    this.track = new Track(jobs, acceleration);
  }

  update(row: Row, fixes: Fixes): void {
    if (!this.hasFrameOf(row, fixes)) return;
    if (!this.admits(row)) this.recall(row, fixes);
    else if (this.track.follow(row)) report(this.jobs, row, this.track.hypotheses, this.track, fixes);
    else reportWaiting(row, fixes);
  }

  /** Refuses the row if not. */
  hasFrameOf({ index, curved, dimension }: Row, fixes: Fixes): boolean {
    const space = curved ? 0 : dimension;
    if ((this.space ??= space) !== space) fixes.refuse(index, "invalid", diagnostic("trackFrame"));
    return this.space === space;
  }

  /** Whether a row is news to the track. */
  admits(row: Row): boolean {
    const { time } = row;
    if (row.ranges + row.rates === 0) return false;
    if (time < this.latest) {
      if (++this.late <= Math.min(this.track.age + 1, MAX_LATE)) return false;
      this.track = new Track(this.jobs, this.acceleration, this.track.noise);
    }
    const print = fingerprint(row);
    if (time !== this.latest) this.seen = [print];
    else if (this.seen.includes(print)) return false;
    else if (this.seen.push(print) > MAX_SIMULTANEOUS) this.seen.shift();
    this.latest = time;
    this.late = 0;
    return true;
  }

  /** The fix for a row that the track does not take in: its own solution if it has one, else the track's at its time. */
  private recall(row: Row, fixes: Fixes): void {
    const { jobs, track } = this;
    const seconds = row.time - track.time;
    if (seconds !== 0 && row.spare >= 0) {
      const alone = new Track(jobs, this.acceleration, track.noise);
      if (alone.follow(row)) return report(jobs, row, alone.hypotheses, alone, fixes);
    }
    if (!(track.loosenessAt(row) < (seconds === 0 ? Infinity : VAGUE))) return reportWaiting(row, fixes);
    report(jobs, row, carried(track.hypotheses, seconds), track, fixes);
  }
}
