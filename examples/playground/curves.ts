// The curves that explain a fix, as points in metres.
import { CHI2_95 } from "../../src/core/ellipse.js";
import type { Point } from "../../src/draw/plane.js";
import { distance } from "./scene.js";

const PIECES = 160;

/**
 * The places with the same range difference to two sensors as `source`: one branch of a hyperbola, out to `reach` from
 * their middle. Sensors in one place have none.
 */
export function hyperbola(reference: Point, sensor: Point, source: Point, reach: number): Point[] {
  const focus = distance(reference, sensor) / 2;
  if (focus === 0) return [];
  const [alongX, alongY] = sensor.map((x, k) => (x - reference[k]) / (2 * focus));
  const [middleX, middleY] = sensor.map((x, k) => (x + reference[k]) / 2);
  const vertex = (distance(source, reference) - distance(source, sensor)) / 2;
  const breadth = Math.sqrt(Math.max(focus ** 2 - vertex ** 2, 0));
  const end = Math.asinh(reach / focus);
  return Array.from({ length: PIECES + 1 }, (_, k) => {
    const t = end * ((2 * k) / PIECES - 1);
    const [along, across] = [vertex * Math.cosh(t), breadth * Math.sinh(t)];
    return [middleX + along * alongX - across * alongY, middleY + along * alongY + across * alongX];
  });
}

/** The 95% ellipse of a covariance: a circle under its Cholesky factor. */
export function ellipse([x, y]: readonly number[], [[xx, xy], [, yy]]: number[][]): Point[] {
  const [a, b, c] = [Math.sqrt(xx), xy / Math.sqrt(xx), Math.sqrt(Math.max(yy - (xy * xy) / xx, 0))];
  return Array.from({ length: PIECES + 1 }, (_, k) => {
    const [cos, sin] = [Math.cos, Math.sin].map((wave) => Math.sqrt(CHI2_95) * wave((2 * Math.PI * k) / PIECES));
    return [x + a * cos, y + b * cos + c * sin];
  });
}
