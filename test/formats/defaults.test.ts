import { expect, it } from "vitest";
import { FileInput } from "../../src/cli/files.js";
import { SiteDefaults } from "../../src/read/defaults.js";
import { readSensorTable } from "../../src/read/sensor-table.js";
import { file } from "../cli/run.js";

async function supplied(flags, record) {
  const table = flags.sensors && (await readSensorTable(new FileInput(flags.sensors), { warn() {} }));
  return new SiteDefaults(flags, table).siteFor(Object.freeze(record), false);
}

it("fills in key by key, and leaves what the record says", async () => {
  const flags = {
    rangeSigma: 9,
    rateSigma: 8,
    speed: 343,
    carrier: 50,
    height: 7,
    heightSigma: 6,
    minHeight: 1,
    maxRange: 500,
  };
  const record = {
    sensors: [[0, 0, 0]],
    noise: { time: 1 },
    propagationSpeed: 1500,
    height: { value: 0 },
    bounds: { minHeight: 0 },
  };
  expect(await supplied(flags, record)).toEqual({
    sensors: [[0, 0, 0]],
    noise: { time: 1, rangeRate: 8 },
    propagationSpeed: 1500,
    carrierFrequency: 50,
    height: { value: 0, sigma: 6 },
    bounds: { minHeight: 0, maxRange: 500 },
  });
});

it("gives no height to a 2-D record, nor a deviation without a height", async () => {
  expect(await supplied({ height: 2, minHeight: 0 }, { sensors: [[0, 0]] })).toEqual({ sensors: [[0, 0]] });
  expect(await supplied({ heightSigma: 2 }, { sensors: [[0, 0, 0]] })).toEqual({ sensors: [[0, 0, 0]] });
});

it("adds nothing beside a covariance, and hides nothing that is malformed", async () => {
  const flags = { rangeSigma: 1, rateSigma: 1, maxSpeed: 3 };
  const record = { noise: { covariance: [[1]] }, bounds: "low" };
  expect(await supplied(flags, structuredClone(record))).toEqual(record);
  expect((await supplied(flags, { noise: 5 })).noise).toBe(5);
});

it("gives the table only to records without sensors, and its sigmas before the flag's", async () => {
  const flags = { sensors: file("lat,lon,height,sigma_m\n1,2,3,4\n5,6,7,\n"), rangeSigma: 9 };
  expect(await supplied(flags, {})).toEqual({
    frame: "wgs84",
    sensors: [
      [1, 2, 3],
      [5, 6, 7],
    ],
    noise: { range: [4, 9] },
  });
  expect(await supplied(flags, { sensors: [[0, 0]] })).toEqual({ sensors: [[0, 0]], noise: { range: 9 } });
  await expect(supplied(flags, { frame: "local" })).rejects.toThrow(/frame does not suit/);
});

it("refuses flags that contradict each other", () => {
  expect(() => new SiteDefaults({ minHeight: 5, maxHeight: 1 })).toThrow(/is above/);
  expect(() => new SiteDefaults({ minHeight: 5, height: 1 })).toThrow(/lies outside/);
});
