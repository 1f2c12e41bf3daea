// Long logs and live feeds, as the grouping sees them.
import { describe, expect, it } from "vitest";
import { Arrivals } from "../../src/core/blocks/arrivals.js";
import { NONE } from "../../src/core/blocks/columns.js";
import { Fate } from "../../src/group/events.js";
import { PendingArrivals } from "../../src/group/pending-arrivals.js";
import { Extent } from "../../src/read/log/extent.js";
import { distance } from "../cli/run.js";
import { solveLog } from "./solve-log.js";

const SENSORS = [..."abcde"].map((id) => ({ id, line: 1, position: [0, 0] }));
SENSORS.push({ id: "unlisted", line: 0, position: [0, 0] });

/** Each row is an event's number and a sensor's. `timeOf` gives an event's seconds. */
function blockOf(rows, ids, timeOf = (event) => event) {
  const block = new Arrivals(rows.length);
  for (const [event, sensor] of rows) {
    const at = block.count++;
    [block.seconds[at], block.nanoseconds[at]] = [timeOf(event), 1000 * sensor];
    [block.sensor[at], block.source[at]] = [block.sensors.indexOf(SENSORS[sensor]), NONE];
    block.id[at] = ids ? block.ids.indexOf(String(event)) : NONE;
  }
  return block;
}

const pendingOf = (ids, more = {}) =>
  new PendingArrivals({ options: { window: 0.1 }, extent: new Extent(), timebase: {}, inTimeOrder: !ids, ...more });

/** How many events of five rows came out, how many others, and the most arrivals that were held. */
function group(rows, rowAt, ids, more = {}, timeOf = undefined) {
  const [pending, counts] = [pendingOf(ids, more), { whole: 0, other: 0, held: 0 }];
  function take(events) {
    events?.fate.forEach((fate, k) => {
      if (fate === Fate.Ready && events.offsets[k + 1] - events.offsets[k] === 5) counts.whole++;
      else if (fate === Fate.Ready || fate === Fate.Late) counts.other++;
    });
  }
  for (let at = 0; at < rows; at += 2000) {
    take(
      pending.add(
        blockOf(
          Array.from({ length: 2000 }, (_, k) => rowAt(at + k)),
          ids,
          timeOf,
        ),
      ),
    );
    counts.held = Math.max(counts.held, pending.count);
  }
  take(pending.rest());
  return counts;
}

const inTurn = (row) => [Math.floor(row / 5), row % 5];

describe.each([true, false])("with ids: %s", (ids) => {
  it("holds a bounded part of a log in time order", () => {
    const counts = group(1_600_000, inTurn, ids);
    expect(counts).toMatchObject({ whole: 320_000, other: 0 });
    expect(counts.held).toBeLessThanOrEqual(1_002_000);
  });

  it("holds more of one that is sorted by sensor", () => {
    const counts = group(1_500_000, (row) => [row % 300_000, Math.floor(row / 300_000)], ids);
    expect(counts).toMatchObject({ whole: 300_000, other: 0 });
  });

  it("answers a live feed's events when they are complete or idle, and marks a row that comes later", () => {
    const pending = pendingOf(ids, { listed: 5 });
    function add(event, ...sensors) {
      const block = blockOf(
        sensors.map((sensor) => [event, sensor]),
        ids,
      );
      block.column("received").fill(1);
      pending.add(block);
    }
    function settled(since) {
      const { fate, start, arrivals } = pending.settled(since);
      return [...fate].flatMap((own, k) => (own === Fate.Waiting ? [] : `${arrivals.seconds[start[k]]} ${Fate[own]}`));
    }
    add(1, 0, 1, 2, 3, 4);
    add(2, 0, 1, 2, 3, 5);
    expect([settled(0), settled(0), settled(2)]).toEqual([["1 Ready"], [], ["2 Ready"]]);
    add(1, 2);
    add(2, 4);
    expect([settled(2), pending.count]).toEqual([["1 Dropped", "2 Late"], 0]);
  });
});

it("holds few events where every sensor hears each, and counts a log that is joined to itself once", () => {
  const counts = group(200_000, (row) => [Math.floor(row / 5) % 20_000, row % 5], true, { listed: 5 });
  expect(counts).toMatchObject({ whole: 20_000, other: 0 });
  expect(counts.held).toBeLessThanOrEqual(40_000);
});

it("takes no event for another, among many whose times all start at zero", () => {
  const options = { window: 0.1, openEvents: 1000 };
  expect(group(2_000_000, inTurn, true, { options }, () => 0)).toMatchObject({ whole: 400_000, other: 0 });
});

it("stops with the remedy, before any event, where it cannot hold enough", () => {
  expect(() => group(3e6, (row) => [row, 0], false)).toThrow(/Sort the log by time.*openEvents/);
});

describe("an array that moves", () => {
  const PLACES = [[0, 0], [180, -10], [170, 150], [-10, 130], [90, 190]]; // prettier-ignore
  const sourceAt = (k) => [60 + 40 * k, 50];
  const rowsOf = (k) =>
    PLACES.map(([x, y], i) => ({ k, i, x: x + 40 * k, y, time: k + distance([x + 40 * k, y], sourceAt(k)) / 1500 }));
  const events = Array.from({ length: 150 }, (_, k) => rowsOf(k));

  it.each([
    ["no ids", "sensor,time_s,x,y", ({ i, time, x, y }) => [`h${i}`, time, x, y]],
    ["no names", "time_s,x,y", ({ time, x, y }) => [time, x, y]],
    ["ids that come round", "id,sensor,time_s,x,y", ({ k, i, time, x, y }) => [k % 4, `h${i}`, time, x, y]],
  ])("keeps its events apart, with %s and in any order", async (_, header, cells) => {
    for (const rows of [events.flat(), events.flat().sort((a, b) => a.i - b.i)]) {
      const { fixes } = await solveLog(
        [header, ...rows.map(cells)].join("\n"),
        null,
        "--speed 1500 --time-sigma 0.2ms",
      );
      expect(fixes.map(({ position }, k) => distance(position, sourceAt(k)) < 0.01)).toEqual(events.map(() => true));
    }
  });
});
