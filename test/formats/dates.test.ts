import { describe, expect, it } from "vitest";
import { Resolution } from "../../src/read/resolution.js";
import { delay, expectPings, fraction, logOf, NAMES, PLACES, rowsOf, TABLE, WATER } from "./dated-scene.js";
import { solveLog } from "./solve-log.js";

const solve = (log, flags = "", settings = {}) => solveLog(log, TABLE, `${WATER} ${flags}`, settings);

describe("dates", () => {
  it.each([
    ["5/21/2026 3:00:11# PM"],
    ["21.05.2026 15:00:11#"],
    ["21/5/26 15:00:11#"],
    ["21-May-26 15:00:11#"],
    ['"May 21, 2026, 3:00:11# p.m."'],
    ['"Thu, 21 May 2026 17:00:11# +0200"'],
    ["2026/5/21 15:00:11#"],
    ["2026-05-21 17:00:11# CEST"],
    ["2026-05-21 11:00:11# America/New_York"],
    ["21.05.2026,15:00:11#", "date,time"],
    ["20260521,3:00:11# PM", "date,time"],
    ["46163,15:00:11#", "date,time"],
    ["2026-05-21 00:00:00,15:00:11#", "date,time"],
    ["5/21/2026 15:00:11#", "Date"],
    ["5/21/2026,10:00:11#", "Date,Time (UTC-05:00)"],
    ["2026-05-21 20:30:11#,5.5", "time,utc_offset"],
    ["2026-05-21 15:00:11#,17N", "time,zone"],
  ])("reads %s", async (time, header = "time") => {
    const result = await solve(logOf([time], header));
    expectPings(result, ["2026-05-21T15:00:11"]);
    expect(result.notes).toEqual([]);
  });

  it("takes 12 AM as midnight and 12 PM as noon", async () => {
    const log = logOf(["5/21/2026 12:00:11# AM", "5/21/2026 12:00:11# PM"]);
    expectPings(await solve(log), ["2026-05-21T00:00:11", "2026-05-21T12:00:11"]);
  });

  it("settles the order by a row far down", async () => {
    const days = Array.from({ length: 400 }, (_, k) => new Date(Date.UTC(2026, 4, 4) + k * 2e6).toJSON().slice(0, 19));
    const log = logOf(days.map((day) => day.replace(/(\d+)-(\d+)-(\d+)T(.*)/, "$2/$3/$1 $4#")));
    expectPings(await solve(log, "", { size: 2000 }), days);
  });

  it("settles the order by another sensor's file", async () => {
    const pings = ["04/05/2026 10:00:11#", "13/05/2026 10:00:11#"];
    const files = NAMES.map((name, k) => [
      `${name}.csv`,
      `time,receiver\n${rowsOf(pings.slice(0, k < 3 ? 1 : 2), [name])}`,
    ]);
    const { fixes } = await solve(Object.fromEntries(files));
    expectPings({ fixes: fixes.slice(0, 1) }, ["2026-05-04T10:00:11"]);
  });

  it("reads a date beside a column for each sensor, and the rows' names", async () => {
    const log = `call,date,${NAMES}\nwren,21.05.2026,${NAMES.map((name) => `10:00:11${fraction(0, name)}`)}\n`;
    const result = await solve(log);
    expectPings(result, ["2026-05-21T10:00:11"]);
    expect(result.fixes[0].id).toBe("wren");
  });

  it.each([["Tuesday"], ["05/05/26"]])("does without the date %s beside a time of day", async (day) => {
    const result = await solve(logOf([`${day},23:59:11#`, "06/05/26,00:00:11#"], "date,time"));
    expectPings(result, [undefined, undefined]);
    expect(result.notes).toEqual([expect.stringMatching(/days are counted/)]);
  });

  it("knows how coarse day numbers are", async () => {
    const log = (decimals) =>
      `datetime,receiver\n${NAMES.map((name) => `${(46163.5 + delay(0, name) / 86400).toFixed(decimals)},${name}\n`).join("")}`;
    expectPings(await solve(log(10)), ["2026-05-21T12:00:00"]);
    expect((await solve(log(7))).fixes[0].status).toBe("invalid");
  });
});

