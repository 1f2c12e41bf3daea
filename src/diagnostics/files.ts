// Messages about folders, archives, workbooks and other ways to keep a table.
import { quote } from "../core/errors.js";
import type { Messages } from "./words.js";

const NOT_TEXT = {
  gzip: "compressed with gzip: unpack it, or pipe it through zcat",
  archive: "a spreadsheet or an archive, not text: export it as CSV, with the times formatted as text",
  columns: "Arrow or Parquet, which only the command reads: give its rows as objects",
};

export const FILES = {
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
