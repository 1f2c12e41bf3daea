// Calibration together with the other features, each judged against the same log with perfect clocks.
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { toGeodetic } from "../../src/core/geodesy.js";
import { calibrate, solveLog, trackLog } from "../../src/log/index.js";
import { file, jsonLines, run } from "../cli/run.js";
import { distance, EPOCH, LAKE } from "./scene.js";
import { all, circle, compare, lines, score, SENSORS, SIGMA, SPEED, world } from "./world.js";

const MOORED = LAKE.beacons.map((place, k) => ({ name: `b${k}`, path: () => place }));
const beacons = lines(
  "beacon,x,y",
  MOORED.map(({ name, path }) => [name, path()]),
);
const BOAT = { name: "boat", path: circle(70, 400) };
const drifting = (sensor, time) => circle(15, 200 + 40 * sensor, SENSORS[sensor])(time);
const reporting =
  (error, lies = 0) =>
  (place, normal, uniform) => {
    const off = uniform() < lies ? 300 : 0;
    return place.map((x) => x + error * normal() + off);
  };

function expectGood(figures, loss = 1.25, ok = 0.93) {
  const said = JSON.stringify({ ...figures, fixes: undefined });
  expect(figures.ok, said).toBeGreaterThan(ok);
  expect(figures.loss, said).toBeLessThan(loss);
  expect(figures.covered, said).toBeGreaterThan(0.88);
  expect(figures.worst, said).toBeLessThan(5);
}

function expectWithin({ value, sigma }, truth, most) {
  expect(Math.abs(value - truth) / sigma, `${value} ± ${sigma} for ${truth}`).toBeLessThan(4);
  expect(sigma).toBeLessThan(most);
}

describe("beacons that report their place", () => {
  const senders = (report) =>
    [BOAT, { name: "ferry", path: circle(50, -310, [90, 120]) }].map((one) => ({ ...one, report }));

  it.each([
    [true, 0.5, 0.05],
    [false, 0.5, 0.05],
    [true, 3, 0.05],
  ])("aligns with ids %s, errors of %f m and a share of %f false", async (ids, error, lies) => {
    const made = world({ senders: senders(reporting(error, lies)), ids });
    expectGood(await compare(made, { movingBeacons: true }), error > 1 ? 2 : 1.3);
  });

  it("aligns by 3,000 that are each heard once", async () => {
    const made = world({ senders: [{ report: reporting(0.5) }], interval: 0.6 });
    expectGood(await compare(made, { movingBeacons: true }));
  });

  it("takes latitudes and longitudes", async () => {
    const put = ([x, y]) => toGeodetic([6_378_137, x + 1000, y + 1000]).slice(0, 2);
    const table = lines(
      "id,lat,lon,height",
      SENSORS.map((place, k) => [`s${k}`, put(place), 0]),
    );
    const made = world({ senders: senders(reporting(0.5)), put, table, reportedAs: ["source_lat", "source_lon"] });
    const errorOf = async (log, more) => {
      const fixes = await all(solveLog(log, { ...made.stated, height: 0, ...more }));
      expect(fixes.filter(({ status }) => status === "ok").length).toBeGreaterThan(140);
      return Math.hypot(
        ...fixes.map(({ position }, k) => distance(position.slice(0, 2), put(made.truths[k].position))),
      );
    };
    expect((await errorOf(made.log, { movingBeacons: true })) / (await errorOf(made.perfect, {}))).toBeLessThan(1.25);
  });
});

describe("a towed beacon", () => {
  const seconds = Array.from({ length: 1000 }, (_, k) => 2 * k - 100);
  const path = lines(
    "beacon,time_s,x,y",
    seconds.map((time) => ["boat", EPOCH + time, BOAT.path(time)]),
  );
  const options = { beacons: path, keeper: "s0" };

  it.each([true, false])("aligns clocks that are minutes off, with ids %s", async (ids) => {
    expectGood(await compare(world({ senders: [BOAT], keeperRight: true, ids }), options));
  });

  it("finds the speed too", async () => {
    const made = world({ senders: [BOAT], keeperRight: true });
    const wrong = { ...options, speed: 1460, fit: ["speed"] };
    expectWithin((await calibrate(made.log, { ...made.stated, ...wrong })).speed, SPEED, 5);
    expectGood(await compare(made, wrong));
  });

  it.each([1460, 1350])("reports the noise with a moving beacon and a stated speed of %i", async (speed) => {
    const made = world({ senders: [BOAT], keeperRight: true });
    const { noise } = await calibrate(made.log, { ...made.stated, beacons: path, keeper: "s0", speed, fit: ["speed"] });
    expectWithin(noise, SIGMA, 1e-4);
  });
  it("has honest ellipses there with no noise stated", async () => {
    const made = world({ senders: [BOAT], keeperRight: true });
    expectGood(
      await compare(made, { beacons: path, keeper: "s0", speed: 1350, fit: ["speed"], timeSigma: undefined }),
      1.15,
    );
  });
  it("says on which clock a path is read, unless that was named", async () => {
    const made = world({
      senders: [BOAT],
      keeperRight: true,
      hears: (sensor, _, chance) => sensor > 0 || chance < 0.8,
    });
    const notes = [];
    await compare(made, { beacons: path, onNote: (note) => notes.push(note) });
    expect(notes).toContainEqual(expect.stringMatching(/path of beacon "boat" is read on the clock of "s\d".*keeper/));
  });
});

