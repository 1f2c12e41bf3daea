// Messages about dates, zones and clocks as files write them.
import { quote } from "../core/errors.js";
import type { Messages } from "./words.js";

export const TIMES = {
  noTimeUnit: ({ option }, header: string, mayBeMetres: boolean) =>
    `the unit of ${quote(header)} is not stated. Give it with ${option("timeUnit", "s")} (or ms, us, ns, ps); ` +
    `for ticks or samples, give ${option("tickRate")}${mayBeMetres ? `; for metres, ${option("column", `range_diff=${header}`)}` : ""}`,
  oddDates: (_, file: string, day: string) =>
    `the dates in ${file} are not written like 2026-06-12, so days are counted from the order of the rows; got ${quote(day)}`,
} satisfies Messages;
