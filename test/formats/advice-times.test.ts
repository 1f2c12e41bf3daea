// Each message about times, headers and cells that proposes a flag: following it gives the right answer.
import { expect, it } from "vitest";
import { delay, expectPings, logOf, NAMES, PLACES, TABLE, WATER } from "./dated-scene.js";
import { solveLog } from "./solve-log.js";

const log = (header: string, row: (name: string) => unknown) =>
  `${header}\n${NAMES.map((name) => `${row(name)}\n`).join("")}`;
const pairs = (header: string, scale: number) =>
  `sensor_a,sensor_b,${header}\n${NAMES.slice(1)
    .map((name) => `${name},H1,${(delay(0, name) - delay(0, "H1")) * scale}\n`)
    .join("")}`;
const PLAIN = log("sensor,time_s", (name) => [name, delay(0, name)]);
const TICKS = log("id,sensor,ticks", (name) => [1, name, Math.round(1e6 * delay(0, name))]);
const DOPPLER = log("sensor,time_s,frequency", (name) => [name, delay(0, name), 69_000]);
const SUMMER = "2026-05-21 12:00:11#";
const [MAY_4, MAY_21] = ["2026-05-04T10:00:11", "2026-05-21T10:00:11"];
const ZONE = /--time-zone \w+\/\w+/;

interface Case {
  log: string;
  advice: RegExp;
  /** What only the user can put in. */
  fill?: (advice: string) => string;
  flags?: string;
  /** The advice takes the place of the flags. */
  instead?: boolean;
  table?: string;
  times?: string[];
}

const CASES: Record<string, Case> = {
  "no unit": { log: PLAIN.replace("time_s", "time"), advice: /--time-unit s/ },
  "no tick rate": { log: TICKS, advice: /--tick-rate/, fill: (flag) => `${flag} 1MHz` },
  "no tick rate for one sensor": {
    log: TICKS,
    table: log("id,x,y,tick_rate", (name) => [name, PLACES[name], name === "H2" ? "" : 1e6]),
    advice: /--tick-rate/,
    fill: (flag) => `${flag} 1MHz`,
  },
  "metres under tdoa": {
    log: pairs("tdoa", 1500),
    flags: "--pairs a-b",
    advice: /^(?!.*--time-unit).*?(--column range_diff=\w+)/,
  },
  "metres taken as seconds": {
    log: pairs("tdoa", 1500),
    flags: "--pairs a-b --time-unit s",
    advice: /--column range_diff=\w+/,
  },
  "milliseconds under tdoa": {
    log: pairs("tdoa", 1000),
    flags: "--pairs a-b",
    advice: /--column time_diff_ns=\w+/,
    fill: (flag) => flag.replace("_ns", "_ms"),
  },
  "day numbers": {
    log: log("time,sensor", (name) => [(46163 + (36_011 + delay(0, name)) / 86_400).toFixed(10), name]),
    advice: /^(?!.*--time-unit s).*?(--column date=\w+)/,
    times: [MAY_21],
  },
  "open dates": { log: logOf(["04/05/2026 10:00:11#"]), advice: /--date-order dmy/, times: [MAY_4] },
  "open dates beside times": {
    log: logOf(["04/05/2026,10:00:11#"], "date,time"),
    advice: /--date-order dmy/,
    times: [MAY_4],
  },
  "a bad zone": {
    log: logOf([SUMMER]),
    flags: "--time-zone BST",
    instead: true,
    advice: /Europe\/\w+/,
    fill: (name) => `--time-zone ${name}`,
    times: [MAY_21],
  },
  "local times": { log: logOf([SUMMER], "Time (local)"), advice: ZONE, times: [MAY_21] },
  "an ambiguous zone": { log: logOf([SUMMER], "Time (CET)"), advice: ZONE, times: [MAY_21] },
  "an odd column of zones": {
    log: logOf([`${SUMMER},W. Europe`], "time,timezone"),
    advice: /--time-zone .*--column zone=/,
    fill: (text) => text.replace(/ or .* with/, ""),
    times: [MAY_21],
  },
  "a clock set back": {
    log: logOf(["2026-10-25 02:59:00#", "2026-10-25 02:01:00#"]),
    advice: ZONE,
    times: ["2026-10-25T00:59:00", "2026-10-25T01:01:00"],
  },
  "no header": { log: log("", (name) => [1, name, delay(0, name)]), advice: /--header [\w,]+/ },
  "no header in the table": { log: PLAIN, table: TABLE.replace(/.*\n/, ""), advice: /--sensors-header [\w,]+/ },
  "no time column": {
    log: log("sensor,when", (name) => [name, 1e9 * delay(0, name)]),
    advice: /--column time_ns=HEADER/,
    fill: (flag) => flag.replace("HEADER", "when"),
  },
  "rival columns": {
    log: log("sensor,time_s,toa_s", (name) => [name, 5, delay(0, name)]),
    advice: /--column time=HEADER/,
    fill: (flag) => flag.replace("HEADER", "toa_s"),
  },
  "an open decimal mark": {
    log: log("sensor;time_ms", (name) => `${name};${(1000 * delay(0, name)).toFixed(3)}`),
    advice: /--decimal point/,
  },
  "columns that add up": {
    log: log("sensor,time_s,toa_ms", (name) => [name, 5, 1000 * delay(0, name)]),
    advice: /--column time=HEADER(?=, or name each)/,
    fill: (flag) => ["time_s", "toa_ms"].map((header) => flag.replace("HEADER", header)).join(" "),
  },
  "differences under odd headers": {
    log: pairs("gap", 1500),
    advice: /--pairs/,
    fill: (flag) => `${flag} a-b --column range_diff=gap`,
  },
  "a header that is nearly known": {
    log: log("sensor,time_s,source_height_yd", (name) => [name, delay(0, name), 0]),
    table: log("id,x,y,z", (name) => [name, PLACES[name], 0]),
    advice: /--column/,
    fill: (flag) => `${flag} source_height_m=source_height_yd`,
  },
  "no sign": { log: pairs("range_diff", 1500), advice: /--pairs a-b/ },
  "frequencies with no carrier": {
    log: DOPPLER,
    flags: "--frequency-sigma 1",
    instead: true,
    advice: /--column frequency=/,
  },
};

it.each(Object.entries(CASES))(
  "%s",
  async (_, { log, advice, fill = String, flags = "", instead, table = TABLE, times }) => {
    const said = await solveLog(log, table, `${WATER} ${flags}`).then(
      ({ notes, fixes }) => [...notes, JSON.stringify(fixes)].join(" "),
      ({ message }) => message,
    );
    expect(said).toMatch(advice);
    const followed = fill(advice.exec(said)!.at(-1)!);
    expectPings(await solveLog(log, table, `${WATER} ${instead ? "" : flags} ${followed}`), times ?? [undefined]);
  },
);
