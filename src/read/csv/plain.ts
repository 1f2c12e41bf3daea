// Lines as programs write them, read where they lie: no object is made for a row, and no text for a name or a time.
import { withRoom } from "../../core/blocks/columns.js";
import { decimalTime, type Time } from "../../core/time.js";
import { Rows } from "../cells.js";
import { MAX_RECORD_LENGTH } from "../input.js";
import type { NameReader } from "../names.js";
import type { NumberStyle } from "../numbers.js";
import type { Column } from "../table.js";
import type { Header } from "./header.js";
import { unwrap } from "./rows.js";

const [NEWLINE, SPACE, QUOTE, APOSTROPHE, DELETE] = [0x0a, 0x20, 0x22, 0x27, 0x7f];

/** Whether a cell that starts or ends so needs no `unwrap` there. */
const isOrdinary = (code: number): boolean => code > APOSTROPHE && code < DELETE;

class PlainRows extends Rows {
  /** The cell that `find` found last. */
  private from = 0;
  private to = 0;

  /** `starts` has the place of every cell in `whole`, row after row, and then of the end. */
  constructor(
    private readonly whole: string,
    private readonly starts: Int32Array,
    private readonly quoted: boolean,
    first: number,
    numbers: NumberStyle,
    width: number,
  ) {
    super((starts.length - 1) / width, first, numbers, width);
  }

  text(row: number, { index }: Pick<Column, "index">): string {
    this.find(row, index);
    return unwrap(this.whole.slice(this.from, this.to));
  }

  override name(row: number, column: Pick<Column, "index">, names: NameReader): number {
    this.find(row, column.index);
    const { whole, from, to } = this;
    const bare = from < to && isOrdinary(whole.charCodeAt(from)) && isOrdinary(whole.charCodeAt(to - 1));
    return bare ? names.read(whole, from, to) : super.name(row, column, names);
  }

  override time(row: number, column: Column, time: Time): boolean {
    this.find(row, column.index);
    const { whole, from, to } = this;
    const plain = column.power !== undefined && this.numbers.isSure(whole, from, to);
    return (
      (plain && decimalTime(whole, column.power as number, time, from, to) !== undefined) ||
      super.time(row, column, time)
    );
  }

  private find(row: number, index: number): void {
    const cell = row * this.width + index;
    const quote = this.quoted && this.whole.charCodeAt(this.starts[cell]) === QUOTE ? 1 : 0;
    this.from = this.starts[cell] + quote;
    this.to = this.starts[cell + 1] - 1 - quote;
  }
}

/** Whether every quote is one of a pair round a whole cell. */
function hasSimpleQuotes(whole: string, starts: Int32Array): boolean {
  for (let cell = 0, at = whole.indexOf('"'); at >= 0; at = whole.indexOf('"', at + 1)) {
    while (starts[cell] < at) cell++;
    if (starts[cell] !== at || (at = whole.indexOf('"', at + 1)) !== starts[cell + 1] - 2) return false;
  }
  return true;
}

/** Grows to the largest piece, and serves every file. */
let found = new Int32Array(0);

/** Nothing unless each line, from number `first`, is a full row with simple cells: no blank, comment or header again. */
export function plainRows(
  whole: string,
  first: number,
  { cells, delimiter }: Header,
  numbers: NumberStyle,
): Rows | undefined {
  const [width, mark] = [cells.length, delimiter.charCodeAt(0)];
  if (mark === SPACE || whole.length > MAX_RECORD_LENGTH) return undefined;
  const places = (found = withRoom(found, whole.length + 1));
  let cell = 0;
  for (let at = 0, rowEnd = width; at < whole.length; at++) {
    const code = whole.charCodeAt(at);
    if (code !== mark && code !== NEWLINE) continue;
    places[++cell] = at + 1;
    if ((code === NEWLINE) !== (cell === rowEnd)) return undefined;
    if (code === NEWLINE) rowEnd += width;
  }
  const [starts, quoted] = [places.slice(0, cell + 1), whole.includes('"')];
  if (quoted && !hasSimpleQuotes(whole, starts)) return undefined;
  const rows = new PlainRows(whole, starts, quoted, first, numbers, width);
  const [header] = cells;
  for (let row = 0; row < rows.count; row++) {
    const quote = whole.charCodeAt(starts[row * width]) === QUOTE ? 1 : 0;
    const code = whole.charCodeAt(starts[row * width] + quote);
    if (!isOrdinary(code) || code === mark) return undefined;
    if (
      code === header.charCodeAt(0) &&
      whole.startsWith(header, starts[row * width] + quote) &&
      rows.text(row, { index: 0 }) === header
    )
      return undefined;
  }
  return rows;
}
