// Every layout crossed with every sensor count, kind of prior knowledge and kind of measurement.
import { axesAt, centred, heightOf } from "./earth.js";
import type { Family } from "./families.js";
import { flyPast, satellitePasses } from "./flights.js";
import type { Scene } from "./model.js";
import type { Random } from "./random.js";

/** A scene with Doppler, and how high and how far its source could be. */
type Setting = Scene & { ceiling: number; farthest: number };
type Layout = (count: number, random: Random) => Setting;

interface Local {
  dimension: number;
  /** Sensors lie in a square or cube of 800 m, or with `thin`, within 0.2 to 40 m of a line or the ground. */
  thin?: boolean;
  moving?: boolean;
  /** The source is 1.2 to 25 km away, and not among the sensors. */
  outside?: boolean;
}

function local({ dimension, thin, moving, outside }: Local): Layout {
  return (count, random) => {
    const relief = random.scale(0.2, 40);
    const sensors = random.points(count, dimension, -400, 400);
    const position = random.point(dimension, -400, 400);
    if (thin) for (const sensor of sensors) sensor[dimension - 1] = random.uniform(0, relief);
    if (thin) position[dimension - 1] = random.scale(8, 400);
    const [range, bearing] = [random.scale(1200, 25e3), random.uniform(0, 2 * Math.PI)];
    if (outside) position.splice(0, 2, range * Math.sin(bearing), range * Math.cos(bearing));
    return {
      sensors,
      sensorVelocities: moving ? random.points(count, dimension, -25, 25) : undefined,
      position,
      velocity: random.point(dimension, -15, 15),
      noise: { range: random.scale(0.05, 8), rangeRate: random.scale(0.02, 1) },
      ceiling: 450,
      farthest: 40e3,
    };
  };
}

interface Global {
  /** How many degrees from the middle the sensors and the source may be. */
  spread: [sensors: number, source: number];
  sensorHeights: [number, number];
  ceiling: number;
  /** The sensors' speed, and the least deviations of a range and a rate. */
  speed?: number;
  noise: [number, number];
  overEquator?: boolean;
}

function global({ spread, sensorHeights, ceiling, speed, noise, overEquator }: Global): Layout {
  return (count, random) => {
    const middle = [random.uniform(-50, 50), random.uniform(-180, 180)];
    const near = (degrees: number): number[] => middle.map((x) => x + random.uniform(-degrees, degrees));
    const places = Array.from({ length: count }, () => [...near(spread[0]), random.scale(...sensorHeights)]);
    if (overEquator) for (const place of places) place[0] = random.uniform(-1, 1);
    const place = [...near(spread[1]), random.scale(ceiling / 50, 0.9 * ceiling)];
    return {
      frame: "ecef",
      sensors: places.map(centred),
      sensorVelocities: speed
        ? places.map((at) => axesAt(at)[1].map((x) => speed * x + random.uniform(-2, 2)))
        : undefined,
      position: centred(place),
      velocity: random.point(3, -15, 15),
      noise: { range: noise[0] * random.scale(1, 30), rangeRate: noise[1] * random.scale(1, 30) },
      ceiling,
      farthest: 2 * sensorHeights[1] + 4e5 * spread[1],
    };
  };
}

const LAYOUTS: Record<string, [dimension: number, moving: boolean, Layout]> = {
  plane: [2, true, local({ dimension: 2, moving: true })],
  "outside a plane": [2, false, local({ dimension: 2, outside: true })],
  line: [2, false, local({ dimension: 2, thin: true })],
  volume: [3, true, local({ dimension: 3, moving: true })],
  ground: [3, false, local({ dimension: 3, thin: true })],
  "outside the ground": [3, false, local({ dimension: 3, thin: true, outside: true })],
  region: [3, false, global({ spread: [0.8, 1.2], sensorHeights: [20, 1500], ceiling: 13e3, noise: [4, 0.1] })],
  continent: [3, false, global({ spread: [16, 16], sensorHeights: [20, 1500], ceiling: 2e3, noise: [30, 0.1] })],
  "low orbit": [
    3,
    true,
    global({ spread: [2, 6], sensorHeights: [48e4, 52e4], ceiling: 2e3, speed: 7600, noise: [5, 0.03] }),
  ],
  geostationary: [
    3,
    true,
    global({
      spread: [9, 9],
      sensorHeights: [3577e4, 3580e4],
      ceiling: 2e3,
      speed: 1,
      noise: [1, 2e-4],
      overEquator: true,
    }),
  ],
};

