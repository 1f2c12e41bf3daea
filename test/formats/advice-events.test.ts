// The advice on units, events, noise and calibration, followed.
import { describe, expect, it } from "vitest";
import { Random } from "../../bench/support/random.js";
import { file, jsonLines, run } from "../cli/run.js";
import { csv, expectRight, logOf, saidBy, SENSORS, SOURCES, tableOf } from "./pond.js";
import { solveLog } from "./solve-log.js";

const WATER = "--speed 1500 --time-sigma 0.1ms";
const arrival = ({ i, sent, range }) => [`H${i}`, sent + range / 1500];
const plain = logOf("sensor,time_s", arrival);
const noisy = (sigma, late = () => 0, sources = SOURCES) => {
  const random = new Random(1);
  return logOf("sensor,time_s", (one) => [`H${one.i}`, arrival(one)[1] + sigma * random.normal() + late(one)], {
    sources,
  });
};
const three = { sensors: SENSORS.slice(0, 3).map((at) => [...at, 0]), sources: SOURCES.map((at) => [...at, 0]) };
const WIDE = Array.from({ length: 40 }, (_, k) => [80 + 130 * Math.cos(k), 70 + 120 * Math.sin(2.3 * k)]);
const MANY = Array.from({ length: 2000 }, (_, k) => SOURCES[k % 12]);
const [header, first, ...others] = logOf("sensor,time_s,id", (one) => [arrival(one), one.k], { sources: MANY })
  .trim()
  .split("\n");

