// Every observation gets a fix, whatever stops on the way.
import { createSolver } from "../../src/index.js";
import { describe, expect, it } from "vitest";
import { deploy } from "./support/deployment.js";
import { DOCUMENTED, OBSERVATIONS, observations, type Traffic } from "./support/traffic.js";
import type { Watched } from "./support/watched.js";

const COUNT = 20_000;
const PAYLOADS = observations(COUNT);
/** The command words its messages in flags, and the library in keys. */
const textOf = (fix) => JSON.stringify({ ...fix, message: "message" in fix });
const EXPECTED = createSolver()
  .solveAll(PAYLOADS.map((payload) => JSON.parse(payload)))
  .map(textOf);

const member = (name: string) => ["--group", "solvers", "--client-id", name];

/** Every fix, duplicates too, must be the one that the library gives for its id. */
async function expectAll(traffic: Traffic, count = COUNT) {
  await traffic.gather(count);
  expect(traffic.fixes.filter((fix) => textOf(fix) !== EXPECTED[fix.id as number]).slice(0, 3)).toEqual([]);
  expect(traffic.ids.size).toBe(count);
}

/** Stops a solver politely, and returns how many messages it solved. */
async function drain(solver: Watched) {
  expect(await solver.stop("SIGTERM"), solver.log).toBe(0);
  return Number(/^(\d+) fix/m.exec(solver.log)![1]);
}

/** Strikes while the first half is on its way. The second half follows whether or not the victim is back. */
async function interrupt(traffic: Traffic, strike: () => Promise<unknown>) {
  const first = traffic.sendAll(PAYLOADS.slice(0, COUNT / 2));
  await traffic.gather(COUNT / 10);
  await strike();
  return { sending: first.then(() => traffic.sendAll(PAYLOADS.slice(COUNT / 2))) };
}

it("shares 20,000 observations between two solvers in a group", async () => {
  const { traffic, ready } = await deploy();
  const solvers = await Promise.all([ready(member("a")), ready(member("b"))]);
  await traffic.sendAll(PAYLOADS);
  await expectAll(traffic);
  expect(await Promise.all(solvers.map(drain))).toEqual([COUNT / 2, COUNT / 2]);
});

it("loses nothing when a solver is killed mid-run and restarted", async () => {
  const { traffic, ready } = await deploy();
  const [victim] = await Promise.all([ready(member("a")), ready(member("b"))]);
  const { sending } = await interrupt(traffic, () => victim.stop("SIGKILL"));
  const successor = await ready(member("a"));
  await sending;
  await expectAll(traffic);
  expect(await drain(successor)).toBeGreaterThan(0);
});

it("loses nothing when the broker restarts mid-run with persistence on", async () => {
  const { broker, traffic, ready } = await deploy();
  const solvers = await Promise.all([ready(member("a")), ready(member("b"))]);
  const { sending } = await interrupt(traffic, () => broker.stop());
  await broker.resume();
  await sending;
  await expectAll(traffic);
  for (const solver of solvers) {
    await solver.says(/observations: connected by MQTT 5, session resumed/);
    expect(solver.log).not.toMatch(/lost the session/);
    await drain(solver);
  }
});

it("drains on SIGTERM: the next run solves the rest of a backlog, and nothing twice", async () => {
  const { traffic, ready, launch } = await deploy("max_queued_messages 0\nset_tcp_nodelay true");
  await drain(await ready());
  const backlog = PAYLOADS.slice(0, COUNT / 2);
  await traffic.sendAll(backlog);
  const first = launch();
  await traffic.gather(100);
  const before = await drain(first);
  expect(before).toBeLessThan(backlog.length);
  const second = launch();
  await expectAll(traffic, backlog.length);
  expect(before + (await drain(second))).toBe(backlog.length);
});

