// Gateways publish their own arrivals, and every event gets its fix.
import { setTimeout as sleep } from "node:timers/promises";
import { expect, it } from "vitest";
import { Random } from "../../bench/support/random.js";
import { file } from "../cli/run.js";
import { deploy } from "./support/deployment.js";
import type { Traffic } from "./support/traffic.js";
import { until } from "./support/watched.js";

const LIGHT = 0.299792458;
const EPOCH = 1_790_000_000_000_000_000n;
// prettier-ignore
const SENSORS = [[0, 0], [1000, 0], [1000, 1000], [0, 1000], [500, -300], [-300, 500]];
const TABLE = file(`id,x,y\n${SENSORS.map((place, k) => `G${k},${place}\n`).join("")}`, "csv");
const FLAGS = ["--sensors", TABLE, "--time-sigma", "1ns", "--idle", "0.6", "--subscribe", "gw/+"];
const broker = (window: number) => `max_inflight_messages ${window}\nmax_queued_messages 0\nset_tcp_nodelay true`;

const random = new Random(23);
const PLACES = Array.from({ length: 100 }, () => [0, 0].map(() => 500 + 120 * random.normal()));

/** Event n is sent n tenths of a second after the epoch. */
const timeAt = (n: number, k: number, [x, y] = PLACES[n]) =>
  EPOCH + BigInt(n * 1e8 + Math.round(Math.hypot(x - SENSORS[k][0], y - SENSORS[k][1]) / LIGHT));
const arrival = (n: number, k: number, more = "", time = timeAt(n, k)) =>
  `{"id":"e${n}","sensor":"G${k}","time_ns":${time}${more}}`;
/** Two events in three are missed by one sensor, so that only silence tells that they are over. */
const event = (n: number) => SENSORS.flatMap((_, k) => (n % 3 && k === n % 6 ? [] : [arrival(n, k)]));
const range = (from: number, to: number) => Array.from({ length: to - from }, (_, k) => from + k);

async function send(traffic: Traffic, payloads: string[]) {
  for (const payload of payloads) await traffic.send(payload, "gw/a");
}

/** The first good fix of each event is at its place. */
async function expectPlaced(traffic: Traffic, events: number[]) {
  const fixOf = (n: number) => traffic.fixes.find(({ id, status }) => id === `e${n}` && status === "ok");
  await until(
    () => events.every(fixOf),
    () => `no fix for ${events.filter((n) => !fixOf(n))} in ${JSON.stringify(traffic.fixes.slice(-3))}`,
    10,
  );
  for (const n of events) {
    const [x, y] = fixOf(n)!.position!;
    expect(Math.hypot(x - PLACES[n][0], y - PLACES[n][1])).toBeLessThan(1);
  }
}

it("loses no event to a kill, and splits none at a stop, whatever window Mosquitto is set to", async () => {
  const { traffic, ready } = await deploy(broker(3));
  const victim = await ready(FLAGS);
  await send(traffic, range(0, 30).flatMap(event));
  await expectPlaced(traffic, range(0, 30));
  await send(traffic, [...range(31, 60).flatMap(event), ...event(60).slice(0, 2)]);
  await victim.stop("SIGKILL");
  await send(traffic, event(60).slice(2));
  const second = await ready(FLAGS);
  await expectPlaced(traffic, range(31, 61));

  await send(traffic, event(63).slice(0, 2));
  await sleep(100);
  expect(await second.stop("SIGTERM"), second.log).toBe(0);
  await send(traffic, event(63).slice(2));
  await ready(FLAGS);
  await expectPlaced(traffic, [63]);
  expect(traffic.fixes.filter(({ status }) => status !== "ok")).toEqual([]);
  expect(traffic.fixes.filter(({ id }) => id === "e0")).toHaveLength(1);
  expect(victim.log + second.log).not.toMatch(/too few messages/);
});

it.each([20, 3, 1])("keeps events whole by MQTT 3.1.1 with a window of %i", async (window) => {
  const { traffic, ready } = await deploy(broker(window));
  const solver = await ready([...FLAGS, "--mqtt-version", "3.1.1"]);
  await send(traffic, range(1, 25).flatMap(event));
  await expectPlaced(traffic, range(1, 25));
  expect(traffic.fixes).toHaveLength(24);
  expect(/too few messages/.test(solver.log)).toBe(window < 20);
});

it("loses no event to a kill by MQTT 3.1.1 with a window of 20", async () => {
  const { traffic, ready } = await deploy(broker(20));
  const flags = [...FLAGS, "--mqtt-version", "3.1.1"];
  const victim = await ready(flags);
  traffic.onFix = ({ id }) => id === "e20" && victim.child.kill("SIGKILL");
  await send(traffic, range(0, 100).flatMap(event));
  await victim.exited;
  await ready(flags);
  await expectPlaced(traffic, range(0, 100));
});

