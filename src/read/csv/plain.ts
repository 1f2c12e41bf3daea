// Lines as programs write them, read as bytes where they lie: no object is made for a row, and no text for a name or a time.
import { withRoom } from "../../core/blocks/columns.js";
import { readDecimalTime, type Time } from "../../core/time.js";
import { Rows } from "../cells.js";
import { MAX_RECORD_LENGTH } from "../input.js";
import { type NameReader, textIn } from "../names.js";
import type { NumberStyle } from "../numbers.js";
import type { Column } from "../table.js";
import type { Header } from "./header.js";
import { unwrap } from "./rows.js";

const [NEWLINE, SPACE, QUOTE, APOSTROPHE, DELETE] = [0x0a, 0x20, 0x22, 0x27, 0x7f];

const encoder = new TextEncoder();

/** Whether a cell that starts or ends so needs no `unwrap` there. */
const isOrdinary = (code: number): boolean => code > APOSTROPHE && code < DELETE;

/** The rows of a table's latest piece of text. Its memory serves piece after piece. */
export class PlainRows extends Rows {
  private bytes = new Uint8Array(0);
  /** The place of every cell, row after row, and then of the end. */
  private starts = new Int32Array(0);
  /** The piece itself, if it is ASCII, so that the same places hold in it. */
  private ascii: string | undefined;
  /** The cell that `find` found last. */
  private from = 0;
  private to = 0;

  constructor(
    private readonly header: Header,
    numbers: NumberStyle,
  ) {
    super(0, 0, numbers, header.cells.length);
  }

  /** Takes lines, from number `first`, only if each is a full row with simple cells: no blank, comment or header again. */
  take(lines: string, first: number): boolean {
    const mark = this.header.delimiter.charCodeAt(0);
    if (mark === SPACE || lines.length > MAX_RECORD_LENGTH) return false;
    // A UTF-16 unit takes up to three bytes.
    this.bytes = withRoom(this.bytes, 3 * lines.length);
    const { written } = encoder.encodeInto(lines, this.bytes);
    this.ascii = written === lines.length ? lines : undefined;
    this.first = first;
    this.count = this.findCells(written, mark) / this.width;
    return this.count > 0 && (!lines.includes('"') || this.hasSimpleQuotes()) && this.holdsOnlyData(mark);
  }

  text(row: number, { index }: Pick<Column, "index">): string {
    this.find(row, index);
    return unwrap(this.ascii?.slice(this.from, this.to) ?? textIn(this.bytes, this.from, this.to));
  }

  override name(row: number, column: Pick<Column, "index">, names: NameReader): number {
    this.find(row, column.index);
    const { bytes, from, to } = this;
    const bare = from < to && isOrdinary(bytes[from]) && isOrdinary(bytes[to - 1]);
    return bare ? names.read(bytes, from, to) : names.numberOf(unwrap(textIn(bytes, from, to)));
  }

  override time(row: number, column: Column, time: Time): boolean {
    this.find(row, column.index);
    const { bytes, from, to } = this;
    const plain = column.power !== undefined && this.numbers.isSure(to - from, bytes[to - 4]);
    return (plain && readDecimalTime(bytes, from, to, column.power as number, time)) || super.time(row, column, time);
  }

  private find(row: number, index: number): void {
    const cell = row * this.width + index;
    const quote = this.bytes[this.starts[cell]] === QUOTE ? 1 : 0;
    this.from = this.starts[cell] + quote;
    this.to = this.starts[cell + 1] - 1 - quote;
  }

  /** Returns how many there are, or 0 if some line has more or fewer than the header. */
  private findCells(length: number, mark: number): number {
    const { bytes, width } = this;
    const starts = (this.starts = withRoom(this.starts, length + 1));
    let cell = 0;
    for (let at = 0, rowEnd = width; at < length; at++) {
      const code = bytes[at];
      if (code !== mark && code !== NEWLINE) continue;
      starts[++cell] = at + 1;
      if ((code === NEWLINE) !== (cell === rowEnd)) return 0;
      if (code === NEWLINE) rowEnd += width;
    }
    return cell;
  }

  /** Whether every quote is one of a pair round a whole cell. */
  private hasSimpleQuotes(): boolean {
    const { bytes, starts } = this;
    for (let cell = 0; cell < this.count * this.width; cell++) {
      const [from, last] = [starts[cell], starts[cell + 1] - 2];
      const quoted = bytes[from] === QUOTE && last > from && bytes[last] === QUOTE ? 1 : 0;
      for (let at = from + quoted; at <= last - quoted; at++) if (bytes[at] === QUOTE) return false;
    }
    return true;
  }

  private holdsOnlyData(mark: number): boolean {
    const [name] = this.header.cells;
    const [first, last] = [name.charCodeAt(0), name.charCodeAt(name.length - 1)];
    for (let row = 0; row < this.count; row++) {
      this.find(row, 0);
      const code = this.bytes[this.from];
      if (!isOrdinary(code) || code === mark) return false;
      const like = code === first && (this.bytes[this.to - 1] === last || !isOrdinary(this.bytes[this.to - 1]));
      if (like && this.text(row, { index: 0 }) === name) return false;
    }
    return true;
  }
}
