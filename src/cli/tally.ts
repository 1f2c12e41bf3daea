// The count by status, and what it suggests.
import { STATUSES } from "../core/status.js";
import type { Fix, Status } from "../core/types.js";

const USUAL_CAUSES = `Most fixes are inconsistent. The usual causes:
  units   times in another unit than stated, heights in feet, or sound without --speed
  sign    a difference is sensor i minus sensor 0, and a receding source lowers the frequency
  clocks  the sensors' clocks are not synchronised: see --beacons and --fit; if only one is off, try --max-outliers 1
  digits  a spreadsheet or a double has rounded the timestamps: write them as text
  sigma   the stated noise is too small: 1 ns of timing error is 0.3 m for radio`;

export class Tally {
  readonly counts: Record<Status, number> = { ok: 0, ambiguous: 0, inconsistent: 0, unobservable: 0, invalid: 0 };
  total = 0;
  firstInvalid: string | undefined;

  /** A fix that is left out is `ok`. */
  add(fixes: readonly (Fix | undefined)[]): void {
    let plain = 0;
    for (let k = 0; k < fixes.length; k++) {
      const fix = fixes[k];
      if (fix) this.counts[fix.status]++;
      else plain++;
      if (fix?.status === "invalid") this.firstInvalid ??= fix.message;
    }
    this.counts.ok += plain;
    this.total += fixes.length;
  }

  /** Adds a later one, which may have come from another thread. */
  merge({ counts, total, firstInvalid }: Pick<Tally, "counts" | "total" | "firstInvalid">): void {
    for (const status of STATUSES) this.counts[status] += counts[status];
    this.total += total;
    this.firstInvalid ??= firstInvalid;
  }

  summary(): string {
    const { counts, total } = this;
    const parts = STATUSES.filter((status) => counts[status]).map((status) => `${counts[status]} ${status}`);
    const lines = [`${total} ${total === 1 ? "fix" : "fixes"}${total ? ": " : ""}${parts.join(", ")}`];
    if (this.firstInvalid) lines.push(`First invalid: ${this.firstInvalid}`);
    if (2 * counts.inconsistent > total - counts.invalid - counts.unobservable) lines.push(USUAL_CAUSES);
    return lines.join("\n");
  }
}
