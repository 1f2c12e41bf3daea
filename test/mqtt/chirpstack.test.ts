import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, describe, expect, it } from "vitest";
import { distance } from "../../bench/support/model.js";
import { toEcef } from "../../src/core/geodesy.js";
import { DEVICE, GATEWAYS, uplink } from "./uplinks.js";

const folder = mkdtempSync(join(tmpdir(), "clear-tdoa-"));
afterAll(() => rmSync(folder, { recursive: true }));

function solve(events: unknown[], ...flags: string[]) {
  const input = events.map((event) => `${JSON.stringify(event)}\n`).join("");
  const args = ["dist/cli.js", "solve", "-", "--input", "chirpstack", ...flags];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { input, encoding: "utf8" });
  return { status, stdout, stderr, fixes: (stdout.match(/^\{.*/gm) ?? []).map((line) => JSON.parse(line)) };
}

const KNOWN = ["--time-sigma", "20e-9", "--height", String(DEVICE[2])];
const miss = ({ position }, truth = DEVICE) =>
  distance(toEcef([position[0], position[1], truth[2]]), toEcef([...truth]));

function changed(change, event = uplink()) {
  change(event, event.rxInfo);
  return event;
}

describe("with the noise and the height given", () => {
  const AT_ZERO = [0.004, 0.003, DEVICE[2]];
  const events = {
    plain: uplink(),
    tick: uplink({ sentNs: 999_990_000 }),
    seconds: changed((_, [a, b]) => {
      a.fineTimeSinceGpsEpoch = a.fineTimeSinceGpsEpoch.replace(/^\d+/, "0");
      b.fineTimeSinceGpsEpoch = b.fineTimeSinceGpsEpoch.replace(/^\d+/, "1420000001");
    }),
    snake: JSON.parse(JSON.stringify(uplink()).replace(/"\w+":/g, (key) => key.replace(/[A-Z]/g, "_$&").toLowerCase())),
    zeros: uplink({ device: AT_ZERO, gateways: [[0, 0.03, 5], [0.03, 0, 20], [-0.02, -0.02, 5], [0.02, 0.03, 9]] }), // prettier-ignore
    antennas: changed((_, infos) => {
      infos.unshift({ ...infos[1], fineTimeSinceGpsEpoch: "1420000000.250090s" });
      infos.push({ ...infos[3], fineTimeSinceGpsEpoch: undefined }, infos[4]);
    }),
    partial: changed((_, [a, , c, , e]) => {
      delete a.fineTimeSinceGpsEpoch;
      c.location = {};
      e.metadata.relay_id = "01020304";
    }),
    few: changed((_, infos) => infos.slice(2).forEach((info) => delete info.location)),
    relay: changed((event) => (event.relayRxInfo = { devEui: "0202020202020202" })),
    status: changed((event) => delete event.rxInfo),
    time: changed((_, infos) => infos.forEach((info) => (info.fineTimeSinceGpsEpoch = 1420000000.25))),
    place: changed((_, infos) => infos.forEach((info) => (info.location.latitude = 95))),
    v3: { rxInfo: [{ gatewayID: "AQEBAQEBAQE=" }] },
    nothing: null,
  };
  const run = solve(Object.values(events), ...KNOWN);
  const fixes = Object.fromEntries(Object.keys(events).map((name, i) => [name, run.fixes[i]]));

  it("places the device, and says which uplink it was", () => {
    const { deduplicationId, deviceInfo } = events.plain;
    const time = "2025-01-04T04:26:22.301442Z";
    expect(fixes.plain).toMatchObject({ id: deduplicationId, status: "ok", devEui: deviceInfo.devEui, time });
    expect(fixes.plain).not.toHaveProperty("skipped");
    expect(miss(fixes.plain)).toBeLessThan(0.3);
    expect(run.stderr).not.toMatch(/note/);
  });

  it("is not misled by the tick of a second, wrong whole seconds, snake case or a gateway's other antennas", () => {
    expect(new Set(events.tick.rxInfo.map((info) => info.fineTimeSinceGpsEpoch.slice(0, 10))).size).toBe(2);
    for (const name of ["tick", "seconds", "snake"]) expect(fixes[name], name).toEqual(fixes.plain);
    expect(fixes.antennas).not.toHaveProperty("skipped");
    expect(miss(fixes.antennas)).toBeLessThan(0.3);
    expect(fixes.antennas.ellipse.semiMajor).toBeCloseTo(fixes.plain.ellipse.semiMajor, 3);
  });

  it("reads a coordinate that protobuf leaves out as 0", () => {
    expect(events.zeros.rxInfo[0].location).toEqual({ longitude: 0.03, altitude: 5, source: "GPS" });
    expect(miss(fixes.zeros, AT_ZERO)).toBeLessThan(0.5);
  });

  it("leaves out gateways that cannot be used, and says so", () => {
    expect(fixes.partial.skipped).toEqual([
      { sensor: "0016c001f1500000", reason: "no fine timestamp" },
      { sensor: "0016c001f1500002", reason: "no location" },
      { sensor: "0016c001f1500004", reason: "relayed" },
    ]);
    expect(miss(fixes.partial)).toBeLessThan(1);
    expect(solve([events.partial], "--format", "csv").stdout).toMatch(
      /Left out: 0016c001f1500000 \(no fine timestamp\), /,
    );
  });

  it("gives no position from too few gateways, or for a relayed uplink", () => {
    expect(fixes.few).toMatchObject({ status: "unobservable", devEui: "0101010101010101" });
    expect(fixes.few.message).toMatch(/this uplink has 2/);
    expect(fixes.few.skipped).toHaveLength(4);
    expect(fixes.relay).toMatchObject({ status: "unobservable", message: expect.stringMatching(/relay/) });
  });

  it.each([
    ["status", /^line 10: rxInfo must be an array/],
    ["time", /rxInfo\[0\]\.fineTimeSinceGpsEpoch must be seconds as text.*got 1420000000\.25/],
    ["place", /rxInfo\[0\]\.location must be a latitude.*95/],
    ["v3", /rxInfo\[0\]\.gatewayId .*v4/],
    ["nothing", /event must be an object; got null/],
  ])("names the fault in a malformed event (%s)", (name, message) => {
    expect(fixes[name]).toMatchObject({ status: "invalid", message: expect.stringMatching(message) });
    expect(fixes[name].id).toBe(events[name]?.deduplicationId);
    expect(run.status).toBe(1);
  });
});

