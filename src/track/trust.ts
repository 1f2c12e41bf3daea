// Whether a track's rows have lately agreed with it.
import { RAPID } from "./hypothesis.js";
import type { Row } from "./row.js";

/**
 * The doubts at which a track is in trouble and is lost, and the most that it can have. Where pairs come rapidly, a few
 * that disagree are outliers: nothing moves far in that time.
 */
const SLOW = { troubled: 0.5, lost: 4, most: 8 };
const FAST = { troubled: 2.5, lost: 16, most: 24 };

export class Trust {
  /** Rises by 1 with each row that disagrees, and falls by a half with each pair that agrees. */
  doubt = 0;
  /** The time of the last row that agreed. */
  agreedAt = -Infinity;
  private limits = SLOW;

  get troubled(): boolean {
    return this.doubt > this.limits.troubled;
  }

  get lost(): boolean {
    return this.doubt >= this.limits.lost;
  }

  note({ time, spare }: Row, agreed: boolean): void {
    this.limits = spare < 0 && time - this.agreedAt < RAPID ? FAST : SLOW;
    if (agreed) {
      this.doubt = spare < 0 ? Math.max(this.doubt - 0.5, 0) : 0;
      this.agreedAt = time;
    } else if (this.doubt < this.limits.most) this.doubt++;
  }

  /** After a new start. */
  renew(time: number, convincing: boolean): void {
    this.doubt = convincing ? 0 : SLOW.most;
    this.agreedAt = time;
  }
}
