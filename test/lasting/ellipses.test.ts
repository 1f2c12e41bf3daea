// Errors that last, and the ellipses that must hold them. Each is one draw for a log, so each case is pooled over seeds.
import { describe, expect, it } from "vitest";
import { toEcef, toGeodetic } from "../../src/core/geodesy.js";
import { median, quantile } from "../../src/core/statistics.js";
import { solveLog, trackLog } from "../../src/log/index.js";
import { normalDeviates, uniformDeviates } from "../../src/simulate/random.js";
import { file, jsonLines, run } from "../cli/run.js";

const LISTED = [
  [0, 0],
  [100, -10],
  [200, 0],
  [210, 100],
  [200, 200],
  [100, 210],
  [0, 200],
  [-10, 100],
];
const [SPEED, SIGMA, CARRIER] = [343, 0.05, 4000];
const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
const pathAt = (time) => [100 + 80 * Math.sin(time / 31), 100 + 80 * Math.cos(time / 47)];
const lines = (header, rows) => `${[header, ...rows].join("\n")}\n`;

/** Lengths are in metres, and `wind` and `tide` in metres a second. */
function logOf(seed, { survey = 0, delay = 0, wind = 0, tide = 0, offset, echoes = 0, heard = 1, speed = SPEED }) {
  const [normal, uniform] = [normalDeviates(seed), uniformDeviates(seed + 500)];
  const sensors = LISTED.map((at) => ({
    at: at.map((x) => x + survey * normal()),
    late: delay * normal(),
    off: offset * normal(),
  }));
  const rows = Array.from({ length: 200 }, (_, id) => {
    const [time, now] = [2 * id, speed + tide * Math.sin(id / 25)];
    const from = pathAt(time);
    return sensors.flatMap(({ at, late, off }, k) => {
      const echo = uniform() < echoes ? -5 * Math.log(uniform()) : 0;
      const range = apart(from, at) + late + echo + (wind * (from[0] - at[0])) / now + SIGMA * normal();
      const rate = (apart(pathAt(time + 1e-3), at) - apart(pathAt(time - 1e-3), at)) / 2e-3 + off + 0.02 * normal();
      const row = [id, `s${k}`, time + range / now, ...(offset === undefined ? [] : [CARRIER * (1 - rate / SPEED)])];
      return uniform() < heard ? [row] : [];
    });
  });
  return lines(`id,sensor,time_s${offset === undefined ? "" : ",frequency_hz"}`, rows.flat());
}

const tableOf = (header, put) =>
  lines(
    header,
    LISTED.map((at, k) => [`s${k}`, ...put(at)]),
  );
const TABLE = tableOf("id,x,y", (at) => at);

async function fixesOf(solver, log, options = {}) {
  const [fixes, notes] = [[], []];
  for await (const fix of solver(log, { sensors: TABLE, speed: SPEED, ...options, onNote: (note) => notes.push(note) }))
    fixes.push(fix);
  return { fixes, notes: notes.join("\n") };
}

/** The squared deviations of an error, in the two coordinates from `at`. */
function deviations({ covariance }, [x, y], at = 0) {
  const [a, b, d] = [covariance[at][at], covariance[at][at + 1], covariance[at + 1][at + 1]];
  return (d * x * x - 2 * b * x * y + a * y * y) / (a * d - b * b);
}

async function judge(solver, faults, options, toLocal = (position) => position) {
  const runs = [];
  for (let seed = 1; seed <= 5; seed++) runs.push(await fixesOf(solver, logOf(seed, faults), options));
  const ok = runs.flatMap(({ fixes }) => fixes.filter(({ status }) => status === "ok"));
  const errors = ok.map(({ id, position }) => pathAt(2 * id).map((x, k) => toLocal(position)[k] - x));
  const squares = ok.map((fix, k) => deviations(fix, errors[k]));
  return {
    ok,
    notes: runs.map(({ notes }) => notes),
    held: squares.filter((square) => square < 5.991).length / ok.length,
    silent: squares.filter((square) => square > 36).length / ok.length,
    padding:
      median(ok.map(({ ellipse }) => ellipse.semiMajor)) /
      quantile(
        errors.map((error) => Math.hypot(...error)),
        0.95,
      ),
  };
}

