// The count by status, and what it suggests.
import { Status as StatusCode } from "../../assembly/abi.js";
import type { Fixes } from "../core/blocks/fixes.js";
import { STATUSES } from "../core/status.js";
import type { Status } from "../core/types.js";
import { FLAG_WORDS } from "../diagnostics/index.js";
import { messageAt } from "../write/reported.js";

const USUAL_CAUSES = `
  units   times in another unit than stated, heights in feet, or sound without --speed
  sign    a difference is sensor i minus sensor 0, and a receding source lowers the frequency
  clocks  the sensors' clocks are not synchronised: see --beacons and --fit; if only one is off, try --max-outliers 1
  digits  a spreadsheet or a double has rounded the timestamps: write them as text
  sigma   the stated noise is too small: 1 ns of timing error is 0.3 m for radio`;

const DOPPLER_CAUSES = `
  sign    a receding source lowers the frequency, and some receivers log the shift the other way round
  motion  the source moved, or the sensors' velocities are not in m/s over the ground
  sigma   the stated noise is too small`;

/** What is left of a `Tally` that has come from another thread. */
export type Counts = Pick<Tally, "counts" | "total" | "firstInvalid">;

export class Tally {
  readonly counts: Record<Status, number> = { ok: 0, ambiguous: 0, inconsistent: 0, unobservable: 0, invalid: 0 };
  total = 0;
  firstInvalid: string | undefined;

  add(fixes: Fixes): void {
    const counts = new Int32Array(STATUSES.length);
    for (let row = 0; row < fixes.count; row++) counts[fixes.status[row]]++;
    STATUSES.forEach((status, code) => (this.counts[status] += counts[code]));
    this.total += fixes.count;
    if (counts[StatusCode.Invalid])
      this.firstInvalid ??= messageAt(fixes, fixes.status.indexOf(StatusCode.Invalid), FLAG_WORDS);
  }

  /** Adds a later one. */
  merge({ counts, total, firstInvalid }: Counts): void {
    for (const status of STATUSES) this.counts[status] += counts[status];
    this.total += total;
    this.firstInvalid ??= firstInvalid;
  }

  summary(dopplerOnly = false): string {
    const { counts, total } = this;
    const parts = STATUSES.filter((status) => counts[status]).map((status) => `${counts[status]} ${status}`);
    const lines = [`${total} ${total === 1 ? "fix" : "fixes"}${total ? ": " : ""}${parts.join(", ")}`];
    if (this.firstInvalid) lines.push(`First invalid: ${this.firstInvalid}`);
    if (2 * counts.inconsistent > total - counts.invalid - counts.unobservable)
      lines.push(`Most fixes are inconsistent. The usual causes:${dopplerOnly ? DOPPLER_CAUSES : USUAL_CAUSES}`);
    return lines.join("\n");
  }
}
