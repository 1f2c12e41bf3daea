import { describe, expect, test } from "vitest";
import { parseAngle } from "../../src/read/numbers.js";
import { readSensorTable, usableSensors } from "../../src/read/sensor-table.js";
import { ARRAY, BELOW, expectAt, FLAGS, heard, LEVEL, LOG, TAG, tableOf } from "./places.js";
import { solveLog } from "./solve-log.js";

async function read(text: string) {
  const notes: string[] = [];
  const input = {
    name: "t.csv",
    live: false,
    repeatable: true,
    chunks: async function* () {
      yield text;
    },
  };
  const table = await readSensorTable(input, { warn: ({ code }) => void notes.push(code) });
  return { table, notes };
}

describe("angles and units", () => {
  test.each([
    "W73 15.5",
    "73 15 30 W",
    "73°15.5W",
    "73:15:30W",
    "73-15-30W",
    "73d15m30sW",
    "-73 15,5",
    "73º 15′ 30″ West",
  ])("%s", (cell) => expect(parseAngle(cell, "EW")).toBeCloseTo(-73 - 15.5 / 60, 12));
  test.each(["73 60", "73.5 15", "-73 15 E", "73 15 N", "4 430"])("%s is none", (cell) =>
    expect(parseAngle(cell, "EW")).toBeUndefined(),
  );

  test.each([
    ["lat,NS,lon,EW", "44.5,S,73.25,W"],
    ["lat,a,lon,b", "44.5,south,-73.25,West"],
    ["a,lat,b,lon", "S,44.5,W,73.25"],
    ["lat,lon,hemisphere", "44.5,73.25,SW"],
    ["Latitude (°S),Longitude (°W)", "44.5,73.25"],
    ["lat,,lon,E/W", "4430.000,S,07315.000,W"],
    ["lat,lon", "4430.000S,07315.000W"],
    ["lat (ddmmss),lon (dddmmss)", "-443000,-731500"],
    ["Lat (ddmm.mmm S),Lon (ddmm.mmm W)", "4430,7315"],
    ["lat_deg,lat_min,lon_deg,lon_min", "-44,30,-73,15.0"],
    ["lat_d,lat_m,lat_s,ns,lon_d,lon_m,lon_s,ew", "44,30,0,S,73,15,0,W"],
    ["lat,min,lon,min", "S44,30,W73,15"],
  ])("%s", async (header, row) =>
    expect((await read(`id,${header}\nA,${row}\n`)).table.positions).toEqual([[-44.5, -73.25, 0]]),
  );

  test.each([
    ["lat,NS,lon,EW", "44.5,N,-73.25,E"],
    ["lat,NS,lon,EW", "44.5,N,73.25E,W"],
    ["lat,lon (°W)", "44.5,-73.25"],
    ["lat (DMS),lon (DMS)", "44.3,73.15"],
    ["x,y,depth,depth_unit", "1,2,3,cubits"],
    ["x,y,z_m,z_unit", "1,2,3,ft"],
  ])("%s refuses %s", (header, row) => expect(read(`id,${header}\nA,${row}\n`)).rejects.toThrow(/line 2.*got/));

  test.each([
    ["x,y,depth,depth_unit", "10,20,10,ft", [10, 20, -3.048]],
    ["x,y,z,units", "10,20,10,ft", [3.048, 6.096, 3.048]],
    ["x_m,y_m,z,unit", "10,20,10,ft", [10, 20, 3.048]],
    ["x,y,z,unit", "10,20,10,A7", [10, 20, 10]],
  ])("%s over %s", async (header, row, position) =>
    expect((await read(`id,${header}\nA,${row}\n`)).table.positions).toEqual([position]),
  );
});

