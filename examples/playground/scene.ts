// What the user arranges: sensors and a source in a plane, and the noise.
import type { Site } from "clear-tdoa";
import type { Point } from "../../src/draw/plane.js";

export interface Body {
  position: Point;
  velocity: Point;
}

export interface Layout {
  sensors: Body[];
  source: Body;
  doppler: boolean;
  /** Each sensor's own deviations, m and m/s. */
  rangeSigma: number;
  rateSigma: number;
}

export interface Scene extends Layout {
  selected: Body;
}

export const FEWEST_SENSORS = 3;
export const MOST_SENSORS = 16;
/** In each direction, m/s. */
export const TOP_SPEED = 100;

const body = (x: number, y: number, vx = 0, vy = 0): Body => ({ position: [x, y], velocity: [vx, vy] });

const TDOA = { doppler: false, rangeSigma: 5, rateSigma: 0.5 };

export const LAYOUTS: Record<string, Layout> = {
  "Five sensors": {
    sensors: [body(-160, -60), body(-520, 260), body(60, 380, 30, 10), body(300, -220), body(-420, -400)],
    source: body(480, 260, 15, -35),
    doppler: true,
    rangeSigma: 10,
    rateSigma: 0.5,
  },
  "Three sensors: two solutions": {
    sensors: [body(-60, 60), body(-480, -280), body(440, -220)],
    source: body(-20, 440, 40, 0),
    ...TDOA,
  },
  "Fly, and watch the ghost die": {
    sensors: [body(-60, 60), body(-480, -280), body(440, -220)],
    source: body(-300, 560, 20, 0),
    ...TDOA,
    rangeSigma: 2,
  },
  "In a line: a mirror image": {
    sensors: [body(-180, 0), body(-560, 0), body(180, 0), body(560, 0)],
    source: body(340, 380, -40, 0),
    ...TDOA,
  },
  "Drones: Doppler does the work": {
    sensors: [
      body(-260, -180, 40, 10),
      body(-480, 160, 10, 40),
      body(120, -400, 30, -25),
      body(-520, -420, -15, 40),
      body(-140, 260, -30, 25),
      body(-200, -500, -40, 0),
    ],
    source: body(400, 280),
    doppler: true,
    rangeSigma: 10,
    rateSigma: 0.2,
  },
  "A small array, a far source": {
    sensors: [body(-260, -160), body(-440, 20), body(-80, 20), body(-80, -340), body(-440, -340)],
    source: body(400, 140, -30, 20),
    ...TDOA,
  },
};

export function layOut(name: string): Scene {
  const layout = structuredClone(LAYOUTS[name]);
  return { ...layout, selected: layout.source };
}

export const nameOf = (scene: Scene, which: Body): string =>
  which === scene.source ? "Source" : `Sensor ${scene.sensors.indexOf(which)}`;

/** The bodies whose velocity counts. Without Doppler the sensors stand still. */
export const movers = ({ source, sensors, doppler }: Scene): Body[] => (doppler ? [source, ...sensors] : [source]);

export const distance = ([x, y]: readonly number[], [toX, toY]: readonly number[]): number =>
  Math.hypot(toX - x, toY - y);

export function siteOf({ sensors, rangeSigma, rateSigma, doppler }: Scene): Site {
  return {
    sensors: sensors.map(({ position }) => position),
    sensorVelocities: sensors.map(({ velocity }) => velocity),
    noise: doppler ? { range: rangeSigma, rangeRate: rateSigma } : { range: rangeSigma },
  };
}

/** Puts a sensor in the emptiest of the places on a ring, and selects it. */
export function addSensor(scene: Scene): void {
  if (scene.sensors.length >= MOST_SENSORS) return;
  const room = ({ position }: Body): number =>
    Math.min(...[scene.source, ...scene.sensors].map((other) => distance(position, other.position)));
  const places = Array.from({ length: 36 }, (_, k) =>
    body(Math.round(600 * Math.cos((k * Math.PI) / 18)), Math.round(600 * Math.sin((k * Math.PI) / 18))),
  );
  scene.selected = places.reduce((best, place) => (room(place) > room(best) ? place : best));
  scene.sensors.push(scene.selected);
}

/** Removes the selected sensor, or else the last. */
export function removeSensor(scene: Scene): void {
  if (scene.sensors.length <= FEWEST_SENSORS) return;
  scene.sensors.splice(scene.sensors.indexOf(scene.selected), 1);
  scene.selected = scene.source;
}
