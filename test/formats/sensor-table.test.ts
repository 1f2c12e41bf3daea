import { expect, it } from "vitest";
import { FileInput } from "../../src/cli/files.js";
import { FLAG_WORDS } from "../../src/diagnostics/index.js";
import { parseNaming } from "../../src/read/roles.js";
import { readSensorTable } from "../../src/read/sensor-table.js";
import { distance, file } from "../cli/run.js";
import { asCommand } from "./solve-log.js";

const read = (text, options = {}) =>
  readSensorTable(new FileInput(file(text)), {
    ...options,
    warn: (note) => options.warn?.(FLAG_WORDS.say(note)),
  }).catch(asCommand);
const positions = async (text, options) => (await read(text, options)).sensors.map(({ position }) => position);

it.each([
  "serial,lat,lng,alt\n1,46.5,-7.25,304.8",
  "Name;Longitude (°);Latitude (°);Elevation [ft]\n1;−7,25;46,500;1 000",
  "id,lat,lon,height_km\n1,46°30′N,7° 15' 0\" W,0.3048",
  "id,lat,lon,height\n1,N 46.5,7.25 W,1000 ft",
])("reads %j", async (text) => {
  const table = await read(text);
  expect(table.frame).toBe("wgs84");
  expect(distance(table.find("1").position, [46.5, -7.25, 304.8])).toBeLessThan(1e-12);
});

it("settles 1.234 and 1,234 by the file's other numbers, or else asks", async () => {
  expect(await positions("x;y\n1.234;0,5")).toEqual([[1234, 0.5]]);
  expect(await positions("x;y\n1.234;0.5")).toEqual([[1.234, 0.5]]);
  expect(await positions("x;y\n1,234;5")).toEqual([[1.234, 5]]);
  expect(await positions('x,y\n"1,234",0.5')).toEqual([[1234, 0.5]]);
  expect(await positions('x,y\n1.234,0.5\n0.5,"1,5"')).toEqual([
    [1.234, 0.5],
    [0.5, 1.5],
  ]);
  await expect(read("x;y\n1.234;5")).rejects.toThrow(/line 2: x may have a decimal mark or a thousands.*--decimal/);
  await expect(read("x\ty\n1,234\t5")).rejects.toThrow(/--decimal/);
  expect(await positions("x;y\n1.234;5", { decimal: "comma" })).toEqual([[1234, 5]]);
});

it("marks placeholders, broken rows and clashing ids, and keeps the rest", async () => {
  const table = await read("id,lat,lon,alt\na,47,8,400\nb,0,0,0\nc,95,8,0\nd,47,,0\ne,47,8,1\ne,47,9,1\nf,,,\n");
  expect(
    [..."abcdef"]
      .map((id) => table.find(id).problem)
      .map((problem) => problem && FLAG_WORDS.say(problem).replace(/.*csv, /, "")),
  ).toEqual([
    undefined,
    "line 3: latitude 0, longitude 0 is a placeholder",
    'line 4: lat must be within ±90°; got "95"',
    'line 5: lon is missing; got ""',
    "lines 6 and 7: two different rows have this id",
    "line 8: the position is missing",
  ]);
});

it("believes a sensor at 0°, 0° that has neighbours", async () => {
  expect(await positions("lat,lon,alt\n0,0,0\n0.1,0,0")).toEqual([
    [0, 0, 0],
    [0.1, 0, 0],
  ]);
});

it("finds an id that a spreadsheet has changed, unless that could be either of two", async () => {
  const table = await read("id,x,y\n007,0,0\nNorth,1,1\n01,2,2\n1,3,3\n");
  expect(["7", "7.0", "NORTH", "1", "001"].map((id) => table.find(id)?.id)).toEqual([
    "007",
    "007",
    "North",
    "1",
    undefined,
  ]);
});

it("does not drop a height or a velocity in silence", async () => {
  const notes = [];
  const warn = (note) => notes.push(note);
  await expect(read("lat,lon,Höhe\n47,8,400")).rejects.toThrow(/no height column.*--column height=/);
  expect(await positions("lat,lon,Höhe (ft)\n47,8,1000", { column: [parseNaming("height=Höhe (ft)")] })).toEqual([
    [47, 8, 304.8],
  ]);
  await read("lat,lon,make\n47,8,Acme", { warn });
  await read("x,y,Tiefe\n1,2,3", { warn });
  await read("x,y,z,vx_mph,vy_mph\n1,2,3,4,5", { warn });
  expect(notes.join("\n")).toMatch(/height 0\n.*read as 2-D.*Tiefe.*\n"vx_mph".*ignored.*\n"vy_mph"/);
});

it("takes the kind of coordinates from --frame where there are two", async () => {
  const text = "x,y,z,lat,lon,alt\n1,2,3,47,8,400";
  expect(await positions(text)).toEqual([[47, 8, 400]]);
  expect(await positions(text, { frame: "ecef" })).toEqual([[1, 2, 3]]);
  await expect(read("x,y\n1,2", { frame: "wgs84" })).rejects.toThrow(/does not suit/);
});
