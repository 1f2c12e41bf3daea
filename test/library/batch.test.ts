import { AMBIGUITIES, createSolver, explain, STATUSES } from "clear-tdoa";
import { describe, expect, test } from "vitest";
import { overGround, paperNoise, scattered, timesOnly, varied } from "../../bench/support/families.js";
import { toBatch } from "../../bench/support/model.js";
import { Random } from "../../bench/support/random.js";
import { covarianceOf, trialsOf } from "../support/fixes.js";

const ALL = ["covariance", "alternatives", "excluded", "ambiguity", "direction"];
const onOneLayout = (family) => {
  const { sensors, sensorVelocities } = family(new Random(1));
  return varied(family, () => ({ sensors, sensorVelocities }));
};
const siteOf = ({ sensors, sensorVelocities, noise, bounds }) => ({ sensors, sensorVelocities, noise, bounds });

/** One row of a batch in the form of a fix, less the ellipse. */
function rowOf(out, row) {
  const part = (array, index, slots = out.count) => [
    ...array.slice((index * array.length) / slots, ((index + 1) * array.length) / slots),
  ];
  const solution = (from, index, slots) => {
    const [position, velocity, flat] = [from.position, from.velocity, from.covariance].map((array) =>
      part(array, index, slots),
    );
    const side = position.length + velocity.length;
    const covariance = Array.from({ length: side }, (_, i) => flat.slice(i * side, (i + 1) * side));
    return { position, velocity: velocity.length ? velocity : undefined, covariance, cost: from.cost[index] };
  };
  const alternatives = Array.from({ length: out.alternatives.count[row] }, (_, k) =>
    solution(out.alternatives, 3 * row + k, 3 * out.count),
  );
  const excluded = part(out.excluded, row).flatMap((dropped, i) => (dropped ? [i] : []));
  const [azimuth, elevation] = part(out.direction, row);
  return {
    status: STATUSES[out.status[row]],
    ...(Number.isNaN(out.cost[row]) ? {} : solution(out, row)),
    alternatives: alternatives.length ? alternatives : undefined,
    excluded: excluded.length ? excluded : undefined,
    ambiguity: AMBIGUITIES[out.ambiguity[row]],
    direction: Number.isNaN(azimuth) ? undefined : { azimuth, elevation },
    message: explain(out.cause[row]) || undefined,
  };
}

const SIGMAS = Array(6).fill(3);

describe.each(["auto", "closed-form"])(
  "by %s, a row is the same bit for bit alone, in either lane, and on the scalar module",
  (method) => {
    test.each([
      ["N+1 sensors", scattered(2, 3), {}],
      ["five sensors", scattered(3, 5), {}],
      ["TDOA", timesOnly(scattered(3, 6)), {}],
      [
        "a nearly flat array with bounds",
        varied(overGround(6, 20), () => ({ bounds: { minHeight: 0, maxSpeed: 25, maxRange: 900 } })),
        {},
      ],
      ["outliers", scattered(2, 7), { maxOutliers: 1 }],
      ["sensor errors", scattered(2, 5, { ...paperNoise(1), sensorPosition: 3 }), {}],
      [
        "a full covariance",
        scattered(3, 6),
        { noise: { covariance: covarianceOf(SIGMAS, SIGMAS), sensorPosition: 1 } },
      ],
    ])("%s", (_, family, options) => {
      for (const ownSensors of [false, true]) {
        const trials = trialsOf(ownSensors ? family : onOneLayout(family), 701, 2);
        const random = new Random(3);
        for (const trial of trials) {
          const sensor = random.index(trial.rangeDiffs.length);
          const kind = random.index(12);
          if (kind === 0) trial.rangeDiffs.fill(NaN);
          if (kind === 1) trial.rangeDiffs[sensor] = NaN;
          if (kind === 2) trial.rangeDiffs[sensor] += 300;
        }
        const settings = { ...siteOf(trials[0]), ...options, method };
        const solver = createSolver(settings);
        const input = { ...toBatch(trials, ownSensors), include: ALL };
        const out = solver.solveBatch(input);
        expect(createSolver({ ...settings, backend: "scalar" }).solveBatch(input)).toEqual(out);
        for (const [row, { sensors, sensorVelocities, rangeDiffs, rangeRateDiffs }] of trials.entries()) {
          const measured = { rangeDiffs: rangeDiffs.map((x) => (Number.isNaN(x) ? null : x)), rangeRateDiffs };
          const fix = solver.solve(ownSensors ? { ...measured, sensors, sensorVelocities } : measured);
          expect(rowOf(out, row), `row ${row}`).toEqual({ ...fix, ellipse: undefined });
        }
      }
    });
  },
);

