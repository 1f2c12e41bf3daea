// Brokers that refuse, or that offer less than Mosquitto does.
import { createServer } from "node:http";
import { networkInterfaces } from "node:os";
import { describe, expect, it } from "vitest";
import { DEVICE, ttsUplink } from "../mqtt/uplinks.js";
import { launchAt } from "./support/deployment.js";
import { listen, mockBroker, type Peer } from "./support/mock.js";
import { OBSERVATIONS, observations } from "./support/traffic.js";
import { until, type Watched } from "./support/watched.js";

const [OBSERVATION] = observations(1);
const HAS_IPV6 = Object.values(networkInterfaces()).some((all) => all?.some(({ address }) => address === "::1"));

function grantAndDeliver(peer: Peer, id: number[], qos = 1) {
  peer.grant(id, qos);
  peer.deliver(OBSERVATIONS, OBSERVATION);
}

async function expectFailure(solver: Watched, reason: string) {
  expect([await solver.exited, solver.log]).toEqual([2, expect.stringMatching(`\nerror: .*${reason}`)]);
  expect(solver.log).not.toMatch(/client-id|0x/);
}

describe("a WebSocket that is refused", () => {
  const answering = (status: number, host?: string) =>
    listen(
      createServer((_, response) => response.writeHead(status).end()),
      host,
    );

  it.each([
    [401, "Unauthorized"],
    [403, "Forbidden"],
    [404, "Not Found.*path"],
  ])("ends the start on HTTP %i", async (status, reason) => {
    await expectFailure(launchAt(`ws://127.0.0.1:${await answering(status)}`), `HTTP ${status} .${reason}`);
  });

  it("is tried again on HTTP 503", async () => {
    const solver = launchAt(`ws://127.0.0.1:${await answering(503)}`);
    await solver.says(/HTTP 503 .*retrying/);
    expect(await solver.stop("SIGTERM")).toBe(0);
  });

  it.runIf(HAS_IPV6)("is reached at an IPv6 address", async () => {
    await expectFailure(launchAt(`ws://[::1]:${await answering(403, "::1")}/mqtt`), "HTTP 403");
  });
});

describe("a DISCONNECT", () => {
  it.each([
    [0x87, "Not authorized"],
    [0x9e, "Shared Subscriptions not supported"],
  ])("with code %i ends the start", async (code, reason) => {
    await expectFailure(launchAt(await mockBroker({ subscribe: (peer) => peer.dismiss(code) })), reason);
  });

  it("for every fix ends the run", async () => {
    const url = await mockBroker({
      subscribe: (peer, id) => grantAndDeliver(peer, id),
      publish: (peer) => peer.dismiss(0x87),
    });
    await expectFailure(launchAt(url), "Not authorized");
  });

  it.each([
    [0x87, "Not authorized", "once a message has come", grantAndDeliver],
    [0x8b, "Server shutting down", "at the start too", () => {}],
  ])("with code %i is named (%s) and outlasted %s", async (code, reason, _, before) => {
    const subscribe = (peer: Peer, id: number[]) => {
      before(peer, id);
      peer.dismiss(code);
    };
    const solver = launchAt(await mockBroker({ subscribe }), ["--publish-to", "-"]);
    await solver.says(new RegExp(`${reason}; retrying`), 2);
    expect(await solver.stop("SIGTERM")).toBe(0);
  });
});

describe("a subscription that is refused", () => {
  it("is asked for again while the broker is over quota, and for any reason after a reconnect", async () => {
    const codes = [0x97, 1, 0x97, 0x87];
    const subscribe = (peer: Peer, id: number[]) => {
      const code = codes.shift();
      if (code === undefined) return grantAndDeliver(peer, id);
      peer.grant(id, code);
      if (code === 1) setTimeout(() => peer.socket.end(), 200);
    };
    const solver = launchAt(await mockBroker({ subscribe }), ["--publish-to", "-"]);
    await solver.says(/"position"/);
    expect(solver.log).toMatch(/Quota exceeded; retrying[^]*Ready[^]*Quota exceeded; [^]*Not authorized; retrying/);
  });

  it("ends the start if it is forbidden", async () => {
    await expectFailure(
      launchAt(await mockBroker({ subscribe: (peer, id) => peer.grant(id, 0x87) })),
      "Not authorized",
    );
  });
});

it("works with a broker that grants a short session and only QoS 0, and says so", async () => {
  const published: number[] = [];
  const url = await mockBroker({
    // Session Expiry Interval 3600, and Maximum QoS 0.
    connect: (peer) => peer.accept([0x11, 0, 0, 0x0e, 0x10, 0x24, 0]),
    subscribe: (peer, id) => grantAndDeliver(peer, id, 0),
    publish: (_, qos) => published.push(qos),
  });
  const solver = launchAt(url);
  await until(
    () => published.length > 0,
    () => solver.log,
  );
  expect([await solver.stop("SIGTERM"), published]).toEqual([0, [0]]);
  for (const remark of [/session for only 3600 s/g, /messages come at QoS 0/g, /fixes only at QoS 0/g])
    expect(solver.log.match(remark)).toHaveLength(1);
});

describe("a broker of MQTT 3.1.1 alone", () => {
  /** Like The Things Stack's, it grants QoS 1 and then sends at QoS 0. */
  const oldBroker = (onVersion5: (peer: Peer) => void) =>
    mockBroker({
      connect: (peer) => (peer.level === 5 ? onVersion5(peer) : peer.accept()),
      subscribe(peer, id, body) {
        peer.grant(id, body.includes("v3/+/devices/+/up") ? 1 : 0x80);
        peer.deliver("v3/herd@ttn/devices/tracker/up", JSON.stringify(ttsUplink()));
      },
    });

  it.each([
    ["hangs up on", (peer: Peer) => peer.socket.end()],
    ["resets", (peer: Peer) => peer.socket.resetAndDestroy()],
    ["refuses", (peer: Peer) => peer.refuse(1)],
  ])("is found when it %s version 5", async (_, onVersion5) => {
    const solver = launchAt(await oldBroker(onVersion5), ["--input", "tts", "--height", "410", "--publish-to", "-"]);
    await solver.says(/"position"/);
    expect(await solver.stop("SIGTERM")).toBe(0);
    const position = DEVICE.map((x) => expect.closeTo(x, 4));
    expect(JSON.parse(solver.output)).toMatchObject({ status: "ok", source: "70B3D57ED0000001", position });
    expect(solver.log).toMatch(/connected by MQTT 3.1.1[^]*messages come at QoS 0/);
  });

  it("is not trusted with the fixes in silence", async () => {
    const solver = launchAt(await oldBroker((peer) => peer.socket.end()), ["--input", "tts"]);
    await solver.says(/note: .*may drop a forbidden fix.*--publish-to/);
    expect(await solver.stop("SIGTERM")).toBe(0);
  });

  it("is not fallen back on with --mqtt-version 5", async () => {
    const url = await oldBroker((peer) => peer.refuse(1));
    await expectFailure(launchAt(url, ["--mqtt-version", "5"]), "protocol version");
  });
});
