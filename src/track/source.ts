// Guards a source's track from observations that come late, come twice, or belong to another frame.
import { InputError } from "../core/errors.js";
import type { Fix } from "../core/types.js";
import type { Jobs } from "./jobs.js";
import { carried, report, waiting } from "./report.js";
import type { Sighting } from "./sighting.js";
import type { Followed } from "./sources.js";
import { Track, VAGUE } from "./track.js";

/** How many observations with one time are told apart. */
const MAX_SIMULTANEOUS = 64;
/** After this many late observations in a row, or fewer for a young track, it is the track's clock that is wrong. */
const MAX_LATE = 200;

/** Equal for equal measurements from the same sensors. */
function fingerprint({ site: { sensors }, differences: { ranges } }: Sighting): number {
  let sum = 0;
  for (let i = 0; i < ranges.length; i++) sum = 1.1 * sum + (ranges[i] || 0);
  for (let k = 0; k < sensors.length; k++) sum += (k + Math.PI) * sensors[k];
  return sum;
}

export class Source implements Followed {
  latest = -Infinity;
  heard = true;
  track: Track;
  /** The fingerprints of the observations at the latest time. */
  private readonly seen: number[] = [];
  private late = 0;
  /** The dimension, or 0 for Earth-centred coordinates. */
  private space: number | undefined;

  constructor(
    private readonly jobs: Jobs,
    private readonly acceleration: number | undefined,
  ) {
    this.track = new Track(jobs, acceleration);
  }

  /** Throws `InputError`. */
  update(sighting: Sighting): Fix {
    if (!this.admits(sighting)) return this.recall(sighting);
    const { track } = this;
    return track.follow(sighting) ? report(this.jobs, sighting, track.hypotheses, track) : waiting(sighting.labels.id);
  }

  /** Whether a sighting is news to the track. Throws `InputError`. */
  admits(sighting: Sighting): boolean {
    const { time, site } = sighting;
    const space = site.frame === "local" ? site.dimension : 0;
    if ((this.space ??= space) !== space)
      throw new InputError(
        "sensors",
        "must be in the frame of the source's earlier observations",
        sighting.labels.sensors,
      );
    if (sighting.ranges + sighting.rates === 0) return false;
    if (time < this.latest) {
      if (++this.late <= Math.min(this.track.age + 1, MAX_LATE)) return false;
      this.track = new Track(this.jobs, this.acceleration, this.track.noise);
    }
    const print = fingerprint(sighting);
    if (time !== this.latest) this.seen.length = 0;
    if (this.seen.includes(print)) return false;
    if (this.seen.push(print) > MAX_SIMULTANEOUS) this.seen.shift();
    this.latest = time;
    this.late = 0;
    return true;
  }

  /** The fix for a sighting that the track does not take in: its own solution if it has one, else the track's at its time. */
  private recall(sighting: Sighting): Fix {
    const { jobs, track } = this;
    const seconds = sighting.time - track.time;
    if (seconds !== 0 && sighting.spare >= 0) {
      const alone = new Track(jobs, this.acceleration, track.noise);
      if (alone.follow(sighting)) return report(jobs, sighting, alone.hypotheses, alone);
    }
    if (!(track.loosenessAt(sighting) < (seconds === 0 ? Infinity : VAGUE))) return waiting(sighting.labels.id);
    return report(jobs, sighting, carried(track.hypotheses, seconds), track);
  }
}
