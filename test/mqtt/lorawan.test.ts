// What the network servers share: faulty gateways, missing altitudes, and telling one server's events from another's.
import { describe, expect, it } from "vitest";
import { Random } from "../../bench/support/random.js";
import { withTables } from "../../src/cli/files.js";
import { LocalAxes, toEcef } from "../../src/core/geodesy.js";
import { FLAG_WORDS } from "../../src/diagnostics/index.js";
import { Pipeline } from "../../src/pipeline/index.js";
import { reportedAt } from "../../src/write/reported.js";
import { file } from "../cli/run.js";
import { DEVICE, GATEWAYS, ttsUplink, uplink } from "./uplinks.js";

const KNOWN = { timeSigma: 20e-9, height: DEVICE[2] };

async function solve(events, flags = KNOWN, notes = []) {
  const pipeline = await Pipeline.open(withTables(flags), { warn: (note) => notes.push(FLAG_WORDS.say(note)) });
  const fixes = (await pipeline.forMessages())(events.map((value) => ({ value })));
  return events.map((_, row) => reportedAt(fixes, row, FLAG_WORDS));
}

/** East and north, m. */
function offset({ position }, truth = DEVICE) {
  const from = toEcef([...truth]);
  const to = toEcef([position[0], position[1], truth[2]]);
  return new LocalAxes()
    .at(truth)
    .toLocal(to.map((x, i) => x - from[i]))
    .slice(0, 2);
}
const miss = (fix, truth = DEVICE) => Math.hypot(...offset(fix, truth));

function covers(fix, truth) {
  const [east, north] = offset(fix, truth);
  const { semiMajor, semiMinor, bearing } = fix.ellipse;
  const [sin, cos] = [Math.sin, Math.cos].map((f) => f((bearing * Math.PI) / 180));
  return Math.hypot((east * sin + north * cos) / semiMajor, (east * cos - north * sin) / semiMinor) <= 1;
}

describe("one faulty gateway", () => {
  const FAULTS = [
    [{ gatewayId: undefined }, /^no gateway id$/],
    [{ location: { latitude: 47.4, longitude: 368.5 } }, /location must be a latitude.*368.5/],
    [{ location: { latitude: "47.4", longitude: 8.5 } }, /latitude must be a finite number/],
    [{ location: { latitude: 8.5, longitude: 47.4, altitude: 450 } }, /^location \d{4} km from the others$/],
    [{ fineTimeSinceGpsEpoch: 0.25 }, /must be seconds as text/],
    [{ fineTimeSinceGpsEpoch: "1420000000.583340s" }, /^fine timestamp 3333\d\d µs from the others$/],
    [{ fineTimeSinceGpsEpoch: "1420000000.750009s" }, /^fine timestamp \d+ µs/],
    [{ fineTimeSinceGpsEpoch: "1420000000.249900s" }, /^fine timestamp 1\d\d µs/],
  ];

  it.each(FAULTS)("with %j is left out and named, wherever it stands", async (fault, reason) => {
    const [three] = await solve([uplink({ gateways: GATEWAYS.slice(0, 3) })]);
    for (const place of [0, 1, 3]) {
      const event = uplink({ gateways: GATEWAYS.slice(0, 4) });
      const faulty = { ...event.rxInfo.pop(), ...fault };
      event.rxInfo.splice(place, 0, faulty);
      const skipped = [{ sensor: faulty.gatewayId ?? `rxInfo[${place}]`, reason: expect.stringMatching(reason) }];
      expect(await solve([event])).toEqual([{ ...three, skipped }]);
    }
  });

  it("may be two that agree with each other; but of two equal camps neither is believed", async () => {
    const events = [2, 3].map((count) => {
      const event = uplink();
      event.rxInfo.splice(0, count, ...uplink({ sentNs: 6e8 }).rxInfo.slice(0, count));
      return event;
    });
    const [fewer, equal] = await solve(events);
    expect([fewer.status, fewer.skipped.length, miss(fewer) < 1]).toEqual(["ok", 2, true]);
    expect([equal.status, equal.skipped.length]).toEqual(["unobservable", 6]);
  });
});