describe("frequency offsets", () => {
  const STEADY = { offset: 0, drift: 0 };
  const CASES = [
    ["beacons", { senders: MOORED }, { beacons }],
    ["reporting beacons", { senders: [{ ...BOAT, report: reporting(0.1) }] }, { movingBeacons: true }],
    ["the sources", STEADY, { fit: ["frequencies"] }],
    ["the sources, with offsets", { offset: 0.01, drift: 0 }, { fit: ["offsets", "frequencies"] }],
    ["beacons, on moving sensors", { senders: MOORED, sensorAt: drifting, carried: true }, { beacons }],
    ["the sources, on moving sensors", { ...STEADY, sensorAt: drifting, carried: true }, { fit: ["frequencies"] }],
  ];

  it.each(CASES)("are found from %s", async (_, shape, options) => {
    const made = world({ ...shape, tones: true, detuning: 20 });
    const mean = made.clocks.reduce((total, { detuning }) => total + detuning, 0) / SENSORS.length;
    const { sensors } = await calibrate(made.log, { ...made.stated, ...options });
    for (const { id, frequency } of sensors) expectWithin(frequency, made.clocks[id.slice(1)].detuning - mean, 1);
    expectGood(await compare(made, options));
  });

  it("go into a table that serves without the fit", async () => {
    const made = world({ ...STEADY, tones: true, detuning: 20 });
    const flags = `--speed ${SPEED} --carrier 69000 --frequency-sigma 0.5 --time-sigma ${SIGMA} --fit frequencies`;
    const table = file("");
    run(`calibrate ${file(made.log)} --sensors ${file(made.stated.sensors)} ${flags} -o ${table}`);
    expectGood(await compare(made, { sensors: readFileSync(table, "utf8") }));
  });
});

describe("sensors", () => {
  it("that move are aligned by beacons", async () => {
    expectGood(await compare(world({ senders: MOORED, sensorAt: drifting, carried: true }), { beacons }));
  });

  it("that move get constant offsets from the sources", async () => {
    expectGood(
      await compare(world({ offset: 0.01, drift: 0, sensorAt: drifting, carried: true }), { fit: ["offsets"] }),
    );
  });

  it.each([
    ["the same clock", []],
    ["a clock that was set anew", [[2, 900, 3]]],
  ])("that were redeployed with %s are aligned in both places", async (_, jumps) => {
    const moved = [240, 120];
    const rows = SENSORS.map((place, k) => [`s${k}`, place, EPOCH - 1000]);
    const table = lines("id,x,y,from", [...rows, ["s2", moved, EPOCH + 900]]);
    const sensorAt = (sensor, time) => (sensor === 2 && time > 900 ? moved : undefined);
    const hears = (sensor, time) => sensor !== 2 || Math.abs(time - 900) > 30;
    expectGood(await compare(world({ senders: MOORED, offset: 3, table, sensorAt, hears, jumps }), { beacons }));
  });

  it.each([true, false])("follow a lone master, which serves as one of them, with ids %s", async (ids) => {
    const made = world({ senders: [{ name: "s0", path: () => SENSORS[0], master: 0 }], ids });
    const found = await compare(made, { beacons: lines("beacon,x,y", [["s0", SENSORS[0]]]) });
    expectGood(found);
    expect(found.fixes.flatMap(({ skipped }) => skipped ?? [])).toEqual([]);
  });

  it.each([1, 2])("that hear half the signals are named for their own jumps only, seed %i", async (seed) => {
    const jumps = [
      [1, 1200, 2.5],
      [4, 2400, -0.04],
    ];
    const made = world({
      senders: MOORED,
      length: 3600,
      count: 300,
      seed,
      jumps,
      hears: (_, __, chance) => chance < 0.5,
    });
    const { sensors } = await calibrate(made.log, { ...made.stated, beacons });
    expect(sensors.flatMap(({ id, jumps }) => jumps.map(() => id))).toEqual(["s1", "s4"]);
    for (const [sensor, , size] of jumps) expectWithin(sensors[sensor].jumps[0], size, 2e-3);
    expectGood(await compare(made, { beacons }), 1.3, 0.85);
  });
});

