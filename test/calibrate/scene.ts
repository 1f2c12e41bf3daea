// Scenes with free clocks, made and judged without the project's own simulator.
import { Calibration } from "../../src/calibrate/index.js";
import { groupBy, since } from "../../src/calibrate/recording.js";
import { median } from "../../src/core/statistics.js";
import { createSolver } from "../../src/index.js";
import { normalDeviates } from "../../src/simulate/random.js";

export const EPOCH = 1_700_000_000;
export const distance = (a, b) => Math.hypot(...a.map((x, i) => x - b[i]));

export const LAKE = {
  sensors: [
    [0, 0],
    [200, 10],
    [210, 190],
    [-10, 200],
    [100, -60],
    [90, 260],
  ],
  beacons: [
    [60, 90],
    [150, 120],
  ],
  speed: 1500,
  sigma: 3e-4,
  /** The beacons' interval and its jitter, the log's length, and the number of the source's events. */
  interval: 60,
  jitter: 10,
  length: 7200,
  count: 400,
  offset: 500,
  drift: 2e-5,
  wander: 1e-15,
};

export const ROOM = {
  sensors: [
    [0, 0, 0],
    [8, 0, 3],
    [8, 6, 0],
    [0, 6, 3],
    [0, 0, 3],
    [8, 0, 0],
    [8, 6, 3],
    [0, 6, 0],
  ],
  beacons: [[3, 2, 1.5]],
  speed: 299_792_458,
  sigma: 1e-10,
  interval: 0.1,
  jitter: 0,
  length: 30,
  count: 400,
  offset: 1e6,
  drift: 2e-5,
  wander: 1e-18,
  ids: true,
};

/** `jumps` are [sensor, time, size]. `hears(sensor, beacon, time)` and `bias`, likewise, shape the paths. */
export function scene(options) {
  const { sensors, beacons = [], speed, sigma, interval, jitter, length, count, ids, echoes = 0, seed = 1 } = options;
  const {
    offset = 0,
    drift = 0,
    wander = 0,
    jumps = [],
    hears = () => true,
    bias = () => 0,
    noise = () => 1,
  } = options;
  const normal = normalDeviates(seed);
  const uniform = () => Math.atan2(normal(), normal()) / (2 * Math.PI) + 0.5;
  const range = (k) => [Math.min, Math.max].map((pick) => pick(...sensors.map((sensor) => sensor[k])));
  const anywhere = () =>
    sensors[0].map((_, k) => range(k)).map(([low, high]) => low + (high - low) * (0.2 + 0.6 * uniform()));
  const signals = [];
  beacons.forEach((position, beacon) => {
    for (
      let time = (interval * beacon) / beacons.length;
      time < length;
      time += interval + jitter * (2 * uniform() - 1)
    ) {
      signals.push({ position, beacon, source: `b${beacon}`, time });
    }
  });
  for (let k = 0; k < count; k++) {
    const time = (length * (k + 0.3 + (options.steady ? 0 : 0.4 * uniform()))) / count;
    signals.push({ position: options.place ?? anywhere(), source: "tag", time });
  }
  signals.sort((a, b) => a.time - b.time);
  const clocks = sensors.map(() => ({ offset: offset * normal(), drift: drift * normal(), walk: 0, rate: 0 }));
  const size = distance(sensors[0], sensors[2]) / speed;
  let before = 0;
  const arrivals = signals.flatMap((signal, k) => {
    const { position, beacon, source, time } = signal;
    const step = time - before;
    before = time;
    return clocks.flatMap((clock, sensor) => {
      const turn = Math.sqrt(wander * step) * normal();
      clock.walk += (clock.rate + turn / 2) * step + Math.sqrt((wander * step ** 3) / 12) * normal();
      clock.rate += turn;
      const echo = uniform() < (echoes[sensor] ?? echoes) ? size * (0.05 + 0.5 * uniform()) : 0;
      const delay =
        distance(position, sensors[sensor]) / speed +
        sigma * noise(sensor) * normal() +
        echo +
        bias(sensor, beacon, time);
      const jumped = jumps.filter(([which, when]) => which === sensor && time > when).map(([, , by]) => by);
      const parts = [time, delay, clock.offset, clock.drift * (time + delay), clock.walk, ...jumped];
      const seconds = parts.reduce((total, part) => total + Math.floor(part), EPOCH);
      const nanoseconds = parts.reduce((total, part) => total + (part - Math.floor(part)) * 1e9, 0);
      const id = ids
        ? String(
            typeof ids === "number"
              ? (signal.id ??= signals.filter((s, j) => j < k && s.source === source).length % ids)
              : k,
          )
        : undefined;
      const arrival = { sensor, beacon, source, id, time: { seconds, nanoseconds }, signal, delay };
      return hears(sensor, beacon, time) ? [arrival] : [];
    });
  });
  const stations = (options.survey ?? sensors).map((position, i) => ({ name: `s${i}`, position, ...options.station }));
  const places = beacons.map((position, i) => ({ name: `b${i}`, position }));
  const recording = {
    sensors: stations,
    beacons: places,
    arrivals,
    earthCentred: false,
    speed: options.stated ?? speed,
  };
  return { ...options, clocks, recording };
}

