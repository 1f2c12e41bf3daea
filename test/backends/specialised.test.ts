import { createSolver } from "clear-tdoa";
import { expect, test } from "vitest";
import { specialised } from "../../bench/speed/specialised.js";
import { paperScene } from "../../bench/support/families.js";
import { observe, toBatch } from "../../bench/support/model.js";
import { Random } from "../../bench/support/random.js";

test.each([0.1, 1])("the benchmark's specialised JavaScript gives the closed form's fixes at σ = %d", (sigma) => {
  const scene = paperScene(5, sigma);
  const { sensors, sensorVelocities, noise } = scene;
  const random = new Random(1);
  const batch = toBatch(Array.from({ length: 500 }, () => observe(scene, random)));
  const expected = createSolver({ sensors, sensorVelocities, noise, method: "closed-form" }).solveBatch(batch);
  const [position, velocity] = [new Float64Array(1500), new Float64Array(1500)];
  specialised(scene)(batch.rangeDiffs!, batch.rangeRateDiffs!, position, velocity);
  const gap = (a: Float64Array, b: Float64Array): number => Math.max(...a.map((x, k) => Math.abs(x - b[k])));
  expect(gap(position, expected.position)).toBeLessThan(1e-4 * sigma);
  expect(gap(velocity, expected.velocity!)).toBeLessThan(1e-4 * sigma);
});
