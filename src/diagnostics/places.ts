// Messages about where sensors stand, as tables and logs write it.
import type { Diagnostic } from "../core/blocks/labels.js";
import { quote } from "../core/errors.js";
import type { Messages, Words } from "./words.js";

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
} satisfies Messages;
