// Messages about a log's events: how rows were grouped, and why an event has no fix.
import type { Diagnostic } from "../core/blocks/labels.js";
import { quote } from "../core/errors.js";
import { brief, counted, type Messages, type Words } from "./words.js";

/** The columns that tell a log's events apart, and the window if times do. */
export interface Grouping {
  id?: string;
  source?: string;
  window?: number;
  pairs: boolean;
}

const aboutWindow = ({ option }: Words, window: number | undefined): string =>
  window === undefined
    ? ""
    : `. Arrivals within ${brief(window, 2)} s are one event; ${option("window")} sets another time`;

export const EVENTS = {
  lateRow: ({ option }) =>
    "this event's other rows were already answered without this one. Sort the log by time, " +
    `or let events wait longer: ${option("openEvents")} for a file, ${option("idle")} for a live feed`,
  farOutOfOrder: ({ option }, rows: number) =>
    `the rows of an event lie too far apart to be gathered within ${rows} rows. Sort the log by time or by id, ` +
    `give each sensor's rows as a file of their own, or raise ${option("openEvents")} to a fifth of the log's rows`,
  sharedFault: ({ say }, events: number, all: boolean, why: Diagnostic) =>
    `${all ? "all" : "the first"} ${events} events have the same fault; ${say(why)}`,
  speedTaken: ({ option }, header: string, role: string) =>
    `${quote(header)} gives each event's speed; ${option("column", `${role}=`)} ignores it`,
  speedIgnored: ({ option }, header: string, role: string) =>
    `${quote(header)} is ignored. If the signal's speed follows from it, name it with ${option("column", `${role}=${header}`)}`,
  speedVaries: ({ option }, header: string, role: string) =>
    `calibration takes one speed for the whole log, and cannot use ${quote(header)}; ${option("column", `${role}=`)} ignores it`,
  speedMissing: ({ option }) => `no row of this event gives its speed; ${option("speed")} is the one for such events`,
  heightsDiffer: (_, first: number, other: number) =>
    `the source's height differs from the ${first} m in an earlier row of the event; got ${other}`,
  heightOutOfBounds: ({ option }, height: number) =>
    `the source's height is exact, so it must lie within ${option("minHeight")} and ${option("maxHeight")}; got ${height}`,
  tooManySensors: (_, most: number) => `the event has more than ${most} sensors, the most that a fix can use`,
  tooFewSensors: ({ option }, heard: number, needed: number) =>
    `Too few sensors heard this event: ${heard}, where a position needs ${needed}${needed === 4 ? `, or 3 with ${option("height")}` : ""}.`,
  sensorNeeded: ({ say }, sensor: string, why: Diagnostic) =>
    `sensor ${quote(sensor)} cannot be used, and the others are too few: ${say(why)}`,
  sensorLeftOut: ({ say }, sensor: string, why: Diagnostic) => `sensor ${quote(sensor)} is left out: ${say(why)}`,
  rowsLeftOut: ({ say }, sensor: string, why: Diagnostic) =>
    `a row${sensor && ` of ${quote(sensor)}`} is left out, and ${quote("skipped")} names any more: ${say(why)}`,
  loneFrequency: () => "One frequency, or none, says nothing of where its source is.",
  cellEmpty: (_, what: string) => `no ${what} is given`,
  looksLikeDoppler: ({ option }) =>
    "moving sensors measured these frequencies one at a time, so the times are not those of one signal's arrivals, and " +
    `no fix from them can be trusted. To locate a source at rest, solve with ${option("dopplerOnly")} and ${option("maxSpeed", 0)}. ` +
    `If they are arrivals, check ${option("speed")} and the clocks`,
  mostlyLone: ({ option }, { id, window }: Grouping) =>
    `most fixes have one frequency or none. ${
      id === undefined
        ? `A source's rows make one fix until it is silent for ${window} s; ${option("window")} sets another time`
        : `The rows with the same ${quote(id)} make one fix; ${option("column", "id=")} ignores that column`
    }`,
  unlinked: () => "no pair links it to the others",
  openLoops: () =>
    "The pairs disagree round a loop by more than the stated noise allows. Check their signs and units, and that they are all of one event.",
  frequencyUnit: ({ option }, frequency: number, carrier: number) =>
    `the frequencies are about ${frequency} Hz and ${option("carrier")} is ${carrier} Hz, so one of them is in another unit. ` +
    `Give the carrier's, as in ${option("carrier", "2440MHz")}, or the column's, as in ${option("column", "frequency_mhz=HEADER")}`,
  idleWait: ({ option }, seconds: number) =>
    `an event is answered once ${brief(seconds, 2)} s pass with no row of it; ${option("idle")} sets how long`,
  echoes: (words, count: number, window?: number) =>
    `echoes left out, each a sensor's later arrival in an event: ${count}${aboutWindow(words, window)}`,
  mayOverlap: ({ option }) =>
    `so many echoes may be other signals, which follow each other faster than they cross the array. ${option("overlap")} tells them apart`,
  overlapUnused: ({ option }, id?: string) =>
    `${option("overlap")} has no effect: ${id === undefined ? "it takes a row for each arrival" : `${quote(id)} tells the events apart, unless ${option("column", "id=")} ignores it`}`,
  overlapLeftOut: (_, echoes: number, strays: number) =>
    `left out: ${counted(strays, "arrival")} in no event${echoes ? `, and ${counted(echoes, "event")} that trailed a stronger one` : ""}`,
  crowded: (_, count: number, most: number) =>
    `left out: ${counted(count, "arrival")} in moments too crowded to sort, with over ${most} within a window of each`,
  mostlyUnheard(words, { window, pairs, id, source }: Grouping) {
    const { option } = words;
    const clocks =
      window !== undefined && !pairs ? `. If the sensors' clocks disagree, align them with ${option("beacons")}` : "";
    // A column that only numbers the rows, or names the sensors, makes an event of each row.
    const doubts = Object.entries({ id, source }).map(([role, header]) =>
      header === undefined
        ? ""
        : `. Rows of one event must have the same ${quote(header)}; if they do not, ignore that column with ${option("column", `${role}=`)}`,
    );
    return `most events have too few sensors${aboutWindow(words, window)}${clocks}${doubts.join("")}`;
  },
} satisfies Messages;
