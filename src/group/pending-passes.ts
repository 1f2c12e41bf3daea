// Holds the rows of a log of Doppler alone. Its events last minutes or days, and no count of sensors completes one.
import type { Arrivals } from "../core/blocks/arrivals.js";
import type { Events } from "./events.js";
import { lastRow, PendingArrivals } from "./pending-arrivals.js";

export class PendingPasses extends PendingArrivals {
  private nextSplit: number | undefined;

  /** An id may come again at any time. A source's rows wait while so many others follow, in case they are out of order. */
  override add(block: Arrivals): Events | undefined {
    const { held, rowLimit } = this;
    this.letGo();
    // Doubling keeps the time from growing with the square of the rows that must wait.
    this.nextSplit ??= Math.max(2 * held.count, rowLimit);
    held.append(block);
    if (this.log.groupedBy === "id" || held.count < this.nextSplit) return undefined;
    this.nextSplit = undefined;
    const events = this.splitter.split(held);
    return this.release(
      events,
      (event) => lastRow(events, event) < held.count - rowLimit && this.isOver(events, event),
    );
  }

  override settled(since: number): Events {
    const { held, log } = this;
    this.letGo();
    const waitsForEnd = log.groupedBy === "id" && !log.options.idle;
    const events = this.splitter.split(held, waitsForEnd ? 0 : held.count);
    const received = held.column("received");
    const isDue = (event: number): boolean => received[lastRow(events, event)] < since || this.isOver(events, event);
    return this.release(events, (event) => !waitsForEnd && isDue(event));
  }

  override isComplete(): boolean {
    return false;
  }

  /** The log's time is that of its last row and not its latest, which one wrong time would put ahead for good. */
  private isOver({ arrivals, order, offsets, start, window }: Events, event: number): boolean {
    if (arrivals.whole[start[event]]) return true;
    const isPast = (row: number): boolean => arrivals.elapsed(row, arrivals.count - 1) / 1e9 > window[event];
    return this.log.groupedBy === "time" && order.subarray(offsets[event], offsets[event + 1]).every(isPast);
  }
}
