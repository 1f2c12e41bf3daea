// Whether a broker has stopped sending for want of acknowledgements. MQTT does not tell its limit, so that is known by
// its effect: after a silence, an acknowledgement brings just as many messages as make up the highest count so far.

/** Milliseconds within which a message that was held back follows an acknowledgement. */
export const ROUND_TRIP_MS = 250;

/** It serves one connection. */
export class InFlight {
  /** The broker has shown that its limit is the highest count. */
  limited = false;
  private count = 0;
  private highest = 0;
  private receivedAt = -Infinity;
  /** When an acknowledgement last made room in what may have been a full window. */
  private openedAt = -Infinity;
  private refilled = false;

  received(now = performance.now()): void {
    this.receivedAt = now;
    if (++this.count < this.highest) return;
    this.refilled = this.count === this.highest && now - this.openedAt < ROUND_TRIP_MS;
    this.limited = this.count === this.highest && (this.limited || this.refilled);
    this.highest = this.count;
  }

  acknowledged(now = performance.now()): void {
    if (this.isFull || this.mayBeFull(now)) this.openedAt = now;
    this.count--;
  }

  get isFull(): boolean {
    return this.refilled && this.count === this.highest;
  }

  mayBeFull(now = performance.now()): boolean {
    return this.count === this.highest && now - this.receivedAt >= ROUND_TRIP_MS;
  }

  /** Messages are waiting in the broker, as far as can be told. */
  isBehind(now = performance.now()): boolean {
    return this.isFull || (this.refilled && now - this.openedAt < ROUND_TRIP_MS);
  }
}