it("works without flags, from three gateways too, and says what it assumes", () => {
  const { fixes, stderr, status } = solve([uplink(), uplink({ gateways: GATEWAYS.slice(0, 3) })]);
  expect([status, ...fixes.map((fix) => fix.status)]).toEqual([0, "ok", "ok"]);
  for (const fix of fixes) expect(miss(fix)).toBeLessThan(3);
  expect(stderr).toMatch(/100 ns; --time-sigma[^]*mean altitude ± 100 m; --height/);
});

it("reads the fraction of a second at each length that protobuf prints", () => {
  const first = Number(/\.(\d+)/.exec(uplink({ sentNs: 0 }).rxInfo[0].fineTimeSinceGpsEpoch)![1]);
  const events = [1e9, 5e8, 500_001_000].map((arrival) => uplink({ sentNs: arrival - first }));
  const times = events.map(({ rxInfo }) => rxInfo[0].fineTimeSinceGpsEpoch);
  expect(times).toEqual(["1420000001s", "1420000000.500s", "1420000000.500001s"]);
  for (const fix of solve(events, ...KNOWN).fixes) expect([fix.skipped, miss(fix) < 0.3]).toEqual([undefined, true]);
});

it("names an outlier by its place in rxInfo and by its id", () => {
  const event = changed((_, infos) => {
    infos.unshift({ gatewayId: "deaf" });
    infos[3].fineTimeSinceGpsEpoch = "1420000000.250015s";
  });
  const [fix] = solve([event], ...KNOWN, "--max-outliers", "1").fixes;
  expect(fix).toMatchObject({ status: "ok", excluded: [3], excludedSensors: ["0016c001f1500002"] });
});

it("takes surveyed gateways from --sensors", () => {
  const table = join(folder, "gateways.csv");
  writeFileSync(table, `id,lat,lon,alt\n0016C001F1500000,${GATEWAYS[0]}\n0016c001f1500001,${GATEWAYS[1]}\n`);
  const event = changed((_, [a, b]) => {
    delete a.location;
    b.location.latitude += 0.01;
  });
  const [fix] = solve([event], ...KNOWN, "--sensors", table).fixes;
  expect([fix.status, fix.skipped, miss(fix) < 0.3]).toEqual(["ok", undefined, true]);

  writeFileSync(table, "id,x,y\na,0,0\n");
  expect(solve([event], "--sensors", table)).toMatchObject({ status: 2, stderr: expect.stringMatching(/latitudes/) });
});
