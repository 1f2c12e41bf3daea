import { expect, it } from "vitest";
import { normalDeviates, uniformDeviates } from "../../src/simulate/random.js";
import { solveLog } from "../formats/solve-log.js";
import { distance } from "./scene.js";

/** Observations in a kilometre, with 2 m and 0.3 m/s of noise. `sensors` has their number for each event in turn. */
function observe(count, seed, { sensors = [6], dimension = 2, echoes = 0, doppler, survey = 0, heightSigma }) {
  const [normal, uniform] = [normalDeviates(seed), uniformDeviates(seed + 1000)];
  const anywhere = (size) => Array.from({ length: dimension }, () => size * (uniform() - 0.5));
  const diffs = (values) => values.slice(1).map((value) => value - values[0]);
  return Array.from({ length: count }, (_, k) => {
    const places = Array.from({ length: sensors[k % sensors.length] }, () => anywhere(1000));
    const [truth, velocity] = [anywhere(300), anywhere(30)];
    const ranges = places.map((place) => distance(place, truth));
    const late = () => (uniform() < echoes ? 300 * uniform() : 0);
    const rate = (place, i) => truth.reduce((sum, x, j) => sum + ((x - place[j]) * velocity[j]) / ranges[i], 0);
    return {
      truth,
      sensors: places.map((place) => place.map((x) => x + survey * normal())),
      noise: { sensorPosition: survey },
      // Stated far more loosely than it is known, as heights often are.
      height: heightSigma && { value: truth[2] + normal(), sigma: heightSigma },
      rangeDiffs: diffs(ranges.map((range) => range + 2 * normal() + late())),
      rangeRateDiffs: doppler?.(k) ? diffs(places.map((place, i) => rate(place, i) + 0.3 * normal())) : undefined,
    };
  });
}

/** The fixes of these records, and the deviations that the notes give. */
async function solve(records) {
  const { fixes, notes } = await solveLog(records.map((record) => JSON.stringify(record)).join("\n"));
  const text = notes.join("\n");
  const [range, rate] = [/sensors' noise is ([\d.]+) m /, /Doppler noise is ([\d.]+) m\/s/].map(
    (form) => form.exec(text)?.[1],
  );
  return { fixes, text, range, rate };
}

it.each([
  ["five sensors", { sensors: [5] }],
  ["eight in 3-D", { sensors: [8], dimension: 3 }],
  ["thirty", { sensors: [30] }],
  ["events of all sizes", { sensors: [3, 4, 5, 9, 12] }],
  ["a survey whose error is known", { sensors: [8], survey: 1.5 }],
  ["a height that is stated loosely", { sensors: [7], dimension: 3, heightSigma: 200 }],
  ["Doppler in some events", { sensors: [7], doppler: (k) => k % 3 }],
])("%s: finds the noise to a tenth from 200 events, 3 in 100 arrivals being echoes", async (_, options) => {
  for (const seed of [1, 2, 3]) {
    const { range, rate } = await solve(observe(200, seed, { ...options, echoes: 0.03 }));
    expect(Math.abs(range / 2 - 1)).toBeLessThan(0.1);
    if (options.doppler) expect(Math.abs(rate / 0.3 - 1)).toBeLessThan(0.1);
    else expect(rate).toBeUndefined();
  }
});

it.each([1, 3])("with %i events to go by, widens the ellipses until they hold what they should", async (count) => {
  const inside = [];
  for (let seed = 0; seed < 400; seed++) {
    const samples = observe(count, seed, { sensors: [5] });
    const [{ position, covariance }] = (await solve(samples)).fixes;
    const [[a, b], [, d]] = covariance;
    const [x, y] = position.map((value, i) => value - samples[0].truth[i]);
    inside.push((d * x * x - 2 * b * x * y + a * y * y) / (a * d - b * b) < 5.991);
  }
  expect(inside.filter(Boolean).length / 400).toBeGreaterThan(0.92);
  expect(inside.filter(Boolean).length / 400).toBeLessThan(0.98);
});

it("finds nothing with none to spare, and passes over what is malformed or stated", async () => {
  expect((await solve(observe(20, 1, { sensors: [3] }))).range).toBeUndefined();
  const samples = observe(20, 1, {});
  const others = [{}, { sensors: "none" }, { ...samples[0], noise: { range: 50 } }, { ...samples[0], rangeDiffs: 7 }];
  expect((await solve([...others, ...samples])).text).toMatch(/from 60 spare measurements in 20 events/);
});
