// Numbers as people and spreadsheets write them: decimal commas, grouped thousands, typographic signs.
import type { LogSettings } from "../log/types.js";

type DecimalMark = "." | ",";

const POINT = 0x2e;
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

  private readonly stated: DecimalMark | undefined;

  constructor(
    private readonly delimiter: string,
    stated: LogSettings["decimal"],
  ) {
    this.stated = stated && (stated === "point" ? "." : ",");
  }

  learn(cell: string): void {
    const text = tidy(cell);
    const [point, comma] = [withMark(text, "."), withMark(text, ",")];
    if (point && !comma) this.lead++;
    if (comma && !point) this.lead--;
  }

  /** Whether a point in a cell of this length can only be a decimal point. `fourthLast` is the code of that character. */
  isSure(length: number, fourthLast: number): boolean {
    return this.stated ? this.stated === "." : length > 8 || length < 5 || fourthLast !== POINT;
  }

  /** Whether it is a number as programs write them. */
  isPlain(cell: string): boolean {
    return this.isSure(cell.length, cell.charCodeAt(cell.length - 4)) && PLAIN.test(cell);
  }

  /** The cell's digits with a decimal point and no grouping, or nothing if it is no number. Null if its mark is in doubt. */
  plain(cell: string): string | null | undefined {
    if (this.isPlain(cell)) return cell;
    const text = tidy(cell);
    if (this.stated) return withMark(text, this.stated);
    const either = EITHER.exec(text);
    const mark = either && this.markFor(either[1] as DecimalMark);
    if (either) return mark && withMark(text, mark);
    return withMark(text, ",") ?? withMark(text, ".");
  }

  private markFor(written: DecimalMark): DecimalMark | null {
    if (this.lead) return this.lead > 0 ? "." : ",";
    return written === (this.delimiter === ";" ? "," : ".") ? written : null;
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
