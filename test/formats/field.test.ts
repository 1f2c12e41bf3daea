// Logs of the kinds that people bring: those that need a flag, and those that must not pass in silence.
import proj4 from "proj4";
import { describe, expect, it } from "vitest";
import { toEcef } from "../../src/core/geodesy.js";
import { FLAG_WORDS } from "../../src/diagnostics/index.js";
import { textWriter } from "../../src/write/text.js";
import { distance } from "../cli/run.js";
import { parseFlags, solveLog } from "./solve-log.js";

const C = 299_792_458;
const PLACES = { a: [0, 0], b: [300, 10], c: [280, 400], d: [-20, 350], e: [150, -120] };
const NAMES = Object.keys(PLACES);
const firstRow = (format, [fixes]) => textWriter(format, FLAG_WORDS).row(fixes, 0);
const sensorsOf = ({ observations: block }, row) =>
  Array.from({ length: block.sizeOf(row) }, (_, k) => [...block.states.subarray(block.stateOf(row, k)).slice(0, 2)]);
const TABLE = `id,x,y\n${Object.entries(PLACES).join("\n")}\n`;
const SOURCE = [110, 95];
const SOUND = "--speed 343 --time-sigma 0.1ms";
const range = (name, source = SOURCE) => distance(PLACES[name], source);
const delay = (name, source = SOURCE) => range(name, source) / 343;
const rows = (cells, names = NAMES) => names.map((name) => `${cells(name)}\n`).join("");
const log = (header, cells) => `${header}\n${rows(cells)}`;
const json = (fields) => `${JSON.stringify({ sensors: Object.values(PLACES), ...fields })}\n`;
const RANGE_DIFFS = NAMES.slice(1).map((name) => range(name) - range("a"));

function expectAt({ fixes }, ...sources) {
  expect(fixes.map(({ status }) => status)).toEqual(sources.map(() => "ok"));
  for (const [k, source] of sources.entries()) expect(distance(fixes[k].position, source)).toBeLessThan(0.05);
}

describe("a layout that needs a flag", () => {
  it.each([
    [log("id,sensor,time", (s) => `1,${s},${delay(s)}`), /--time-unit s/, "--time-unit s"],
    [log("shot,mic,samples", (s) => `1,${s},${Math.round(delay(s) * 96e3)}`), /--tick-rate/, "--tick-rate 96kHz"],
    [`ping,${NAMES}\n1,${NAMES.map((s) => delay(s))}\n`, /--time-unit s/, "--time-unit s"],
    [rows((s) => `1,${s},${delay(s)}`), /--header id,sensor,time_s/, "--header id,sensor,time_s"],
    [log("rx_a,rx_b,tdoa_m", (s) => `${s},c,${range(s) - range("c")}`), /--pairs a-b if.*"rx_a" less/, "--pairs a-b"],
    [
      `sensors,tdoas\n${NAMES.join(";")},${NAMES.map((s) => delay(s)).join(";")}\n`,
      /--column time_ns=/,
      "--column time_s=tdoas",
    ],
    [
      log("sensor,Time,TOA", (s) => `${s},10:00:0${Math.floor(delay(s))},${delay(s) % 1}`),
      /name each of them if they add up/,
      "--column time=Time --column time_s=TOA",
    ],
  ])("is told which, and then solves: %#", async (text, advice, flags) => {
    await expect(solveLog(text, TABLE, SOUND)).rejects.toThrow(advice);
    expectAt(await solveLog(text, TABLE, `${SOUND} ${flags}`), SOURCE);
  });

  it("may be that of the sensor table", async () => {
    const [record, table] = [`{"rangeDiffs":[${RANGE_DIFFS}]}`, rows((s) => PLACES[s].join(" "))];
    await expect(solveLog(record, table, "--range-sigma 1")).rejects.toThrow(/--sensors-header id,x,y/);
    expectAt(await solveLog(record, table, "--range-sigma 1 --sensors-header x,y"), SOURCE);
  });
});

