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

export const HEMISPHERES = { latitude: "NS", longitude: "EW" };

const PART = String.raw`(\d{1,2}(?:[.,]\d*)?)`;
/** Degrees, minutes and seconds, with marks, spaces, colons or hyphens between them. */
const ANGLE = new RegExp(
  String.raw`^([NSEW]?)\s*([+-]?)(\d*[.,]?\d+|\d+\.)(?:(?:\s*°\s*|[\s:-]\s*)${PART}(?:(?:\s*'\s*|[\s:-]\s*)${PART}\s*"?|\s*')?|\s*°)?[\s,]*([NSEW]?)$`,
);

/** An angle as it is written: its degrees and any minutes and seconds, its sign, and its letter among `hemispheres`. */
export function angleParts(
  cell: string,
  hemispheres: string,
): { parts: number[]; minus: boolean; letter: string | undefined } | undefined {
  const text = cell
    .toUpperCase()
    .replace(/[−–]/g, "-")
    .replace(/(?<=[NS])O[RU]TH|(?<=[EW])[AE]ST/, "")
    .replace(/(?<=M\s*[\d.,]+\s*)S|[″”]|['′’]{2}/, '"')
    .replace(/[º˚*]|DEG|D/, "°")
    .replace(/[′’´]|MIN|M/, "'");
  const [, before, sign, ...rest] = ANGLE.exec(text) ?? [];
  if (before === undefined) return undefined;
  const letter = before + rest.pop();
  const parts = rest.filter(Boolean).map((part) => Number(part.replace(",", ".")));
  if (letter && (letter.length > 1 || sign || !hemispheres.includes(letter))) return undefined;
  if (!parts.slice(0, -1).every(Number.isInteger) || parts.slice(1).some((part) => part >= 60)) return undefined;
  return { parts, minus: sign === "-", letter: letter || undefined };
}

/** Degrees from `46.5° N`, `7°39'55.1"E` or `N44 30.081`. `hemispheres` is "NS" or "EW". */
export function parseAngle(cell: string, hemispheres: string): number | undefined {
  const angle = angleParts(cell, hemispheres);
  if (!angle) return undefined;
  const [degrees, minutes = 0, seconds = 0] = angle.parts;
  return (angle.minus || angle.letter === hemispheres[1] ? -1 : 1) * (degrees + minutes / 60 + seconds / 3600);
}