describe("gateways without an altitude", () => {
  const random = new Random(16);
  const around = (metres) => (metres * random.normal()) / 1e5;

  /** On a plateau at 1,600 m, with timestamps good to 30 ns. */
  function scene(count, lacking, blank) {
    const gateways = Array.from({ length: count }, (_, i) => {
      const angle = (2 * Math.PI * i) / count;
      const altitude = 1650 + 50 * random.normal();
      return [40 + 0.02 * Math.cos(angle) + around(200), -105 + 0.026 * Math.sin(angle) + around(200), altitude];
    });
    const device = [40 + around(600), -105 + around(600), 1600];
    const event = ttsUplink({ device, gateways });
    for (const [i, reception] of event.uplink_message.rx_metadata.entries()) {
      reception.fine_timestamp = Math.round(Number(reception.fine_timestamp) + 30 * random.normal());
      if (i < lacking) reception.location.altitude = blank;
    }
    return { device, event };
  }

  it.each([
    [3, 1, 1600, undefined],
    [3, 1, undefined, undefined],
    [3, 1, 1600, 0],
    [3, 3, 1600, undefined],
    [3, 3, undefined, undefined],
    [5, 2, 1600, undefined],
    [5, 4, undefined, undefined],
  ])(
    "leave the ellipses honest and tight: %i gateways, %i lacking, --height %s, written as %s",
    async (count, lacking, height, blank) => {
      const scenes = Array.from({ length: 300 }, () => scene(count, lacking, blank));
      const notes = [];
      const fixes = await solve(
        scenes.map(({ event }) => event),
        { timeSigma: 30e-9, height },
        notes,
      );
      const good = fixes.filter((fix, i) => fix.status === "ok" && covers(fix, scenes[i].device));
      expect(good.length / fixes.length).toBeGreaterThan(0.9);
      // With every altitude known it is about 20 m. Taking the whole doubt as an error in range would make it 200 m.
      expect(good.map(({ ellipse }) => ellipse.semiMajor).sort((a, b) => a - b)[good.length >> 1]).toBeLessThan(100);
      expect(fixes[0].withoutAltitude).toEqual(Array.from({ length: lacking }, (_, i) => `roof-${i}`));
      expect(notes.filter((note) => /roof-0 has no altitude/.test(note))).toHaveLength(1);
    },
  );

  it("are trusted least when the device may be right below", async () => {
    const device = [GATEWAYS[0][0] - 0.0003, GATEWAYS[0][1] + 0.0003, 410];
    const event = uplink({ device, gateways: [[...GATEWAYS[0].slice(0, 2), 415], ...GATEWAYS.slice(1)] });
    delete event.rxInfo[0].location.altitude;
    const [fix] = await solve([event]);
    expect([fix.status, covers(fix, device)]).toEqual(["ok", true]);
  });

  it("are not lifted to the height of a balloon", async () => {
    const device = [47.5, 8.7, 25_000];
    const gateways = [[47, 8, 400], [48, 8.2, 700], [47.9, 9.5, 500], [47.1, 9.4, 450]]; // prettier-ignore
    const event = uplink({ device, gateways });
    for (const { location } of event.rxInfo) delete location.altitude;
    const [fix] = await solve([event], { height: device[2] });
    expect([fix.status, covers(fix, device), miss(fix, device) < 100]).toEqual(["ok", true, true]);
  });

  it("are not those that state 0 m by the sea", async () => {
    const event = uplink({ device: [47.375, 8.54, 2], gateways: GATEWAYS.map(([lat, lon], i) => [lat, lon, 9 * i]) });
    event.rxInfo[0].location.altitude = 0;
    expect((await solve([event], { height: 2 }))[0]).not.toHaveProperty("withoutAltitude");
  });
});

