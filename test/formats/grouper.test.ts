import { describe, expect, it } from "vitest";
import { Grouper } from "../../src/group/pending-arrivals.js";

const SENSORS = [..."abcde"].map((id) => ({ id, line: 1 }));
SENSORS.push({ id: "unlisted", line: 0 });
const arrival = (event, sensor, ids) => ({
  seconds: event,
  nanoseconds: 1000 * sensor,
  id: ids ? String(event) : undefined,
  sensor: SENSORS[sensor],
  serial: 0,
});
const grouperOf = (ids, more = {}) => new Grouper({ window: () => 0.1, period: () => 0, inTimeOrder: !ids, ...more });

/** How many whole events came out, how many others, and the most arrivals that were held. */
function group(rows, rowAt, grouper) {
  const counts = { whole: 0, other: 0, held: 0 };
  const take = (events) =>
    events.forEach(({ arrivals, late }) => counts[arrivals.length === 5 && !late ? "whole" : "other"]++);
  for (let at = 0; at < rows; at += 2000) {
    take(grouper.add(Array.from({ length: 2000 }, (_, k) => rowAt(at + k))));
    counts.held = Math.max(counts.held, grouper.held);
  }
  for (const events of grouper.rest()) take(events);
  return counts;
}

describe.each([true, false])("with ids: %s", (ids) => {
  it("holds a bounded part of a log in time order", () => {
    const counts = group(750_000, (row) => arrival(Math.floor(row / 5), row % 5, ids), grouperOf(ids));
    expect(counts).toMatchObject({ whole: 150_000, other: 0 });
    expect(counts.held).toBeLessThanOrEqual(600_000);
  });

  it("holds more of one that is sorted by sensor", () => {
    const counts = group(650_000, (row) => arrival(row % 130_000, Math.floor(row / 130_000), ids), grouperOf(ids));
    expect(counts).toMatchObject({ whole: 130_000, other: 0 });
  });

  it("answers a live feed's events when they are complete or idle, and marks a row that comes later", () => {
    const grouper = grouperOf(ids, { sensors: 5 });
    const add = (event, ...sensors) => grouper.add(sensors.map((sensor) => arrival(event, sensor, ids)));
    const settled = (idleFrom) => grouper.settled(idleFrom).map(({ start, late }) => [start.seconds, late]);
    add(1, 0, 1, 2, 3, 4);
    add(2, 0, 1, 2, 3, 5);
    expect([settled(0), settled(0), settled(grouper.count)]).toEqual([[[1, false]], [], [[2, false]]]);
    add(1, 2);
    add(2, 4);
    expect([settled(grouper.count), grouper.held]).toEqual([[[2, true]], 0]);
  });
});

it("holds few events where every sensor hears each, and counts a log that is joined to itself once", () => {
  const counts = group(
    24_000,
    (row) => arrival(Math.floor(row / 5) % 2400, row % 5, true),
    grouperOf(true, { sensors: 5 }),
  );
  expect(counts).toEqual({ whole: 2400, other: 0, held: 10_000 });
});

it("stops with the remedy, before any event, where it cannot hold enough", () => {
  const grouper = grouperOf(false);
  const feed = () => {
    for (let at = 0; at < 3e6; at += 50_000)
      expect(grouper.add(Array.from({ length: 50_000 }, (_, k) => arrival(at + k, 0, false)))).toEqual([]);
  };
  expect(feed).toThrow(/Sort the log by time.*--open-events/);
}, 30_000);

it("gives back what it was given, when it holds rows as numbers and their ids come round", () => {
  const rows = Array.from({ length: 30_000 }, (_, row) => {
    const event = Math.floor(row / 4);
    const own = { id: String(event % 3000), line: row + 2, source: `tag ${event % 3}`, extraSigma: row % 2 };
    const rare = row % 1001 ? {} : { problem: "bad" };
    return {
      ...arrival(event, row % 4, true),
      ...own,
      frequency: row % 3 || undefined,
      height: event % 2 || undefined,
      ...rare,
    };
  });
  const grouper = grouperOf(true, { sensors: 5, openEvents: 2990 });
  const events = [...grouper.add(rows), ...grouper.rest()].flat();
  expect(events.map(({ arrivals }) => arrivals.length)).toEqual(new Array(7500).fill(4));
  const textOf = (row) => JSON.stringify(row, [...Object.keys(rows[0])]);
  expect(events.flatMap(({ arrivals }) => arrivals).map(textOf)).toEqual(rows.map(textOf));
});