describe("a live feed", () => {
  /** The log in pieces of so many of its seconds. Each fix says how many had been sent when it came. */
  async function live(made, step = 60, start = step) {
    const [header, ...rows] = made.log.trimEnd().split("\n");
    let sent = 0;
    async function* feed() {
      yield `${header}\n`;
      for (let until = start; sent < made.times.at(-1); until += step) {
        yield rows
          .filter((_, k) => made.times[k] >= sent && made.times[k] < until)
          .map((row) => `${row}\n`)
          .join("");
        const first = sent === 0;
        sent = until;
        await sleep(first ? 1200 : 110);
      }
    }
    const fixes = [];
    for await (const fix of solveLog(feed(), { ...made.stated, beacons, idle: 0.05, ...made.more }))
      fixes.push({ ...fix, sent });
    return fixes;
  }
  const SHORT = { senders: MOORED, length: 1200, count: 100 };
  const after = (made, fixes, time) => {
    const truths = made.truths.filter((truth) => truth.time > time);
    return [{ truths }, fixes.filter(({ id }) => Number(id) >= truths[0].id)];
  };

  it.concurrent("has no position at first, and then right ones before it ends", async () => {
    const made = world(SHORT);
    const fixes = await live(made, 60, 10);
    expect(fixes).toHaveLength(100);
    expect(fixes[0].status).not.toBe("ok");
    expect(fixes.filter(({ sent, status }) => status === "ok" && sent < 900).length).toBeGreaterThan(40);
    const found = score(...after(made, fixes, 300));
    expectGood(
      { ...found, loss: found.error / score(made, await all(solveLog(made.perfect, made.stated))).error },
      1.5,
    );
  });

  it.concurrent.each([2.5, 0.01, -0.003])(
    "gives no wrong fix in silence after a jump of %f s, and recovers",
    async (size) => {
      const made = world({ ...SHORT, jumps: [[3, 590, size]] });
      const fixes = await live(made);
      expect(score(made, fixes).worst).toBeLessThan(5);
      const [truths, late] = after(made, fixes, 900);
      expect(score(truths, late).ok).toBeGreaterThan(0.85);
      expect(late.flatMap(({ skipped }) => skipped ?? [])).toEqual([]);
    },
  );

  it.concurrent("takes in a sensor that joins late", async () => {
    const made = world({ ...SHORT, hears: (sensor, time) => sensor !== 5 || time > 600 });
    const fixes = await live(made);
    expect(score(made, fixes).worst).toBeLessThan(5);
    const [truths, late] = after(made, fixes, 900);
    expect(score(truths, late).ok).toBeGreaterThan(0.85);
    expect(late.flatMap(({ skipped }) => skipped ?? [])).toEqual([]);
  });

  it("with --fit offsets on a live feed, leaves out a sensor that joins late until its offset is known", async () => {
    const made = world({
      length: 1200,
      count: 200,
      offset: 0.01,
      drift: 0,
      hears: (sensor, time) => sensor !== 5 || time > 700,
    });
    made.more = { beacons: undefined, fit: ["offsets"] };
    const fixes = await live(made, 50, 500);
    expect(fixes.find(({ skipped }) => skipped).skipped).toMatchObject([{ sensor: "s5" }]);
    expect(fixes.at(-1).skipped).toBeUndefined();
    expect(score(...after(made, fixes, 750)).ok).toBeGreaterThan(0.85);
  }, 20_000);

  it("on a live feed with beacons, says that what --fit asks for cannot be found", async () => {
    const [made, notes] = [world({ ...SHORT, length: 1500, count: 60 }), []];
    made.more = { fit: ["positions"], onNote: (note) => notes.push(note) };
    await live(made, 100);
    expect(notes).toContainEqual(expect.stringMatching(/position_sigma/));
  });
});

describe("tracks and threads", () => {
  const made = world({ senders: MOORED, swims: circle(60, 900), count: 300 });

  it.each([{}, { smooth: true }])("tracks with %o", async (ideal) => {
    expectGood(await compare(made, { beacons, ...ideal }, { run: trackLog, ideal }), 1.35);
  });

  it("gives the same fixes on several threads", () => {
    const words = `solve ${file(made.log)} --sensors ${file(made.stated.sensors)} --beacons ${file(beacons)} --speed ${SPEED} --time-sigma ${SIGMA}`;
    const [one, two] = [1, 2].map((count) => jsonLines(run(`${words} --threads ${count}`).stdout));
    expect(score(made, two).covered).toBeGreaterThan(0.88);
    expect(two).toEqual(one);
  });
});
