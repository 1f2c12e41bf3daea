// Lines as programs write them, read where they lie: no object is made for a row, and no text for a cell that is not used.
import { MAX_RECORD_LENGTH } from "../entry.js";
import type { Column, Rows } from "../table.js";
import { CellRows } from "./cells.js";
import type { Header } from "./header.js";
import type { NumberStyle } from "./numbers.js";
import { unwrap } from "./rows.js";

const [NEWLINE, SPACE, APOSTROPHE, DELETE] = [0x0a, 0x20, 0x27, 0x7f];

class PlainRows extends CellRows {
  /** `starts` has the place of every cell in `whole`, row after row, and then of the end. */
  constructor(
    private readonly whole: string,
    private readonly starts: Int32Array,
    private readonly first: number,
    numbers: NumberStyle,
    width: number,
  ) {
    super((starts.length - 1) / width, numbers, width);
  }

  line(row: number): number {
    return this.first + row;
  }

  problem(): undefined {}

  text(row: number, { index }: Pick<Column, "index">): string {
    const cell = row * this.width + index;
    return unwrap(this.whole.slice(this.starts[cell], this.starts[cell + 1] - 1));
  }
}

/** Nothing unless each line, from number `first`, is a full row with no quotes: no blank, comment or header again. */
export function plainRows(
  lines: string[],
  first: number,
  { cells, delimiter }: Header,
  numbers: NumberStyle,
): Rows | undefined {
  const [whole, width, mark] = [lines.concat("").join("\n"), cells.length, delimiter.charCodeAt(0)];
  if (mark === SPACE || whole.length > MAX_RECORD_LENGTH || whole.includes('"')) return undefined;
  const starts = new Int32Array(lines.length * width + 1);
  let cell = 0;
  let rowEnd = width;
  for (let at = 0; at < whole.length; at++) {
    const code = whole.charCodeAt(at);
    if (code !== mark && code !== NEWLINE) continue;
    starts[++cell] = at + 1;
    if ((code === NEWLINE) !== (cell === rowEnd)) return undefined;
    if (code === NEWLINE) rowEnd += width;
  }
  const rows = new PlainRows(whole, starts, first, numbers, width);
  for (let row = 0; row < lines.length; row++) {
    const code = whole.charCodeAt(starts[row * width]);
    if (code <= APOSTROPHE || code >= DELETE || code === mark) return undefined;
    if (code === cells[0].charCodeAt(0) && rows.text(row, { index: 0 }) === cells[0]) return undefined;
  }
  return rows;
}
