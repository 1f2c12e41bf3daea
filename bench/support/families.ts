// Families of layouts and sources, from the paper's to the kinds that make solvers fail.
import type { Scene } from "./model.js";
import type { Random } from "./random.js";

export type Family = (random: Random) => Scene;

/** Each sensor's own deviations, for the paper's deviation σ of a difference. */
export const paperNoise = (range: number, rangeRate = range): Scene["noise"] => ({
  range: range * Math.SQRT1_2,
  rangeRate: rangeRate * Math.SQRT1_2,
});

// Tables I and II of the paper, with their sources.
const PLANE = {
  sensors: [
    [50, 50],
    [1000, 1000],
    [200, 800],
    [500, 100],
  ],
  sensorVelocities: [
    [20, 30],
    [-10, -10],
    [50, 20],
    [-30, 10],
  ],
  position: [400, 200],
  velocity: [20, 10],
};
const SPACE = {
  sensors: [
    [300, 100, 150],
    [400, 150, 100],
    [300, 500, 200],
    [350, 200, 100],
    [-100, -100, -100],
  ],
  sensorVelocities: [
    [30, -20, 20],
    [-30, 10, 20],
    [10, -20, 10],
    [10, 20, 30],
    [-20, 10, 10],
  ],
  position: [600, 650, 550],
  velocity: [-20, 15, 40],
};

/** The paper's scenarios with a fixed layout. */
export function paperScene(scenario: 1 | 2 | 4 | 5, sigma: number): Scene {
  const table = scenario < 3 ? PLANE : SPACE;
  const count = scenario < 3 ? scenario + 2 : scenario;
  const sensorVelocities = table.sensorVelocities.slice(0, count);
  return { ...table, sensors: table.sensors.slice(0, count), sensorVelocities, noise: paperNoise(sigma) };
}

/** Moving sensors and a moving source, anywhere in a square or cube of 1 km. */
export function scattered(dimension: number, count: number, noise = paperNoise(5)): Family {
  return (random) => ({
    sensors: random.points(count, dimension, 0, 1000),
    sensorVelocities: random.points(count, dimension, -30, 30),
    position: random.point(dimension, 0, 1000),
    velocity: random.point(dimension, -30, 30),
    noise,
  });
}

/** A drone 100 to 500 m over sensors at rest on 2 km of ground, whose heights differ by up to `relief`. */
export function overGround(count: number, relief: number): Family {
  return (random) => ({
    sensors: random.points(count, 2, 0, 2000).map((place) => [...place, random.uniform(0, relief)]),
    position: [...random.point(2, 0, 2000), random.uniform(100, 500)],
    velocity: random.point(3, -20, 20),
    noise: paperNoise(3, 0.3),
  });
}

/**
 * A source 1 m to 1 km over sensors at rest on 1 km of ground. The relief is 1 cm to 100 m and the noise far less,
 * so that whether the mirror image fits is a close call at every scale.
 */
export function overFineRelief(count: number, dimension = 3): Family {
  return (random) => {
    const relief = random.scale(0.01, 100);
    const range = relief * random.scale(0.001, 0.3);
    return {
      sensors: random.points(count, dimension - 1, 0, 1000).map((place) => [...place, random.uniform(-relief, 0)]),
      position: [...random.point(dimension - 1, 0, 1000), random.scale(1, 1000)],
      velocity: random.point(dimension, -30, 30),
      noise: { range, rangeRate: range * random.scale(0.01, 1) },
    };
  };
}

export function varied(family: Family, change: (scene: Scene, random: Random) => Partial<Scene>): Family {
  return (random) => {
    const scene = family(random);
    return { ...scene, ...change(scene, random) };
  };
}

export const atRest = (family: Family): Family => varied(family, () => ({ sensorVelocities: undefined }));
export const timesOnly = (family: Family): Family => varied(atRest(family), () => ({ velocity: undefined }));

