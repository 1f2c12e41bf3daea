// Logs in which beacons, sensors and the source may move, each with a twin whose clocks and oscillators are perfect.
import { median } from "../../src/core/statistics.js";
import { solveLog } from "../../src/log/index.js";
import { normalDeviates } from "../../src/simulate/random.js";
import { distance, EPOCH, LAKE } from "./scene.js";

export const { sensors: SENSORS, speed: SPEED, sigma: SIGMA } = LAKE;
const [CARRIER, HERTZ] = [69_000, 0.5];
export const DOPPLER = { carrier: CARRIER, frequencySigma: HERTZ };

export const lines = (header, rows) => `${[header, ...rows].join("\n")}\n`;
export const circle =
  (radius, period, [x, y] = [100, 100]) =>
  (time) => [
    x + radius * Math.cos((2 * Math.PI * time) / period),
    y + radius * Math.sin((2 * Math.PI * time) / period),
  ];
const velocityOf = (path, time) => path(time + 0.5).map((x, k) => x - path(time - 0.5)[k]);
const stamp = (seconds) => String(BigInt(EPOCH) * 10n ** 9n + BigInt(Math.round(seconds * 1e9)));

/** Of `senders`, each has a `name` and a `path`, and may `report` its place or be the `master` on a sensor. */
export function world(options) {
  const {
    senders = [],
    length = 1800,
    interval = 20,
    count = 150,
    seed = 1,
    ids = true,
    swims,
    tones,
    jumps = [],
  } = options;
  const {
    offset = 200,
    drift = 2e-5,
    detuning = 0,
    keeperRight,
    sensorAt,
    carried,
    hears = () => true,
    put = (place) => place,
  } = options;
  const normal = normalDeviates(seed);
  const uniform = () => Math.atan2(normal(), normal()) / (2 * Math.PI) + 0.5;
  const anywhere = () => [20 + 160 * uniform(), 20 + 160 * uniform()];
  const passing = (when) => {
    const [place, velocity] = [anywhere(), [normal(), normal()]];
    return (time) => place.map((x, k) => x + velocity[k] * (time - when));
  };
  const clocks = SENSORS.map((_, k) => ({
    offset: keeperRight && k === 0 ? 0 : offset * normal(),
    drift: keeperRight && k === 0 ? 0 : drift * normal(),
    detuning: detuning * normal(),
  }));
  const signals = [];
  for (const sender of senders)
    for (let time = interval * uniform(); time < length; time += interval * (0.7 + 0.6 * uniform()))
      signals.push({ ...sender, time, ...(sender.path ? {} : { name: `once${signals.length}`, path: passing(time) }) });
  for (let k = 0; k < count; k++) {
    const time = (length * (k + 0.3 + 0.4 * uniform())) / count;
    signals.push({ name: "tag", time, path: swims ?? passing(time) });
  }
  signals.sort((a, b) => a.time - b.time);
  const read = (sensor, time) =>
    jumps.reduce(
      (own, [which, when, by]) => own + (which === sensor && time > when ? by : 0),
      time * (1 + clocks[sensor].drift) + clocks[sensor].offset,
    );
  const [rows, perfect, truths] = [[], [], []];
  for (const [id, { name, time, path, report, master }] of signals.entries()) {
    const from = path(time);
    const reported = report?.(from, normal, uniform);
    if (name === "tag") truths.push({ id, time, position: from });
    for (const [sensor, clock] of clocks.entries()) {
      const own = (time) => sensorAt?.(sensor, time) ?? SENSORS[sensor];
      const reached = time + distance(from, own(time + distance(from, own(time)) / SPEED)) / SPEED;
      const [to, motion] = [own(reached), velocityOf(own, reached)];
      const rate =
        velocityOf(path, time).reduce((total, v, k) => total + (v - motion[k]) * (from[k] - to[k]), 0) /
        distance(from, to);
      const [heard, frequency] = [reached + SIGMA * normal(), CARRIER * (1 - rate / SPEED) + HERTZ * normal()];
      if (master === sensor || !hears(sensor, time, uniform())) continue;
      const row = {
        source: name,
        sensor: `s${sensor}`,
        ...(carried && { x: to[0], y: to[1], vx: motion[0], vy: motion[1] }),
      };
      if (name === "tag")
        perfect.push({ id, ...row, time_ns: stamp(heard), ...(tones && { frequency_hz: frequency }) });
      rows.push({
        ...(ids && { id }),
        ...row,
        time_ns: stamp(read(sensor, heard)),
        ...(tones && { frequency_hz: frequency + clock.detuning }),
        ...(reported &&
          Object.fromEntries(put(reported).map((x, k) => [(options.reportedAs ?? ["source_x", "source_y"])[k], x]))),
        ...(master !== undefined && { sent_ns: stamp(read(master, time)) }),
      });
      Object.defineProperty(rows.at(-1), "at", { value: time });
    }
  }
  const csv = (rows) => {
    const keys = [...new Set(rows.flatMap(Object.keys))];
    return lines(
      keys,
      rows.map((row) => keys.map((key) => row[key])),
    );
  };
  const sensors = carried
    ? undefined
    : (options.table ??
      lines(
        "id,x,y",
        SENSORS.map((place, k) => [`s${k}`, place]),
      ));
  const stated = { sensors, speed: SPEED, timeSigma: SIGMA, ...(tones && DOPPLER) };
  return { log: csv(rows), perfect: csv(perfect), times: rows.map(({ at }) => at), truths, clocks, stated };
}

export async function all(fixes) {
  const list = [];
  for await (const fix of fixes) list.push(fix);
  return list;
}

/** Squared, in the fix's own deviations. */
export function misfit({ position, covariance: [[a, b], [, d]] }, truth) {
  const [x, y] = position.map((value, k) => value - truth[k]);
  return (d * x * x - 2 * b * x * y + a * y * y) / (a * d - b * b);
}

/** Fixes go with truths by id. Without ids they go by order, so none may be missing. */
export function score({ truths }, fixes, byId = true) {
  if (!byId && fixes.length !== truths.length) throw new Error(`${fixes.length} fixes for ${truths.length} events`);
  const pairs = fixes.map((fix, k) => [
    fix,
    (byId ? truths.find(({ id }) => id === Number(fix.id)) : truths[k])?.position,
  ]);
  const ok = pairs.filter(([{ status }]) => status === "ok");
  return {
    ok: ok.length / truths.length,
    error: median(ok.map(([{ position }, truth]) => distance(position, truth))),
    covered: ok.filter(([fix, truth]) => misfit(fix, truth) < 5.991).length / ok.length,
    worst: Math.sqrt(Math.max(...ok.map(([fix, truth]) => misfit(fix, truth)))),
  };
}

/** `loss` is the median error over that with perfect clocks. */
export async function compare(made, options, { run = solveLog, log = made.log, ideal = {} } = {}) {
  const fixes = await all(run(log, { ...made.stated, ...options }));
  const found = score(made, fixes, made.log.startsWith("id,"));
  const best = score(made, await all(run(made.perfect, { ...made.stated, ...ideal })));
  return { ...found, ok: found.ok / best.ok, loss: found.error / best.error, fixes };
}
