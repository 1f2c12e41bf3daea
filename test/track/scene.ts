// Seeded paths, what sensors hear of them, and a judge of the fixes.
import { Random } from "../../bench/support/random.js";
import { sight } from "../../src/core/sight.js";
import { createTracker } from "../../src/track/index.js";

export const ROOM = [0, 1, 2, 3, 4, 5, 6, 7].map((k) => [
  k & 1 ? 3.6 : -3.2,
  (k & 2 ? 4 : -3.8) + 0.1 * k,
  k & 4 ? 3 : 0.2,
]);
export const FIELD = [
  [0, 0],
  [1000, 50],
  [950, 1000],
  [-50, 900],
  [500, -200],
  [450, 1200],
];

/** A path whose velocity wanders, or is changed by `steer`. */
export function wander(random, { position, velocity, acceleration = 0, step = 1, count = 60, steer }) {
  const path = [];
  for (let k = 0, time = 0; k < count; k++) {
    path.push({ time, position, velocity });
    const seconds = typeof step === "function" ? step(k) : step;
    const kicks = position.map(() =>
      [random.normal(), random.normal()].map((x) => x * acceleration * Math.sqrt(seconds)),
    );
    position = position.map((x, j) => x + seconds * (velocity[j] + kicks[j][0] / 2 + kicks[j][1] / Math.sqrt(12)));
    velocity = velocity.map((x, j) => x + kicks[j][0]);
    time += seconds;
    ({ position, velocity } = { position, velocity, ...steer?.({ k: k + 1, position, velocity }) });
  }
  return path;
}

/** `heard` picks the sensors of each moment, and `late` adds metres to one's range. */
export function hear(random, path, { sensors, drift, noise, heard, late, ...rest }) {
  return path.map(({ time, position, velocity }, k) => {
    const which = heard?.(k) ?? sensors.map((_, i) => i);
    const places = which.map((i) => sensors[i].map((x, j) => x + time * (drift?.[i][j] ?? 0)));
    const seen = which.map((i, at) => {
      const { range, rate } = sight(position, velocity, places[at], drift?.[i]);
      return [range + noise.range * random.normal() + (late?.(k, i) ?? 0), rate + noise.rangeRate * random.normal()];
    });
    const diffs = (kind) => seen.slice(1).map((values) => values[kind] - seen[0][kind]);
    const sensorVelocities = drift && which.map((i) => drift[i]);
    return {
      time,
      sensors: places,
      sensorVelocities,
      noise,
      rangeDiffs: diffs(0),
      rangeRateDiffs: noise.rangeRate && diffs(1),
      ...rest,
    };
  });
}

/** The squared Mahalanobis distance, by elimination. An exact height leaves a coordinate out. */
export function deviations(error, covariance) {
  const rows = error.map((x, i) => [...covariance[i].slice(0, error.length), x]);
  let sum = 0;
  rows.forEach((pivot, k) => {
    if (pivot[k] < 1e-9 * covariance[0][0]) return;
    sum += pivot.at(-1) ** 2 / pivot[k];
    for (const row of rows.slice(k + 1)) {
      const factor = row[k] / pivot[k];
      pivot.forEach((x, j) => (row[j] -= factor * x));
    }
  });
  return sum;
}

/** Shares of the fixes, and the median error of the nearest solution. `silent` counts `ok` fixes over six deviations off. */
export function judge(path, fixes, from = 0) {
  const rows = fixes.slice(from).map((fix, k) => {
    const errorOf = ({ position }) => path[from + k].position.map((x, j) => position[j] - x);
    const solutions = fix.position ? [fix, ...(fix.alternatives ?? [])] : [];
    const off = fix.status === "ok" ? deviations(errorOf(fix), fix.covariance) : NaN;
    return { off, error: Math.min(...solutions.map((solution) => Math.hypot(...errorOf(solution)))) };
  });
  const ok = rows.filter(({ off }) => off >= 0);
  return {
    ok: ok.length / rows.length,
    silent: ok.filter(({ off }) => off > 36).length,
    covered: ok.filter(({ off }) => off < (path[0].position.length === 2 ? 5.991 : 7.815)).length / ok.length,
    median: rows.map(({ error }) => error).sort((a, b) => a - b)[rows.length >> 1],
  };
}

/** A drone that flies figures of eight in the room, at 400 pairs a second. */
export function figureOfEight(seconds) {
  return Array.from({ length: 400 * seconds }, (_, k) => {
    const time = k / 400;
    const position = [2 * Math.sin(0.6 * time), 1.5 * Math.sin(1.2 * time + 1), 1.3 + 0.4 * Math.sin(0.5 * time)];
    return { time, position, velocity: [0, 0, 0] };
  });
}

/** Errors that last: each anchor's own wanders over a second, and a share of its pairs come in bursts that are metres late. */
export function multipath(random, lasting, share) {
  const own = ROOM.map(() => lasting * random.normal());
  const echo = ROOM.map(() => 0);
  return (_, i) => {
    own[i] = 0.99 * own[i] + 0.141 * lasting * random.normal();
    if (random.uniform(0, 1) < 0.2)
      echo[i] = random.uniform(0, 1) < share / 2 ? random.uniform(1, 17) ** random.uniform(0, 2) : 0;
    return own[i] + echo[i];
  };
}

export const ring = (count) => (k) => [k % count, (k + 1) % count];

export function follow(observations, options = {}) {
  const tracker = createTracker(options);
  return observations.map((observation) => tracker.update(observation));
}

/** The judgement of several seeds together. A scene gives a path and its observations. */
export function pooled(seeds, scene, locate, from = 0) {
  const runs = Array.from({ length: seeds }, (_, seed) => scene(new Random(seed + 1)));
  const fixes = runs.flatMap(([, observations]) => locate(observations).slice(from));
  return judge(
    runs.flatMap(([path]) => path.slice(from)),
    fixes,
  );
}
