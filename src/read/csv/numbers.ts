// Numbers as people and spreadsheets write them: decimal commas, grouped thousands, typographic signs.
import { RowError } from "../table.js";

export type DecimalMark = "." | ",";

const PLAIN = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
/** "1,234" is a little over one, or over a thousand. */
const EITHER = /^[+-]?[1-9]\d{0,2}([.,])\d{3}$/;
const GROUPED = {
  ".": /^[+-]?[1-9]\d{0,2}(([, '’]\d{3})+|(,\d\d)+,\d{3})(\.\d*)?$/,
  ",": /^[+-]?[1-9]\d{0,2}([. '’]\d{3})+(,\d*)?$/,
};

function tidy(cell: string): string {
  return cell.normalize("NFKC").replace(/[−–]/g, "-");
}

/** The number with a decimal point and no grouping, if it is one with this mark. */
function withMark(text: string, mark: DecimalMark): string | undefined {
  const bare = GROUPED[mark].test(text) ? text.replace(mark === "." ? /[, '’]/g : /[. '’]/g, "") : text;
  if (mark === "," && bare.includes(".")) return undefined;
  const plain = mark === "," ? bare.replace(",", ".") : bare;
  return PLAIN.test(plain) ? plain : undefined;
}

/** One file's way with numbers. */
export class NumberStyle {
  /** How many more numbers have had a sure decimal point than a sure decimal comma. */
  private lead = 0;

  constructor(
    private readonly delimiter: string,
    private readonly stated?: DecimalMark,
  ) {}

  learn(cell: string): void {
    const text = tidy(cell);
    const [point, comma] = [withMark(text, "."), withMark(text, ",")];
    if (point && !comma) this.lead++;
    if (comma && !point) this.lead--;
  }

  /** Whether a point in the cell can only be a decimal point. */
  isSure(cell: string): boolean {
    return this.stated !== "," && (cell.length > 8 || cell[cell.length - 4] !== ".");
  }

  /** The cell's digits with a decimal point and no grouping, or nothing if it is no number. */
  plain(cell: string): string | undefined {
    if (this.isSure(cell) && PLAIN.test(cell)) return cell;
    const text = tidy(cell);
    if (this.stated) return withMark(text, this.stated);
    const either = EITHER.exec(text);
    if (either) return withMark(text, this.markFor(either[1] as DecimalMark));
    return withMark(text, ",") ?? withMark(text, ".");
  }

  private markFor(written: DecimalMark): DecimalMark {
    if (this.lead) return this.lead > 0 ? "." : ",";
    if (written === (this.delimiter === ";" ? "," : ".")) return written;
    throw new RowError(`may have a decimal mark or a thousands separator: say which with --decimal point or comma`);
  }
}

const ANGLE =
  /^([NSEW]?)\s*([+-]?)([\d.,]+)\s*(?:[°º]\s*(?:([\d.,]+)\s*['′’]\s*(?:([\d.,]+)\s*(?:["″”]|'')\s*)?)?)?([NSEW]?)$/;

/** Degrees from `46.5° N` or `7°39'55.1"E`. `hemispheres` is "NS" or "EW". */
export function parseAngle(cell: string, hemispheres: string): number | undefined {
  const [, before, sign, ...rest] = ANGLE.exec(cell.toUpperCase().replace("−", "-")) ?? [];
  if (before === undefined) return undefined;
  const letter = before + rest[3];
  const [degrees, minutes, seconds] = rest.map((part) => Number(part?.replace(",", ".") ?? 0));
  if (letter && (letter.length > 1 || sign || !hemispheres.includes(letter))) return undefined;
  if (!(minutes < 60 && seconds < 60 && degrees >= 0)) return undefined;
  return (sign === "-" || letter === hemispheres[1] ? -1 : 1) * (degrees + minutes / 60 + seconds / 3600);
}
