// One sensor that measures again and again as it passes a source at rest.
import { axesAt, centred } from "./earth.js";
import type { Scene } from "./model.js";
import type { Random } from "./random.js";

/** Two minutes at 15 m/s along an arc that turns by `turn` radians, up to 500 m to one side of the source. */
export function flyPast(dimension: number, turn: number, count: number, random: Random): Scene {
  const [speed, duration, height] = [15, 120, random.uniform(50, 150)];
  const [bearing, curvature] = [random.uniform(0, 2 * Math.PI), Math.max(turn, 1e-9) / (speed * duration)];
  const measuredAt = Array.from({ length: count }, (_, k) => ((k + random.uniform()) / count - 0.5) * duration);
  const level = (length: number, angle: number, z: number): number[] =>
    [length * Math.cos(angle), length * Math.sin(angle), z].slice(0, dimension);
  const turned = measuredAt.map((time) => curvature * speed * time);
  return {
    sensors: turned.map((angle) => level((2 * Math.sin(angle / 2)) / curvature, bearing + angle / 2, height)),
    sensorVelocities: turned.map((angle) => level(speed, bearing + angle, 0)),
    measuredAt,
    passes: measuredAt.map(() => 0),
    position: level(random.scale(20, 500), random.uniform(0, 2 * Math.PI), random.uniform(0, 25)),
    noise: { rangeRate: random.scale(0.02, 0.5) },
  };
}

/** The Earth's gravity, m³/s², and its turning, rad/s. */
const [GRAVITY, SPIN] = [3.986004e14, 7.292115e-5];

/** Ten minutes of a circular orbit each, 100 minutes apart, over the turning Earth and up to 2,000 km to one side. */
export function satellitePasses(passCount: number, count: number, random: Random): Scene {
  const place = [random.uniform(-70, 70), random.uniform(-180, 180), random.scale(40, 1800)];
  const [east, north, up] = axesAt(place);
  const mix = (a: number[], b: number[], angle: number): number[] =>
    a.map((x, j) => x * Math.cos(angle) + b[j] * Math.sin(angle));
  const rows = Array.from({ length: passCount }).flatMap((_, pass) => {
    const [radius, heading] = [random.uniform(6.9e6, 7.2e6), random.uniform(0, 2 * Math.PI)];
    const [ahead, rate] = [mix(north, east, heading), Math.sqrt(GRAVITY / radius ** 3)];
    const nearest = mix(up, mix(north, east, heading + Math.PI / 2), random.uniform(-0.3, 0.3));
    return Array.from({ length: count / passCount }, (__, k) => {
      const time = (((k + random.uniform()) * passCount) / count - 0.5) * 600;
      const [cos, sin] = [Math.cos(SPIN * time), Math.sin(SPIN * time)];
      const onEarth = ([x, y, z]: number[], length: number): number[] =>
        [cos * x + sin * y, cos * y - sin * x, z].map((own) => own * length);
      const sensor = onEarth(mix(nearest, ahead, rate * time), radius);
      const [x, y, z] = onEarth(mix(nearest, ahead, rate * time + Math.PI / 2), radius * rate);
      return { pass, time: time + 6000 * pass, sensor, velocity: [x + SPIN * sensor[1], y - SPIN * sensor[0], z] };
    });
  });
  return {
    frame: "ecef",
    sensors: rows.map(({ sensor }) => sensor),
    sensorVelocities: rows.map(({ velocity }) => velocity),
    measuredAt: rows.map(({ time }) => time),
    passes: rows.map(({ pass }) => pass),
    position: centred(place),
    noise: { rangeRate: random.scale(0.05, 5) },
  };
}