it("takes lists, other keys and observations, and answers each bad row alone", async () => {
  const { traffic, ready } = await deploy();
  const solver = await ready([...FLAGS, "--track"]);
  const strangers = range(0, 12).map((k) => `{"id":"e0","sensor":"X${k}","time_ns":${timeAt(0, 0)}}`);
  const inMicroseconds = (k: number) => String(timeAt(1, k)).replace(/(...)$/, ".$1");
  await send(traffic, [
    // It would stop the reading of a file.
    `{"sensor":"G0","time_ns":1,"latitude":47,"longitude":8}`,
    `[${event(0).slice(0, 3)},7,{"sensor":"G1"},{"id":"e0","sensor":"G3","time_ns":"soon"}]`,
    `{"id":"record","source":"other","time":0,"sensors":[[0,0],[1000,0],[1000,1000],[0,1000]],"rangeDiffs":[306.2,422.0,170.8]}`,
    `[${strangers},${event(0).slice(3)}]`,
    `{"id":"e1","sensor":"G0","time":12}`,
    ...range(0, 6).map((k) => `{"event":"e1","gateway":"G${k}","tag":"fox","toa_us":${inMicroseconds(k)}}`),
    ...range(0, 6).map((k) => `{"sensor":"G${k}","source":"owl","time_ns":${timeAt(2, k)}}`),
  ]);
  await expectPlaced(traffic, [0, 1]);
  await until(
    () => traffic.fixes.length === 9,
    () => JSON.stringify(traffic.fixes),
    5,
  );
  const good = traffic.fixes.filter(({ status }) => status === "ok") as { id?: string; source?: string }[];
  expect(good.map(({ id, source }) => source ?? id).sort()).toEqual(["e0", "fox", "other", "owl"]);
  const errors = JSON.stringify(traffic.fixes.filter(({ status }) => status === "invalid"));
  for (const error of [/latitude/, /must be an object; got 7/, /gives no time/, /soon/, /unit of \W+time/])
    expect(errors).toMatch(new RegExp(`topic gw/a: [^}]*${error.source}`));
  expect(solver.log.match(/sensor "X\d+" is left out/g)).toHaveLength(12);
});

it("answers at a stop the arrivals that came at QoS 0, which will not come again", async () => {
  const { traffic, ready } = await deploy();
  const solver = await ready([...FLAGS, "--idle", "60"]);
  await traffic.sender.publishAsync("gw/a", `[${event(1)},7]`);
  await traffic.gather(1);
  expect(await solver.stop("SIGTERM"), solver.log).toBe(0);
  await expectPlaced(traffic, [1]);
});

it("refuses arrivals in a group", async () => {
  const { traffic, ready, launch } = await deploy();
  const flags = [...FLAGS, "--group", "g", "--client-id", "a"];
  expect(await launch([...flags, "--moving-beacons"]).exited).toBe(2);
  await ready(flags);
  await send(traffic, [arrival(0, 0)]);
  await traffic.gather(1);
  expect(traffic.fixes).toMatchObject([{ status: "invalid", message: expect.stringMatching(/--group would split/) }]);
});

it.each(["--beacons", "--moving-beacons"])("aligns free clocks with %s, and skips them until then", async (flag) => {
  const { traffic, ready } = await deploy(broker(20));
  const fixed = flag === "--beacons";
  const flags = [...FLAGS, flag, ...(fixed ? [file("id,x,y\nB,400,600\n", "csv")] : [])];
  const solver = await ready(flags);
  const free = (time: bigint, k: number) => time + BigInt(k * 7e9 + Math.round(Number(time - EPOCH) * k * 2e-6));
  const heard = (n: number) => {
    const isBeacon = n % 2 === 1;
    const place = isBeacon && fixed ? [400, 600] : PLACES[n];
    const reported = isBeacon && !fixed ? `,"source_x":${place[0]},"source_y":${place[1]}` : "";
    return SENSORS.map((_, k) =>
      arrival(n, k, `,"source":"${isBeacon ? "B" : "tag"}"${reported}`, free(timeAt(n, k, place), k)),
    );
  };
  await send(traffic, heard(0));
  await traffic.gather(1);
  expect(traffic.fixes[0].status).not.toBe("ok");
  expect(traffic.fixes[0]).toHaveProperty("skipped");
  await send(traffic, range(1, 100).flatMap(heard));
  await expectPlaced(traffic, [80, 90, 98]);
  expect(traffic.ids.has("e99")).toBe(false);
  expect(solver.log).toMatch(/sensor "G\d" is left out/);
});