describe.each([
  ["single fixes", solveLog, {}],
  ["tracks", trackLog, {}],
  ["smoothed tracks whose noise is stated", trackLog, { smooth: true, rangeSigma: 4 * SIGMA }],
])("%s hold the truth", (_, solver, options) => {
  it.each([
    ["a survey's error", { survey: 0.2 }, /from their listed places.*fit: "positions"/],
    ["delays", { delay: 0.2 }, /delays of about.*fit: "offsets"/],
    ["a wind", { wind: 1 }, /wind or a current of (0\.9|1\.0|1 )[^\n]*fit: "offsets"/],
    ["a wrong speed", { speed: 344.5 }, /speed seems 1\.[45].*fit: "speed"/],
    ["a speed that changes", { tide: 1.5 }, /change with time/],
  ])("through %s, which a note names", async (_, faults, note) => {
    const { ok, held, silent, padding, notes } = await judge(solver, faults, options);
    expect(ok.length).toBeGreaterThan(850);
    expect(held).toBeGreaterThan(0.88);
    expect(silent).toBeLessThan(0.005);
    expect(padding).toBeLessThan(3);
    if (!options.rangeSigma) expect(notes.filter((said) => note.test(said)).length).toBeGreaterThan(3);
  });
});

it("finds the fresh noise apart from them, and the fit that a note names removes them", async () => {
  const log = logOf(1, { wind: 2 });
  const [before, after] = [await fixesOf(solveLog, log), await fixesOf(solveLog, log, { fit: ["offsets"] })];
  expect(before.notes).toMatch(/noise is (4\.[6-9]|5|5\.[0-3])\d* cm/);
  expect(after.notes).not.toMatch(/seem/);
  expect(after.fixes[100].ellipse.semiMajor).toBeLessThan(before.fixes[100].ellipse.semiMajor / 5);
  expect(apart(after.fixes[100].position, pathAt(200))).toBeLessThan(0.15);
});

it("finds none where there are none", async () => {
  const { held, padding, notes } = await judge(solveLog, {});
  expect(notes.join()).not.toMatch(/seem/);
  expect(held).toBeCloseTo(0.95, 1.3);
  expect(padding).toBeCloseTo(1, 0.6);
});

it("leaves single fixes as they are where the noise is stated", async () => {
  const [calm, windy] = await Promise.all(
    [0, 1].map((wind) => fixesOf(solveLog, logOf(1, { wind }), { rangeSigma: 0.3 })),
  );
  expect(windy.notes).not.toMatch(/seem/);
  expect(windy.fixes[50].ellipse.semiMajor).toBeCloseTo(calm.fixes[50].ellipse.semiMajor, 2);
});

it.each([solveLog, trackLog])("holds the velocity through frequency offsets (%#)", async (solver) => {
  const { ok, held, notes } = await judge(solver, { offset: 0.3 }, { carrier: CARRIER });
  const velocityAt = (time) => pathAt(time + 1e-3).map((x, k) => (x - pathAt(time - 1e-3)[k]) / 2e-3);
  const inside = ok.filter(
    (fix) =>
      deviations(
        fix,
        velocityAt(2 * fix.id).map((v, k) => fix.velocity[k] - v),
        2,
      ) < 5.991,
  );
  expect(notes[0]).toMatch(/Doppler seems to have offsets.*fit: "frequencies"/);
  expect(Math.min(held, inside.length / ok.length)).toBeGreaterThan(0.88);
});

it("allows for an echo in a fix that has no sensor to spare, and hardly in one that has", async () => {
  const { ok, silent, notes } = await judge(solveLog, { echoes: 0.08, heard: 0.55 });
  expect(notes[0]).toMatch(/about [4-9]% of the arrivals seem to be echoes/);
  expect(silent).toBeLessThan(0.015);
  const sizes = ok.map(({ ellipse }) => ellipse.semiMajor);
  expect(quantile(sizes, 0.25)).toBeLessThan(4 * SIGMA);
  expect(quantile(sizes, 0.95)).toBeGreaterThan(40 * SIGMA);
});

