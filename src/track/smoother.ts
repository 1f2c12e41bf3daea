// Smooths the blocks that it holds, one source at a time. A source's filter takes each row once and runs on from one
// stretch to the next; only the backward pass is repeated, over the rows that were looked ahead to.
import { Fixes } from "../core/blocks/fixes.js";
import { timeAt } from "../core/blocks/labels.js";
import type { Observations } from "../core/blocks/observations.js";
import { BackwardPass } from "./backward-pass.js";
import { isTrackable, sourceAt } from "./check.js";
import type { TrackSettings } from "./follower.js";
import { History } from "./history.js";
import { Row } from "./row.js";
import { MAX_LATE, TrackedSource } from "./source.js";
import { type Followed, Sources } from "./sources.js";

/** It pauses after so many steps, which take well under a tenth of a second even while a track starts. */
const PAUSE_EVERY = 256;

/** A source's rows are known by their places: their numbers in the whole input. */
class Recording implements Followed {
  latest = -Infinity;
  heard = true;
  /** The rows that are yet to be filtered, in time order. */
  places: number[] = [];
  source: TrackedSource | undefined;
  /** The part of its history that the next stretch needs. */
  unanswered: Float64Array | undefined;
}

export class Smoother {
  private readonly recordings: Sources<Recording>;
  /** Those that have rows to answer, even if they have been forgotten since. */
  private readonly open = new Set<Recording>();
  /** The blocks' fixes, each with the place of its first row and its rows' times. */
  private readonly held: { fixes: Fixes; start: number; times: Float64Array }[] = [];
  private end = 0;
  /** The rows that no recording has yet. */
  private arrived: { places: number[]; times: number[]; keys: unknown[] } = { places: [], times: [], keys: [] };
  private readonly history = new History();
  private readonly row = new Row();
  private steps = 0;
  private lacksNoise = false;

  constructor(private readonly settings: TrackSettings) {
    this.recordings = new Sources(settings.maxSources, settings.idle, () => new Recording());
  }

  add(block: Observations): void {
    const [fixes, times] = [new Fixes(block, true), new Float64Array(block.count)];
    this.held.push({ fixes, start: this.end, times });
    for (let row = 0; row < block.count; row++, this.end++) {
      const key = sourceAt(block.labels, row);
      if (!isTrackable(fixes, row, (times[row] = timeAt(block.labels, row)), key)) continue;
      this.lacksNoise ||= this.row.moveTo(block, row, times[row]).lacksNoise;
      this.arrived.places.push(this.end);
      this.arrived.times.push(times[row]);
      this.arrived.keys.push(key);
    }
  }

  /** Writes the fixes of the first `count` blocks, or of all at the end of the input. It pauses now and then. */
  *smooth(count?: number): Generator<void> {
    const { history } = this;
    const first = this.held[0]?.start;
    const end = this.held[count ?? Infinity]?.start ?? this.end;
    this.distribute();
    for (const recording of this.open) {
      history.reset(recording.unanswered);
      yield* this.filter(recording);
      if (count === undefined) recording.source = undefined;
      else recording.unanswered = history.from(end);
      if (history.lastPlace < end) this.open.delete(recording);
      const pass = new BackwardPass(this.settings.jobs, this.row, (place) =>
        place >= first && place < end ? this.moveTo(place) : undefined,
      );
      for (let k = history.count - 1; k >= 0; k--) {
        pass.take(history.stepAt(k));
        if (++this.steps % PAUSE_EVERY === 0) yield;
      }
      pass.finish();
    }
  }

  /** Hands over the blocks that `smooth` has answered. */
  release(count = Infinity): Fixes[] {
    return this.held.splice(0, count).map(({ fixes }) => fixes);
  }

  /** Gives the new rows to their sources in time order, so that sources are forgotten as they would be live. */
  private distribute(): void {
    const { places, times, keys } = this.arrived;
    this.arrived = { places: [], times: [], keys: [] };
    // Rows from before what a filter has taken already make a track of their own.
    const late = new Map<unknown, Recording>();
    for (const k of places.map((_, k) => k).sort((a, b) => times[a] - times[b])) {
      let recording = this.recordings.get(keys[k], times[k]);
      if (times[k] < recording.latest) {
        late.set(keys[k], (recording = late.get(keys[k]) ?? new Recording()));
        if (recording.places.length >= MAX_LATE) this.recordings.replace(keys[k], recording);
      }
      recording.latest = times[k];
      if (recording.places.push(places[k]) === 1) this.open.add(recording);
    }
  }

  private *filter(recording: Recording): Generator<void> {
    const { row, settings } = this;
    const source = (recording.source ??= new TrackedSource(settings.jobs, settings.acceleration));
    const places = recording.places.splice(0);
    // A noise that must be found is found first, so that the first rows have it too.
    if (this.lacksNoise && !source.track.noise && places.some((place) => this.moveTo(place) && row.lacksNoise)) {
      const trial = new TrackedSource(settings.jobs, settings.acceleration);
      for (const place of places) {
        if (trial.hasFrameOf(row, this.moveTo(place)) && trial.admits(row)) trial.track.follow(row);
        if (++this.steps % PAUSE_EVERY === 0) yield;
      }
      source.track.noise = trial.track.noise;
    }
    for (const place of places) {
      if (source.hasFrameOf(row, this.moveTo(place)))
        this.history.add(place, row.time, source.admits(row) && source.track.follow(row) ? source.track : undefined);
      if (++this.steps % PAUSE_EVERY === 0) yield;
    }
  }

  /** Moves the cursor to a row, and returns its block's fixes. */
  private moveTo(place: number): Fixes {
    let low = 0;
    for (let high = this.held.length; high - low > 1;) {
      const middle = (low + high) >> 1;
      if (this.held[middle].start > place) high = middle;
      else low = middle;
    }
    const { fixes, start, times } = this.held[low];
    this.row.moveTo(fixes.observations, place - start, times[place - start]);
    return fixes;
  }
}
