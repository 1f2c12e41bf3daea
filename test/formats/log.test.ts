import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import { MAX_RECORD_LENGTH } from "../../src/read/input.js";
import { parseNaming } from "../../src/read/roles.js";
import { distance } from "../cli/run.js";
import { solveLog as solveFiles } from "./solve-log.js";

const C = 299_792_458;
const PLACES = { a: [0, 0], b: [3000.5, 0], c: [3000, 4000], dé: [0, 4000], e: [1500, -1000], f: [-900, 2000] };
const TABLE = `id,x,y\n${Object.entries(PLACES).join("\n")}\n`;
const HEADER = "id,sensor,time_s\n";
const SOURCE = [1200, 900];

/** Rows in epoch seconds, to a tenth of a nanosecond. */
function heard(id, sensors = ["a", "b", "c", "dé"], source = SOURCE) {
  return sensors.map(
    (name) => `${id},${name},1781234567.${Math.round(1234567891 + (distance(PLACES[name], source) / C) * 1e10)}\n`,
  );
}

const LOG = HEADER + [...heard("één"), ...heard("two", ["e", "c", "a", "dé", "b"], [2000, 3000])].join("");

const solveLog = (log, table = TABLE, { column = [], ...more } = {}) =>
  solveFiles(log, table, "", { input: "csv", rangeSigma: 0.3, size: 4096, ...more, column: column.map(parseNaming) });

const clean = await solveLog(LOG);
const eachLine = (text, change) => text.replace(/^.+$/gm, change);
const quoteAll = (text) => text.replace(/[^,\n]+/g, '"$&"');
const european = (text) => text.replaceAll(",", ";").replaceAll(".", ",");

it("solves each event from its own sensors", () => {
  expect([clean.outline, clean.notes]).toEqual([["één ok", "two ok"], []]);
  expect(distance(clean.fixes[0].position, SOURCE)).toBeLessThan(0.05);
  expect(distance(clean.fixes[1].position, [2000, 3000])).toBeLessThan(0.05);
});