const overTime =
  (flight: (count: number, random: Random) => Scene, ceiling: number): Layout =>
  (count, random) => ({ ...flight(count, random), ceiling, farthest: Infinity });

const FLIGHTS: typeof LAYOUTS = {
  "drive past": [2, true, overTime((count, random) => flyPast(2, 0, count, random), 0)],
  "straight flight": [3, true, overTime((count, random) => flyPast(3, 0, count, random), 30)],
  "turning flight": [3, true, overTime((count, random) => flyPast(3, random.uniform(1, 7), count, random), 30)],
  "satellite's pass": [3, true, overTime((count, random) => satellitePasses(1, count, random), 2e3)],
  "two passes": [3, true, overTime((count, random) => satellitePasses(2, count, random), 2e3)],
};

const atRest = ({ position }: Scene): Partial<Scene> => ({ bounds: { maxSpeed: 0 }, velocity: position.map(() => 0) });

const PRIORS: Record<string, (setting: Setting, random: Random) => Partial<Scene>> = {
  nothing: () => ({}),
  maxRange: ({ farthest }) => ({ bounds: { maxRange: farthest } }),
  maxSpeed: () => ({ bounds: { maxSpeed: 30 } }),
  "at rest": atRest,
  "between heights": (s) => ({ bounds: { minHeight: Math.min(0, heightOf(s) - 2), maxHeight: s.ceiling } }),
  "exact height": (s) => ({ height: { value: heightOf(s) } }),
  "loose height": (s, random) => {
    const sigma = s.ceiling * random.scale(0.005, 1);
    return { height: { value: heightOf(s) + sigma * random.normal(), sigma } };
  },
  "at rest, exact height": (s) => ({ ...atRest(s), height: { value: heightOf(s) } }),
};

function* cross(): Generator<[string, Family]> {
  for (const [layoutName, [dimension, moving, layout]] of Object.entries(LAYOUTS)) {
    for (const [priorName, prior] of Object.entries(PRIORS)) {
      if (dimension === 2 && priorName.includes("height")) continue;
      const fewest = dimension + (priorName.endsWith("height") ? 0 : 1);
      const counts = [...(moving && priorName.includes("rest") ? [fewest - 1] : []), fewest, fewest + 1, 8];
      for (const count of counts) {
        for (const doppler of /rest|Speed/.test(priorName) ? [true] : [false, true]) {
          yield [
            `${layoutName}, ${count} sensors, ${priorName}, ${doppler ? "Doppler" : "TDOA"}`,
            (random) => {
              const setting = layout(count, random);
              const scene = { ...setting, ...prior(setting, random) };
              return doppler ? scene : { ...scene, velocity: undefined, sensorVelocities: undefined };
            },
          ];
        }
      }
    }
  }
}

/** The moving layouts again, with no ranges, and those of sensors that measure over time. */
function* crossDopplerAlone(): Generator<[string, Family]> {
  const atOnce = Object.entries(LAYOUTS).filter(([, [, moving]]) => moving);
  const priors = ["at rest", "exact height", "loose height", "between heights"];
  for (const [layoutName, [dimension, , layout]] of [...atOnce, ...Object.entries(FLIGHTS)]) {
    for (const priorName of dimension === 2 ? priors.slice(0, 1) : priors) {
      const fewest = dimension + (priorName.endsWith("height") ? 0 : 1);
      for (const count of layoutName in FLIGHTS ? [12, 30] : [fewest, fewest + 1, 8]) {
        yield [
          `${layoutName}, ${count} sensors, ${priorName}, Doppler alone`,
          (random) => {
            const setting = layout(count, random);
            const known = PRIORS[priorName](setting, random);
            const bounds = { ...known.bounds, maxSpeed: 0 };
            return { ...setting, ...known, ...atRest(setting), bounds, noise: { rangeRate: setting.noise.rangeRate } };
          },
        ];
      }
    }
  }
}

export const CELLS: Record<string, Family> = Object.fromEntries([...cross(), ...crossDopplerAlone()]);