describe("The Things Stack", () => {
  function changed(change) {
    const event = ttsUplink();
    change(event.uplink_message.rx_metadata, event);
    return event;
  }
  const viaBroker = (names) =>
    changed((receptions) =>
      receptions.forEach((reception, i) => {
        reception.packet_broker = names(reception.gateway_ids, i);
        reception.gateway_ids = { gateway_id: "packetbroker" };
      }),
    );

  it("gives ChirpStack's fix in every form of the event", async () => {
    const [expected, ...fixes] = await solve([
      uplink(),
      ttsUplink(),
      { result: ttsUplink() },
      { name: "as.up.data.forward", data: ttsUplink() },
      changed((all) => all.forEach((reception) => (reception.fine_timestamp = Number(reception.fine_timestamp)))),
      viaBroker(({ gateway_id, eui }) => ({ forwarder_gateway_id: gateway_id, forwarder_gateway_eui: eui })),
      viaBroker(({ eui }) => ({ forwarder_gateway_id: "roof", forwarder_gateway_eui: eui })),
      viaBroker(() => ({ forwarder_net_id: "000013" })),
      changed((all) =>
        all.push(viaBroker(({ eui }) => ({ forwarder_gateway_eui: eui })).uplink_message.rx_metadata[2]),
      ),
    ]);
    const eui = "70B3D57ED0000001";
    const id = "gs:uplink:01JGQX0000000000000000000A";
    expect(fixes).toEqual(Array(8).fill({ ...expected, id, devEui: eui, source: eui }));
  });

  it("names the gateways that it leaves out", async () => {
    const event = changed(([a, b, c]) => {
      delete a.fine_timestamp;
      Object.assign(b, { fine_timestamp: undefined, encrypted_fine_timestamp: "AQID" });
      c.fine_timestamp = "4294967295";
    });
    const [fix] = await solve([event]);
    expect(miss(fix)).toBeLessThan(1);
    expect(fix.skipped).toEqual([
      { sensor: "roof-0", reason: "no fine timestamp" },
      { sensor: "roof-1", reason: "encrypted fine timestamp" },
      { sensor: "roof-2", reason: expect.stringMatching(/rx_metadata\[2\].fine_timestamp must be .*4294967295/) },
    ]);
  });

  it("finds a surveyed gateway by its id or its EUI", async () => {
    const sensors = file(`id,lat,lon,alt\nroof-0,${GATEWAYS[0]}\n0016c001f1500001,${GATEWAYS[1]}\n`);
    const event = changed((all) => all.slice(0, 2).forEach((reception) => delete reception.location));
    const [fix] = await solve([event], { ...KNOWN, sensors });
    expect([fix.skipped, miss(fix) < 0.3]).toEqual([undefined, true]);
  });

  it("goes by the server's clock if the gateways' is far off, and by the device's name if it has no EUI", async () => {
    const event = changed((all, { end_device_ids }) => {
      for (const reception of all) reception.time = "2005-05-21T04:26:22Z";
      delete end_device_ids.dev_eui;
    });
    expect(await solve([event])).toMatchObject([{ source: "tracker", time: "2025-01-04T04:26:22.412345678Z" }]);
  });

  it("refuses an event that is no uplink", async () => {
    const join = { correlation_ids: ["gs:uplink:1", "as:up:2"], join_accept: {} };
    const message = expect.stringMatching(/^uplink_message.rx_metadata must be an array/);
    expect(await solve([join], { input: "tts" })).toEqual([{ id: "as:up:2", status: "invalid", message }]);
  });
});

it("gives the observation, and every fix, the device and the time in UTC", async () => {
  const event = { ...uplink(), time: "2025-01-04T00:26:22.301442001+01:00" };
  const sender = { source: "0101010101010101", time: "2025-01-03T23:26:22.301442001Z" };

  expect(await solve([event, { ...event, rxInfo: [] }])).toMatchObject([sender, { ...sender, status: "unobservable" }]);
});

it("takes the table's time_offset off a gateway's timestamp", async () => {
  const [late] = uplink({ sentNs: 250_000_900 }).rxInfo;
  const event = { ...uplink(), rxInfo: [late, ...uplink().rxInfo.slice(1)] };
  const sensors = file(`id,lat,lon,alt,time_offset_ns\n${late.gatewayId},${GATEWAYS[0]},900\n`);
  expect(miss((await solve([event]))[0])).toBeGreaterThan(30);
  expect(miss((await solve([event], { ...KNOWN, sensors }))[0])).toBeLessThan(1);
});

describe("among observations", () => {
  const observation = () => ({ sensors: [[0, 0], [9, 0], [9, 9], [0, 9]], rangeDiffs: [0, 0, 0], noise: { range: 0.1 } }); // prettier-ignore

  it("uplinks are recognised, and assumptions are stated once and only for them", async () => {
    const notes = [];
    const [carrier, nothing] = await solve([{ ...observation(), rxInfo: [] }, null], {}, notes);
    expect([carrier.status, nothing.status, notes]).toEqual(["ok", "invalid", []]);
    const fixes = await solve([uplink(), observation(), ttsUplink()], {}, notes);
    expect([...fixes.map(({ status }) => status), notes.length]).toEqual(["ok", "ok", "ok", 2]);
  });

  it("a table that does not suit an uplink spoils only that", async () => {
    const fixes = await solve([uplink(), observation()], { sensors: file("id,x,y\na,0,0\n") });
    expect(fixes).toMatchObject([{ status: "invalid", message: expect.stringMatching(/latitudes/) }, { status: "ok" }]);
  });
});
