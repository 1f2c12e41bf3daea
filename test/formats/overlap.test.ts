import { PassThrough } from "node:stream";
import { solveLog, trackLog } from "clear-tdoa/log";
import { describe, expect, it } from "vitest";
import { Random } from "../../bench/support/random.js";
import { toEcef } from "../../src/core/geodesy.js";
import { distance } from "../cli/run.js";
import { csv, expectRight, saidBy, SENSORS, tableOf } from "./pond.js";
import { solveLog as solveText } from "./solve-log.js";

const [SPEED, SIGMA] = [343, 2e-4];
const RING = Array.from({ length: 16 }, (_, i) => [
  80 + (140 + 20 * (i % 3)) * Math.cos(0.4 * i),
  70 + 150 * Math.sin(0.4 * i),
]);
const raised = (sensors) => sensors.map((at, i) => [...at, 2 + 25 * (i % 3)]);

/** Signals about `every` so many seconds from places of their own, with so much `clutter` for each. Rows are in order of time. */
function chorus({ sensors = SENSORS, count = 60, every = 0.3, heard = 1, clutter = 0, height = 20 } = {}) {
  const random = new Random(22);
  const signals = Array.from({ length: count }, (_, k) => ({
    sent: every * (k + random.uniform(0, 0.7)),
    place: [random.uniform(20, 150), random.uniform(20, 130), height].slice(0, sensors[0].length),
  }));
  const rows = signals.flatMap(({ sent, place }) =>
    sensors.flatMap((at, i) =>
      random.uniform(0, 1) < heard
        ? { sensor: `H${i}`, time_s: sent + distance(at, place) / SPEED + SIGMA * random.normal() }
        : [],
    ),
  );
  for (let k = 0; k < clutter * count; k++)
    rows.push({
      sensor: `H${Math.floor(random.uniform(0, sensors.length))}`,
      time_s: random.uniform(0, every * count),
    });
  return { signals, rows: rows.sort((a, b) => a.time_s - b.time_s), sensors: tableOf(sensors) };
}

async function fixesOf(log, options, solve = solveLog) {
  const [fixes, notes] = [[], []];
  const all = { speed: SPEED, timeSigma: SIGMA, overlap: true, onNote: (note) => notes.push(note), ...options };
  for await (const fix of solve(log, all)) fixes.push(fix);
  return { fixes, notes };
}

function expectFound(fixes, signals, share = 0.95) {
  const isOf = ({ status, time, position }, { sent, place }) =>
    status === "ok" && Math.abs(time - sent) < 0.01 && distance(position, place) < 3;
  expect(signals.filter((signal) => fixes.some((fix) => isOf(fix, signal))).length).toBeGreaterThanOrEqual(
    share * signals.length,
  );
  expect(fixes.filter((fix) => fix.status === "ok" && !signals.some((signal) => isOf(fix, signal)))).toEqual([]);
  expect(fixes.length).toBeLessThanOrEqual(signals.length);
}

describe("signals that overlap", () => {
  it.each([
    ["among eight sensors", {}, {}],
    ["with no stated noise", {}, { timeSigma: undefined }],
    ["in clutter, with a tenth unheard", { sensors: RING, heard: 0.9, clutter: 8 }, {}],
    ["in space", { sensors: raised(SENSORS) }, { minHeight: 0 }],
    ["at a known height", { sensors: raised(SENSORS).slice(0, 6) }, { height: 20 }],
    ["among five sensors", { sensors: SENSORS.slice(0, 5), every: 0.5 }, {}],
    ["now and then among four", { sensors: SENSORS.slice(0, 4), every: 2 }, {}],
    ["through a log of several stretches", { count: 6000 }, {}],
  ])("are told apart %s", async (_, scene, options) => {
    const { signals, rows, sensors } = chorus(scene);
    const { fixes } = await fixesOf(rows, { sensors, ...options });
    expect(fixes.map(({ time }) => time).every((time, k, all) => k === 0 || time > all[k - 1] - 1)).toBe(true);
    if (signals.length < 100) return expectFound(fixes, signals);
    expect(fixes.length).toBe(signals.length);
    for (let k = 0; k < signals.length; k += 100)
      expectFound(
        fixes.filter(({ time }) => time > 0.3 * k - 0.04 && time < 0.3 * (k + 100) - 0.04),
        signals.slice(k, k + 100),
      );
  });

  it("are told apart on the Earth", async () => {
    const onEarth = ([x, y]) => [52 + y / 111e3, 5 + x / 68e3, 0];
    const places = [[40, 50], [120, 90], [70, 20]].map(onEarth); // prettier-ignore
    const rows = places.flatMap((place, k) =>
      SENSORS.map((at, i) => ({
        sensor: `H${i}`,
        time_s: 0.1 * k + distance(toEcef(onEarth(at)), toEcef([...place])) / SPEED,
      })),
    );
    const sensors = csv(
      "id,lat,lon,height",
      SENSORS.map((at, i) => [`H${i}`, onEarth(at)]),
    );
    const { fixes } = await fixesOf(rows, { sensors, height: 0 });
    const misses = fixes
      .sort((a, b) => a.time - b.time)
      .map(({ position }, k) => distance(toEcef(position), toEcef(places[k])));
    expect(misses).toEqual(places.map(() => expect.closeTo(0, 2)));
  });

  it("are told apart by radio, in a log of a year", async () => {
    const LIGHT = 299_792_458;
    const { signals, rows, sensors } = chorus({ count: 4 });
    const days = [0, 100, 200, 365];
    const log = days.flatMap((day) =>
      rows.map(({ sensor, time_s }) => [
        sensor,
        1.7e9 + 86_400 * day + ((time_s * SPEED) / LIGHT).toFixed(12).slice(1),
      ]),
    );
    const feed = new PassThrough().end(csv("sensor,time_s", log));
    const { fixes, notes } = await fixesOf(feed, { sensors, speed: LIGHT, timeSigma: (SIGMA * SPEED) / LIGHT });
    expect(notes.filter((note) => note.startsWith("left out"))).toEqual([]);
    expect(fixes.map(({ position }) => signals.some(({ place }) => distance(position, place) < 0.3))).toEqual(
      Array(days.length * signals.length).fill(true),
    );
  });

  it("give the same fixes in any order of the rows, and with rows twice", async () => {
    const { rows, sensors } = chorus({ clutter: 2 });
    const placesOf = async (log) =>
      (await fixesOf(log, { sensors })).fixes.map(({ position }) => position.map((x) => x.toFixed(5)));
    const expected = await placesOf(rows);
    expect(await placesOf(rows.toSorted((a, b) => a.sensor.localeCompare(b.sensor)))).toEqual(expected);
    expect(await placesOf([...rows, ...rows])).toEqual(expected);
  });

  it("are answered on a live feed while it is open", async () => {
    const { signals, rows, sensors } = chorus();
    const feed = new PassThrough();
    const fixes = [];
    void (async () => {
      for (let k = 0; k < rows.length; k += 40) {
        feed.write(csv(k ? "" : "sensor,time_s", rows.slice(k, k + 40).map(Object.values)));
        await new Promise((resolve) => setTimeout(resolve, 50));
      }
    })();
    for await (const fix of solveLog(feed, { sensors, speed: SPEED, timeSigma: SIGMA, overlap: true, idle: 1 }))
      if (fixes.push(fix) === signals.length) feed.end();
    expectFound(fixes, signals);
  });

  it("are tracked, each source by itself", async () => {
    const placeOf = (tag, time) => [30 + 60 * tag + 2 * time, 60];
    const rows = [0, 1].flatMap((tag) =>
      Array.from({ length: 40 }, (_, k) =>
        SENSORS.map((at, i) => ({
          tag,
          sensor: `H${i}`,
          time_s: 0.2 * k + distance(at, placeOf(tag, 0.2 * k)) / SPEED,
        })),
      ).flat(),
    );
    const { fixes } = await fixesOf(rows, { sensors: tableOf() }, trackLog);
    expect(fixes.map(({ source, time, position }) => distance(position, placeOf(+source, time)) < 0.2)).toEqual(
      Array(80).fill(true),
    );
  });
});