const eventsOf = (arrivals) => [
  ...groupBy(
    arrivals.filter(({ beacon }) => beacon === undefined),
    ({ signal }) => signal,
  ).values(),
];

export function calibrate({ recording }, request = {}) {
  const notes = [];
  const group = (timeOf) => eventsOf(recording.arrivals.filter(timeOf)).map((arrivals) => ({ arrivals }));
  return Object.assign(new Calibration(recording, { fit: [], group, warn: (note) => notes.push(note), ...request }), {
    notes,
  });
}

function score(fixes, events) {
  const judged = fixes.flatMap(({ position, covariance, status }, k) => {
    if (!position) return [];
    const [x, y] = position.map((value, i) => value - events[k][0].signal.position[i]);
    const [[a, b], [, d]] = covariance;
    return [
      { status, error: Math.hypot(x, y), inside: (d * x * x - 2 * b * x * y + a * y * y) / (a * d - b * b) < 5.991 },
    ];
  });
  const ok = judged.filter(({ status }) => status === "ok");
  return {
    ok: ok.length / events.length,
    error: median(judged.map(({ error }) => error)),
    covered: ok.filter(({ inside }) => inside).length / ok.length,
  };
}

/** Solves the source's events on the calibrated clocks. `loss` is the median error over that with perfect clocks. */
export function judge(made, calibration) {
  const events = eventsOf(made.recording.arrivals);
  const solver = createSolver({ maxOutliers: 1 });
  const observe = (arrivals, sensors, speed, times, noise) => ({
    sensors: arrivals.map(({ sensor }) => sensors(sensor)),
    propagationSpeed: speed,
    timeDiffs: times.slice(1).map((time) => time - times[0]),
    noise,
  });
  const perfect = events.map((arrivals) =>
    observe(
      arrivals,
      (i) => made.sensors[i],
      made.speed,
      arrivals.map(({ delay }) => delay),
      {
        time: arrivals.map(({ sensor }) => made.sigma * (made.noise?.(sensor) ?? 1)),
      },
    ),
  );
  const aligned = events.map((all) => {
    const arrivals = all.filter((arrival) => typeof calibration.read(arrival) !== "string");
    const readings = arrivals.map((arrival) => calibration.read(arrival));
    const times = readings.map(({ time }) => since(readings[0].time.seconds, time));
    return observe(arrivals, (i) => calibration.model.position(i), calibration.model.speed, times, {
      time: readings.map((reading) => calibration.sigma(reading, made.station?.sigma)),
      sensorPosition: arrivals.map(({ sensor }) => calibration.place(sensor)?.sigma ?? 0),
    });
  });
  const [best, found] = [perfect, aligned].map((observations) => score(solver.solveAll(observations), events));
  return { ...found, loss: found.error / best.error };
}
