// Fixes as an aligned table. It streams, so a column appears or widens when a fix needs that, under fresh headings.
import type { Fixes } from "../core/blocks/fixes.js";
import type { Words } from "../diagnostics/words.js";
import type { Chunks, Writer } from "./index.js";
import { HEADINGS, type TableRow, tableRowAt, TEXTS } from "./table-row.js";

/** Further messages stand in their rows. */
const MOST_FOOTNOTES = 30;
const PAGE_WIDTH = 100;
/** Letters that would move the cursor or turn the line round. */
const UNPRINTABLE = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;
const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}\uFF01-\uFF60]/gu;

const printable = (text: string): string =>
  text.replace(UNPRINTABLE, (letter) => `\\u${letter.charCodeAt(0).toString(16).padStart(4, "0")}`);

/** The columns that text takes on a terminal. */
const widthOf = (text: string): number => [...text.replace(WIDE, "  ").replace(/[\p{Mn}\p{Cf}]/gu, "")].length;
const room = (width: number, text: string): string => " ".repeat(Math.max(width - widthOf(text), 0));

/** What stands left and right of the place on which a column is aligned: the decimal point, or the start of text. */
function halves(heading: string, cell = ""): [string, string] {
  const point = TEXTS.includes(heading) && !(heading === "time" && Number.isFinite(+cell)) ? 0 : cell.search(/\.|$/);
  return [cell.slice(0, point), printable(cell.slice(point))];
}

const wrapped = (text: string): string =>
  text.replace(new RegExp(`(?=.{${PAGE_WIDTH + 1}})(.{1,${PAGE_WIDTH}}) `, "g"), "$1\n    ");

export class TableWriter implements Writer<Fixes> {
  /** The widths of each column's halves. */
  private readonly widths = new Map<string, number[]>();
  private readonly footnotes: string[] = [];
  private headings = "";

  constructor(private readonly words: Words) {}

  add(fixes: Fixes): Chunks {
    const rows = Array.from({ length: fixes.count }, (_, row) => tableRowAt(fixes, row, this.words));
    for (const { cells } of rows) for (const heading in cells) this.widen(heading, cells[heading]);
    const columns = HEADINGS.filter((heading) => this.widths.has(heading));
    const line = (cell: (heading: string, left: number, right: number) => string, note: string): string => {
      const cells = columns.map((heading) => cell(heading, ...(this.widths.get(heading) as [number, number])));
      return `${[...cells, note].join("  ").trimEnd()}\n`;
    };
    const headings = line((heading, left, right) => {
      return TEXTS.includes(heading) ? heading.padEnd(left + right) : heading.padStart(left + right);
    }, "");
    const lines = rows.map((row) =>
      line((heading, left, right) => {
        const [before, after] = halves(heading, row.cells[heading]);
        const text = room(left, before) + before + after + room(right, after);
        return TEXTS.includes(heading) ? text.padEnd(heading.length) : text.padStart(heading.length);
      }, this.noteOn(row)),
    );
    if (rows.length && headings !== this.headings) {
      lines.unshift(this.headings && "\n", headings);
      this.headings = headings;
    }
    return [lines.join("")];
  }

  end(): Chunks {
    const notes = this.footnotes.map((message, k) => `${wrapped(`[${k + 1}] ${printable(message)}`)}\n`);
    return notes.length ? [`\n${notes.join("")}`] : [];
  }

  private widen(heading: string, cell: string | undefined): void {
    if (!cell) return;
    const [before, after] = halves(heading, cell).map(widthOf);
    const [left, right] = this.widths.get(heading) ?? [0, 0];
    this.widths.set(heading, [Math.max(left, before), Math.max(right, after)]);
  }

  private noteOn({ note, message }: TableRow): string {
    const { footnotes } = this;
    if (message && !footnotes.includes(message) && footnotes.length < MOST_FOOTNOTES) footnotes.push(message);
    const number = footnotes.indexOf(message ?? "") + 1;
    return printable([number ? `[${number}]` : message, note].filter(Boolean).join(" "));
  }
}
