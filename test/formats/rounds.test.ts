import { describe, expect, it } from "vitest";
import { Pipeline } from "../../src/pipeline/index.js";
import { normalDeviates, uniformDeviates } from "../../src/simulate/random.js";
import { file } from "../cli/run.js";
import { inputOf } from "./read-log.js";
import { solveLog } from "./solve-log.js";

const [LIGHT, RATE, TURN] = [299_792_458, 63.8976e9, 2 ** 40];
// prettier-ignore
const ANCHORS = [[0, 0], [12, 0], [12, 9], [0, 9], [5, -1], [7, 10]];
const TABLE = `id,x,y\n${ANCHORS.map((place, i) => `A${i},${place}`).join("\n")}`;
const FLAGS = "--tick-rate 63.8976GHz --tick-bits 40 --range-sigma 0.03";
const ticks = (seconds: number): number => Math.round(seconds * RATE) % TURN;
const apart = (a: number[], b: number[]): number => Math.hypot(a[0] - b[0], a[1] - b[1]);

const still: (t: number) => number[] = () => [3, 4];
const circling = (t: number): number[] => [6 + 3 * Math.cos(t), 4.5 + 3 * Math.sin(t)];
const warming = (t: number): number => 7 + t * (1 + 30e-6) + 1e-8 * t * t;

/** Rows of id, source, sensor, sent and time. The counters wrap at different moments. */
function rowsOf({ rounds = 200, period = 0.1, slot = 2e-3, missed = 0, at = still, clock = warming, tag = "T" } = {}) {
  const [normal, uniform] = [normalDeviates(1), uniformDeviates(2)];
  return Array.from({ length: rounds }, (_, k) =>
    ANCHORS.flatMap((anchor, i) => {
      const sent = 15 + k * period + i * slot;
      const heard = clock(sent + (apart(anchor, at(sent)) + 0.03 * normal()) / LIGHT);
      return uniform() < missed ? [] : [[k % 256, tag, `A${i}`, ticks(sent), ticks(heard)]];
    }),
  ).flat();
}
const textOf = (rows): string => `seq,tag,anchor,sent,time\n${rows.join("\n")}\n`;
const solve = (rows, flags = "", settings = {}) => solveLog(textOf(rows), TABLE, `${FLAGS} ${flags}`, settings);

function expectRight(fixes, least: number, at = still): void {
  const good = fixes.filter(({ status }) => status === "ok");
  const errors = good.map(({ position, time, ellipse }) => apart(position, at(time)) / ellipse.semiMajor);
  expect(good.length).toBeGreaterThanOrEqual(least);
  expect(errors.filter((error) => error > 1).length).toBeLessThanOrEqual(Math.ceil(0.08 * good.length));
  expect(Math.max(...errors)).toBeLessThan(2);
}

describe.each(["", "--column id="])("sensors that send, with %j", (flags) => {
  it("give a fix for each round, at its middle", async () => {
    const { fixes, notes } = await solve(rowsOf(), flags, { size: 500 });
    expectRight(fixes, 196);
    expect([fixes.length, fixes[0].status, notes]).toEqual([200, "ok", []]);
    expect(fixes[199].time).toBeCloseTo(15 + 19.9 + 0.005, 6);
  });

  it.each([
    ["in bursts", { period: 1 }],
    ["without a pause", { slot: 0.1 / 6 }],
  ])("may be missed, %s", async (_, scene) => {
    expectRight((await solve(rowsOf({ ...scene, missed: 0.15 }), flags)).fixes, 165);
  });

  it.each([false, true])("follow a tag that moves 30 cm in a round (tracking: %s)", async (tracking) => {
    const { fixes } = await solve(rowsOf({ slot: 0.1 / 6, at: circling }), flags, { tracking });
    expectRight(fixes.slice(5), 180, circling);
  });

  it("keep two tags' clocks apart", async () => {
    const other = rowsOf({ tag: "U", clock: (t) => 3 + t * (1 - 45e-6) });
    const { fixes } = await solve(
      rowsOf().flatMap((row, k) => [row, other[k]]),
      flags,
    );
    expectRight(fixes, 390);
  });

  it("outlast echoes, a late signal and a bad row", async () => {
    const late = (row) => row.with(4, row[4] + 3000);
    const rows = rowsOf().flatMap((row, k) => (k % 17 === 3 ? [row, late(row)] : [k % 100 === 50 ? late(row) : row]));
    rows[400][4] = "?";
    const { fixes, notes } = await solve(rows, `${flags} --max-outliers 1`);
    expectRight(fixes, 195);
    expect(fixes.filter(({ status }) => status === "invalid")).toMatchObject([{ line: 402 }]);
    expect(notes.join()).toMatch(/echo/);
  });

  it.each([1e-7, 1e-3, 5])("outlast a step of %d s in the tag's clock", async (step) => {
    expectRight((await solve(rowsOf({ clock: (t) => warming(t) + (t > 20.05 ? step : 0) }), flags)).fixes, 195);
  });

  it("start afresh after a silence of several turns", async () => {
    const rows = rowsOf({ rounds: 700 }).filter((_, k) => k < 300 || k >= 3900);
    expectRight((await solve(rows, flags)).fixes, 98);
  });

  it("give no position from a lone round", async () => {
    const { fixes } = await solve(rowsOf({ rounds: 1 }), flags);
    expect(fixes).toMatchObject([{ status: "invalid", message: expect.stringMatching(/drift/) }]);
  });
});

