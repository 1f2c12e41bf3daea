// One file's local times as UTC. The hour that comes twice at the end of summer time is told apart by the order of the rows.
import type { Arrivals } from "../../core/blocks/arrivals.js";
import { DAY } from "../../core/time.js";
import { diagnostic, usageError, type Warn } from "../../diagnostics/index.js";
import type { Rows } from "../cells.js";
import { cellError, type Column, firstCells, isMissingText, type Table } from "../table.js";
import { type Zone, zoneNamed } from "../zones.js";

const HOUR = 3600;
/** Seconds by which the rows of a log in time order may still be out of order. */
const DISORDER = 60;
/** A log that steps back by more than this, and by no more than an hour, may have had its clock set back. */
const NEARLY_AN_HOUR = 3000;

/** Whether some country sets its clocks back at such a time: between 23:00 and 04:00, from Friday to Sunday. */
function isWeekendNight(local: number): boolean {
  const sinceThursday = Math.floor(local / DAY) % 7;
  return (local + HOUR) % DAY < 5 * HOUR && sinceThursday >= 1 && sinceThursday <= 3;
}

/** Names the sensor and source of a row. The times of one such stream ascend in nearly any log. */
const streamOf = (block: Arrivals, at: number): string =>
  [
    block.sensorAt(at).id,
    block.sensors.values[block.other?.[at] ?? -1]?.id,
    block.sources.values[block.source[at]],
  ].join("\n");

export class LocalTime {
  private readonly column: Column | undefined;
  private readonly named = new Map<string, Zone | undefined>();
  /** The row above: its time, its sensor, and how many rows on end have had that sensor. */
  private previous = NaN;
  private sensor = "";
  private run = 0;
  private inOrder = true;
  /** Each stream's latest time, kept only at hours that may come twice. */
  private readonly latest = new Map<string, number>();

  /** `given` gives the option's zone. `warn` notes each kind of thing once. */
  constructor(
    private readonly table: Table,
    private readonly given: () => Zone | undefined,
    private readonly warn: Warn,
  ) {
    const { zone } = table.columns;
    // A bare "zone" may as well be a map's, or a part of the site.
    const isZone = (cell: string): boolean => !/^\d+$/.test(cell) && zoneNamed(cell, true) !== undefined;
    const isAbbreviation = (cell: string): boolean => /^[A-Z]{1,2}[SD]T$/.test(cell);
    const counts =
      zone &&
      (!/^zone$/i.test(zone.header) || firstCells(table, zone).some((cell) => isZone(cell) || isAbbreviation(cell)));
    this.column = counts && firstCells(table, zone).length > 0 ? zone : undefined;
  }

  /**
   * A time's zone: its `own`, or else that of the row, of the header, or of the option, which also stands in for an ambiguous name.
   * Throws `RowError`, and `UsageError` for a fault that the first rows share.
   */
  zoneOf(rows: Rows, row: number, time: Column, own: string): Zone | undefined {
    const holder = own ? time : this.column;
    const name = own || (holder ? rows.text(row, holder) : "");
    if (holder && !isMissingText(name)) {
      const zone = this.find(name, true) ?? (/^[a-z]{2,4}t$|^local$/i.test(name) ? this.given() : undefined);
      if (zone) return zone;
      if (!firstCells(this.table, holder).every((cell) => cell.endsWith(name)))
        throw cellError(rows, row, holder, "zone");
      throw usageError("unknownZone", this.table.name, holder.header, name, holder === this.column);
    }
    const stated = time.zone ?? this.table.columns.date?.zone;
    const zone = (stated === undefined ? undefined : this.find(stated, false)) ?? this.given();
    if (!zone && stated) throw usageError("unknownZone", this.table.name, time.header, stated, false);
    if (!zone && holder) throw cellError(rows, row, holder, "missing");
    return zone;
  }

  /** The seconds to take off the `local` time of a block's row `at`. Throws `RowError`. */
  offset(
    rows: Rows,
    row: number,
    time: Column,
    zone: Zone | undefined,
    local: number,
    block: Arrivals,
    at: number,
  ): number {
    const { id } = block.sensorAt(at);
    const startsBlock = id !== this.sensor && this.run > 1;
    const offsets = zone?.offsetsAt(local);
    if (offsets?.length === 0) throw cellError(rows, row, time, "skippedHour");
    let offset = offsets?.[0] ?? 0;
    if (offsets?.length === 2) {
      const stream = streamOf(block, at);
      const [first, second] = [local - offsets[0], local - offsets[1]];
      const own = this.latest.get(stream) ?? -Infinity;
      if (own > second + DISORDER) throw cellError(rows, row, time, "repeatedHour");
      if (startsBlock && own < first - DAY) this.inOrder = false;
      const above = this.inOrder ? this.previous - DISORDER : NaN;
      if (this.stepsBack(own, first, id) || (first < above && above <= second)) offset = offsets[1];
      this.latest.set(stream, local - offset);
      this.warn(diagnostic("repeatedHour", this.table.name, zone?.name ?? ""));
    } else if (!zone) {
      const back = this.previous - local;
      let setBack = !startsBlock && back > NEARLY_AN_HOUR && back < HOUR + DISORDER;
      if (isWeekendNight(local)) {
        const stream = streamOf(block, at);
        const own = this.latest.get(stream) ?? -Infinity;
        setBack ||= this.stepsBack(own, local, id) && own - local < HOUR + DISORDER;
        this.latest.set(stream, local);
      }
      if (setBack && this.inOrder) this.warn(diagnostic("clockSetBack", this.table.name, rows.line(row)));
    }
    if (local - offset < this.previous - DISORDER) this.inOrder = false;
    this.previous = local - offset;
    this.run = id === this.sensor ? this.run + 1 : 1;
    this.sensor = id;
    return offset;
  }

  /** A row that only repeats the one above is no step. */
  private stepsBack(from: number, to: number, sensor: string): boolean {
    return to < from || (to === from && !(sensor === this.sensor && to === this.previous));
  }

  private find(name: string, ofOneTime: boolean): Zone | undefined {
    const key = ofOneTime ? name : `\n${name}`;
    const zone = this.named.get(key) ?? zoneNamed(name, ofOneTime);
    if (zone) this.named.set(key, zone);
    return zone;
  }
}
