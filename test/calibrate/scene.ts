// Scenes with free clocks, made and judged without the project's own simulator.
import { groupBy } from "../../src/core/blocks/columns.js";
import { median } from "../../src/core/statistics.js";
import { toNanosecondText } from "../../src/core/time.js";
import { createSolver } from "../../src/index.js";
import { calibrate as calibrateLog, solveLog } from "../../src/log/index.js";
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

const lines = (header, rows) => `${[header, ...rows].join("\n")}\n`;

/** A scene's tables, and its log as lines. */
export function filesOf({ recording, ids }) {
  const tableOf = (places) =>
    lines(
      `id,${["x", "y", "z"].slice(0, places[0].position.length)},position_sigma`,
      places.map(({ name, position, positionSigma }) => [name, position, positionSigma]),
    );
  const rows = recording.arrivals.map(({ id, source, sensor, time }) => [
    ...(ids ? [id] : []),
    ...[source, `s${sensor}`, toNanosecondText(time)],
  ]);
  const tables = { sensors: tableOf(recording.sensors), beacons: recording.beacons[0] && tableOf(recording.beacons) };
  return {
    log: lines(`${ids ? "id," : ""}source,sensor,time_ns`, rows),
    options: { ...tables, speed: recording.speed },
  };
}

/** The report, the fixes and the notes of a scene's log. */
export async function calibrate(made, more = {}) {
  const { log, options } = filesOf(made);
  const [notes, fixes] = [[], []];
  const report = await calibrateLog(log, { ...options, ...more, onNote: (note) => notes.push(note) });
  for await (const fix of solveLog(log, { ...options, maxOutliers: 1, ...more })) fixes.push(fix);
  return { notes, report, fixes };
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

/** `loss` is the median error over that with perfect clocks. */
export function judge(made, { fixes }) {
  const events = eventsOf(made.recording.arrivals);
  if (fixes.length !== events.length) throw new Error(`${fixes.length} fixes for ${events.length} events`);
  const perfect = events.map((arrivals) => ({
    sensors: arrivals.map(({ sensor }) => made.sensors[sensor]),
    propagationSpeed: made.speed,
    timeDiffs: arrivals.slice(1).map(({ delay }) => delay - arrivals[0].delay),
    noise: { time: arrivals.map(({ sensor }) => made.sigma * (made.noise?.(sensor) ?? 1)) },
  }));
  const [best, found] = [createSolver({ maxOutliers: 1 }).solveAll(perfect), fixes].map((own) => score(own, events));
  return { ...found, loss: found.error / best.error };
}