it("turns them with the axes, in latitude and longitude", async () => {
  // On the equator at 90° E, east and north are the Earth's −x and z.
  const sensors = tableOf("id,lat,lon,height", ([x, y]) => toGeodetic([-x, 6_378_137, y]));
  const toLocal = (position) => [-toEcef([...position])[0], toEcef([...position])[2]];
  const { held, padding } = await judge(solveLog, { wind: 1 }, { sensors, height: 0 }, toLocal);
  expect(held).toBeGreaterThan(0.88);
  expect(padding).toBeLessThan(3);
});

it("knows sensors without names by their places", async () => {
  const rows = logOf(1, { wind: 2 })
    .trim()
    .split("\n")
    .slice(1)
    .map((row) => row.split(","));
  const records = Array.from({ length: 200 }, (_, id) => {
    const arrivalTimesNs = rows.slice(8 * id, 8 * id + 8).map((row) => Math.round(1e9 * row[2]));
    return JSON.stringify({ sensors: LISTED, arrivalTimesNs });
  });
  const { fixes, notes } = await fixesOf(solveLog, records.join("\n"), { sensors: undefined });
  expect(notes).toMatch(/wind/);
  expect(
    deviations(
      fixes[100],
      fixes[100].position.map((x, k) => x - pathAt(200)[k]),
    ),
  ).toBeLessThan(5.991);
});

it("gives the command's ellipses the same", async () => {
  const log = logOf(1, { wind: 2 });
  const { stdout } = run(`solve --speed ${SPEED} --threads 2 --sensors`, "", file(TABLE), file(log));
  expect(jsonLines(stdout)[7].ellipse).toEqual((await fixesOf(solveLog, log)).fixes[7].ellipse);
});

describe("among other records", () => {
  const recordsOf = (faults, more) => {
    const rows = logOf(1, faults)
      .trim()
      .split("\n")
      .slice(1)
      .map((row) => row.split(","));
    return Array.from({ length: 200 }, (_, id) => {
      const arrivalTimesNs = rows.slice(8 * id, 8 * id + 8).map((row) => Math.round(1e9 * row[2]));
      return { sensors: LISTED, arrivalTimesNs, time: 2 * id, ...more };
    });
  };
  const answer = (solver, records) =>
    fixesOf(solver, records.map((record) => JSON.stringify(record)).join("\n"), { sensors: undefined });

  it("one of another kind neither hides them nor gets them", async () => {
    const sensors = [
      [0, 0, 0],
      [90, 0, 9],
      [0, 90, 30],
      [90, 90, -20],
      [40, 40, 60],
    ];
    const rangeDiffs = sensors.slice(1).map((at) => Math.hypot(...at.map((x) => x - 30)) - Math.hypot(30, 30, 30));
    const { fixes, notes } = await answer(solveLog, [{ sensors, rangeDiffs }, ...recordsOf({ wind: 2 })]);
    expect(notes).toMatch(/wind/);
    expect(fixes[0].ellipse.semiMajor).toBeLessThan(fixes[1].ellipse.semiMajor);
  });

  it("one with a full covariance keeps it", async () => {
    const covariance = Array.from({ length: 7 }, (_, i) =>
      Array.from({ length: 7 }, (_, j) => 0.0025 * (1 + (i === j))),
    );
    const records = [
      ...recordsOf({ echoes: 0.05 }, { noise: { range: SIGMA } }),
      ...recordsOf({}, { source: "b", noise: { covariance } }),
    ];
    const { fixes, notes } = await answer(trackLog, records);
    expect(notes).toMatch(/echoes/);
    expect(fixes.at(-1)).toMatchObject({ status: "ok", ellipse: { semiMajor: expect.closeTo(0.06, 1) } });
  });

  it("a noise that is stated too small is not taken for echoes", async () => {
    expect((await answer(trackLog, recordsOf({}, { noise: { range: 0.6 * SIGMA } }))).notes).not.toMatch(/echoes/);
  });
});
