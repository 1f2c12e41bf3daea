// Projections: codes, files, feet and datums, and the advice of their messages.
import proj4 from "proj4";
import { describe, expect, it, vi } from "vitest";
import { toEcef } from "../../src/core/geodesy.js";
import { FLAG_WORDS } from "../../src/diagnostics/index.js";
import { projectionOf } from "../../src/pipeline/solve.js";
import { placeAt } from "../../src/write/places.js";
import { TableWriter } from "../../src/write/table.js";
import { distance, file, run } from "../cli/run.js";
import { solveLog } from "./solve-log.js";

const SOUND = "--speed 343 --time-sigma 0.1ms";
const US_FOOT = 1200 / 3937;
const AIRY = "+proj=tmerc +lat_0=49 +lon_0=-2 +k=0.9996012717 +x_0=400000 +y_0=-100000 +ellps=airy";
const OSGB = "+towgs84=446.448,-125.157,542.06,0.15,0.247,0.842,-20.489";
const LONG_ISLAND = `+proj=lcc +lat_0=${40 + 1 / 6} +lon_0=-74 +lat_1=${41 + 1 / 30} +lat_2=${40 + 2 / 3} +x_0=300000 +ellps=GRS80 +units=us-ft`;
const ESRI_BRITAIN = `PROJCS["British_National_Grid",GEOGCS["GCS_OSGB_1936",DATUM["D_OSGB_1936",SPHEROID["Airy_1830",6377563.396,299.3249646]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",400000.0],PARAMETER["False_Northing",-100000.0],PARAMETER["Central_Meridian",-2.0],PARAMETER["Scale_Factor",0.9996012717],PARAMETER["Latitude_Of_Origin",49.0],UNIT["Meter",1.0]]`;

/** Six sensors round a source 40 m up. */
function scene(definition: string, latitude: number, longitude: number) {
  const source = [latitude, longitude, 40];
  const places = [0, 1, 2, 3, 4, 5].map((k) => [
    latitude + 0.002 * Math.cos(k + 0.3),
    longitude + 0.003 * Math.sin(k + 0.3),
    [5, 150, 20, 90, 10, 200][k],
  ]);
  const grid = ([north, east]) => proj4(definition).forward([east, north]);
  const times = places.map((place, k) => `e,s${k},${10 + distance(toEcef([...place]), toEcef([...source])) / 343}`);
  return {
    log: `id,sensor,time_s\n${times.join("\n")}\n`,
    table: (header = "x,y,z", unit = 1) =>
      `id,${header}\n${places.map((place, k) => `s${k},${grid(place)},${place[2] / unit}`).join("\n")}\n`,
    position: (unit = 1) => [...grid(source), 40 / unit],
    missOnMap: ({ blocks }) => distance(toEcef(placeAt(blocks[0], 0)), toEcef([...source])),
  };
}
const london = scene(`${AIRY} ${OSGB}`, 51.5, -0.12);
const newYork = scene(LONG_ISLAND, 40.75, -73.98);
const solve = (site, table, crs) => solveLog(site.log, table, SOUND, { crs });
const refusal = (crs) => solve(london, london.table(), crs).then(String, (error) => error.message);

describe("a projection", () => {
  it.each([
    ["a code that names a grid file", "EPSG:27700"],
    ["a compound code", "7405"],
    ["a string with both a grid file and a shift", `${AIRY} ${OSGB} +nadgrids=OSTN15.gsb`],
    ["WKT", ESRI_BRITAIN],
    ["a .prj file", file(`\uFEFF${ESRI_BRITAIN}\r\n`, "prj")],
    ["a .prj file in UTF-16", file(Buffer.from(`\uFEFF${ESRI_BRITAIN}`, "utf16le"), "PRJ")],
  ])("is read from %s", async (_, crs) => {
    const result = await solve(london, london.table(), crs);
    expect(result.notes).toEqual([]);
    expect(distance(result.fixes[0].position, london.position())).toBeLessThan(1e-3);
    expect(london.missOnMap(result)).toBeLessThan(0.05);
  });

  it("has the right rotation for the Dutch datum, which the index lacks", async () => {
    // The grid's origin, a tower in Amersfoort.
    const place = (await projectionOf("EPSG:28992")).toPlace([155_000, 463_000], []);
    expect(distance(toEcef(place), toEcef([52.155174, 5.387206, 0]))).toBeLessThan(1);
  });

  it("may count west and south", async () => {
    const [latitude, longitude] = (await projectionOf("EPSG:2048")).toPlace([50_000, 3_750_000], []);
    expect([latitude, longitude]).toEqual([expect.closeTo(-33.88, 1), expect.closeTo(18.46, 1)]);
  });

  it.each([
    ["absent.prj", /cannot read absent.prj.*no such file/],
    [file("", "prj"), /empty/],
    [ESRI_BRITAIN.slice(0, 90), /not known/],
    [`${AIRY} +units=furlong`, /unit that is not known/],
    ["+proj=wink1", /"wink1", which is not supported/],
  ])("is refused as %s", async (crs, message) => expect(await refusal(crs)).toMatch(message));
});

