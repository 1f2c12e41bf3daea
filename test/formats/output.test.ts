import { parse } from "csv-parse/sync";
import { describe, expect, it } from "vitest";
import { LocalAxes, toEcef } from "../../src/core/geodesy.js";
import { UsageError } from "../../src/diagnostics/index.js";
import { writerFor } from "../../src/write/index.js";
import { outlineOf } from "../../src/write/outline.js";
import { documentAt, textWriter } from "../../src/write/text.js";
import { blockOf, bytesOf, WORDS } from "./blocks.js";

const ellipse = { semiMajor: 3000, semiMinor: 1000, bearing: 30 };
const placed = (position, frame, more = {}) => ({ id: "a", position, frame, ellipse, ...more });

function written(format, rows, warn) {
  const [writer, fixes] = [textWriter(format, WORDS, { warn }), blockOf(rows)];
  return writer.head + rows.map((_, row) => writer.row(fixes, row)).join("") + writer.tail;
}

it.each(["jsonl", "csv", "geojson"])("writes the same %s by blocks, by rows and as a document", async (format) => {
  const rows = [placed([47, 8, 400], "wgs84"), placed([46, 7, 0], "wgs84", { id: { json: "1.10" }, source: { a: 1 } })];
  expect(String(await bytesOf(format, [blockOf(rows), blockOf(rows)]))).toBe(written(format, [...rows, ...rows]));
  expect(`${documentAt(format, blockOf(rows), 1)}\n`).toBe(written(format, rows.slice(1)));
  expect(written(format, rows)).toContain(format === "csv" ? "\n'1.10," : '{"id":1.10,');
});

describe("CSV", () => {
  const rows = (...results) => parse(written("csv", results), { columns: true });
  const idCell = (id) => rows({ id, status: "invalid", message: 'a, "b"\nc' })[0].id;

  it.each([
    "=1+1",
    "+41",
    "-2",
    "@home",
    "\tx",
    " =A1",
    "'",
    "007",
    "1E5",
    "1-2",
    "1.10",
    "MAR1",
    "TRUE",
    "123456789012345678",
  ])("keeps the id %j as text", (id) => expect(idCell(id)).toBe(`'${id}`));

  it.each(["s1-14040", "42", 'a,"b";\nc', "Zürich"])("leaves the id %j alone", (id) => expect(idCell(id)).toBe(id));

  it("keeps the digits of a large number as an id", () => {
    expect(idCell({ json: "9007199254740993" })).toBe("'9007199254740993");
  });

  it("has the same columns for every frame", () => {
    const alternatives = [{ position: [1, 2] }];
    const [local, wgs84, ecef] = rows(
      placed([-1, 2], "local", { velocity: [3, -4], alternatives, excluded: [2] }),
      placed([47, 8, 400], "wgs84"),
      placed(toEcef([47, 8, 400]), "ecef"),
    );
    expect(local).toMatchObject({
      x: "-1",
      z: "",
      latitude: "",
      vy: "-4",
      bearing: "30",
      alternatives: "[[1,2]]",
      excluded: "[2]",
    });
    expect(wgs84).toMatchObject({ x: "", latitude: "47", longitude: "8", height: "400", vx: "" });
    expect([Math.round(ecef.latitude), Number(ecef.x)]).toEqual([47, toEcef([47, 8, 400])[0]]);
  });
});

it("gives a fix on a grid its place on the Earth too", () => {
  const rows = [placed([500_000, 5_200_000], "wgs84", { places: [[47, 9, NaN]] })];
  expect(parse(written("csv", rows), { columns: true })).toMatchObject([{ x: "500000", latitude: "47", height: "" }]);
  const [{ geometry, properties }] = JSON.parse(written("geojson", rows)).features;
  expect([geometry.coordinates, properties.position]).toEqual([[9, 47], rows[0].position]);
});