/** The scene turned by a random angle in each coordinate plane. */
export function turned(family: Family): Family {
  return varied(family, (scene, random) => {
    const angles = random.point(3, 0, 2 * Math.PI);
    const turn = (vector: number[]): number[] => {
      const v = [...vector];
      for (let i = 0; i < v.length; i++) {
        const [j, cos, sin] = [(i + 1) % v.length, Math.cos(angles[i]), Math.sin(angles[i])];
        [v[i], v[j]] = [cos * v[i] - sin * v[j], sin * v[i] + cos * v[j]];
      }
      return v;
    };
    const { sensors, sensorVelocities, position, velocity } = scene;
    return {
      sensors: sensors.map(turn),
      sensorVelocities: sensorVelocities?.map(turn),
      position: turn(position),
      velocity: velocity && turn(velocity),
    };
  });
}

const onALine = (family: Family): Family =>
  turned(varied(family, ({ sensors }) => ({ sensors: sensors.map(([x]) => [x, 300]) })));

const besideSensor = (family: Family): Family =>
  varied(family, ({ sensors }, random) => ({
    position: sensors[random.index(sensors.length)].map((x) => x + random.uniform(-15, 15)),
  }));

const withHeight = (family: Family, sigma: number): Family =>
  varied(family, ({ position }, random) => ({ height: { value: position[2] + sigma * random.normal(), sigma } }));

/** Tags in a room, under five anchors on its ceiling. */
const room: Family = (random) => ({
  sensors: random.points(5, 2, 0, 12).map((place) => [...place, random.uniform(2.95, 3.05)]),
  position: [...random.point(2, 0, 12), random.uniform(0, 2)],
  noise: { range: 0.05 },
  bounds: { maxHeight: 2.9 },
});

export const FAMILIES: Record<string, Family> = {
  "paper, scenario 1": () => paperScene(1, 1),
  "paper, scenario 5": () => paperScene(5, 1),
  "3 sensors, 2-D": scattered(2, 3),
  "6 sensors, 2-D": scattered(2, 6),
  "4 sensors, 3-D": scattered(3, 4),
  "5 sensors, 3-D": scattered(3, 5),
  "8 sensors, 3-D": scattered(3, 8),
  "sensors at rest": atRest(scattered(3, 6)),
  "sharp Doppler": scattered(2, 6, paperNoise(5, 0.05)),
  "uneven noise": varied(scattered(3, 7), (_, random) => ({
    noise: { range: random.point(7, -1, 1).map((x) => 10 ** x), rangeRate: random.point(7, -1, 1).map((x) => 10 ** x) },
  })),
  "TDOA, 3 sensors, 2-D": timesOnly(scattered(2, 3)),
  "TDOA, 6 sensors, 3-D": timesOnly(scattered(3, 6)),
  "far source": varied(scattered(3, 6, paperNoise(0.1, 0.01)), (_, random) => ({
    position: random.point(3, 5000, 10000),
  })),
  "source outside": varied(timesOnly(scattered(2, 5)), (_, random) => ({ position: random.point(2, -3000, 4000) })),
  "beside a sensor": besideSensor(scattered(2, 5)),
  "beside a sensor, TDOA": besideSensor(timesOnly(scattered(3, 6))),
  "nearly flat": overGround(6, 20),
  "fine relief, TDOA": turned(timesOnly(overFineRelief(7))),
  "fine relief, with a bound": varied(overFineRelief(5), () => ({ bounds: { minHeight: 0 } })),
  "flat, tilted": turned(overGround(6, 0)),
  "flat, above ground": varied(overGround(6, 0), () => ({ bounds: { minHeight: 0 } })),
  "source in the plane": varied(timesOnly(overGround(6, 0)), ({ position }) => ({
    position: [position[0], position[1], 0],
  })),
  "on a line": onALine(atRest(scattered(2, 5))),
  "on a line, moving": onALine(scattered(2, 4)),
  "on a line, nearly": overFineRelief(4, 2),
  "ceiling, with a bound": room,
  "3 sensors and a height": withHeight(timesOnly(overGround(3, 20)), 0),
  "barometric height": withHeight(overGround(5, 20), 15),
};