describe("what is no event", () => {
  it.each([
    [4, 0.3, 1e-3],
    [8, 10, 5e-3],
    [8, 10, undefined],
  ])("pure clutter at %i sensors, %d a second, gives no fix", async (count, rate, timeSigma) => {
    const { rows, sensors } = chorus({
      sensors: SENSORS.slice(0, count),
      heard: 0,
      clutter: 1,
      count: 1500,
      every: 1 / rate,
    });
    const { fixes, notes } = await fixesOf(rows, { sensors, timeSigma });
    expect([fixes, notes]).toEqual([[], [expect.stringMatching(/^left out: 1500 arrivals in no event/)]]);
  });

  it("a wall's echo, which fewer sensors hear, is left out", async () => {
    const { signals, rows, sensors } = chorus({ sensors: RING, count: 10, every: 8 });
    for (const { sent, place } of signals)
      for (const [i, at] of RING.entries())
        if (i % 2) rows.push({ sensor: `H${i}`, time_s: sent + distance(at, [place[0], -200 - place[1]]) / SPEED });
    const { fixes, notes } = await fixesOf(rows, { sensors });
    expectFound(fixes, signals, 1);
    expect(notes).toEqual([expect.stringMatching(/10 events that trailed a stronger one/)]);
  });

  it("a crowded moment is reported, and costs no other event", async () => {
    const { signals, rows, sensors } = chorus({ count: 10 });
    for (let k = 0; k < 5000; k++) rows.push({ sensor: `H${k % 8}`, time_s: 100 + k * 1e-4 });
    const { fixes, notes } = await fixesOf(rows, { sensors });
    expectFound(fixes, signals, 1);
    expect(notes).toEqual([expect.stringMatching(/5000 arrivals in moments too crowded/)]);
  });

  it("a bad row and an unknown sensor are named, and cost no event", async () => {
    const { signals, rows, sensors } = chorus({ count: 10 });
    const { fixes, notes } = await fixesOf([...rows, { sensor: "H1", time_s: "soon" }, { sensor: "X", time_s: 1 }], {
      sensors,
    });
    expect(fixes.filter(({ status }) => status === "invalid")).toEqual([expect.objectContaining({ line: 81 })]);
    expectFound(
      fixes.filter(({ status }) => status !== "invalid"),
      signals,
      1,
    );
    expect(notes).toEqual([expect.stringMatching(/sensor "X" is left out/)]);
  });
});

it.each([
  ["many echoes", "sensor,time_s", "", /(--overlap) tells them apart/],
  ["an id that is no event's", "sensor,time_s,id", "--overlap", /unless (--column id=) ignores it/],
])("the advice on %s gives the right fixes", async (_, header, more, advice) => {
  const { signals, rows, sensors } = chorus({ count: 12 });
  const log = csv(
    header,
    rows.map((row, k) => Object.values({ ...row, k }).slice(0, header.split(",").length)),
  );
  const flags = `--speed ${SPEED} --time-sigma ${SIGMA} ${more}`;
  const [, advised] = advice.exec(await saidBy(log, sensors, flags));
  const { fixes } = await solveText(log, sensors, `${flags} ${advised}`);
  expectRight(
    { fixes: fixes.sort((a, b) => a.time - b.time) },
    signals.map(({ place }) => place),
    0.5,
  );
});