/** What is said must match `advice`, whose groups are put into `then` for the second run. A later flag overrides an earlier. */
const CASES = {
  "sound with no speed": {
    flags: "--range-sigma 0.1 --window 1",
    advice: /Check (--speed) \(for sound, 343 in air and (1500)/,
    then: "$1 $2",
  },
  "a time with no unit": {
    flags: "--speed 1500 --time-sigma 0.2",
    advice: /Check (--time-sigma): a bare number is in seconds.*as in (0\.2ms)/,
    then: "$1 $2",
  },
  "a time split over two columns": {
    log: logOf("sensor,time_s,rest", (one) => [`H${one.i}`, one.sent + (one.k % 2), one.range / 1.5]),
    advice: /(--column time_s=)A (--column time_ms=)B/,
    then: "$1time_s $2rest",
  },
  "clocks that are coarse": {
    log: logOf("sensor,time_s", (one) => [`H${one.i}`, arrival(one)[1].toFixed(3)]),
    flags: "--speed 1500 --time-sigma 1us",
    advice: /the sigma of a time is at least (\S+) s/,
    then: "--time-sigma $1",
    within: 2,
  },
  "a noise that is too small": { log: noisy(1e-3), advice: /too small.*(--time-sigma \S+) would fit/, within: 4 },
  "a noise that nothing shows": {
    log: logOf("sensor,time_s", arrival, { sensors: SENSORS.slice(0, 3) }),
    flags: "--speed 1500 --max-range 200",
    advice: /Typical: (--time-sigma \S+) for sound/,
  },
  "an empty deviation": {
    table: csv(
      "id,x,y,range_sigma",
      SENSORS.map((at, i) => [`H${i}`, at, i ? 0.1 : ""]),
    ),
    flags: "--speed 1500",
    advice: /fill the cell, or give (--range-sigma)/,
    then: "$1 0.1",
  },
  "three sensors in 3-D": {
    log: logOf("sensor,time_s", arrival, three),
    table: tableOf(three.sensors),
    flags: `${WATER} --max-range 200`,
    advice: /or 3 with (--height)/,
    then: "$1 0",
    sources: three.sources,
  },
  "an id that numbers the rows": {
    log: logOf("id,sensor,time_s", (one) => [8 * one.k + one.i, arrival(one)]),
    advice: /ignore that column with (--column id=)/,
  },
  "a source that names the sensors": {
    log: logOf("device,sensor,time_s", (one) => [`D${one.i}`, arrival(one)]),
    advice: /ignore that column with (--column source=)/,
  },
  "too short a window": { flags: `${WATER} --window 1ms`, advice: /(--window) sets another time/, then: "$1 1" },
  "too long a window": {
    flags: `${WATER} --window 15`,
    advice: /echoes left out.*(--window) sets another time/,
    then: "$1 1",
  },
  "too few open events": {
    log: csv(header, [...others, first]),
    flags: `${WATER} --open-events 10`,
    advice: /wait longer: (--open-events) for a file/,
    then: "$1 3000",
    sources: MANY,
  },
  "clocks that are off": {
    log: noisy(2e-5, ({ i }) => 0.03 * i, WIDE),
    within: 0.3,
    flags: "--speed 1500 --window 1",
    advice: /whether the clocks need --beacons or (--fit offsets)/,
    sources: WIDE,
  },
  "a column of temperatures": {
    log: logOf("sensor,time_s,air_temperature", ({ i, sent, range }) => [`H${i}`, sent + range / 331.3, 0]),
    flags: "--range-sigma 0.1",
    advice: /name it with (--column air_temperature=\S+)/,
  },
  "a speed that is not the signal's": {
    log: logOf("sensor,time_s,speed", (one) => [arrival(one), 1400]),
    advice: /(--column speed=) ignores it/,
  },
  "frequencies in another unit": {
    log: logOf("sensor,time_s,frequency", (one) => [arrival(one), 69]),
    flags: `${WATER} --carrier 69kHz --frequency-sigma 1`,
    advice: /as in (--column frequency_)mhz=HEADER/,
    then: "$1khz=frequency",
  },
};

it.each(Object.entries(CASES))("the advice on %s gives the right fixes", async (_, one) => {
  const { log = plain, table = tableOf(), flags = WATER, advice, then = "$1", sources, within } = one;
  const said = await saidBy(log, table, flags);
  expect(said).toMatch(advice);
  const more = advice.exec(said)[0].replace(advice, then);
  expectRight(await solveLog(log, table, `${flags} ${more}`), sources, within);
});

it("no larger noise is advised where outliers were rightly dropped", async () => {
  const log = noisy(1e-4, ({ k, i }) => ((k + i) % 4 ? 0 : 0.02 + 0.004 * i));
  const solved = await solveLog(log, tableOf(), `${WATER} --max-outliers 2`);
  expectRight(solved, SOURCES, 0.5);
  expect(solved.advice()).toEqual([]);
});

it("the advice on beacons that the log does not name aligns the clocks", () => {
  const sources = SOURCES.flatMap((at) => [[60, 50], at]);
  const cells = (one) => [`H${one.i}`, arrival(one)[1] + one.k ** 2 + 0.3 * one.i, one.k % 2 ? "fish" : "sync"];
  const files = [
    file(logOf("sensor,time_s,who", cells, { sources })),
    "--sensors",
    file(tableOf()),
    "--beacons",
    file("id,x,y\nsync,60,50\n"),
  ];
  const [advice] = /--column source=(?=HEADER)/.exec(run(`solve ${WATER}`, "", ...files).stderr);
  expectRight({ fixes: jsonLines(run(`solve ${WATER} ${advice}who`, "", ...files).stdout) });
});

it("the advice on GeoJSON of local coordinates puts them on the Earth", () => {
  const files = [file(plain), "--sensors", file(tableOf(SENSORS.map(([x, y]) => [5e5 + x, y])))];
  const [advice] = /--crs/.exec(run(`solve ${WATER} --format geojson`, "", ...files).stderr);
  const { features } = JSON.parse(run(`solve ${WATER} --format geojson ${advice} EPSG:32631`, "", ...files).stdout);
  expect(features.find(({ geometry }) => geometry.type === "Point").geometry.coordinates[0]).toBeCloseTo(3.00117, 4);
});

describe("a fault that every event shares", () => {
  const logWith = (isBad) =>
    logOf("id,sensor,time_s,source_height", (one) => [one.k, arrival(one), isBad(one.k) ? `high${one.k}` : 0]);

  it("stops the run once", async () => {
    await expect(
      solveLog(
        logWith(() => true),
        tableOf(),
        WATER,
        { size: 200 },
      ),
    ).rejects.toThrow('all 12 events have the same fault; line 2: source_height must be a number; got "high0"');
  });

  it("loses nothing if the last event is sound", async () => {
    const { fixes } = await solveLog(
      logWith((k) => k < 11),
      tableOf(),
      WATER,
      { size: 200 },
    );
    expect(fixes.map(({ status }) => status)).toEqual([...Array(11).fill("invalid"), "ok"]);
  });
});