describe("clocks that change", () => {
  const BERLIN = "--time-zone Europe/Berlin";
  describe.each([
    [
      ["01:50", "02:10", "02:50", "02:10", "02:50", "03:10"],
      ["24T23:50", "25T00:10", "25T00:50", "25T01:10", "25T01:50", "25T02:10"],
    ],
    [
      ["02:30", "02:29"],
      ["25T00:30", "25T01:29"],
    ],
  ])("%s", (local, utc) => {
    const pings = local.map((time) => `2026-10-25 ${time}:00#`);
    const own = NAMES.map((name) => rowsOf(pings, [name]));
    it.each([
      ["in time order", logOf(pings)],
      ["by sensor", `time,receiver\n${own.join("")}`],
      ["in a file for each sensor", Object.fromEntries(own.map((rows, k) => [`${k}.csv`, `time,receiver\n${rows}`]))],
    ])("keeps the repeated hour apart %s, or warns", async (_, log) => {
      expectPings(
        await solve(log, BERLIN),
        utc.map((time) => `2026-10-${time}:00`),
      );
      expect((await solve(log)).notes.join()).toMatch(/steps back/);
    });
  });

  it("refuses a time in the skipped hour, and no other", async () => {
    const { fixes } = await solve(logOf(["2026-03-29 03:30:00#", "2026-03-29 02:30:00#"]), BERLIN);
    expectPings({ fixes: fixes.filter(({ status }) => status !== "invalid") }, ["2026-03-29T01:30:00"]);
  });

  it("keeps a leap second apart from the next", async () => {
    const { fixes } = await solve(logOf(["2017-01-01T00:00:00#Z", "2016-12-31T23:59:60#Z"]));
    expectPings({ fixes: fixes.filter(({ status }) => status !== "invalid") }, ["2017-01-01T00:00:00"]);
    const rows = NAMES.map((name) => {
      const second = 60.92 + delay(0, name);
      return `1,${name},${second < 61 ? `2016-12-31T23:59:${second.toFixed(6)}` : `2017-01-01T00:00:0${(second - 61).toFixed(6)}`}Z\n`;
    });
    expectPings(await solve(`id,sensor,time\n${rows.join("")}`), [undefined]);
  });
});

it("unwraps counters that tick at different rates", async () => {
  const rates = [1e6, 2e6, 1.5e6, 1e6];
  const table = `id,x,y,tick_rate\n${NAMES.map((name, k) => `${name},${PLACES[name]},${rates[k]}\n`).join("")}`;
  const pings = Array.from({ length: 30 }, (_, ping) =>
    NAMES.map((name, k) => `${name},${Math.round((ping + delay(ping, name)) * rates[k]) % 2 ** 24}\n`).join(""),
  );
  const result = await solveLog(`sensor,ticks\n${pings.join("")}`, table, `${WATER} --tick-bits 24`);
  expectPings(
    result,
    pings.map(() => undefined),
  );
});

describe("single precision", () => {
  const times = Array.from({ length: 12 }, (_, k) => 40_000 + 1.234567891 * k);
  function stepOf(values: number[]) {
    const resolution = new Resolution();
    for (const value of values) resolution.add(Math.trunc(value), Math.round((value % 1) * 1e9));
    return resolution.step;
  }
  it.each([3, 6, 9])("shows through %i decimals", (decimals) => {
    expect(stepOf(times.map((time) => Number(Math.fround(time).toFixed(decimals))))).toBe(2 ** -8);
    expect(stepOf(times.map((time) => Number(time.toFixed(decimals))))).toBeLessThanOrEqual(10 ** -decimals);
  });
});
