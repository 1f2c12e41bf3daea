// The command against a broker: its messages, its credentials and the samples in its page.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { DEVICE, ttsUplink, uplink } from "../mqtt/uplinks.js";
import { deploy } from "./support/deployment.js";
import { freePort } from "./support/mosquitto.js";
import { findProgram } from "./support/programs.js";
import { sampleIn, samplesIn } from "./support/samples.js";
import { DOCUMENTED, FIXES, OBSERVATIONS, observations } from "./support/traffic.js";

const [FIRST, SECOND] = observations(2);

it("runs the samples in docs/mqtt.md", async () => {
  const { traffic, launch } = await deploy();
  const samples = samplesIn("docs/mqtt.md", "sh e2e").filter((sample) => !sample.includes("--track"));
  expect(samples).toHaveLength(3);
  for (const sample of samples) {
    const flags = /^npx clear-tdoa mqtt mqtt:\/\/localhost:1883 (.*)\n$/.exec(sample)![1].split(" ");
    const solver = launch(flags);
    if (!flags.includes("--leave")) {
      await solver.says(/Ready/);
      traffic.forget();
      await traffic.send(sampleIn("docs/mqtt.md", "json"));
      await traffic.gather(1);
      const position = [expect.closeTo(300, 0), expect.closeTo(400, 0)];
      expect(traffic.fixes.at(-1)).toMatchObject({ id: "tag-7", status: "ok", position });
      solver.child.kill("SIGTERM");
    }
    expect(await solver.exited, solver.log).toBe(0);
  }
});

it("tracks as docs/mqtt.md shows, and is not misled by a message that comes twice", async () => {
  const { traffic, ready } = await deploy();
  const sample = samplesIn("docs/mqtt.md", "sh e2e").find((sample) => sample.includes("--track"));
  await ready(/:1883 (.*)\n/.exec(sample!)![1].split(" "));
  const observation = JSON.parse(sampleIn("docs/mqtt.md", "json"));
  for (const time of [0, 1, 2, 2, undefined])
    await traffic.send(JSON.stringify({ ...observation, id: undefined, source: "tag-7", time }), "tags/north/tag-7");
  await expect.poll(() => traffic.fixes.length).toBe(5);
  const [, , third, repeat, untimed] = traffic.fixes;
  expect(third).toMatchObject({ status: "ok", source: "tag-7", velocity: [expect.closeTo(0), expect.closeTo(0)] });
  expect(repeat).toEqual(third);
  expect(untimed.status).toBe("invalid");
});

it("runs the samples in docs/lorawan.md", async () => {
  const { traffic, ready } = await deploy();
  const [forChirpStack, forTts] = await Promise.all(
    samplesIn("docs/lorawan.md", "sh e2e").map((sample) => ready(/:1883 (.*?)( > .*)?\n/.exec(sample)![1].split(" "))),
  );
  await traffic.send(JSON.stringify(uplink()), "application/1/device/0101010101010101/event/up");
  await traffic.send(JSON.stringify(ttsUplink()), "v3/herd@ttn/devices/tracker/up");
  await Promise.all([traffic.gather(1), forTts.says(/"position".*\n/)]);
  const fix = { status: "ok", position: DEVICE.map((x) => expect.closeTo(x, 4)) };
  expect([...traffic.fixes, JSON.parse(forTts.output)], forChirpStack.log).toMatchObject([fix, fix]);
});

it("answers malformed and oversized messages in order, and goes on", async () => {
  const { traffic, ready } = await deploy();
  const solver = await ready(["--subscribe", "site/+", "--subscribe", "other"]);
  const oversized = `{"id":"big","padding":"${"x".repeat(17 * 2 ** 20)}"}`;
  const deep = `{"id":"deep","sensors":${"[".repeat(100_000)}${"]".repeat(100_000)}}`;
  const bad = [" ", '{"id":"cut","sens', Buffer.from([0x0a, 0xff]), "[1]", '{"id":"bare"}', oversized, deep];
  await traffic.send(FIRST, "other");
  for (const payload of bad) await traffic.send(payload, "site/7");
  await traffic.send(SECOND, "site/7");
  await traffic.gather(7);
  expect(traffic.fixes.map(({ id }) => id ?? "-").join()).toBe("0,-,cut,-,-,bare,big,deep,1");
  expect(traffic.fixes.slice(1, -1).map(({ status, message }) => `${status} ${message}`)).toEqual(
    ["not valid JSON", "not valid JSON", "not UTF-8", "must be an object", "sensors", "limit is", "nested deeper"].map(
      (cause) => expect.stringMatching(`^invalid topic site/7: .*${cause}`),
    ),
  );
  expect(await solver.stop("SIGTERM")).toBe(0);
  expect(solver.log).toMatch(/9 fixes: .*7 invalid/);
});

it("gives no fix for the clearing of a retained message", async () => {
  const { traffic, ready } = await deploy();
  const solver = await ready();
  for (const payload of [FIRST, ""]) await traffic.sender.publishAsync(OBSERVATIONS, payload, { qos: 1, retain: true });
  await traffic.send(SECOND);
  await traffic.gather(2);
  expect(await solver.stop("SIGTERM")).toBe(0);
  expect(traffic.fixes.map(({ id }) => id)).toEqual([0, 1]);
});

