import { describe, expect, it } from "vitest";
import { Random } from "../../bench/support/random.js";
import { Observations } from "../../src/core/blocks/observations.js";
import { fixAt } from "../../src/core/fix.js";
import { readDifferences } from "../../src/core/input/measurements.js";
import { readSite } from "../../src/core/input/site.js";
import { Interrupted } from "../../src/core/task.js";
import { diagnostic } from "../../src/diagnostics/index.js";
import { smoothBlocks, trackerFor } from "../../src/track/blocks.js";
import { smooth } from "../../src/track/index.js";
import { FIELD, follow, hear, judge, ring, wander } from "./scene.js";

const TASK = { warn() {}, async checkpoint() {} };
const SHORT = { rows: 240, bytes: Infinity };
const STATED = { acceleration: 0.5 };

/** The paths and the observations of some sources, in time order. */
function flights(sources, count, hearing = {}) {
  const random = new Random(1);
  const steer = ({ position, velocity }) => ({
    velocity: velocity.map((v, j) => 0.95 * v + (500 - position[j]) / 2000),
  });
  const rows = Array.from({ length: sources }, (_, source) => {
    const path = wander(random, {
      position: random.point(2, 300, 700),
      velocity: [4, 3],
      acceleration: 0.5,
      count,
      steer,
    });
    return hear(random, path, { sensors: FIELD, noise: { range: 3.5 }, source, ...hearing }).map((one, k) => [
      path[k],
      one,
    ]);
  })
    .flat()
    .sort(([a], [b]) => a.time - b.time);
  return [rows.map(([truth]) => truth), rows.map(([, observation]) => observation)];
}

function blocksOf(observations, size = 20) {
  const blocks = [];
  observations.forEach((observation, k) => {
    if (k % size === 0) blocks.push(new Observations());
    const block = blocks.at(-1);
    const site = readSite(observation, false, true);
    block.add(block.addSite(site), readDifferences(observation, site, true));
    block.labels.time.push(observation.time);
    block.labels.source.push(observation.source);
  });
  return blocks;
}

const rowsOf = (fixes) => Array.from({ length: fixes.count }, (_, row) => fixAt(fixes, row));
const bare = (fixes) => fixes.map((fix) => ({ ...fix, source: undefined, time: undefined, message: undefined }));

async function* streamOf(blocks) {
  yield* blocks;
}

async function smoothed(blocks, options = {}, stretch = undefined, task = TASK) {
  const all = [];
  for await (const fixes of smoothBlocks(streamOf(blocks), options, task, stretch)) all.push(fixes);
  expect(all.every((fixes, k) => fixes.observations === blocks[k]) && all.length).toBe(blocks.length);
  return all.flatMap(rowsOf);
}

describe.each([
  ["times alone", {}],
  ["Doppler", { noise: { range: 3.5, rangeRate: 0.3 } }],
  ["lone pairs", { heard: ring(6) }],
  ["echoes", { late: (k, i) => (k % 7 === 6 && i === 1 ? 200 : 0) }],
  ["a mirror image", { sensors: [0, 300, 700, 1000].map((x) => [x, 0]) }],
])("with %s", (_, hearing) => {
  const [, observations] = flights(2, 400, hearing);

  it.each([{}, { noise: undefined }])("blocks give what objects do: %o", async (change) => {
    const some = observations.slice(0, 200).map((one) => ({ ...one, ...change }));
    expect(blocksOf(some).map(trackerFor({})).flatMap(rowsOf)).toEqual(bare(follow(some)));
    expect(await smoothed(blocksOf(some.toReversed()))).toEqual(bare(smooth(some)).reverse());
  });

  it("stretches give what the whole does", async () => {
    const whole = smooth(observations, STATED);
    const fixes = await smoothed(blocksOf(observations), STATED, SHORT);
    expect(fixes.map(({ status }) => status)).toEqual(whole.map(({ status }) => status));
    const apart = fixes.map(({ position: [x, y] }, k) => {
      const { position, ellipse } = whole[k];
      return Math.hypot(x - position[0], Math.abs(y) - Math.abs(position[1])) / ellipse.semiMajor;
    });
    expect(Math.max(...apart)).toBeLessThan(0.05);
  });
});

