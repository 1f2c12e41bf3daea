import { tableFromArrays, tableToIPC } from "@uwdata/flechette";
import { describe, expect, it } from "vitest";
import { FileInput } from "../../src/cli/files.js";
import { toEcef } from "../../src/core/geodesy.js";
import { file } from "../cli/run.js";
import { arrivalsOf } from "./read-log.js";
import { solveLog } from "./solve-log.js";

const FLAT = "id,x,y\nA,0,0\nB,100,0\nC,0,100\nD,90,110";
const SOLID = "id,x,y,z\nA,0,0,0\nB,100,0,5\nC,0,100,9";
const EARTH = "id,lat,lon,height\nA,47,8,400\nB,47.5,8,500\nC,47,9,600";
const GRID = "id,x,y,z\nA,500000,0,0\nB,501000,0,0\nC,500000,1000,0";
const NOWHERE = [NaN, NaN, NaN];

async function reported(log: string, sensors: string, options = {}) {
  const { reported, count } = await arrivalsOf(log, sensors, { movingBeacons: true, ...options });
  return [...reported.subarray(0, 3 * count)];
}
const near = (values: number[]) => values.map((x) => (Number.isNaN(x) ? x : expect.closeTo(x, 3)));

describe("the places that sources report", () => {
  it.each([
    ["source_x,source_y", "3,4", FLAT, {}, [3, 4, 0]],
    ["tag_x_cm,tag_y_cm,source_depth", "300,400,2", SOLID, {}, [3, 4, -2]],
    ["source_x,source_y,source_z", "3,4,", SOLID, { height: 7 }, [3, 4, 7]],
    ["source_x,source_y,source_z", "3,4,", SOLID, {}, NOWHERE],
    ["source_lat,source_lon,baro_alt_ft", "47.2,8.4,10000", EARTH, {}, toEcef([47.2, 8.4, 3048])],
    ["source_lat,Source lon (°W),source_height", "47°12'N,8.4,9", EARTH, {}, toEcef([47.2, -8.4, 9])],
    ["source_lat,source_lon,source_height", ",,900", EARTH, {}, NOWHERE],
    ["source_lat,source_lon,source_height", "0,0,900", EARTH, {}, NOWHERE],
    ["source_x,source_y,source_z", "500000,0,20", GRID, { crs: "EPSG:32632" }, toEcef([0, 9, 20])],
    ["source_lat,source_lon,source_z", "0,9,20", GRID, { crs: "EPSG:32632" }, toEcef([0, 9, 20])],
  ])("come from %s: %s", async (header, cells, sensors, options, place) => {
    expect(await reported(`sensor,time_s,${header}\nA,1,${cells}`, sensors, options)).toEqual(near(place));
  });

  it.each([["A,B,C,source_x,source_y\n1,2,3,5,6"], ['sensor,time,source_x,source_y\n"[A,B,C]","[1,2,3]",5,6']])(
    "are each sensor's in %j",
    async (log) => {
      expect(await reported(log, FLAT, { timeUnit: 1 })).toEqual([5, 6, 0, 5, 6, 0, 5, 6, 0]);
    },
  );

  it("come from typed columns", async () => {
    const cells = { sensor: ["A"], time_s: [1.5], source_x: [3.5], source_y: [4.5] };
    const bytes = tableToIPC(tableFromArrays(cells), { format: "file" });
    const { reported } = await arrivalsOf(new FileInput(file(Buffer.from(bytes), "log.arrow")), FLAT, {
      movingBeacons: true,
    });
    expect([...reported.subarray(0, 3)]).toEqual([3.5, 4.5, 0]);
  });

  it("spoil only their own row when they are bad", async () => {
    const log = "sensor,time_s,source_lat,source_lon\nA,1,95,8\nB,1,47,8";
    const { problems, reported } = await arrivalsOf(log, EARTH, { movingBeacons: true, height: 0 });
    expect([...problems.keys()]).toEqual([0]);
    expect([...reported.subarray(3, 6)]).toEqual(near(toEcef([47, 8, 0])));
  });

  it("are ignored without the option", async () => {
    const block = await arrivalsOf("sensor,time_s,source_x,source_y\nB,1,3,?", FLAT);
    expect([block.reported, block.problems.size, block.sensorAt(0).position]).toEqual([undefined, 0, [100, 0]]);
  });

  it.each([
    ["note,other", EARTH, /no source_latitude column.*--moving-beacons needs/],
    ["source_lat,source_lon", FLAT, /no source_x column/],
    ["source_x,source_y", SOLID, /without heights/],
  ])("are missed in %s", async (header, sensors, message) => {
    await expect(reported(`sensor,time_s,${header}\nA,1,3,4`, sensors)).rejects.toThrow(message);
  });
});

describe("a table's frequency offsets", () => {
  const table = "id,x,y,frequency_offset_khz\nA,0,0,0.01\nB,100,0,-0.02\nC,0,100,";
  it.each([
    ["sensor,time_s,frequency\nA,1,100\nB,1,100\nC,1,100", {}, [90, 120, 100]],
    ["sensor,time_s,frequency,x,y\nA,1,100,1,1", {}, [90]],
    ['sensor,time_s,frequency\n"[A,B,C]","[1,1,1]","[100,100,100]"', {}, [90, 120, 100]],
    ["sensor_a,sensor_b,range_diff,frequency_diff\nA,B,1,100", { pairs: "a-b" }, [70]],
    ["sensor_a,sensor_b,range_diff,rate_diff\nA,B,1,100", { pairs: "b-a" }, [85]],
  ])("are taken off %j", async (log, options, expected) => {
    const { frequency, count } = await arrivalsOf(log, table, { speed: 500, carrier: 1000, ...options });
    expect([...frequency.subarray(0, count)]).toEqual(expected);
  });

  it("are taken off records", async () => {
    const sensors = [
      [0, 0, 3],
      [100, 0, -2],
      [0, 100, 0],
      [90, 110, 5],
      [-40, 60, 1],
    ];
    const ranges = sensors.map(([x, y]) => Math.hypot(x - 30, y - 40));
    const record = {
      rangeDiffs: ranges.slice(1).map((range) => range - ranges[0]),
      frequencyDiffs: sensors.slice(1).map(([, , offset]) => offset - 3),
    };
    const flags = "--speed 500 --carrier 1000 --range-sigma 0.1 --frequency-sigma 0.01";
    const { fixes } = await solveLog(JSON.stringify(record), `x,y,frequency_offset\n${sensors.join("\n")}`, flags);
    expect(fixes[0]).toMatchObject({ status: "ok", velocity: near([0, 0]) });
  });
});
