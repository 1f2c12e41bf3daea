// Messages about tables, their headers and their cells.
import type { Diagnostic } from "../core/blocks/labels.js";
import { quote } from "../core/errors.js";
import type { Messages, Words } from "./words.js";

const CELL_FAULTS = {
  number: "must be a number",
  missing: "is missing",
  positive: "must be positive",
  latitude: "must be within ±90°",
  longitude: "must be within ±360°",
  time: "must be a number, or a date and time as in 2026-06-12T03:22:47.123461792Z",
  date: "must be a date or time, like the others",
  zone: "must have a zone such as +02:00 or Europe/Berlin",
  skippedHour: "lies in the hour that its zone skips when summer time starts",
  repeatedHour:
    "lies in the hour that comes twice when summer time ends, and the order of the rows does not tell in which",
  leapSecond: "lies in a leap second, which only an event's id can keep apart from the next second",
  celsius: "must be a temperature of the air in °C",
  tooLarge: "is too large for its unit",
  offGrid: "and its y lie outside the projection",
};
export type CellFault = keyof typeof CELL_FAULTS | "mark";

/** What else may be tried for a column that is missing. */
export type ColumnHint = "header" | "sensorsHeader" | "layouts" | "observations" | "level" | "movingBeacons";

const HINTS: Record<ColumnHint, (words: Words) => string> = {
  header: ({ option }) => `. If the file has no header, give one, as in ${option("header", "id,sensor,time_s")}`,
  sensorsHeader: ({ option }) => `. If the file has no header, give one, as in ${option("sensorsHeader", "id,x,y")}`,
  layouts: ({ option }) =>
    `. A column for each sensor is headed by its id in ${option("sensors")}, and rows of differences need ${option("pairs")}`,
  observations: () => ". Observations need a column of lists named rangeDiffs, timeDiffs or arrivalTimesNs",
  movingBeacons: ({ option }) =>
    `. ${option("movingBeacons")} needs each source's place, in the sensors' kind of coordinates`,
  level: ({ option }) => `, or put every sensor at 0 with ${option("column", "height=")}`,
};

const at = (file: string, line: number): string => (line ? `${file}, line ${line}` : file);
export const READING = {
  // Where another diagnostic applies.
  at: ({ say }, file: string, line: number, what: Diagnostic) => `${at(file, line)}: ${say(what)}`,
  atLine: ({ say }, line: number, what: Diagnostic) => `line ${line}: ${say(what)}`,
  inFile: ({ say }, file: string, what: Diagnostic) => `in ${file}, ${say(what)}`,

  // Headers.
  emptyFile: (_, file: string) => `${file} is empty`,
  noHeader: (_, file: string) => `${file} has no header that fits its rows`,
  missingColumn(words, file: string, line: number, role: string, headers: readonly string[], hints: ColumnHint[]) {
    const naming = words.option("column", `${role === "time" ? "time_ns" : role}=HEADER`);
    const more = hints.map((hint) => HINTS[hint](words)).join("");
    return `${at(file, line)}: no ${role === "x" ? "x or latitude" : role} column among ${quote(headers)}. Name it with ${naming}${more}`;
  },
  rivalColumns: ({ option }, headers: string[], role: string) =>
    `${headers.map(quote).join(" and ")} could each be the ${role}. Choose with ${option("column", `${role}=HEADER`)}` +
    (role === "time" ? ", or name each of them if they add up" : ""),
  nearlyNamed: ({ option }, header: string, file: string, role: string) =>
    `${quote(header)} in ${file} is ignored. If it is the ${role}, name it and its unit with ${option("column")}`,
  columnNotFound: ({ option }, header: string) => `${option("column")} names ${quote(header)}, which no file has`,
  unknownSensorColumns: (_, headers: string[], file: string, table: string) =>
    `${quote(headers)} in ${file} are ignored: ${table} has no such sensors`,

  // Rows and cells.
  badCell: ({ option }, header: string, fault: CellFault, text: string) =>
    `${header} ${fault === "mark" ? `may have a decimal mark or a thousands separator: say which with ${option("decimal", "point")} or comma` : CELL_FAULTS[fault]}; got ${quote(text)}`,
  tooLong: (_, limit: number) => `the record is longer than the limit of ${limit} characters`,
  openQuote: () => "a quote is not closed",
  cellCount: (_, cells: number, headers: number, delimiter: string) =>
    `the row has ${cells} cells and the header ${headers}${delimiter === "," && cells > headers ? " (a comma within a cell needs quotes)" : ""}`,
  listLengths: (_, first: string, length: number, other: string, otherLength: number) =>
    `${first} has ${length} items and ${other} ${otherLength}`,
  commentedRow: () => "a full row starts with #, so it and any like it are skipped as comments",
  notARow: (_, value: string) => `a row must be an object; got ${value}`,
  noId: () => "the row has no id",

  // Differences and frequencies.
  noSign: ({ option }, file: string, a: string, b: string) =>
    `${file} holds differences, and their sign is not stated. Give ${option("pairs", "a-b")} if each is the range to ` +
    `${quote(a)} less that to ${quote(b)}, or else ${option("pairs", "b-a")}`,
  noFrequencies: ({ option }, file: string) =>
    `${file} has no frequency column, so Doppler is not used. ${option("column", "frequency=HEADER")} names one`,
  frequenciesNeedCarrier: ({ option }, header: string, file: string, role: string) =>
    `${quote(header)} in ${file} needs ${option("carrier")}; ${option("column", `${role}=`)} ignores it`,
  frequenciesIgnored: ({ option }, header: string, file: string) =>
    `${quote(header)} in ${file} is ignored, so Doppler is not used. It needs ${option("carrier")}`,
} satisfies Messages;