describe("GeoJSON", () => {
  it("refuses fixes that are all local", () => {
    expect(() => documentAt("geojson", blockOf([placed([1, 2], "local")]), 0)).toThrow(UsageError);
  });

  it("has a feature for every fix, ellipse and alternative, longitude first", () => {
    const notes = [];
    const results = [
      { status: "invalid", message: "bad" },
      placed([47, 8, 400], "wgs84", {
        status: "ambiguous",
        ambiguity: "height",
        alternatives: [{ position: [46, 9, -400], cost: 2 }],
      }),
      placed([1, 2], "local"),
    ];
    const { features } = JSON.parse(written("geojson", results, (note) => notes.push(note)));
    expect(features).toMatchObject([
      { geometry: null, properties: { kind: "fix", status: "invalid", message: "bad" } },
      { geometry: { type: "Point", coordinates: [8, 47, 400] }, properties: { id: "a", kind: "fix", semiMajor: 3000 } },
      { geometry: { type: "Polygon" }, properties: { id: "a", kind: "ellipse" } },
      { geometry: { coordinates: [9, 46, -400] }, properties: { id: "a", kind: "alternative", cost: 2 } },
      { geometry: null, properties: { position: [1, 2] } },
    ]);
    expect(notes).toHaveLength(1);
  });

  it.each(["position", "range"])("draws no ellipse where the %s is open", (ambiguity) => {
    const rest = { status: "ambiguous", ambiguity, alternatives: [{ position: [46, 9, 400] }] };
    const { features } = JSON.parse(written("geojson", [placed([47, 8, 400], "wgs84", rest)]));
    expect(features.map(({ properties }) => properties.kind)).toEqual(["fix", "alternative"]);
  });

  it.each([
    [12.3, "1970-01-01T00:00:12.300Z"],
    [1781234567.1234, "2026-06-12T03:22:47.123Z"],
    ["2026-03-04T12:00:00.123456789+02:00", "2026-03-04T10:00:00.123Z"],
    ["lap 1", undefined],
    [1e18, undefined],
  ])("gives every feature of the time %j the timestamp %j", (time, timestamp) => {
    const rest = { time, status: "ambiguous", ambiguity: "height", alternatives: [{ position: [47, 8, 0] }] };
    const { features } = JSON.parse(written("geojson", [placed([47, 8, 400], "wgs84", rest)]));
    expect(features.map(({ properties }) => [properties.time, properties.timestamp])).toEqual(
      Array(3).fill([time, timestamp]),
    );
  });

  it("shows each sensor once in a file, and a bounded number of places for those that move", async () => {
    async function sensorsOf(names) {
      const writer = await writerFor({ format: "geojson" }, WORDS);
      const rowAt = (k) =>
        placed([47, 8, 400], "wgs84", {
          names,
          sensors: [
            [47.5, 8.25, 410],
            [47, 8 + k / 1e4, 0],
          ],
        });
      let text = "";
      for (const from of [0, 600])
        for (const chunk of await writer.add(blockOf(Array.from({ length: 600 }, (_, k) => rowAt(from + k)))))
          text += Buffer.from(chunk);
      const { features } = JSON.parse(text + (await writer.end()).join(""));
      return features.filter(({ properties }) => properties.kind === "sensor");
    }
    expect(await sensorsOf(["mast", "boat"])).toMatchObject([
      { geometry: { type: "Point", coordinates: [8.25, 47.5, 410] }, properties: { name: "mast" } },
      { geometry: { type: "MultiPoint", coordinates: { length: 100 } }, properties: { name: "boat" } },
    ]);
    expect(await sensorsOf(undefined)).toHaveLength(1000);
  });

  it("numbers the features, whatever the fixes' ids", () => {
    const { features } = JSON.parse(written("geojson", Array(2).fill(placed([47, 8, 400], "wgs84", { id: 7 }))));
    expect(features.map(({ id, properties }) => [id, properties.id])).toEqual([1, 2, 3, 4].map((id) => [id, 7]));
  });

  it.each([
    [[47, 8], 1],
    [[-17, 179.999], 2],
    [[-17, -180], 2],
    [[89.999, 40], 1],
    [[-90, 0], 1],
    [[89.9, 0], 1],
  ])("draws the ellipse at %j in %i closed, anticlockwise rings", (place, count) => {
    const { type, coordinates } = outlineOf(place, ellipse);
    const rings = type === "Polygon" ? coordinates : coordinates.flat();
    expect(rings).toHaveLength(count);
    const [axes, centre] = [new LocalAxes().at(place), toEcef([...place, 0])];
    for (const ring of rings) {
      expect(ring.at(-1)).toEqual(ring[0]);
      expect(ring.slice(1).reduce((area, [x, y], i) => area + (ring[i][0] - x) * (ring[i][1] + y), 0)).toBeGreaterThan(
        0,
      );
      for (const [longitude, latitude] of ring) {
        expect(Math.abs(longitude)).toBeLessThanOrEqual(180);
        if (Math.abs(latitude) === 90) continue;
        const [east, north] = axes.toLocal(toEcef([latitude, longitude, 0]).map((x, i) => x - centre[i]));
        const [sin, cos] = [0.5, Math.sqrt(0.75)];
        expect(Math.hypot((east * sin + north * cos) / 3000, (east * cos - north * sin) / 1000)).toBeCloseTo(1, 1);
      }
    }
  });

  it("leaves out an ellipse as large as the Earth", () => {
    expect(outlineOf([0, 0], { ...ellipse, semiMajor: 1e8 })).toBeUndefined();
  });
});
