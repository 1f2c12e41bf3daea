// The clocks' filter and smoother, against the same problem solved at one go.
import { expect, it } from "vitest";
import { ClockFilter } from "../../src/clocks/filter.js";
import { factorInPlace, solveInPlace } from "../../src/js/cholesky.js";

const [TIMES, NOISE, WANDER] = [[1, 2.5, 3, 5, 9, 10, 12], 1e-12, 3e-13];
const offsetAt = (time) => 1e-6 * Math.sin(time) + 2e-5 * time;

/** Of an integrated random walk on a line of which next to nothing is known. */
function kernel(s, t) {
  const [early, late] = [Math.min(s, t), Math.max(s, t)];
  return 1e-6 * (1 + s * t) + (WANDER * early * early * (3 * late - early)) / 6;
}

it.each([0.2, 2.7, 7, 10.001, 15])("gives the mean and the variance of a Gaussian process at %f s", (time) => {
  const matrix = Float64Array.from(TIMES.flatMap((s) => TIMES.map((t) => kernel(s, t) + (s === t) * NOISE)));
  const weights = Float64Array.from(TIMES, (t) => kernel(time, t));
  factorInPlace(matrix, TIMES.length);
  solveInPlace(matrix, TIMES.length, weights);
  const over = (value) => TIMES.reduce((total, t, k) => total + weights[k] * value(t), 0);
  const through = (times) =>
    times
      .reduce((filter, t) => filter.advance(t, WANDER).update(offsetAt(t), NOISE), new ClockFilter())
      .advance(time, WANDER);
  const smoothed = through(TIMES.filter((t) => t < time)).join(through(TIMES.filter((t) => t >= time).reverse()));
  expect(smoothed.offset / 1e-6).toBeCloseTo(over(offsetAt) / 1e-6, 2);
  expect(smoothed.variance / (kernel(time, time) - over((t) => kernel(time, t)))).toBeCloseTo(1, 3);
});
