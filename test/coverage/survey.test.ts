import { build } from "esbuild";
import { describe, expect, it } from "vitest";
import { distance, observe } from "../../bench/support/model.js";
import { areaAround, areaBetween } from "../../src/draw/area.js";
import { exactRows } from "../../src/simulate/exact.js";
import { drawRegions } from "../../src/coverage/regions.js";
import { summarise, survey } from "../../src/coverage/survey.js";
import { solve } from "../../src/index.js";

const noise = { range: 1 };
const square = {
  sensors: [
    [100, 0],
    [0, 100],
    [-100, 0],
    [0, -100],
  ],
  noise,
};
const triangle = {
  sensors: [
    [0, 0],
    [100, 0],
    [30, 80],
  ],
  noise: { range: 0.01 },
};
const ceiling = {
  sensors: [
    [0, 0, 3],
    [12, 0, 3],
    [11, 8, 3],
    [0, 9, 3],
    [5, 3, 3],
  ],
  noise: { range: 0.01 },
};

const over = (site, corners, more = {}) =>
  survey({ site, area: areaBetween(site, "area", corners), cells: 20, ...more });
const at = ({ area, columns, rows }, x, y) =>
  Math.round((1 - (y - area.bottom) / area.height) * (rows - 1)) * columns +
  Math.round(((x - area.left) / area.width) * (columns - 1));

describe("a survey", () => {
  it("measures as an independent model does", () => {
    const sensorVelocities = ceiling.sensors.map((_, k) => [k, -2 * k, 1]);
    const site = { ...ceiling, sensorVelocities, noise: { range: 1, rangeRate: 1 } };
    const places = [[4, 5, 1], ceiling.sensors[1]];
    const rows = exactRows(site, places, [3, 1, -1]);
    const trials = places.map((position) => observe({ ...site, position, velocity: [3, 1, -1] }));
    for (const key of ["rangeDiffs", "rangeRateDiffs"]) {
      expect(
        distance(
          [...rows[key]],
          trials.flatMap((trial) => trial[key]),
        ),
      ).toBeLessThan(1e-12);
    }
  });

  it("finds 2σ/√M in the middle of a ring of M sensors, for velocity too", () => {
    const site = { ...square, noise: { range: 3, rangeRate: 0.5 } };
    const middle = (more) => {
      const found = over(site, [-50, -50, 50, 50], more);
      return found.bound[at(found, 0, 0)];
    };
    expect(middle({})).toBeCloseTo(3, 9);
    expect(middle({ velocity: [0, 0], quantity: "velocity" })).toBeCloseTo(0.5, 9);
  });

  it("splits the position's error into horizontal and vertical", () => {
    const [position, horizontal, vertical] = ["position", "horizontal", "vertical"].map(
      (quantity) => over(ceiling, [1, 1, 10, 7], { sourceHeight: 1, quantity }).bound,
    );
    position.forEach((value, k) => expect(Math.hypot(horizontal[k], vertical[k]) / value).toBeCloseTo(1, 9));
    expect(vertical[0]).not.toBeCloseTo(horizontal[0], 3);
  });

  it("gains from Doppler only when given a velocity", () => {
    const site = { sensors: [...square.sensors, [20, 30]], noise: { range: 1, rangeRate: 0.01 } };
    const corners = [150, 150, 250, 250];
    const alone = over(site, corners).bound;
    expect(alone).toEqual(over({ ...site, noise }, corners).bound);
    over(site, corners, { velocity: [30, -10] }).bound.forEach((value, k) => expect(value).toBeLessThan(alone[k]));
  });

  it("marks the places behind three sensors as ambiguous, and not those between them", () => {
    const found = over(triangle, [-100, -100, 200, 200], { cells: 30 });
    const places = [
      [40, 30],
      [50, -60],
      [20, 150],
      [-60, -40],
      [170, -30],
    ];
    expect(places.map(([x, y]) => found.ambiguous[at(found, x, y)])).toEqual([0, 0, 1, 1, 1]);
  });

  it("marks the ends of a line of sensors as ambiguous, with no finite bound", () => {
    const found = over(
      {
        sensors: [
          [0, 0],
          [30, 0],
          [70, 0],
          [100, 0],
        ],
        noise,
      },
      [-200, -100, 300, 100],
      { cells: 50 },
    );
    expect([found.ambiguous[at(found, 250, 0)], found.ambiguous[at(found, 50, 50)]]).toEqual([1, 1]);
    expect(found.bound[at(found, 250, 0)]).toBe(Infinity);
  });

  it("shows a flat array's mirror image until a height or a bound rules it out", () => {
    const share = (priors) => summarise(over({ ...ceiling, ...priors }, [1, 1, 10, 7], { sourceHeight: 1 })).ambiguous;
    expect([{}, { height: { value: 1 } }, { bounds: { maxHeight: 2.5 } }].map(share)).toEqual([1, 0, 0]);
  });

  it("gives a small layout in degrees the bound that it has in metres", () => {
    const local = {
      sensors: [
        [0, 0, 5],
        [300, 20, 9],
        [250, 280, 30],
        [-40, 200, 2],
        [100, 90, 60],
      ],
      noise: { range: 1, rangeRate: 0.1 },
    };
    const { plane } = areaBetween({ frame: "wgs84" }, "area", [59.9, 179.9, 60.1, -179.9]);
    const earth = { ...local, frame: "wgs84", sensors: local.sensors.map(([x, y, z]) => [...plane.locate(x, y), z]) };
    const plan = { cells: 10, sourceHeight: 150, velocity: [20, 5, 0] };
    const area = areaAround(local);
    const flat = survey({ ...plan, site: local, area });
    const round = survey({ ...plan, site: earth, area: { ...area, plane } });
    flat.bound.forEach((value, k) => expect(round.bound[k] / value).toBeCloseTo(1, 2));
    const rows = exactRows(earth, [[60, 180, 150]], plan.velocity);
    expect(distance(solve({ ...earth, ...rows }).velocity, plan.velocity)).toBeLessThan(1e-3);
  });

  it("is drawn where it belongs, with north up", () => {
    const found = over(square, [0, 0, 100, 100]);
    found.bound = found.bound.map((_, k) => 1 + Math.exp(-(((k % 21) - 5) ** 2 + (Math.floor(k / 21) - 4) ** 2) / 9));
    const [, d] = drawRegions(found, [1.5], 200).text.match(/class="band"[^>]* d="([^"]*)"/);
    const points = [...d.matchAll(/[ML]([\d.]+) ([\d.]+)/g)].map(([, x, y]) => [Number(x), Number(y)]);
    expect(points.length).toBeGreaterThan(10);
    for (const point of points) expect(Math.abs(distance(point, [50, 40]) - 30 * Math.sqrt(Math.LN2))).toBeLessThan(1);
  });
});

it("needs nothing from Node", async () => {
  const options = { entryPoints: ["src/coverage/chart.ts"], bundle: true, write: false, platform: "browser" };
  await expect(build(options)).resolves.toMatchObject({ errors: [] });
});