describe("events", () => {
  const OTHER = [200, 220];

  it("need neither id nor source, and --window parts those that follow closely", async () => {
    expectAt(
      await solveLog(
        log("receiver,time_s", (s) => `${s},${delay(s)}`),
        TABLE,
        SOUND,
      ),
      SOURCE,
    );
    const text = log("receiver,time_s", (s) => `${s},${delay(s)}\n${s},${1.3 + delay(s, OTHER)}`);
    expect((await solveLog(text, TABLE, SOUND)).notes.join()).toMatch(/echoes.*--window/);
    expectAt(await solveLog(text, TABLE, `${SOUND} --window 1s`), SOURCE, OTHER);
  });

  it("are told apart when an id comes round and each one's times start at zero", async () => {
    const sources = Array.from({ length: 16 }, (_, k) => [40 + 12 * k, 95]);
    const events = sources.map((at, k) => rows((s) => `${k % 8},${s},${delay(s, at) - delay("a", at)}`));
    expectAt(await solveLog(`id,sensor,time_s\n${events.join("")}`, TABLE, SOUND), ...sources);
  });

  it("keep a sensor whose clock is far off, as an outlier", async () => {
    const text = log("id,sensor,time_s", (s) => `1,${s},${delay(s) + (s === "d" ? 60 : 0)}`);
    const { fixes } = await solveLog(text, TABLE, `${SOUND} --max-outliers 1`);
    expect(fixes).toMatchObject([{ status: "ok", excludedSensors: ["d"], time: expect.closeTo(0, 6) }]);
  });

  it("stay whole where a column named source tells of the sensors", async () => {
    const result = await solveLog(
      log("id,sensor,time_s,source", (s) => `1,${s},${delay(s)},${s}.wav`),
      TABLE,
      SOUND,
    );
    expectAt(result, SOURCE);
    expect(result.fixes[0].source).toBeUndefined();
  });

  it("find a receiver by its serial number behind the model's name", async () => {
    const serial = (s) => 120_000 + NAMES.indexOf(s);
    const table = `serial,x,y\n${rows((s) => [serial(s), PLACES[s]])}`;
    expectAt(
      await solveLog(
        log("Receiver,time_s", (s) => `VR2W-${serial(s)},${delay(s)}`),
        table,
        SOUND,
      ),
      SOURCE,
    );
  });

  it("are read beside columns that could mislead, and from a table whose names have no header", async () => {
    const table = TABLE.replace("id", "");
    const wide = `time,x,y,${NAMES}\n7,110,95,${NAMES.map((s) => delay(s))}\n`;
    expectAt(await solveLog(wide, table, `${SOUND} --time-unit s`), SOURCE);
    const long = log("Date,Time,mic,sample_ms", (s) => `05/01/20,10:00:0${delay(s)},${s},20`);
    const result = await solveLog(long, table, SOUND);
    expectAt(result, SOURCE);
    expect(result.notes).toEqual([expect.stringMatching(/dates .* are not written like.*"05\/01\/20"/)]);
  });

  it("leave out a station whose own position is broken", async () => {
    const text = log("id,sensor,time_s,x,y", (s) => `1,${s},${delay(s)},${s === "b" ? "3#0,10" : PLACES[s]}`);
    const result = await solveLog(text, null, SOUND);
    expectAt(result, SOURCE);
    expect(result.fixes[0].skipped).toEqual([{ sensor: "b", reason: 'line 3: x must be a number; got "3#0"' }]);
    expect(firstRow("csv", result.blocks)).toMatch(/Left out: b .*,,[-\d.e]+,"\[""b""\]",+\n$/);
  });

  it("come to a track in time order, with as few as two sensors", async () => {
    const text = `id,tag,sensor,time_s\n${rows((s) => `late,t,${s},${9 + delay(s)}`)}${rows((s) => `early,t,${s},${delay(s)}`, ["a", "b"])}`;
    const { fixes, blocks } = await solveLog(text, TABLE, SOUND, { tracking: true });
    expect(fixes).toMatchObject([
      { id: "early", source: "t", time: expect.closeTo(delay("a"), 9) },
      { id: "late", source: "t" },
    ]);
    expect(sensorsOf(blocks[0], 0)).toEqual([PLACES.a, PLACES.b]);
  });

  it("keep picoseconds beside the epoch, and across the wrap of a 40-bit counter", async () => {
    const stamp = (s) => `1781234567.${String(Math.round((range(s) / C) * 1e12)).padStart(12, "0")}`;
    const ticks = (s) => (2 ** 40 - 45_000 + Math.round((range(s) / C) * 63.8976e9)) % 2 ** 40;
    const flags = "--range-sigma 1cm";
    expectAt(
      await solveLog(
        log("anchor,time_s", (s) => `${s},${stamp(s)}`),
        TABLE,
        flags,
      ),
      SOURCE,
    );
    const wrapped = log("anchor,rx_ts", (s) => `${s},${ticks(s)}`);
    expectAt(await solveLog(wrapped, TABLE, `${flags} --tick-rate 63.8976GHz --tick-bits 40`), SOURCE);
  });
});