describe("files as people save them", () => {
  it.each(
    Object.entries({
      "a byte-order mark": (text) => `\ufeff${text}`,
      "UTF-16": (text) => iconv.encode(text, "utf-16le", { addBOM: true }),
      "UTF-16, big-endian and unmarked": (text) => iconv.encode(text, "utf-16be"),
      "UTF-32": (text) => iconv.encode(text, "utf-32le", { addBOM: true }),
      "Windows-1252": (text) => iconv.encode(text, "windows-1252"),
      CRLF: (text) => text.replaceAll("\n", "\r\n"),
      CR: (text) => text.replaceAll("\n", "\r"),
      "semicolons and decimal commas": (text) => `sep=;\n${european(text)}`,
      "quoted decimal commas": (text) => quoteAll(text).replaceAll(".", ","),
      tabs: (text) => text.replaceAll(",", "\t"),
      "aligned with spaces": (text) => text.replaceAll(",", "   "),
      "padded, quoted cells": (text) => quoteAll(text).replaceAll(",", " , "),
      "capitals and spaces in the header": (text) =>
        text.replace(/.*/, (header) => header.toUpperCase().replace("_S", " (s) ")),
      "blank rows and comments": (text) => eachLine(text, "$&\n\n,,\n# a remark, with a comma"),
      "a title": (text) => `Survey of x and y by sensor id and time\nDate,June\n\n${text}`,
      "trailing delimiters": (text) => eachLine(text, "$&,"),
      "another column, with line breaks": (text) =>
        eachLine(text, (line, at) => (at ? `"a ""5"",\nb",${line}` : `remark,${line}`)),
      "an inch mark": (text) => eachLine(text, (line, at) => (at ? `5" dish,${line}` : `remark,${line}`)),
      "cells kept as text": (text) => text.replace(/,([\d.-]+)$/gm, ',="$1"'),
      "grouped thousands": (text) => european(text).replace(/\d(?=(\d{3})+[,;\n])(?<!,\d*)/g, "$&."),
      "a row of units": (text) => text.replace("time_s\n", "time\n,,s\n").replace("y\n", "y\n,m,m\n"),
      "a row of dashes": (text) => text.replace("\n", "\n---,-,-\n"),
      "joined to itself": (text) => text + text,
    }),
  )("%s", async (_, change) => {
    const [log, table] = [change(LOG), change(TABLE)];
    expect((await solveLog(log, table)).fixes).toEqual(clean.fixes);
    expect(
      (await solveLog(log, table, { size: 3, decimal: _ === "grouped thousands" ? "comma" : undefined })).fixes,
    ).toEqual(clean.fixes);
  });

  it("takes a code page from --encoding, and says when it has assumed one", async () => {
    const log = iconv.encode(HEADER + heard("Залп", ["a", "b", "c", "e"]).join(""), "windows-1251");
    expect((await solveLog(log, TABLE, { encoding: "windows-1251" })).outline).toEqual(["Залп ok"]);
    expect((await solveLog(log)).notes).toEqual([expect.stringMatching(/Windows-1252; --encoding/)]);
  });

  it.each([
    ["Event ID,Receiver,TOA [ns]", (time) => time.replace(/\.(\d{9})/, "$1.")],
    ["msg_id,serial,timeµs", (time) => time.replace(/\.(\d{6})/, "$1.")],
    ["id,sensor,t_s", (time) => time],
    ["id,sensor,time", (time) => `${time} s`],
    ["id,sensor,timestamp", (time) => `${time.replace("1781234567", "2026-06-12T03:22:47")}Z`],
  ])("reads the times under %s", async (header, change) => {
    const { fixes } = await solveLog(LOG.replace(/.*/, header).replace(/1781.*/g, change));
    const time = header.endsWith("timestamp") ? "2026-06-12T03:22:47.123456789Z" : expect.closeTo(1781234567.123457, 5);
    expect(fixes).toEqual(clean.fixes.map((fix) => ({ ...fix, time })));
  });

  it("asks for what it cannot tell, and then takes the flag", async () => {
    const cases = [
      ["id,sensor,Zeit", /no time column among.*"Zeit".*--column time_ns=/, "time_s=zeit"],
      ["id,sensor,timestamps", /unit of "timestamps" is not stated/, "time_s=timestamps"],
      ["id,sensor,time_s,time_ns", /could each be the time/, "time=time_s"],
      ["id,Empfänger,time_s", /no sensor column/, "sensor=Empfänger"],
    ];
    for (const [header, message, naming] of cases) {
      const log = LOG.replace(/.*/, header);
      await expect(solveLog(log)).rejects.toThrow(message);
      expect((await solveLog(log, TABLE, { column: [naming] })).fixes).toEqual(clean.fixes);
    }
  });

  it("applies a naming to the file that it is meant for", async () => {
    const log = eachLine(LOG, (line, at) => (at ? `${line},5,5` : `${line},x,y`));
    const table = eachLine(TABLE, (line, at) => `${line},${at || "serial"}`);
    expect((await solveLog(log, table, { column: ["x=", "sensor=id"] })).fixes).toEqual(clean.fixes);
  });

  it.each([
    ["time_s", (time) => time.slice(0, 16)],
    ["time_ns", (time) => `${time.replace(".", "").slice(0, 15)}0000`],
    ["time_ns", () => "1.78123E+18"],
    ["time_s", (time) => String(Number(time))],
  ])("names rounding of %s as the cause, unless the noise dwarfs it", async (header, round) => {
    const log = LOG.replace("time_s", header).replace(/1781.*/g, round);
    const { fixes, outline } = await solveLog(log);
    expect(outline).toEqual(["één invalid 2", "two invalid 6"]);
    expect(fixes[0].message).toMatch(/rounded.*spreadsheet/);
    if (log.includes("E+")) return;
    expect((await solveLog(log, TABLE, { rangeSigma: 1000 })).outline.join()).not.toMatch("invalid");
  });

  it("refuses what is not text", async () => {
    await expect(solveLog(Buffer.from("PK\x03\x04..."))).rejects.toThrow(/as a workbook/);
  });

  it("loses only its own event to a line past the limit", async () => {
    const log = LOG.replace("\n", `\nx,${"y".repeat(2 * MAX_RECORD_LENGTH)}\n`);
    const { fixes, outline } = await solveLog(log, TABLE, { size: 2 ** 20 });
    expect(outline).toEqual(["x invalid 2", "één ok", "two ok"]);
    expect(fixes[0].message).toMatch(/longer than the limit/);
  });

  it("loses only its own event to a number among dates", async () => {
    const log = `${LOG.replace("time_s", "time").replaceAll("1781234567", "03:22:47")}x,a,5\n`;
    expect((await solveLog(log)).outline).toEqual(["één ok", "two ok", "x invalid 11"]);
  });
});

