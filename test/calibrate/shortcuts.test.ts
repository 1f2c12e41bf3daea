// The quick forms within a calibration give what the plain ones do.
import { expect, it } from "vitest";
import { Curve } from "../../src/calibrate/fine/curve.js";
import { expectZero, Row, Terms, Unknown } from "../../src/calibrate/fine/equations.js";
import { NormalEquations, order } from "../../src/calibrate/fine/least-squares.js";

const TIMES = [0, 1, 2.5, 3, 5, 9, 10, 12];

function run(work) {
  for (;;) {
    const { done, value } = work.next();
    if (done) return value;
  }
}

function fit(wander) {
  const curve = new Curve([{ time: 0, offset: new Unknown() }]);
  curve.place(TIMES, 2, true);
  const smoothness = curve.smoothness(wander);
  const data = TIMES.map((time) => Object.assign(expectZero(curve.at(time, new Row()), 1), { misfit: Math.sin(time) }));
  const blocks = [...smoothness, ...data].map((row) => [row]);
  const equations = run(NormalEquations.of(blocks, run(order(blocks))));
  run(equations.apply(blocks));
  return { curve, smoothness, equations };
}

it.each([0.03, 1, 30])("reweighs a fit as if its wander had been %d times as large", (factor) => {
  const [quick, plain] = [fit(0.5), fit(0.5 * factor)];
  const variances = plain.smoothness.map(({ variance }) => variance);
  run(quick.equations.reweigh(quick.smoothness, variances));
  const figures = ({ curve, smoothness }) => [
    ...TIMES.map((time) => curve.value(time)),
    ...smoothness.flatMap(({ residual, fitted, variance }) => [residual, fitted, variance]),
  ];
  expect(figures(quick)).toEqual(figures(plain).map((value) => expect.closeTo(value, 9)));
});

it("tabulates a curve's variance between, on and beyond its knots, in any order", () => {
  const { curve, equations } = fit(0.5);
  const variance = (time) => equations.variance(curve.at(time, new Terms())) + curve.wanderVariance(time);
  const tabulated = curve.tabulated(variance);
  for (const time of [7.3, -4, 0, 11.9, 2.5, 0.1, 12, 20, 6]) expect(tabulated(time)).toBeCloseTo(variance(time), 9);
});