describe("pairs", () => {
  const FLAGS = "--range-sigma 0.1 --pairs a-b";
  const pairs = (links, more = () => "") =>
    links.map(([a, b], k) => `${k / 400},${a},${b},${range(a) - range(b)}${more(a, b)}\n`).join("");
  const HEADER = "time_s,sensor_a,sensor_b,range_diff";
  const RING = ["ab", "bc", "cd", "de", "ea"];

  it("count a loop that does not close, though the sensors' own differences fit", async () => {
    const open = (miss) => RING.map(([a, b]) => `0,${a},${b},${range(a) - range(b) + miss}\n`).join("");
    const [slight, gross] = await Promise.all(
      [0.05, 1].map((miss) => solveLog(`${HEADER}\n${open(miss)}`, TABLE, FLAGS)),
    );
    expect(slight.fixes).toMatchObject([{ status: "ok", cost: expect.closeTo((5 * 0.05 ** 2) / 0.02, 6) }]);
    expect(gross.fixes).toMatchObject([{ status: "inconsistent", message: expect.stringMatching(/round a loop/) }]);
  });

  it("that come one after another need --window, or are each an observation", async () => {
    const text = `${HEADER}\n${pairs(RING)}`;
    expect((await solveLog(text, TABLE, FLAGS)).notes.join()).toMatch(/too few sensors.*--window/);
    expectAt(await solveLog(text, TABLE, `${FLAGS} --window 11ms`), SOURCE);
    const { fixes, blocks } = await solveLog(text, TABLE, FLAGS, { tracking: true });
    expect(fixes.map(({ time }, row) => [time, sensorsOf(blocks[0], row)])).toEqual(
      RING.map(([a, b], k) => [k / 400, (range(a) < range(b) ? [a, b] : [b, a]).map((s) => PLACES[s])]),
    );
  });

  it("name the sensors that nothing links to the rest", async () => {
    const { fixes } = await solveLog(`${HEADER}\n${pairs(["ab", "de", "bc"])}`, TABLE, `${FLAGS} --window 1`);
    expect(fixes[0].skipped.map(({ sensor }) => sensor).sort()).toEqual(["d", "e"]);
  });

  it.each([
    ["rate_diff", 1, "--rate-sigma 0.1"],
    ["frequency_diff", -1e9 / C, "--frequency-sigma 1 --carrier 1GHz"],
  ])("give a velocity from %s", async (header, scale, flags) => {
    const rate = (s) => (7 * (SOURCE[0] - PLACES[s][0])) / range(s);
    const text = `${HEADER},${header}\n${pairs(RING, (a, b) => `,${scale * (rate(a) - rate(b))}`)}`;
    const { fixes } = await solveLog(text, TABLE, `${FLAGS} --window 1 ${flags}`);
    expect(distance(fixes[0].velocity, [7, 0])).toBeLessThan(1e-6);
  });
});

describe("--crs", () => {
  // At the zone's edge a metre of the grid is not a metre: ignoring that would move these fixes by decimetres.
  const grid = ([x, y]) => [170_000 + 10 * x, 1_100_000 + 10 * y];
  const place = (point, height) => [...proj4("EPSG:32611").inverse(grid(point)).reverse(), height];

  it.each([
    ["3-D", ",elevation", (s) => 600 + 90 * NAMES.indexOf(s), 650, "EPSG:32611 --height 650"],
    ["2-D", "", () => 0, 0, '"+proj=utm +zone=11 +datum=WGS84"'],
  ])("solves in %s on the Earth, and answers on the grid and the map", async (_, column, heightOf, height, flags) => {
    const table = `point_id,utm_easting,utm_northing${column}\n${rows((s) => [s, ...grid(PLACES[s]), ...(column ? [heightOf(s)] : [])])}`;
    const flight = (s) => distance(toEcef(place(PLACES[s], heightOf(s))), toEcef(place(SOURCE, height))) / 343;
    const { fixes, blocks, notes } = await solveLog(
      log("tag,point_id,time_s", (s) => `owl,${s},${5 + flight(s)}`),
      table,
      `${SOUND} --path straight --crs ${flags}`,
    );
    const [fix] = fixes;
    expect([fix.status, fix.position.length, fix.covariance.length, notes]).toEqual([
      "ok",
      column ? 3 : 2,
      column ? 3 : 2,
      [],
    ]);
    expect(distance(fix.position, [...grid(SOURCE), height])).toBeLessThan(1e-3);
    const [latitude, longitude] = place(SOURCE, height);
    const cells = firstRow("csv", blocks).split(",").map(Number);
    expect(distance([cells[2], cells[5], cells[6]], [fix.position[0], latitude, longitude])).toBeLessThan(1e-7);
    const { geometry, properties } = JSON.parse(firstRow("geojson", blocks).split(",\n")[0]);
    expect(distance([longitude, latitude], geometry.coordinates)).toBeLessThan(1e-7);
    expect(properties).toMatchObject({ source: "owl", time: expect.closeTo(5, 6), position: fix.position });
  });

  it.each([
    ["EPSG:99999", /not known.*PROJ string/],
    ["EPSG:4326", /no projection/],
  ])("refuses %s", (code, message) => expect(solveLog("", TABLE, `--crs ${code}`)).rejects.toThrow(message));
});