describe("depth", () => {
  test("is down, in a table and in a log", async () => {
    expectAt((await solveLog(LOG, tableOf("x,y,depth"), FLAGS)).fixes[0], BELOW);
    const log = `time_s,receiver,x,y,depth\n${heard(ARRAY, TAG, "", (sensor) => `,${sensor}`)}`;
    expectAt((await solveLog(log, undefined, FLAGS)).fixes[0], BELOW);
  });

  test("a level table is 2-D, unless the log has the source's depth", async () => {
    const table = tableOf("x,y,depth", String, LEVEL);
    const flat = await solveLog(`time_s,receiver\n${heard(LEVEL, [60, 50, 2])}`, table, FLAGS);
    expectAt(flat.fixes[0], [60, 50]);
    expect(flat.notes).toEqual([expect.stringContaining("read as 2-D")]);
    const deep = await solveLog(`time_s,receiver,tag_depth\n${heard(LEVEL, TAG, "", () => ",25")}`, table, FLAGS);
    expectAt(deep.fixes[0], BELOW);
    expect(deep.notes).toEqual([expect.stringContaining("read as 3-D")]);
  });

  test("on a grid", async () => {
    const table = tableOf("x,y,depth", ([x, y, depth]) => [x + 5e5, y + 5e6, depth]);
    expectAt(
      (await solveLog(LOG, table, "--speed 1500 --time-sigma 0.2ms --crs EPSG:32632")).fixes[0],
      [500_060, 5_000_050, -25],
      0.5,
    );
  });
});

describe("a sensor that was moved", () => {
  const later = ARRAY.with(1, [215, 15, 6]);
  const table = `${tableOf("x,y,depth,deployed", (sensor) => `${sensor},2026-05-12`)}H1,215,15,6,2026-05-23\n`;
  const log = `time,receiver\n${heard(ARRAY, TAG, "2026-05-21")}${heard(later, TAG, "2026-05-24")}`;

  test.each([false, true])("takes the row of each arrival's time (tracking: %s)", async (tracking) => {
    const { fixes } = await solveLog(log, table, FLAGS, { tracking });
    expect(fixes).toHaveLength(2);
    for (const fix of fixes) expectAt(fix, BELOW);
  });

  test("takes it in a calibration too", async () => {
    const { fixes } = await solveLog(log, table, `${FLAGS} --fit speed`);
    expect(fixes).toHaveLength(2);
    for (const fix of fixes) expectAt(fix, BELOW);
  });

  test("is skipped after its last day", async () => {
    const ended = tableOf("x,y,depth,until", (sensor, k) => `${sensor},${k === 1 ? "2026-05-21" : ""}`);
    const { fixes, notes } = await solveLog(log, ended, FLAGS);
    for (const fix of fixes) expectAt(fix, BELOW);
    expect(notes.join()).toMatch(/"H1".*no row/);
    expect(fixes.map((fix) => JSON.stringify(fix).includes("no row"))).toEqual([false, true]);
  });

  test("a date of deployment alone changes nothing", async () => {
    for (const day of ["2027-01-01", "spring"])
      expectAt(
        (
          await solveLog(
            LOG,
            tableOf("x,y,depth,deployed", (sensor) => `${sensor},${day}`),
            FLAGS,
          )
        ).fixes[0],
        BELOW,
      );
  });

  test("is refused where no time can choose", async () => {
    await expect(solveLog(LOG, table, FLAGS)).rejects.toThrow(/"H1" was moved/);
    expect(JSON.stringify((await solveLog('{"rangeDiffs":[1,2,3,4,5,6]}\n', table, FLAGS)).fixes)).toMatch(
      /it was moved/,
    );
  });

  test("stands in its last place on a map", async () => {
    const sensors = usableSensors((await read(table)).table, () => {});
    expect(sensors.filter(({ id }) => id === "H1").map(({ position }) => position)).toEqual([[215, 15, -6]]);
  });
});

test("a log with no sensor in the table stops, but not one that starts with a stray", async () => {
  const table = tableOf("x,y,depth");
  await expect(solveLog(LOG.replaceAll("H", "R"), table, FLAGS)).rejects.toThrow(/no sensor of/);
  const { fixes } = await solveLog(`time_s,receiver\n${"1,R9\n".repeat(60)}${heard()}`, table, FLAGS);
  expectAt(fixes.at(-1), BELOW);
});
