import { spread } from "../../bench/accuracy/faults.js";
import { distance, observe } from "../../bench/support/model.js";
import { Random } from "../../bench/support/random.js";

export const solutionsOf = (fix) => (fix.position ? [fix, ...(fix.alternatives ?? [])] : []);

/** The reported solution nearest to a position. */
export const nearestTo = (position, fix) =>
  solutionsOf(fix).sort((a, b) => distance(a.position, position) - distance(b.position, position))[0];

export const errorOf = (position, fix) => distance(nearestTo(position, fix)?.position ?? [Infinity], position);

/** The root of the trace of the position's covariance, or with `at` = N, the velocity's. */
export const spreadOf = ({ position, covariance }, at = 0) => spread(covariance, position.length, at);

export function trialsOf(family, count, seed = 1, noisy = true) {
  const random = new Random(seed);
  return Array.from({ length: count }, () => observe(family(random), noisy ? random : undefined));
}

export const share = (items, holds) => items.filter(holds).length / items.length;

/** The covariance of the differences, ranges then rates, for independent sensors. */
export function covarianceOf(...blocks) {
  const m = blocks[0].length - 1;
  const side = Array.from({ length: m * blocks.length }, (_, k) => [Math.floor(k / m), (k % m) + 1]);
  return side.map(([p, i]) =>
    side.map(([q, j]) => (p === q ? blocks[p][0] ** 2 + (i === j ? blocks[p][i] ** 2 : 0) : 0)),
  );
}