describe("times too coarse for the noise", () => {
  const ns = (s) => Math.round((range(s) / C) * 1e9);
  const us = (s) => Math.round(ns(s) / 1000);
  it.each([
    [log("id,sensor,time_us", (s) => `1,${s},${1781234567123460 + us(s)}`)],
    [log("id,sensor,time_ns", (s) => `1,${s},${1000 * us(s)}`)],
    [log("id,sensor,time_s", (s) => `1,${s},1600000060`)],
    [log("id,sensor,time_s", (s) => `1,${s},${(1781234567 + ns(s) / 1e9).toFixed(9)}`)],
    [log("id,sensor,time_ns", (s) => `1,${s},${BigInt(1781234567e9 + ns(s))}`)],
    [log("sensor,time", (s) => `${s},10:00:00.00000${us(s)}`)],
    [log("sensor,ticks", (s) => `${s},${Math.round(ns(s) / 500)}`), "--tick-rate 2MHz"],
    [`${NAMES}\n${NAMES.map((s) => `${us(s)}e-6`)}\n`, "--time-unit s"],
    [log("sensor_a,sensor_b,tdoa_us", (s) => `${s},a,${us(s) - us("a")}`), "--pairs a-b"],
    [json({ arrivalTimesNs: NAMES.map(() => "2026-01-02T03:04:01.123Z") })],
    [json({ arrivalTimesNs: NAMES.map((s) => 1000 * us(s)) })],
    [json({ timeDiffs: NAMES.slice(1).map((s) => (us(s) - us("a")) / 1e6) })],
  ])("are refused: %#", async (text, flags = "") => {
    const { fixes } = await solveLog(text, TABLE, `--time-sigma 5ns ${flags}`);
    expect(fixes).toMatchObject([{ status: "invalid", message: expect.stringMatching(/rounded/) }]);
  });

  it("are judged by the whole column, so a round event among fine ones passes", async () => {
    const round = rows((s) => `1,${s},${1000 * us(s)}`);
    const texts = [
      `id,sensor,time_ns\n${round}${rows((s) => `2,${s},${ns(s)}`)}`,
      json({ arrivalTimesNs: NAMES.map((s) => 1000 * us(s)) }) + json({ arrivalTimesNs: NAMES.map(ns) }),
    ];
    for (const text of texts)
      expect((await solveLog(text, TABLE, "--time-sigma 5ns")).outline.join()).not.toMatch("invalid");
  });
});

describe("frequencies", () => {
  const shift = (s) => (-2.44e9 / C) * ((20 * (SOURCE[0] - PLACES[s][0])) / range(s));
  const solved = async (text, carrier) =>
    (await solveLog(text, TABLE, `--range-sigma 1 --frequency-sigma 1 --carrier ${carrier}`)).fixes;
  const heard = (frequency) => log("id,sensor,time_s,frequency", (s) => `1,${s},${range(s) / C},${frequency(s)}`);

  it.each([
    [heard((s) => 2.44e9 + shift(s)), "2440"],
    [heard((s) => 2.44e9 + shift(s)), "2440kHz"],
    [heard((s) => 2440 + shift(s) / 1e6), "2.44GHz"],
    [heard(shift), "2440"],
    [json({ rangeDiffs: RANGE_DIFFS, frequencyDiffs: NAMES.slice(1).map((s) => shift(s) - shift("a")) }), "2440"],
  ])("in another unit than the carrier are refused: %#", async (text, carrier) => {
    expect(await solved(text, carrier)).toMatchObject([
      { status: "invalid", message: expect.stringMatching(/carrier/) },
    ]);
  });

  it.each([2.44e9, 0, 2440])("may be offsets from any value, here giving about %d", async (base) => {
    const [fix] = await solved(
      heard((s) => base + shift(s)),
      "2440MHz",
    );
    expect(distance(fix.velocity, [20, 0])).toBeLessThan(1e-3);
  });
});

