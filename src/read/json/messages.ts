// Arrivals that come as messages, as the rows of one table. The first sets its columns. Any other may have more keys or
// fewer, and may name them otherwise, since each sender has its own habits.
import type { Diagnostic } from "../../core/blocks/labels.js";
import { quote } from "../../core/errors.js";
import type { Fields } from "../../core/input/check.js";
import type { Time } from "../../core/time.js";
import { diagnostic } from "../../diagnostics/index.js";
import { Rows } from "../cells.js";
import { OpenDateError } from "../dates.js";
import { isObject } from "../defaults.js";
import type { ReadOptions } from "../input.js";
import { isListOfTimes } from "../log/layouts.js";
import { NumberStyle } from "../numbers.js";
import { textOf } from "../objects.js";
import { isLikeRecord } from "../open.js";
import { type Identified, identify } from "../roles.js";
import type { SensorTable } from "../sensor-table.js";
import { type Column, isMissingText, namedTable, RowError, type Table, type TableKind, UnitError } from "../table.js";
import { LOG_COLUMNS, type Role } from "../vocabulary.js";

/** So many sets of keys are remembered with their roles, and so many keys get a note. */
const REMEMBERED = 1000;

export interface MessageRow {
  line: number;
  cells: Fields;
  roles: Identified;
}

class MessageRows extends Rows {
  constructor(
    private readonly rows: readonly MessageRow[],
    private readonly headers: readonly string[],
    private readonly roles: readonly (Role | undefined)[],
    private readonly options: ReadOptions,
  ) {
    super(rows.length, 0, new NumberStyle(",", options.decimal ?? "point"), headers.length);
  }

  override line(row: number): number {
    return this.rows[row].line;
  }

  text(row: number, { index }: Pick<Column, "index">): string {
    return textOf(this.rows[row].cells[this.synonym(row, index)?.header ?? this.headers[index]]);
  }

  override number(row: number, column: Column): number | undefined {
    const own = this.synonym(row, column.index);
    return super.number(row, own ? { ...column, header: own.header, unit: own.unit } : column);
  }

  override time(row: number, column: Column & { byOption?: string }, time: Time): boolean {
    const own = this.synonym(row, column.index);
    const { header } = own ?? column;
    const inTicks = column.byOption === "tickRate";
    if (own?.unit && inTicks) throw new RowError(diagnostic("notTicks", header, column.header));
    const read = own && !inTicks ? { ...column, header, unit: own.unit ?? this.options.timeUnit } : column;
    try {
      return super.time(row, read, time);
    } catch (error) {
      // These would end the reading of a file.
      if (error instanceof UnitError) throw new RowError(diagnostic("noTimeUnit", header, false));
      if (error instanceof OpenDateError) throw new RowError(diagnostic("openDates", header, this.text(row, column)));
      throw error;
    }
  }

  /** The row's own column for the role of one of the table's, if it has another name. */
  private synonym(row: number, index: number): Column | undefined {
    const role = this.roles[index];
    const own = role && this.rows[row].roles.columns[role];
    return own?.header === this.headers[index] ? undefined : own;
  }
}

export class MessageReader {
  private readonly known = new Map<string, Identified>();
  private readonly ignored = new Set<string>();

  constructor(
    private readonly options: ReadOptions & { beacons?: unknown },
    private readonly sensors: SensorTable | undefined,
  ) {}

  /** Whether a message's value is meant as an arrival or a list of them, sound or not. */
  claims(value: unknown): boolean {
    return [value].flat().some((item) => {
      if (!isObject(item) || isLikeRecord(item)) return false;
      const { sensor, time, x = this.rolesOf(item).columns.latitude } = this.rolesOf(item).columns;
      return sensor ? sensor.header !== "sensors" : Boolean(time && x);
    });
  }

  /** The row, or why it is none. */
  read(cells: unknown, line: number): MessageRow | Diagnostic {
    if (!isObject(cells)) return diagnostic("notARow", quote(cells));
    const roles = this.rolesOf(cells);
    const { time, sensor, x, latitude, sent } = roles.columns;
    if (sent && !this.options.beacons && !this.options.movingBeacons) return diagnostic("sentInMessage", sent.header);
    const [[role, rivals] = []] = roles.rivals;
    const headers = rivals?.map(({ header }) => header);
    if (role && headers) return diagnostic("rivalColumns", headers, role);
    if (!time || !(sensor ?? x ?? latitude)) return diagnostic("arrivalLacks", time ? "sensor" : "time");
    const text = textOf(cells[time.header]);
    return isListOfTimes(text) ? diagnostic("badCell", time.header, "time", text) : { line, cells, roles };
  }

  /** Each batch is what `next` gives. Throws `UsageError`. */
  open(name: string, first: MessageRow, next: () => MessageRow[], kind: TableKind): Table {
    const { options, ignored } = this;
    const { columns, namedTimes } = first.roles;
    const own = new Set([...namedTimes, ...Object.values(columns)].map(({ header }) => header));
    const headers = [...own, ...this.spareRoles(first).filter((role) => !columns[role])];
    const roles: (Role | undefined)[] = [];
    const rowsOf = (rows: MessageRow[]): Rows => new MessageRows(rows, headers, roles, options);
    async function* batches(): AsyncGenerator<Rows> {
      for (;;) {
        const rows = next();
        for (const found of new Set(rows.map((row) => row.roles))) {
          for (const { role, header } of Object.values(found.columns)) {
            if (roles.includes(role) || ignored.has(header) || ignored.size === REMEMBERED) continue;
            ignored.add(header);
            options.warn(diagnostic("lateMessageKey", header));
          }
        }
        // A table with this column wants an id in every row.
        if (rows[0].roles.columns.id) table.columns.id = id;
        else delete table.columns.id;
        yield rowsOf(rows);
      }
    }
    const table = namedTable({ name, headers, sample: rowsOf([first]), batches }, kind, options.column);
    for (const { index, role } of Object.values(table.columns)) roles[index] = role;
    const { id } = table.columns;
    if (!columns.id) delete table.columns.id;
    return table;
  }

  /** The roles that get a column although the first row lacks them. */
  private spareRoles({ roles: { columns } }: MessageRow): Role[] {
    const { options, sensors } = this;
    const roles: Role[] = ["id", "source"];
    if (options.carrier) roles.push("frequency");
    const inSpace = sensors ? sensors.dimension === 3 : (columns.height ?? columns.z);
    if (inSpace && !columns.source_height && !columns.source_depth)
      roles.push(sensors?.hasDepths ? "source_depth" : "source_height");
    if (!options.movingBeacons || columns.source_latitude || columns.source_x) return roles;
    const inDegrees = !options.projection && (sensors ? sensors.frame === "wgs84" : columns.latitude);
    return roles.concat(inDegrees ? ["source_latitude", "source_longitude"] : ["source_x", "source_y"]);
  }

  private rolesOf(cells: Fields): Identified {
    const keys = Object.keys(cells).filter((key) => !isMissingText(textOf(cells[key])));
    const signature = JSON.stringify(keys);
    const roles = this.known.get(signature) ?? identify(keys, LOG_COLUMNS, this.options.column ?? []);
    if (this.known.size === REMEMBERED) this.known.clear();
    this.known.set(signature, roles);
    return roles;
  }
}