describe("a block's row", () => {
  const [, observations] = flights(1, 10);
  const both = async (block) => [rowsOf(trackerFor({})(block)), await smoothed([block])];

  it("may have its time as seconds and nanoseconds", async () => {
    const [block] = blocksOf(observations);
    const expected = await both(block);
    const seconds = Float64Array.from(observations, ({ time }) => time - 1);
    block.labels.time = { seconds, nanoseconds: new Float64Array(10).fill(1e9), dated: true };
    expect(await both(block)).toEqual(expected);
  });

  it("is invalid with a bad time or source, and stays refused if it was", async () => {
    const [block] = blocksOf(observations);
    block.labels.time[2] = "yesterday";
    block.labels.source[3] = {};
    block.refuse(4, "unobservable", diagnostic("noiseUnknown"));
    for (const fixes of await both(block))
      expect(fixes.slice(1, 6).map(({ status }) => status)).toEqual(["ok", "invalid", "invalid", "unobservable", "ok"]);
    const { diagnostics } = trackerFor({})(block);
    expect([2, 3].map((row) => diagnostics.get(row).code)).toEqual(["trackTime", "trackSource"]);
  });

  it("gets the prediction if one sensor heard it", async () => {
    const [block] = blocksOf(observations);
    block.add({ traits: 0, layout: 0, count: 1, speed: 1, wavelength: NaN }, { ranges: [] });
    block.labels.time.push(10);
    block.labels.source.push(0);
    for (const fixes of await both(block))
      expect(fixes[10].position[0]).toBeCloseTo(fixes[9].position[0] + fixes[9].velocity[0], 6);
  });
});

describe("smoothing", () => {
  const [path, observations] = flights(2, 400);

  it("answers before the input ends, and holds no more than a stretch", async () => {
    let [read, answered, held] = [0, 0, 0];
    async function* input() {
      for (const block of blocksOf(observations)) {
        held = Math.max(held, (read += block.count) - answered);
        yield block;
      }
    }
    for await (const fixes of smoothBlocks(input(), {}, TASK, SHORT)) answered += fixes.count;
    expect([answered, held <= SHORT.rows + 40]).toEqual([800, true]);
  });

  it.each([
    ["reversed", (all) => all.toReversed()],
    ["scattered", (all) => all.map((_, k) => all[(k * 37) % all.length])],
    ["one moved to the end", (all) => [...all.slice(1), all[0]]],
  ])("places rows that are out of order across stretches: %s", async (_, order) => {
    const { ok, silent, median } = judge(order(path), await smoothed(blocksOf(order(observations)), STATED, SHORT));
    expect([ok > 0.99, silent, median < 4]).toEqual([true, 0, true]);
  });

  it("forgets a source that was silent", async () => {
    const halves = [observations.slice(0, 40), observations.slice(60, 100)];
    const apart = bare(halves.flatMap((half) => smooth(half)));
    expect(await smoothed(blocksOf(halves.flat()), { forget: 5 })).toEqual(apart);
    expect(bare(smooth(halves.flat(), { idle: 5 }))).toEqual(apart);
    expect(bare(smooth(halves.flat()))).not.toEqual(apart);
  });

  it("follows no more sources than it may", async () => {
    const some = observations.slice(0, 10);
    expect(await smoothed(blocksOf(some), { maxSources: 1 })).toEqual(bare(some.flatMap((one) => smooth([one]))));
  });

  it("stops at a checkpoint, or when its input does", async () => {
    const task = { ...TASK, checkpoint: () => Promise.reject(new Interrupted()) };
    await expect(smoothed(blocksOf(observations), {}, undefined, task)).rejects.toThrow(Interrupted);
    async function* input() {
      yield* blocksOf(observations);
      throw new Interrupted();
    }
    await expect(smoothBlocks(input(), {}, TASK).next()).rejects.toThrow(Interrupted);
  });
});

it("counts a full covariance among the bytes that limit a stretch", () => {
  const sensors = Array.from({ length: 101 }, (_, k) => [Math.cos(k), Math.sin(k)]);
  const covariance = sensors.slice(1).map((_, i, all) => all.map((_, j) => Number(i === j)));
  const [plain, full] = [{ range: 1 }, { covariance }].map((noise) => {
    const block = new Observations();
    block.addRow(block.addSite(readSite({ sensors, noise })));
    return block.bytes;
  });
  expect(full - plain).toBe(8 * 100 ** 2);
});