describe("notes", () => {
  const notesOn = async (text, flags, table = null) => (await solveLog(text, table, flags)).notes;

  it("name each near-miss key once, and no key of the user's own", async () => {
    const noise = { range: 1, sensor_position: 10 };
    const record = json({
      rangeDiffs: RANGE_DIFFS,
      noise,
      sensor_velocities: [],
      hieght: {},
      maxRange: 5,
      rssi: 3,
      type: "x",
    });
    expect((await notesOn(record + record)).map((note) => note.match(/"(.*?)"/g).join())).toEqual([
      '"noise.sensor_position","noise.sensorPosition"',
      '"sensor_velocities","sensorVelocities"',
      '"hieght","height"',
      '"maxRange","bounds.maxRange"',
    ]);
  });

  const [RECORD, LOG] = [
    json({ rangeDiffs: RANGE_DIFFS, noise: { range: 1 } }),
    log("sensor,time_s", (s) => `${s},${delay(s)}`),
  ];
  it.each([
    [RECORD, "", "--range-sigma 2"],
    [RECORD, "", "--window 1"],
    [RECORD, "", "--carrier 1GHz"],
    [RECORD, "", "--crs EPSG:32611"],
    [LOG, SOUND, "--height 2"],
    [LOG, SOUND, "--max-speed 2"],
    [LOG, SOUND, "--time-unit ms"],
    [LOG, SOUND, "--tick-rate 8kHz"],
  ])("name a flag that has no effect: %#", async (text, flags, idle) => {
    const table = text === LOG ? TABLE : null;
    expect(await notesOn(text, flags, table)).toEqual([]);
    expect(await notesOn(text, `${flags} ${idle}`, table)).toEqual([
      expect.stringMatching(`^${idle.split(" ")[0]} has no effect`),
    ]);
  });

  it("tell once of full rows that are skipped as comments", async () => {
    const text = `id,sensor,time_s\n# by hand\n${rows((s) => `# 1,${s},${delay(s)}`)}`;
    expect(await notesOn(text, SOUND, TABLE)).toEqual([expect.stringMatching(/line 3: a full row starts with #/)]);
  });
});

it("takes time_offset off JSON records that use the table", async () => {
  const table = `id,x,y,time_offset\n${rows((s) => [s, PLACES[s], s === "b" ? 0.25 : 0])}`;
  const times = NAMES.map((s) => delay(s) + (s === "b" ? 0.25 : 0));
  const diffs = times.slice(1).map((time) => time - times[0]);
  const records = [
    { timeDiffs: diffs },
    { rangeDiffs: diffs.map((x) => 343 * x) },
    { arrivalTimesNs: times.map((x) => x * 1e9) },
  ];
  expectAt(await solveLog(JSON.stringify(records), table, SOUND), SOURCE, SOURCE, SOURCE);
});

it("reads flags with units as the same numbers as without", () => {
  expect(
    parseFlags("--time-sigma 5ns --carrier 2.44GHz --max-range 3km --height -10ft --max-speed 36km/h --window 2min"),
  ).toEqual({ timeSigma: 5e-9, carrier: 2.44e9, maxRange: 3000, height: -3.048, maxSpeed: 10, window: 120 });
  for (const wrong of ["--time-sigma 5km", "--carrier GHz", "--max-range -3km"])
    expect(() => parseFlags(wrong)).toThrow(/It must be/);
});

it("refuses JSON past the limit of depth, and reads the next record", async () => {
  const nested = (depth) =>
    json({ rangeDiffs: RANGE_DIFFS }).replace(
      "{",
      `{"a":${"[".repeat(depth)}${"]".repeat(depth)},"b":"${"[".repeat(900)}",`,
    );
  const { outline, fixes } = await solveLog(nested(500) + nested(499), null, "--range-sigma 1");
  expect([outline, fixes[0].message]).toEqual([["invalid 1", "ok"], expect.stringMatching(/limit of 500 levels/)]);
});