describe("sensors that send", () => {
  it("leave later by their time_offset", async () => {
    const rows = rowsOf().map((row) => (row[2] === "A1" ? row.with(3, +row[3] - ticks(1e-8)) : row));
    const table = TABLE.replace("x,y", "x,y,time_offset_ns").replace(
      /^A(\d).*/gm,
      (row, i) => `${row},${i === "1" ? 10 : 0}`,
    );
    expectRight((await solveLog(textOf(rows), table, FLAGS)).fixes, 196);
  });

  it("may be listed in a row for each round", async () => {
    const rows = rowsOf();
    const listOf = (k: number, cell: number): string =>
      rows
        .slice(6 * k, 6 * k + 6)
        .map((row) => row[cell])
        .join(";");
    const lines = Array.from({ length: 200 }, (_, k) => [2, 3, 4].map((cell) => listOf(k, cell)));
    expectRight((await solveLog(`anchor,sent,time\n${lines.join("\n")}`, TABLE, FLAGS)).fixes, 196);
  });

  it("are answered on a live feed that falls silent", async () => {
    const { promise: ended, resolve: end } = (() => {
      let resolve: (value?: unknown) => void;
      return { promise: new Promise((own) => (resolve = own)), resolve };
    })();
    async function* chunks() {
      yield textOf(rowsOf({ rounds: 1 }));
      await new Promise((resolve) => setTimeout(resolve, 200));
      yield `${rowsOf({ rounds: 3 }).slice(6).join("\n")}\n`;
      await ended;
    }
    const options = { sensors: inputOf("a.csv", TABLE), tickRate: RATE, tickBits: 40, rangeSigma: 0.03, idle: 0.05 };
    const pipeline = await Pipeline.open(options, { warn() {}, async checkpoint() {} });
    const statuses = [];
    for await (const fixes of pipeline.fixes([{ name: "feed.csv", live: true, repeatable: false, chunks }]))
      if (statuses.push(...fixes.status.subarray(0, fixes.count)) === 3) end();
    expect(statuses).toEqual([0, 0, 0]);
  });
});

describe("a master that does not hear itself", () => {
  const clockOf = (i: number, t: number): number => ticks(3.3 * i + t * (1 + (i - 2) * 4e-6));
  const normal = normalDeviates(3);
  const heard = (place: number[], i: number, t: number): number =>
    clockOf(i, t + (apart(place, ANCHORS[i]) + 0.03 * normal()) / LIGHT);
  /** The tag is away for longer than a turn of the counters. */
  const logOf = (master: string): string =>
    textOf(
      Array.from({ length: 200 }, (_, k) => {
        const t = 1 + 0.2 * k;
        const syncs = [1, 2, 3, 4].map((i) => [2 * k, master, `A${i}`, clockOf(0, t), heard(ANCHORS[0], i, t)]);
        const blinks = [0, 1, 2, 3, 4].map((i) => [2 * k + 1, "T", `A${i}`, "", heard([3, 4], i, t + 0.1)]);
        return k < 20 || k >= 180 ? [...syncs, ...blinks] : syncs;
      }).flat(),
    );

  it.each(["A0", "sync"])("serves as a sensor, as the beacon %s", async (name) => {
    const { fixes } = await solveLog(logOf(name), TABLE, `${FLAGS} --beacons ${file(`id,x,y\n${name},0,0`)}`);
    expect(fixes).toHaveLength(40);
    for (const { status, skipped, position } of fixes) {
      expect([status, skipped]).toEqual(["ok", undefined]);
      expect(apart(position, [3, 4])).toBeLessThan(0.15);
    }
  });
});
