// Cells of CSV that a spreadsheet shows as they were written.

/** It would be run as a formula; or it starts with the mark that guards against that. */
const FORMULA = /^\s*[=+\-@＝＋－＠']|^[\t\r\n]/;
const MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*";
/** It would be turned into a number, a date or a truth value. */
const VALUE = new RegExp(
  String.raw`^\s*(?:[($€£]?[.,]?\d[\d\s.,:/-]*(?:e[+-]?\d+|[%)]|[ap]m)?|true|false|(?:\d+[ /-]?)?${MONTH}[ /-]?\d+|\d+[ /-]?${MONTH})\s*$`,
  "i",
);
/** A number that comes back from a spreadsheet as it went in. */
const SMALL_INTEGER = /^(0|[1-9]\d{0,10})$/;
const LONGEST_VALUE = 400;

export function textCell(text: string): string {
  if (text === "" || SMALL_INTEGER.test(text)) return text;
  const changes = FORMULA.test(text) || (text.length <= LONGEST_VALUE && VALUE.test(text));
  const guarded = changes ? `'${text}` : text;
  // Semicolons and tabs divide cells too, in some spreadsheets.
  return /[",;\t\r\n]|^\s|\s$/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}