it("sends an invalid fix in place of one that the broker would not take", async () => {
  const { traffic, ready } = await deploy("max_packet_size 500");
  await ready(["--range-sigma", "1", "--rate-sigma", "1"]);
  const short = JSON.stringify(JSON.parse(FIRST), (key, x) =>
    key === "noise" ? undefined : typeof x === "number" ? Math.round(x) : x,
  );
  await traffic.send(short);
  await traffic.gather(1);
  expect(traffic.fixes).toEqual([{ id: 0, status: "invalid", message: expect.stringMatching(/larger than/) }]);
});

it("recognises ChirpStack's uplinks without a flag, here over a WebSocket", async () => {
  const port = await freePort();
  const { traffic, ready } = await deploy(`${DOCUMENTED}listener ${port} 127.0.0.1\nprotocol websockets`);
  await ready(["--subscribe", "application/#", "--height", String(DEVICE[2])], {}, `ws://127.0.0.1:${port}`);
  const events = Array.from({ length: 50 }, (_, i) => ({ ...uplink(), deduplicationId: `uplink-${i}` }));
  for (const event of events)
    await traffic.send(JSON.stringify(event), "application/1/device/0101010101010101/event/up");
  await traffic.gather(events.length);
  const position = DEVICE.map((x) => expect.closeTo(x, 4));
  expect(traffic.fixes[0]).toMatchObject({ status: "ok", devEui: "0101010101010101", position });
});

it("refuses a group without a client id, and a session whose old filter matches the fixes", async () => {
  const { traffic, ready, launch } = await deploy();
  const nameless = launch(["--group", "solvers"]);
  expect([await nameless.exited, nameless.log]).toEqual([2, expect.stringMatching(/--group needs a --client-id/)]);

  await (await ready(["--client-id", "a", "--subscribe", FIXES, "--publish", "elsewhere"])).stop("SIGTERM");
  const looping = await ready(["--client-id", "a"]);
  await traffic.send(FIRST);
  expect([await looping.exited, looping.log]).toEqual([2, expect.stringMatching(/filter from an earlier run/)]);
});

it("says so when two solvers fight over one client id", async () => {
  const { ready } = await deploy();
  const solvers = [await ready(["--client-id", "a"]), await ready(["--client-id", "a"])];
  await Promise.any(solvers.map((solver) => solver.says(/same --client-id/)));
});

describe("with TLS and passwords", () => {
  const PASSWORD = "correct horse battery";
  const PASSPHRASE = "staple-passphrase";
  const folder = mkdtempSync(join(tmpdir(), "clear-tdoa-tls-"));
  const at = (name: string) => join(folder, name);
  afterAll(() => rmSync(folder, { recursive: true }));

  beforeAll(() => {
    const certify = (name: string, more: string) => {
      const args = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -days 2 -subj /CN=${name} -keyout ${name}.key -out ${name}.pem ${more}`;
      execFileSync(findProgram("OPENSSL", ["openssl"]), args.split(" "), { cwd: folder, stdio: "pipe" });
    };
    certify("ca", "-nodes");
    certify("broker", "-nodes -CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1");
    certify("client", `-passout pass:${PASSPHRASE} -CA ca.pem -CAkey ca.key`);
    writeFileSync(at("passwords"), `solver:${PASSWORD}\n`, { mode: 0o600 });
    execFileSync(findProgram("MOSQUITTO_PASSWD", ["mosquitto_passwd"]), ["-U", at("passwords")]);
  });

  it("connects with the right ones, exits with 2 on the wrong ones, and logs no secret", async () => {
    const port = await freePort();
    const settings = [
      `password_file ${at("passwords")}`,
      `listener ${port} 127.0.0.1`,
      `cafile ${at("ca.pem")}\ncertfile ${at("broker.pem")}\nkeyfile ${at("broker.key")}\nrequire_certificate true`,
    ];
    const { traffic, launch } = await deploy(settings.join("\n"), { username: "solver", password: PASSWORD });
    const url = `mqtts://127.0.0.1:${port}`;
    const [trust, identity] = [
      ["--ca", at("ca.pem")],
      ["--cert", at("client.pem"), "--key", at("client.key")],
    ];
    const both = [...trust, ...identity];
    const env = { MQTT_USERNAME: "solver", MQTT_PASSWORD: PASSWORD, MQTT_KEY_PASSPHRASE: PASSPHRASE, DEBUG: "*" };

    const good = launch(both, env, url);
    await good.says(/Ready/);
    await traffic.send(FIRST);
    await traffic.gather(1);
    expect(await good.stop("SIGTERM")).toBe(0);

    const wrong = [
      [launch(both, { ...env, MQTT_PASSWORD: `${PASSWORD}!` }, url), /error: .*Not authorized/],
      [launch(both, { ...env, MQTT_KEY_PASSPHRASE: `${PASSPHRASE}!` }, url), /error: .*MQTT_KEY_PASSPHRASE/],
      [launch(identity, env, url), /error: .*certificate/],
      [launch(trust, env, url), /error: .*certificate required/],
      [launch(both, env, url.replace("127.0.0.1", "localhost")), /error: .*does not match/],
    ] as const;
    for (const [solver, message] of wrong) {
      await solver.says(message);
      expect(await solver.exited).toBe(2);
    }
    for (const { log } of [good, ...wrong.map(([solver]) => solver)]) expect(log).not.toMatch(/horse|staple/);
  });
});