describe("events", () => {
  const ids = Array.from({ length: 3000 }, (_, k) => `event number ${k}`);
  const bySensor = HEADER + [0, 1, 2, 3].flatMap((i) => ids.map((id) => heard(id)[i])).join("");

  it("may interleave, and come out in order of first appearance", async () => {
    expect((await solveLog(bySensor)).outline).toEqual(ids.map((id) => `${id} ok`));
  });

  it("are solved alike when few may stay open", async () => {
    const log = HEADER + ids.flatMap((id, k) => heard(id, undefined, [k, 500])).join("");
    const { fixes } = await solveLog(log, TABLE, { openEvents: 2 });
    expect(fixes.map(({ id, position }) => [id, Math.round(position[0]) + 0])).toEqual(ids.map((id, k) => [id, k]));
  });

  it("are never split in silence", async () => {
    const [first, ...others] = ids.map((id) => heard(id).join(""));
    const { fixes } = await solveLog(HEADER + first + others.join("") + heard(ids[0], ["e"]), TABLE, {
      openEvents: 10,
    });
    expect(fixes.filter(({ status }) => status !== "ok")).toEqual([
      expect.objectContaining({
        id: ids[0],
        line: 12_002,
        message: expect.stringMatching(/already answered.*--open-events/),
      }),
    ]);
  });

  it("are unobservable, not invalid, when too few sensors heard them", async () => {
    const log = HEADER + heard("one", ["a"]) + heard("two", ["a", "b"]).join("") + "two,c,\n";
    expect((await solveLog(log)).outline).toEqual(["one unobservable", "two unobservable"]);
  });

  it.each([
    ["x,e,soon", /time_s must be a number.*"soon"/],
    ["x,e", /2 cells and the header 3/],
    ["x,e,1,5", /4 cells and the header 3/],
    ['x,"e,1', /quote is not closed/],
  ])("lose nothing but their own fix to the row %s", async (row, message) => {
    const { fixes, outline } = await solveLog(
      `${HEADER + heard("x").join("") + row}\n${quoteAll(heard("y").join(""))}`,
    );
    expect(outline).toEqual(["x invalid 6", "y ok"]);
    expect(fixes[0].message).toMatch(message);
  });

  it("leave out a broken or unknown sensor and name it, and are invalid if they cannot do without", async () => {
    const log = `${LOG}two,nobody,1781234567.1\n${heard("three", ["a", "b", "e"]).join("")}`;
    const { fixes, outline, notes } = await solveLog(log, TABLE.replace("1500", "?"));
    expect(outline).toEqual(["één ok", "two ok", "three invalid 14"]);
    expect(fixes[1].skipped).toEqual([
      { sensor: "e", reason: expect.stringMatching(/line 6: x must be a number; got "\?"/) },
      { sensor: "nobody", reason: expect.stringMatching(/is not in/) },
    ]);
    expect(fixes[2].message).toMatch(/sensor "e" cannot be used/);
    expect(notes).toEqual([expect.stringMatching(/"e" is left out/), expect.stringMatching(/"nobody" is left out/)]);
  });

  it("name the sensor that was dropped, whichever is the reference", async () => {
    const rows = heard("x", Object.keys(PLACES)).map((row, i) => row.replace("\n", i ? ",0\n" : ",\n"));
    rows[0] = rows[0].replace(".12346", ".12347");
    const flags = { maxOutliers: 1, carrier: 1e9, frequencySigma: 1 };
    const { fixes } = await solveLog(`id,sensor,time_s,freq\n${rows.join("")}`, TABLE, flags);
    expect(fixes[0]).toMatchObject({ status: "ok", excluded: [0], excludedSensors: ["a"] });
    expect(Math.hypot(...fixes[0].velocity)).toBeLessThan(1e-6);
  });

  it("take a moving sensor's state, and its sigma, from its row", async () => {
    // Sensor a has come to (100, 0) and closes on the source, which is at rest, at 30 m/s.
    const at = { ...PLACES, a: [100, 0] };
    const source = [1300, 0];
    const rows = Object.entries(at).map(([name, place]) => {
      const own = name === "a" ? `${(30 / C) * 1e9},100,0,30,0,1` : "0,,,,,";
      return `x,${name},${(distance(place, source) / C) * 1e9},${own}\n`;
    });
    const log = `id,sensor,time_ns,doppler_hz,x,y,vx,vy,sigma_ns\n${rows.join("")}`;
    const [fix] = (await solveLog(log, TABLE, { carrier: 1e9, rateSigma: 0.1 })).fixes;
    expect(distance([...fix.position, ...fix.velocity], [...source, 0, 0])).toBeLessThan(1e-6);
  });

  it("need no table if every row has a position, and three rows with source_height", async () => {
    const source = [300, 200, 304.8];
    const rows = [
      [0, 0, 0],
      [900, 0, 10],
      [300, 800, 5],
    ].map((place) => `x,${distance(place, source) / C},${place},1000\n`);
    const [fix] = (await solveLog(`id,time_s,x,y,z,source_height_ft\n${rows.join("")}`, null)).fixes;
    expect(distance(fix.position, source)).toBeLessThan(1e-6);
  });

  it("are not solved with half of what Doppler needs", async () => {
    await expect(solveLog(LOG.replace("\n", ",freq\n"), TABLE, { rateSigma: 1 })).rejects.toThrow(/needs --carrier/);
  });
});