it("acknowledges nothing, and holds a bounded number, while the broker refuses its fixes", async () => {
  const { broker, traffic, ready, launch } = await deploy();
  const refused = await ready(["--client-id", "a", "--publish", "$SYS/fixes"]);
  await traffic.sendAll(PAYLOADS.slice(0, 3000));
  await refused.says(/Not authorized; retrying/);
  refused.child.kill("SIGTERM");
  expect(await refused.stop("SIGINT")).toBe(1);
  expect(Number(/^(\d+) could not be published/m.exec(refused.log)![1])).toBeLessThanOrEqual(1024);
  expect(traffic.fixes).toEqual([]);

  // The queue and the subscription also outlast a restart during which no solver runs.
  await broker.stop();
  await broker.resume();
  await traffic.send(PAYLOADS[3000]);
  launch(["--client-id", "a"]);
  await expectAll(traffic, 3001);
});

it("keeps up with a burst at QoS 0, which no window holds back", async () => {
  const { traffic, ready } = await deploy();
  await ready();
  for (const payload of PAYLOADS.slice(0, 5000)) traffic.sender.publish(OBSERVATIONS, payload);
  await expectAll(traffic, 5000);
});

it("waits for a broker that is not up yet, and says when one has lost the session", async () => {
  const { broker, traffic, launch } = await deploy(DOCUMENTED.replace("persistence true", ""));
  await broker.stop();
  const solver = launch();
  const stopped = launch(["--client-id", "other"]);
  await stopped.says(/ECONNREFUSED.*retrying/);
  expect(await drain(stopped)).toBe(0);
  await solver.says(/ECONNREFUSED.*retrying/);
  await broker.resume();
  await solver.says(/Ready/);
  await broker.stop();
  await broker.resume();
  await solver.says(/lost the session/);
  await traffic.subscribed();
  await traffic.send(PAYLOADS[0]);
  await expectAll(traffic, 1);
});

describe.each(["5", "3.1.1"])("--leave by MQTT %s", (version) => {
  const as = (name: string, ...more: string[]) => [...member(name), "--mqtt-version", version, ...more];

  it("finishes a member's queue, hands its share to the others and ends its session", async () => {
    const { traffic, ready, launch } = await deploy();
    const [retired] = await Promise.all([ready(as("a")), ready(as("b"))]);
    await drain(retired);
    await traffic.sendAll(PAYLOADS.slice(0, 3000));
    await traffic.gather(1500);
    const leaver = launch(as("a", "--leave"));
    expect(await leaver.exited, leaver.log).toBe(0);
    expect(leaver.log).toMatch(/^1500 fixes/m);
    await traffic.sendAll(PAYLOADS.slice(3000, 3100));
    await expectAll(traffic, 3100);
    expect(await launch(as("a", "--leave")).exited).toBe(2);
  });

  it("exits with 2 for a mistyped id, and leaves no session behind for a second try to find", async () => {
    const { launch } = await deploy();
    for (const attempt of ["first", "second"]) {
      const leaver = launch(as("typo", "--leave"));
      expect([await leaver.exited, leaver.log], attempt).toEqual([2, expect.stringMatching(/no session named typo/)]);
    }
  });
});

it("loses nothing by MQTT 3.1.1 when a solver is killed mid-run and restarted", async () => {
  const { traffic, ready } = await deploy();
  const flags = ["--mqtt-version", "3.1.1"];
  const victim = await ready(flags);
  expect(victim.log).toMatch(/observations: connected by MQTT 3.1.1, new session/);
  const sending = traffic.sendAll(PAYLOADS.slice(0, 4000));
  await traffic.gather(200);
  await victim.stop("SIGKILL");
  await sending;
  await traffic.send(PAYLOADS[4000]);
  const successor = await ready(flags);
  await expectAll(traffic, 4001);
  expect(successor.log).toMatch(/session resumed/);
});

it("acknowledges what it has written to standard output or to another broker", async () => {
  const [{ traffic, ready }, other] = await Promise.all([deploy(), deploy()]);
  const printer = await ready(["--client-id", "a", "--publish-to", "-", "--format", "csv"]);
  await traffic.sendAll(PAYLOADS.slice(1, 3));
  await printer.says(/\n2,/);
  expect(await drain(printer)).toBe(2);
  expect(printer.output).toMatch(/^id,status,.*\n1,.*\n2,.*\n$/);

  const forwarder = await ready(["--client-id", "a", "--publish-to", other.broker.url]);
  await traffic.send(PAYLOADS[0]);
  await expectAll(other.traffic, 1);
  expect([await drain(forwarder), traffic.fixes]).toEqual([1, []]);
});
