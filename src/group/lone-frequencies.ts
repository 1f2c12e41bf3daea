// Notices a log of Doppler alone that is read as arrivals. A wide window would make events of it, and wrong fixes.
import { diagnostic, usageError, type Warn } from "../diagnostics/index.js";
import type { Log } from "../read/log/open.js";
import { speedOf } from "../read/signal.js";
import { type Events, Fate } from "./events.js";

/** So many rows show what kind of log it is. This share of its events may have a second sensor by chance. */
const [ROWS_TO_JUDGE, BY_CHANCE] = [8, 0.1];

export class LoneFrequencies {
  found = false;
  /** Events, those with a second sensor, and those where that heard within the time that a signal takes. */
  private readonly seen = { rows: 0, events: 0, shared: 0, inTime: 0 };

  constructor(
    private readonly log: Log,
    private readonly warn: Warn,
  ) {}

  /** Throws `UsageError` if no event of a file could have a right fix. */
  add({ arrivals, hearers, order, offsets, start, count, fate }: Events): void {
    const { log, seen } = this;
    if (!log.mayBeDopplerAlone || !log.extent.hasVelocities || seen.rows >= ROWS_TO_JUDGE) return;
    const crossing = (1e9 * log.extent.box.width) / speedOf(log.signal);
    for (let event = 0; event < count; event++) {
      if (fate[event] !== Fate.Ready) continue;
      const rows = order.subarray(offsets[event], offsets[event + 1]);
      const others = rows.filter((row) => hearers.of(row) !== hearers.of(start[event]));
      seen.rows += rows.length;
      seen.events++;
      if (others.length > 0) seen.shared++;
      if (others.some((row) => !(arrivals.elapsed(start[event], row) > crossing))) seen.inTime++;
    }
    this.found = seen.rows >= ROWS_TO_JUDGE && seen.inTime < BY_CHANCE * seen.events;
    if (this.found && !seen.shared && !log.live) throw usageError("looksLikeDoppler");
    if (this.found) this.warn(diagnostic("looksLikeDoppler"));
  }
}