describe.each(["simd", "scalar", "js"])("batches on %s", (backend) => {
  const trials = trialsOf(onOneLayout(scattered(3, 6, paperNoise(0.1))), 1301, 4);
  const solver = createSolver({ ...siteOf(trials[0]), backend });
  const whole = solver.solveBatch(toBatch(trials));

  test.each([0, 1, 2, 3, 513])("of %i rows", (rows) => {
    const out = solver.solveBatch(toBatch(trials.slice(0, rows)));
    expect(out.count).toBe(rows);
    expect(out.position).toEqual(whole.position.slice(0, 3 * rows));
    expect(out.covariance).toBeUndefined();
  });

  test("reuse an output, leave their input alone, and do not change earlier results", () => {
    const input = toBatch(trials.slice(700));
    const [before, earlier] = structuredClone([input, whole]);
    const out = solver.solveBatch(toBatch(trials));
    const { position } = out;
    expect(solver.solveBatch(input, out)).toBe(out);
    expect(out.position).toBe(position);
    expect(out.count).toBe(601);
    expect(position.slice(0, 3 * 601)).toEqual(whole.position.slice(3 * 700));
    expect([input, whole]).toEqual([before, earlier]);
  });

  test("mark a malformed row invalid and solve the rest", () => {
    const input = toBatch(trials.slice(0, 6), true);
    input.rangeDiffs[5] = Infinity;
    input.sensors[2 * 18 + 4] = NaN;
    input.sensorVelocities[5 * 18] = -Infinity;
    const out = solver.solveBatch(input);
    expect([...out.status].map((code) => STATUSES[code])).toEqual(["ok", "invalid", "invalid", "ok", "ok", "invalid"]);
    expect(explain(out.cause[2])).toContain("sensors");
    for (const row of [0, 3, 4]) expect(out.position[3 * row]).toBe(whole.position[3 * row]);
    expect(out.position[3]).toBeNaN();
  });

  test("need no layout in the solver when each row has its own", () => {
    const out = createSolver({ noise: trials[0].noise, backend }).solveBatch(toBatch(trials, true));
    expect(out).toEqual(whole);
  });
});

test("a batch takes wgs84 sensors per row, seconds, hertz and a height for each row", () => {
  const sensors = [
    [47, 8, 400],
    [47.2, 8.1, 500],
    [47.1, 8.4, 900],
    [46.9, 8.3, 450],
    [47.05, 8.15, 1500],
  ];
  const sensorVelocities = sensors.map((_, i) => [i, 2, 0]);
  const site = {
    frame: "wgs84",
    sensors,
    sensorVelocities,
    carrierFrequency: 1e9,
    noise: { time: 1e-5, frequency: 50 },
  };
  const measured = { timeDiffs: [1e-5, 2e-5, 1e-5, -3e-5], frequencyDiffs: [10, -20, 30, 5] };
  const twice = (values) => Float64Array.from([...values, ...values]);
  const solver = createSolver({ ...site, height: { sigma: 30 } });
  for (const perRow of [{}, { sensors: twice(sensors.flat()) }, { sensorVelocities: twice(sensorVelocities.flat()) }]) {
    const input = {
      timeDiffs: twice(measured.timeDiffs),
      frequencyDiffs: twice(measured.frequencyDiffs),
      heights: Float64Array.of(3000, NaN),
    };
    const out = solver.solveBatch({ ...input, ...perRow, include: ALL });
    expect(rowOf(out, 0)).toEqual({
      ...solver.solve({ ...measured, height: { value: 3000, sigma: 30 } }),
      ellipse: undefined,
    });
    expect(rowOf(out, 1)).toEqual({ ...createSolver(site).solve(measured), ellipse: undefined });
  }
});