describe("feet", () => {
  it.each([
    ["x,y,z", US_FOOT, "EPSG:8767", US_FOOT],
    ["Easting (ft),Northing (ft),Elevation (ft)", US_FOOT, "EPSG:2263", US_FOOT],
    ["x_usft,y,z_m", 1, "EPSG:2263", US_FOOT],
    ["x,y,z", 1, `${LONG_ISLAND} +vunits=m`, 1],
  ])("follow the projection under %s", async (header, unit, crs, shown) => {
    const { fixes, notes, blocks } = await solve(newYork, newYork.table(header, unit), crs);
    expect(notes).toEqual([]);
    expect(distance(fixes[0].position, newYork.position(shown))).toBeLessThan(0.01);
    expect(new TableWriter(FLAG_WORDS).add(blocks[0])[0]).toMatch(
      new RegExp(String.raw`x \(usft\) +y \(usft\) +±95% \(m\) +z \(${shown === 1 ? "m" : "usft"}\)`),
    );
  });

  it("are read back from the table that calibrate writes", async () => {
    const log =
      newYork.log +
      [1, 2, 3, 4, 5].map((k) => newYork.log.replace(/^.*\n/, "").replace(/^e(.*),1/gm, `e${k}$1,${k + 1}`)).join("");
    const { stdout } = run(
      `calibrate ${file(log)} --sensors ${file(newYork.table("x,y,z_m"))} ${SOUND} --crs 2263 --format csv`,
    );
    expect(stdout).toMatch(/^id,x_usft,y_usft,z_usft/);
    const { fixes } = await solve(newYork, stdout, "2263");
    expect(distance(fixes[0].position, newYork.position(US_FOOT))).toBeLessThan(0.01);
  });
});

describe("the advice", () => {
  it("on heights in metres under a grid in feet works", async () => {
    const { notes } = await solve(newYork, newYork.table(), "EPSG:2263");
    const [, ending] = /end their column's header with "(.*)"/.exec(notes.join());
    const result = await solve(newYork, newYork.table(`x,y,z ${ending}`), "EPSG:2263");
    expect([result.notes, newYork.missOnMap(result)]).toEqual([[], expect.closeTo(0, 2)]);
  });

  it.each([AIRY, `${AIRY} +nadgrids=OSTN15.gsb`])("on the datum of %s works", async (crs) => {
    const printed = vi.spyOn(console, "log");
    const result = await solve(london, london.table(), crs);
    expect(printed).not.toHaveBeenCalled();
    printed.mockRestore();
    expect(result.notes).toEqual([expect.stringMatching(/datum.*(airy|OSTN15).*100 m or more.*EPSG code/)]);
    expect(london.missOnMap(result)).toBeGreaterThan(100);
    expect(distance(result.fixes[0].position, london.position())).toBeLessThan(0.2);
    const [key] = /\+\w+=/.exec(result.notes[0]);
    for (const better of [`${crs} ${key}${OSGB.split("=")[1]}`, "EPSG:27700"])
      expect(london.missOnMap(await solve(london, london.table(), better))).toBeLessThan(0.05);
  });

  it("names the datum of a code that has no shift", async () => {
    const notes = [];
    await projectionOf("EPSG:26711", (note) => notes.push(FLAG_WORDS.say(note)));
    expect(notes).toEqual([expect.stringContaining("NAD27")]);
  });

  it("on an unknown code works", async () => {
    const [, code] = /such as (EPSG:\d+)/.exec(await refusal("EPSG:99999"));
    const site = scene("+proj=utm +zone=11 +datum=WGS84", 34, -118);
    expect(site.missOnMap(await solve(site, site.table(), code))).toBeLessThan(1e-3);
  });

  it("on an unknown unit works", async () => {
    const [unit] = /\bus-\w+/.exec(await refusal(`${AIRY} +units=usfeet`));
    const result = await solve(newYork, newYork.table("x,y,z_m"), LONG_ISLAND.replace("us-ft", unit));
    expect(newYork.missOnMap(result)).toBeLessThan(1e-3);
  });

  it("on degrees works", async () => {
    expect(await refusal("EPSG:4277")).toMatch(/need no --crs/);
    const site = scene("WGS84", 34, -118);
    expect(site.missOnMap(await solve(site, site.table("longitude,latitude,height"), undefined))).toBeLessThan(1e-3);
  });
});
