import { describe, expect, it } from "vitest";
import { distance } from "../../bench/support/model.js";
import { areaAround, areaBetween } from "../../src/draw/area.js";
import { metres, percent, roundLevels, ticks } from "../../src/draw/numbers.js";
import { earthPlane } from "../../src/draw/plane.js";
import { toEcef } from "../../src/core/geodesy.js";

const noise = { range: 1 };
const holds = (area, position) => {
  const [x, y] = area.plane.project(position);
  const slack = 1e-9 * area.width;
  return (
    Math.abs(x - area.left - area.width / 2) <= area.width / 2 + slack &&
    Math.abs(y - area.bottom - area.height / 2) <= area.height / 2 + slack
  );
};

describe.each([[[0, 0]], [[52, 5]], [[-17, 180]], [[90, 0]], [[-89.99, -60]]])("the sheet about %j", (centre) => {
  const plane = earthPlane(centre);
  const ground = (x, y) => toEcef([...plane.locate(x, y), 0]);

  it("projects a point back to where it was", () => {
    for (const point of [
      [0, 0],
      [3, -4],
      [-2e6, 5e5],
    ]) {
      expect(distance(plane.project(plane.locate(...point)), point)).toBeLessThan(1e-6);
    }
  });

  it("is true to scale at the centre, and within 0.5% for 1,000 km", () => {
    for (const [x, y, tolerance] of [
      [0, 0, 1e-5],
      [1e6, 0, 5e-3],
      [0, -1e6, 5e-3],
      [-7e5, 7e5, 5e-3],
    ]) {
      expect(Math.abs(distance(ground(x, y), ground(x + 10, y)) / 10 - 1)).toBeLessThan(tolerance);
      expect(Math.abs(distance(ground(x, y), ground(x, y + 10)) / 10 - 1)).toBeLessThan(tolerance);
    }
  });
});

describe("the area", () => {
  it("has east to the right and north up", () => {
    const [x, y] = earthPlane([50, 10]).project([50.01, 9.99]);
    expect([Math.sign(x), Math.sign(y)]).toEqual([-1, 1]);
  });

  it("surrounds sensors in a line with room on every side", () => {
    const area = areaAround({
      sensors: [
        [5, 0],
        [5, 40],
        [5, 100],
      ],
      noise,
    });
    expect([area.bottom, area.height]).toEqual([-60, 220]);
    expect(area.left + area.width / 2).toBeCloseTo(5);
  });

  it("widens for a source far above the sensors", () => {
    expect(
      areaAround(
        {
          sensors: [
            [0, 0, 0],
            [10, 0, 0],
            [0, 10, 0],
          ],
          noise,
        },
        1000,
      ).height,
    ).toBeGreaterThan(1000);
  });

  it("stays small across the antimeridian", () => {
    const site = {
      frame: "wgs84",
      sensors: [
        [-17, 179.9, 0],
        [-17.1, -179.9, 0],
        [-16.9, 180, 0],
      ],
      noise,
    };
    for (const area of [areaAround(site), areaBetween(site, "area", [-17.2, 179.8, -16.8, -179.8])]) {
      expect(area.width).toBeLessThan(70e3);
      expect(site.sensors.every((sensor) => holds(area, sensor))).toBe(true);
    }
  });

  it("holds the whole of a box of degrees, whose sides bulge", () => {
    const area = areaBetween({ frame: "wgs84" }, "area", [40, -20, 70, 40]);
    expect(
      [
        [40, -20],
        [40, 10],
        [70, 40],
        [55, -20],
      ].every((place) => holds(area, place)),
    ).toBe(true);
  });

  it.each([
    ["local", [0, 0, 10], /four numbers/],
    ["local", [10, 0, 0, 10], /lower left/],
    ["local", [0, 0, 1000, 1], /20 times/],
    ["local", [-1e308, -1e308, 1e308, 1e308], /area must/],
    ["local", [0, 0, 1e-322, 1e-322], /must span/],
    ["wgs84", [50, 0, 40, 10], /south below north/],
    ["wgs84", [100, 0, 120, 10], /degrees/],
    ["wgs84", [40, 10, 50, 0], /west before east/],
  ])("refuses, in the %s frame, %j", (frame, corners, message) => {
    expect(() => areaBetween({ frame }, "area", corners)).toThrow(message);
  });
});

describe("round numbers", () => {
  it("divides a range as finely as the count allows", () => {
    expect(roundLevels(1.1, 4, 8)).toEqual([1.2, 1.5, 2, 2.5, 3, 4]);
    expect(roundLevels(0.013, 3, 8)).toEqual([0.02, 0.05, 0.1, 0.2, 0.5, 1, 2]);
    expect(roundLevels(1, 1e30, 3)).toEqual([10, 100, 1000]);
    expect(roundLevels(7, 7, 8)).toEqual([8]);
  });

  it("labels without rounding dust", () => {
    expect(ticks(-0.25, 0.3, 0.1).map(({ label }) => label)).toEqual(["−0.2", "−0.1", "0.0", "0.1", "0.2", "0.3"]);
    expect([0, 0.004, 0.07, 999.9, 12345, -20].map(metres)).toEqual([
      "0 m",
      "4 mm",
      "7 cm",
      "1 km",
      "12.3 km",
      "−20 m",
    ]);
    expect([0, 0.001, 0.5, 0.999, 1].map(percent)).toEqual(["0%", "<1%", "50%", ">99%", "100%"]);
  });
});
