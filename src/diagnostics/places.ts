// Messages about where sensors stand, as tables and logs write it.
import type { Diagnostic } from "../core/blocks/labels.js";
import { quote } from "../core/errors.js";
import { brief, counted, type Messages, type Words } from "./words.js";

const ifUnused = ({ option }: Words, role: string): string =>
  `If they are the source's, or of no use, ignore them with ${option("column", `${role}=`)}`;

export const PLACES = {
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
  noMaster: (_, file: string) =>
    `the log's times of sending are ignored: no sensor has the name or the place of a beacon in ${file}`,
  pathUnnamed: ({ option }, file: string) =>
    `${file} has times and places, but does not say whose. Add a column "beacon" with the name that the log gives that source, or name one with ${option("column", "sensor=HEADER")}`,
  pointsLeftOut: ({ say }, beacon: string, count: number, first: Diagnostic) =>
    `the path of beacon ${quote(beacon)} loses ${counted(count, "row")}: ${say(first)}`,
  noReportedHeight: ({ option }, file: string) =>
    `${file} gives its sources' places without heights. Name their column with ${option("column", "source_height=HEADER")}, or give ${option("height")}`,
  noSensorMatches: ({ option }, file: string, name: string, table: string, id: string, header?: string) =>
    `no sensor of ${file} is in ${table}: the log has names like ${quote(name)}, and the table like ${quote(id)}` +
    (header ? `. The column ${quote(header)} does match: give ${option("column", `sensor=${header}`)}` : ""),
  placesDiffer: ({ option }, file: string, sensor: string, metres: number, table: string, counts: string) =>
    `${file} puts sensor ${quote(sensor)} ${brief(metres, 3)} m from its place in ${table}. The ${counts}'s positions count; ` +
    `${option("positions", counts === "log" ? "table" : "log")} takes the others`,

  // Depths.
  readWithDepths: ({ option }, file: string) =>
    `${file} is read as 3-D, with z the negative of its depths. For 2-D, ignore them with ${option("column", "depth=")}`,
  readAsLevel: ({ option }, file: string) =>
    `${file} is read as 2-D, since its depths differ too little to matter beside the noise. ` +
    `If the source is not level with the sensors, give its depth with ${option("depth")}`,
  beaconDepthsIgnored: ({ option }, file: string) =>
    `the depths in ${file} are ignored, since the sensors are in 2-D. If they have depths too, ${option("depth")} makes both 3-D`,
  /** With `geodetic`, the file cannot be read until this is settled. */
  mayBeDepth: ({ option }, file: string, header: string, geodetic?: boolean) =>
    `${file} ${geodetic ? "has no heights" : "is read as 2-D"}. If ${quote(header)} is each sensor's depth, name it with ${option("column", `depth=${header}`)}` +
    (geodetic ? `; if not, put every sensor at 0 with ${option("column", "height=")}` : ""),
  depthIgnored: ({ option }, header: string, file: string, used: string) =>
    `${quote(header)} in ${file} is ignored, since ${quote(used)} gives the heights. To use the depths instead, give ${option("column", `depth=${header}`)}`,
  sourceDepthIgnored: (_, header: string, file: string) =>
    `${quote(header)} in ${file} is ignored, since the sensors have no depths or heights`,
  whoseDepth: ({ option }, header: string, file: string, used: boolean) =>
    `${quote(header)} in ${file} is ${used ? "taken as each sensor's" : "ignored"}. If it is the source's, name it with ${option("column", `source_depth=${header}`)}`,
  negativeDepths: ({ option }, header: string, file: string, role: string) =>
    `${quote(header)} in ${file} is negative throughout, and depth is down, so that is above the surface. ` +
    `If it means below, give ${option("column", `${role}=${header}`)}`,
  depthAsHeight: ({ option }, header: string, file: string, role: string, instead: string) =>
    `${quote(header)} in ${file} is read as ${role}, which is up. If it is down, name it with ${option("column", `${instead}=${header}`)} instead`,

  // What qualifies a value.
  packedAngles: (_, header: string, file: string) =>
    `${quote(header)} in ${file} is read as degrees and minutes, ddmm.mmm`,
  zoneOfMove: ({ option }, sensor: string, table: string, log: string) =>
    `sensor ${quote(sensor)} was moved within hours of a time in ${log}, which names its zone, while the dates in ${table} name none. ` +
    `Give theirs with ${option("timeZone")}`,
  takenAsHemisphere: (_, header: string, file: string, of: string) =>
    `${quote(header)} in ${file} is taken as the hemisphere of ${quote(of)}`,
  takenAsUnit: (_, header: string, file: string, of: string) =>
    `${quote(header)} in ${file} is taken as the unit of ${quote(of)} too`,
  signCounts: (_, header: string, file: string, text: string, letter: string) =>
    `${quote(header)} in ${file} has negative values such as ${text}, which are taken as ${letter}`,
  badAngle: (_, header: string, text: string) =>
    `${header} must be an angle in the column's notation, with minutes and seconds below 60; got ${quote(text)}`,
  badHemisphere: (_, header: string, letters: string, text: string) =>
    `the hemisphere of ${header} must be ${letters[0]} or ${letters[1]}; got ${quote(text)}`,
  againstHemisphere: (_, header: string, text: string, letter: string) =>
    `${header} is stated to be ${letter}, so it must have no sign or letter against that; got ${quote(text)}`,
  badUnit: (_, header: string, of: string, text: string) =>
    `${header} must be a unit of ${of}, and agree with any in that header; got ${quote(text)}`,

  // Sensors that were moved.
  wasMoved: (_, file: string, first: number, second: number) =>
    `${file}, lines ${first} and ${second}: it was moved, and only a sensor's arrival in a log has a time to choose a row by`,
  notDeployed: (_, file: string) => `no row of ${file} holds for it at this time`,
  datesUnread: ({ say }, why: Diagnostic) => `a sensor's dates are not used: ${say(why)}`,
  otherCalendar: (_, sensor: string, table: string, file: string, tableDated: boolean) =>
    `sensor ${quote(sensor)} was moved, but ${tableDated ? table : file} has dates and ${tableDated ? file : table} has none, so its row cannot be chosen`,
  movedInPairs: ({ say }, sensor: string, why: Diagnostic) =>
    `a log of differences cannot use sensor ${quote(sensor)}: ${say(why)}`,
  dayOfMove: (_, sensor: string, file: string, line: number) =>
    `sensor ${quote(sensor)} has arrivals on the day that it was moved. ${file}, line ${line}, has no time of day, so it holds from midnight`,
  lastPlaces: (_, file: string, sensors: string[]) =>
    `${quote(sensors)} in ${file} were moved, and are taken where they stood last`,
} satisfies Messages;
