import { describe, expect, it } from "vitest";
import { Cloud } from "../../examples/playground/cloud.js";
import { CHI2_95 } from "../../src/core/ellipse.js";
import { ellipse, hyperbola } from "../../examples/playground/curves.js";
import { Flight } from "../../examples/playground/flight.js";
import { distance, layOut } from "../../examples/playground/scene.js";

describe("the playground's curves", () => {
  it.each([[[40, 70]], [[-300, 10]], [[55, 20]], [[190, 80]]])(
    "keep the range difference of a source at %j",
    (source) => {
      const [reference, sensor] = [
        [10, -10],
        [100, 50],
      ];
      const difference = (point) => distance(point, sensor) - distance(point, reference);
      const points = hyperbola(reference, sensor, source, 1000);
      for (const point of points) expect(difference(point)).toBeCloseTo(difference(source), 6);
      expect(distance(points[0], [55, 20])).toBeGreaterThanOrEqual(999.9);
    },
  );

  it("have no hyperbola for two sensors in one place", () => {
    expect(hyperbola([1, 1], [1, 1], [5, 5], 100)).toEqual([]);
  });

  it("draw the ellipse at the 95% distance", () => {
    for (const [x, y] of ellipse(
      [0, 0],
      [
        [4, -3],
        [-3, 9],
      ],
    ))
      expect((9 * x * x + 6 * x * y + 4 * y * y) / 27).toBeCloseTo(CHI2_95, 9);
  });
});

describe("the playground's cloud", () => {
  it("meets the bound at small noise", () => {
    const cloud = new Cloud({ ...layOut("Five sensors"), rangeSigma: 1, rateSigma: 0.1 });
    const { position, velocity, inside } = cloud.score();
    expect(position / Math.sqrt(cloud.bound[0][0] + cloud.bound[1][1])).toBeCloseTo(1, 1);
    expect(velocity / Math.sqrt(cloud.bound[2][2] + cloud.bound[3][3])).toBeCloseTo(1, 1);
    expect(Math.abs(inside - 0.95)).toBeLessThan(0.015);
    expect(cloud.rivals).toEqual([]);
  });

  it("finds the mirror image, and scores the solution nearer the source", () => {
    const scene = layOut("In a line: a mirror image");
    const cloud = new Cloud(scene);
    const [x, y] = scene.source.position;
    expect(cloud.rivals.map(({ position }) => distance(position, [x, -y]) < 1e-3)).toEqual([true]);
    expect(cloud.score()).toMatchObject({ okShare: 0, velocity: NaN, inside: expect.closeTo(0.95, 1) });
  });

  it("colours a solution by where it lies, not by its rank", () => {
    const scene = layOut("Three sensors: two solutions");
    const { fixes, ghosts } = new Cloud({ ...scene, rangeSigma: 0.1 });
    const misses = (dots) =>
      Array.from({ length: 4000 }, (_, k) => distance([...dots.slice(2 * k, 2 * k + 2)], scene.source.position));
    expect(Math.max(...misses(fixes))).toBeLessThan(20);
    expect(Math.min(...misses(ghosts))).toBeGreaterThan(300);
  });

  it("owes the drones' accuracy to Doppler, as their layout's name says", () => {
    const [on, off] = [true, false].map((doppler) =>
      new Cloud({ ...layOut("Drones: Doppler does the work"), doppler }).score(),
    );
    expect(on.position).toBeLessThan(off.position / 3);
  });
});

describe("the playground's flight", () => {
  function fly(name, hasRoom = () => true) {
    const scene = layOut(name);
    const flight = new Flight(scene);
    while (flight.advance(hasRoom));
    return { scene, flight };
  }

  it("rules out a ghost that single fixes never can", () => {
    const { scene, flight } = fly("Fly, and watch the ghost die");
    expect(flight.ghosts.length).toBeGreaterThan(5);
    expect(flight.settled).toBeLessThan(25);
    expect(distance(flight.track.at(-1), scene.source.position)).toBeLessThan(60);
    expect(new Cloud(scene).exact.status).toBe("ambiguous");
  });

  it("never rules out a mirror image, stops at the edge, and rewinds", () => {
    const { scene, flight } = fly("In a line: a mirror image", ([x]) => x >= -400);
    expect([flight.settled, scene.source.position]).toEqual([undefined, [-400, 380]]);
    flight.rewind();
    expect(scene.source.position).toEqual([340, 380]);
  });
});
