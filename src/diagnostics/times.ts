// Messages about dates, zones and clocks as files write them.
import { quote } from "../core/errors.js";
import type { Messages } from "./words.js";

export const TIMES = {
  noTimeUnit: ({ option }, header: string, mayBeMetres: boolean) =>
    `the unit of ${quote(header)} is not stated. Give it with ${option("timeUnit", "s")} (or ms, us, ns, ps); ` +
    `for ticks or samples, give ${option("tickRate")}${mayBeMetres ? `; for metres, ${option("column", `range_diff=${header}`)}` : ""}`,
  notTimes: ({ option }, file: string, header: string, speed: number) =>
    `${quote(header)} in ${file} is too large for differences of time at ${speed} m/s. If it is in metres, give ` +
    `${option("column", `range_diff=${header}`)}. If not, name its unit, as in ${option("column", `time_diff_ns=${header}`)}, or check ${option("speed")}`,
  mayBeDays: ({ option }, header: string, alone: boolean) =>
    `${quote(header)} looks like a spreadsheet's day numbers. If so, ` +
    (alone ? `give ${option("column", `date=${header}`)}` : "export them as dates, with every decimal of the seconds") +
    `. If not, state their unit with ${option("timeUnit")} or ${option("tickRate")}`,
  noTickRate: ({ option }, sensor: string) =>
    `${sensor ? `sensor ${quote(sensor)} has no tick rate` : "the two sensors have no tick rate in common"}. Put one in the table, or give ${option("tickRate")}`,
  driftUnknown: () =>
    "the drift of the source's clock is not known here: that takes rounds just before or after this one, with the same sensors, that agree on it",

  openDates: ({ option }, header: string, text: string) =>
    `${header} may start with the day or the month: say which with ${option("dateOrder", "dmy")} or mdy; got ${quote(text)}`,
  oddDates: ({ option }, file: string, day: string, open: boolean) =>
    `the dates in ${file} are not written like 2026-06-12 in every row, so days are counted from the order of the rows; got ${quote(day)}` +
    (open ? `. To use them, give ${option("dateOrder", "dmy")} or mdy` : ""),
  otherOrder: ({ option }, file: string, order: string) =>
    `the dates in ${file} can only be ${order}, so ${option("dateOrder")} does not apply to them`,

  badZone: ({ option }, name: string) =>
    `${option("timeZone")} must be a name such as Europe/Berlin, or an offset such as +02:00; got ${quote(name)}`,
  unknownZone: ({ option }, file: string, header: string, name: string, isColumn: boolean) =>
    `${quote(header)} in ${file} has the zone ${quote(name)}, which does not tell the offset from UTC. ` +
    `Name the zone, as in ${option("timeZone", "Europe/Berlin")} or +02:00${isColumn ? `, and leave that column out with ${option("column", "zone=")}` : ""}`,
  zoneUnused: ({ option }) =>
    `${option("timeZone")} has no effect: the log's times are numbers, or state their own zone`,
  repeatedHour: (_, file: string, zone: string) =>
    `${file} has times in the hour that comes twice in ${zone}. They are taken as the first, until the rows step back in time`,
  clockSetBack: ({ option }, file: string, line: number) =>
    `${file}, line ${line}: the time steps back, as when summer time ends, so events an hour apart may be merged. ` +
    `If these are local times, name their zone, as in ${option("timeZone", "Europe/Berlin")}`,
} satisfies Messages;
