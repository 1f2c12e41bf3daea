// Messages about folders, archives, workbooks and other ways to keep a table.
import { quote } from "../core/errors.js";
import type { Messages } from "./words.js";

const NOT_TEXT = {
  archive: "an archive, or a spreadsheet other than .xlsx: unpack it, or save it as .xlsx or CSV",
  oldWorkbook: "an .xls workbook, or one with a password: save it as .xlsx with none, or as CSV",
  audio:
    "an audio recording, and clear-tdoa starts from arrival times: find when each sensor heard each signal, " +
    "as with a detector or by cross-correlation, and give those times as a table with the columns sensor and time_s",
  columns: "Arrow or Parquet, which only the command reads: give its rows as objects",
};

/** So many files are named in one message. */
const NAMED = 5;

export const FILES = {
  emptyFiles(_, files: readonly string[]) {
    const more = files.length > NAMED ? ` and ${files.length - NAMED} more` : "";
    return `no arrivals are in ${files.slice(0, NAMED).join(", ")}${more}`;
  },
  emptyFolder: (_, folder: string) => `the folder ${folder} holds no file to read`,
  severalFit: (_, file: string, part: "sheet" | "list", taken: string, others: readonly string[]) =>
    `only the ${part} ${quote(taken)} of ${file} is read, though ${quote(others)} would fit too: to read another, put it first`,
  lateKey: (_, key: string, file: string) =>
    `${quote(key)} in ${file} is ignored, since the first rows lack it. Give it in the first row too, as null`,
  notATable: (_, file: string) => `${file} holds observations, not a table of places`,
  notText: (_, file: string, kind: keyof typeof NOT_TEXT) => `${file} is ${NOT_TEXT[kind]}`,
  notUtf8: ({ option }, file: string) =>
    `${file} is not UTF-8, so it is read as Windows-1252; ${option("encoding")} names another`,
  unknownEncoding: ({ option }, name: string) =>
    `${option("encoding")} must name an encoding, such as windows-1251 or shift_jis; got ${quote(name)}`,
  unreadable: (_, file: string, format: string, why: string) => `cannot read ${file} as ${format}: ${why}`,
  unendedStream: (_, file: string) => `${file} lacks the mark that ends an Arrow stream, so it may be cut short`,
  columnType: (_, column: string, file: string, wanted: string, type: string) =>
    `${quote(column)} in ${file} must hold ${wanted}; got ${type}`,
  twoColumns: (_, file: string, key: string) => `${file} has two columns for ${key}`,
  mixedInputs: (_, log: string, other: string) => `${log} is a log and ${other} is not: solve them apart`,
  mixedLayouts: (_, file: string, first: string) => `${file} is not laid out like ${first}: solve them one by one`,
  notALog: () => "calibration needs a log of arrivals, and this input holds observations",
} satisfies Messages;
