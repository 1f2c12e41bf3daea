// Logs of Doppler alone, as far as their blocks of observations.
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { Trait } from "../../src/core/blocks/observations.js";
import { observeLog } from "../../src/group/index.js";
import { solveLog as solveFromProgram, trackLog } from "../../src/log/index.js";
import { inputOf, openText } from "./read-log.js";
import { solveLog } from "./solve-log.js";

const [CARRIER, LIGHT, SOURCE] = [868e6, 299_792_458, [120, -80]];
const FLAGS = "--doppler-only --max-speed 0 --carrier 868MHz --frequency-sigma 0.1";
const HEADER = "sensor,time_s,frequency_hz,x,y,vx,vy";

/** A drone on a circle, with a sender that is 700 Hz off. */
function row(time: number, sensor = "drone") {
  const [cos, sin] = [Math.cos(time / 20), Math.sin(time / 20)];
  const [x, y, vx, vy] = [400 * cos, 400 * sin, -20 * sin, 20 * cos];
  const rate = ((x - SOURCE[0]) * vx + (y - SOURCE[1]) * vy) / Math.hypot(x - SOURCE[0], y - SOURCE[1]);
  return [sensor, time, CARRIER * (1 - rate / LIGHT) + 700, x, y, vx, vy].join();
}
const pass = (start: number, count = 40, step = 3) => Array.from({ length: count }, (_, k) => row(start + k * step));
const logOf = (rows: string[], first = "") => [first + HEADER, ...rows, ""].join("\n");
const under = (name: string, rows: string[]) => rows.map((line) => `${name},${line}`);

async function* observe(log, own = {}, live = false) {
  const options = { dopplerOnly: true, maxSpeed: 0, carrier: CARRIER, ...own };
  const opened = await openText(log, "id,x,y\nother,5,5", options);
  for await (const block of observeLog({ ...opened, live }, { warn() {}, async checkpoint() {} }))
    for (let row = 0; row < block.count; row++) yield { block, row, size: block.sizeOf(row) };
}
async function rowsOf(log, own = {}) {
  const all = [];
  for await (const one of observe(log, own)) all.push(one);
  return all;
}
const sizesOf = async (log, own = {}) => (await rowsOf(log, own)).map(({ size }) => size);

describe("grouping", () => {
  it("ends a source's fix at a silence, in whatever order the rows are", async () => {
    const rows = [...under("a", [...pass(0), ...pass(800, 30), ...pass(2000, 20)]), ...under("b", pass(1, 10))];
    expect(await sizesOf(logOf(rows, "source,"))).toEqual([70, 10, 20]);
    expect(await sizesOf(logOf(rows.toReversed(), "source,"))).toEqual([70, 10, 20]);
    expect(await sizesOf(logOf(rows, "source,"), { window: 60 })).toEqual([40, 10, 30, 20]);
    expect(await sizesOf(logOf([...pass(0), ...pass(2000, 20)]))).toEqual([40, 20]);
  });

  it("keeps an id's rows together, however many and far apart, but not their copies", async () => {
    const rows = [
      ...under("a", pass(0)),
      ...under("b", pass(0, 40_000, 0.01)),
      ...under("a", [...pass(86_400), row(0)]),
    ];
    expect(await sizesOf(logOf(rows, "id,"), { openEvents: 1 })).toEqual([80, 40_000]);
  });

  it("takes a log with no times as heard at once", async () => {
    const rows = under(
      "a",
      [0, 30, 60, 90].map((time) => row(time, `s${time}`)),
    );
    const [{ block, size }] = await rowsOf(logOf(rows, "id,").replace("time_s", "remark"));
    expect([size, block.traits[0] & (Trait.OverTime | Trait.RatesAlone)]).toEqual([4, Trait.RatesAlone]);
  });

  it("answers a source of a live feed once the log has passed its silence", async () => {
    let finish;
    const answered = new Promise((resolve) => (finish = resolve));
    async function* chunks() {
      yield logOf([...under("a", pass(0)), ...under("b", pass(1100, 5))], "source,");
      await answered;
      yield `b,${row(1200)}\n`;
    }
    const sizes = [];
    for await (const { size } of observe({ ...inputOf("log.csv", ""), live: true, chunks }, {}, true))
      finish(sizes.push(size));
    expect(sizes).toEqual([40, 6]);
  });

  it("skips and names bad rows", async () => {
    const rows = under("a", pass(0));
    for (const [k, cell, text] of [
      [0, 3, "x"],
      [5, 3, ""],
      [9, 2, ""],
      [12, 4, "?"],
    ] as const)
      rows[k] = rows[k].split(",").with(cell, text).join();
    rows[20] = rows[20].replace(/[^,]*,[^,]*$/, ",");
    const [{ block, size }] = await rowsOf(logOf(rows, "id,"));
    expect([size, block.labels.skipped.get(0).map(({ reason }) => reason.args[0])]).toEqual([35, [2, 11, 14, 22]]);
  });
});

describe("messages", () => {
  const log = logOf(pass(0));
  it.each([
    [FLAGS.replace("--max-speed 0", ""), log, /looks like another place.*--max-speed 0/],
    [FLAGS.replace("--carrier 868MHz", ""), log, /needs.*--carrier/],
    [FLAGS, log.replace("frequency_hz", "f2"), /needs a column of frequencies/],
    [FLAGS, log.replace("vx,vy", "p,q"), /at rest they see no Doppler/],
    [`${FLAGS} --overlap`, log, /--overlap works on arrival times/],
    [`${FLAGS} --fit speed`, log, /--fit works on arrival times/],
    ["--carrier 868MHz", log, /solve with --doppler-only/],
    ["--time-sigma 1", log, /solve with --doppler-only/],
  ])("%s", (flags, text, message) => expect(solveLog(text, undefined, flags)).rejects.toThrow(message));

  it("tracks nothing, with the flag or without", async () => {
    const options = { carrier: CARRIER, maxSpeed: 0, timeSigma: 1, frequencySigma: 1 };
    await expect(trackLog(log, options).next()).rejects.toThrow(/dopplerOnly/);
    await expect(trackLog(log, { ...options, dopplerOnly: true }).next()).rejects.toThrow(/cannot track/);
  });

  it("warns where a wide window joins several sensors", async () => {
    const rows = Array.from({ length: 40 }, (_, k) => row(k, `s${k % 5}`));
    const { notes } = await solveLog(logOf(rows), undefined, "--carrier 868MHz --time-sigma 1 --frequency-sigma 1");
    expect(notes).toContainEqual(expect.stringContaining("--doppler-only"));
  });
});

it.each([1, -1])("a noise that is found gets a warning only if the shifts have the wrong sign: %i", async (sign) => {
  const log = readFileSync("examples/data/passes.csv", "utf8").replace(
    /401\d{6}\.\d/g,
    (hertz) => sign * (hertz - 401.65e6),
  );
  const notes = [];
  const options = {
    dopplerOnly: true,
    maxSpeed: 0,
    carrier: 401.65e6,
    height: 400,
    onNote: (note) => notes.push(note),
  };
  for await (const { status } of solveFromProgram(log, options)) expect(status === "ok").toBe(sign > 0);
  expect(notes.some((note) => note.includes("sign of the shifts"))).toBe(sign < 0);
});
