// The terms that a fit has as unknowns, and what is known of them before the data.
import { sum } from "../core/statistics.js";
import { type Block, Row, Unknown } from "./equations.js";
import { type Kind, slotOf, type Term } from "./terms.js";
import type { Variance } from "./variances.js";

/** Terms of one kind that are treated alike. */
export interface Group {
  kind: Kind;
  slots: number[];
  /** They are taken off the measurements. The others only widen the ellipses. */
  applied: boolean;
  /** What is learned from the data; or for each term what is stated. */
  variance: Variance | number[];
  /** Any value is as likely as another, so the variance only keeps a term where it is while nothing shows it. */
  free?: boolean;
}

export class Unknowns {
  groups: Group[] = [];
  private readonly bySlot: (Unknown | undefined)[] = [];

  at(slot: number): Unknown | undefined {
    return this.bySlot[slot];
  }

  /** A station of −1 has none. */
  ofStation(station: number, slot: Term): Unknown | undefined {
    return station < 0 ? undefined : this.bySlot[slotOf(station, slot)];
  }

  /** All, by their slots. */
  get values(): Float64Array {
    return Float64Array.from(this.bySlot, (unknown) => unknown?.value ?? 0);
  }

  /** The same, with zeros for those that are not applied. */
  get applied(): Float64Array {
    const { values } = this;
    for (const { applied, slots } of this.groups) if (!applied) for (const slot of slots) values[slot] = 0;
    return values;
  }

  of(groups: readonly Group[]): Unknown[] {
    return groups.flatMap(({ slots }) => slots.map((slot) => this.bySlot[slot] as Unknown));
  }

  add(group: Group, rankOf: (slot: number) => number): void {
    if (group.slots.length === 0) return;
    this.groups.push(group);
    for (const slot of group.slots) this.bySlot[slot] = new Unknown(rankOf(slot));
  }

  remove(group: Group): void {
    this.groups = this.groups.filter((other) => other !== group);
    for (const slot of group.slots) this.bySlot[slot] = undefined;
  }

  priors(): Block[] {
    return this.groups.flatMap((group) => {
      const { variance, free } = group;
      const rows = this.of([group]).map((unknown, k) =>
        new Row().set(free ? unknown.value : 0, Array.isArray(variance) ? variance[k] : variance.value).add(unknown, 1),
      );
      if (!Array.isArray(variance)) variance.rows = rows;
      return rows.map((row) => [row]);
    });
  }
}

export const learned = (groups: readonly Group[]): Variance[] =>
  groups.flatMap(({ variance }) => (Array.isArray(variance) ? [] : variance));

export const freedomOf = (groups: readonly Group[]): number => sum(learned(groups).map(({ freedom }) => freedom));
