// Messages about files, tables and their cells.
import type { Diagnostic } from "../core/blocks/labels.js";
import { quote } from "../core/errors.js";
import type { Messages, Words } from "./words.js";

const NOT_TEXT = {
  gzip: "compressed with gzip: unpack it, or pipe it through zcat",
  archive: "a spreadsheet or an archive, not text: export it as CSV, with the times formatted as text",
  columns: "Arrow or Parquet, which only the command reads: give its rows as objects",
};

const CELL_FAULTS = {
  number: "must be a number",
  missing: "is missing",
  positive: "must be positive",
  latitude: "must be within ±90°",
  longitude: "must be within ±360°",
  time: "must be a number, or ISO 8601 as in 2026-06-12T03:22:47.123461792Z",
  date: "must be ISO 8601, like the others",
  tooLarge: "is too large for its unit",
  offGrid: "and its y lie outside the projection",
};
export type CellFault = keyof typeof CELL_FAULTS | "mark";

/** What else may be tried for a column that is missing. */
export type ColumnHint = "header" | "sensorsHeader" | "layouts" | "observations" | "level";

const HINTS: Record<ColumnHint, (words: Words) => string> = {
  header: ({ option }) => `. If the file has no header, give one, as in ${option("header", "id,sensor,time_s")}`,
  sensorsHeader: ({ option }) => `. If the file has no header, give one, as in ${option("sensorsHeader", "id,x,y")}`,
  layouts: ({ option }) =>
    `. A column for each sensor is headed by its id in ${option("sensors")}, and rows of differences need ${option("pairs")}`,
  observations: () => ". Observations need a column of lists named rangeDiffs, timeDiffs or arrivalTimesNs",
  level: ({ option }) => `, or put every sensor at 0 with ${option("column", "height=")}`,
};

const at = (file: string, line: number): string => (line ? `${file}, line ${line}` : file);
const ifUnused = ({ option }: Words, role: string): string =>
  `If they are the source's, or of no use, ignore them with ${option("column", `${role}=`)}`;

export const READING = {
  // Where another diagnostic applies.
  at: ({ say }, file: string, line: number, what: Diagnostic) => `${at(file, line)}: ${say(what)}`,
  atLine: ({ say }, line: number, what: Diagnostic) => `line ${line}: ${say(what)}`,
  inFile: ({ say }, file: string, what: Diagnostic) => `in ${file}, ${say(what)}`,

  // Files.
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

  // Times and frequencies.
  noTimeUnit: ({ option }, header: string, mayBeMetres: boolean) =>
    `the unit of ${quote(header)} is not stated. Give it with ${option("timeUnit", "s")} (or ms, us, ns, ps); ` +
    `for ticks or samples, give ${option("tickRate")}${mayBeMetres ? `; for metres, ${option("column", `range_diff=${header}`)}` : ""}`,
  oddDates: (_, file: string, day: string) =>
    `the dates in ${file} are not written like 2026-06-12, so days are counted from the order of the rows; got ${quote(day)}`,
  noSign: ({ option }, file: string, a: string, b: string) =>
    `${file} holds differences, and their sign is not stated. Give ${option("pairs", "a-b")} if each is the range to ` +
    `${quote(a)} less that to ${quote(b)}, or else ${option("pairs", "b-a")}`,
  noFrequencies: ({ option }, file: string) =>
    `${file} has no frequency column, so Doppler is not used. ${option("column", "frequency=HEADER")} names one`,
  frequenciesNeedCarrier: ({ option }, header: string, file: string, role: string) =>
    `${quote(header)} in ${file} needs ${option("carrier")}; ${option("column", `${role}=`)} ignores it`,
  frequenciesIgnored: ({ option }, header: string, file: string) =>
    `${quote(header)} in ${file} is ignored, so Doppler is not used. It needs ${option("carrier")}`,

  // Sensors and their places.
  noSensors: ({ option }, file: string) =>
    `${file} does not say where its sensors are: give their table with ${option("sensors")}`,
  noSensorRows: (_, file: string) => `${file} lists no sensors`,
  notInTable: (_, table: string) => `it is not in ${table}`,
  rowLacks: (_, what: "sensor" | "position") => `the row gives no ${what}`,
  noPosition: () => "the position is missing",
  placeholder: () => "latitude 0, longitude 0 is a placeholder",
  sameId: (_, file: string, first: number, second: number) =>
    `${file}, lines ${first} and ${second}: two different rows have this id`,
  sensorsLeftOut: ({ say }, broken: number, all: number, first: string, why: Diagnostic) =>
    `${broken} of ${all} sensors are left out; sensor ${quote(first)} cannot be used: ${say(why)}`,
  wrongFrame: ({ option }, file: string, roles: string[], frame: string) =>
    `${file} has ${roles.join(", ")}, which does not suit ${option("frame", frame)}`,
  readAsFlat: ({ option }, file: string, ignored: string[]) =>
    `${file} is read as 2-D. If one of ${quote(ignored)} is z, name it with ${option("column", "z=HEADER")}`,
  noHeights: (_, file: string) => `${file} has no height column, so every sensor is put at height 0`,
  heightIgnored: ({ option }, header: string, file: string) =>
    `${quote(header)} in ${file} is ignored. If it is the source's, name it with ${option("column", "source_height=HEADER")}`,
  ownPositions: (words, headers: string, file: string, role: string) =>
    `${headers} in ${file} are taken as each sensor's own position. ${ifUnused(words, role)}`,
  /** `dimension` is the table's, where only that differs. */
  otherCoordinates: (words, headers: string, file: string, role: string, table: string, dimension?: number) =>
    `${headers} in ${file} are not the ${dimension ?? "kind of"} coordinates in ${table}. ${ifUnused(words, role)}`,
  tableInDegrees: ({ option }, file: string, east: string, north: string) =>
    `the coordinates in ${file} look like degrees, but are read as metres. If they are degrees, say which is which, as in ` +
    `${option("column", `longitude=${east}`)} ${option("column", `latitude=${north}`)}; if not, say ${option("frame", "local")}`,
  beaconCoordinates: (_, file: string) =>
    `the beacons in ${file} must have the same coordinates as the sensors, no more and no fewer`,
  unknownProjection: ({ option }, name: string) =>
    `${option("crs")} ${quote(name)} is not known. Give a UTM zone's code, such as EPSG:32611, or a PROJ string, which epsg.io has for every code`,
  notAProjection: ({ option }, name: string) =>
    `${option("crs")} ${quote(name)} is no projection. Latitudes and longitudes need no ${option("crs")}`,
} satisfies Messages;
