import { describe, expect, it } from "vitest";
import { expectRight, logOf, saidBy, SENSORS, SOURCES, tableOf } from "./pond.js";
import { solveLog } from "./solve-log.js";

const celsius = (k) => -20 + 5 * k;
const inAir = (k) => 331.3 * Math.sqrt(1 + celsius(k) / 273.15);
const logWith = (header, cell, speed = inAir) =>
  logOf(`sensor,time_s,${header}`, ({ k, i, sent, range }) => [`H${i}`, sent + range / speed(k), cell(k, i)]);

describe("a speed for each event", () => {
  it.each([
    ["temp", celsius, "--column air_temperature=temp"],
    ["Air temp (°C)", celsius, "--time-sigma 0.1ms"],
    ["air_temperature", (k, i) => celsius(k) + (i % 2 ? 1e-3 : -1e-3), "--speed 331"],
    ["air_temperature", (k, i) => (i === 3 ? celsius(k) : ""), "--speed 331"],
    ["sound_speed", inAir, "--range-sigma 0.1"],
    ["c (km/h)", (k) => 3.6 * inAir(k), '--column "speed=c (km/h)"'],
  ])("comes from %s, with %s %s", async (header, cell, flags) => {
    expectRight(await solveLog(logWith(header, cell), tableOf(), flags));
  });

  it("scales a deviation in seconds, as one speed does", async () => {
    const log = logWith("sound_speed", inAir);
    const { fixes } = await solveLog(log, tableOf(), "--time-sigma 1ms");
    const alone = await solveLog(log, tableOf(), `--time-sigma 1ms --speed ${inAir(11)} --column speed=`);
    expect(fixes[11].ellipse.semiMajor).toBeCloseTo(alone.fixes[11].ellipse.semiMajor, 9);
  });

  it.each([
    ["a vehicle's speed", "speed", () => 12, 299_792_458, "--time-sigma 1ns"],
    ["what a radio tag reports", "air_temperature", celsius, 299_792_458, "--time-sigma 1ns"],
    ["the air over a lake", "air_temperature", celsius, 1480, "--speed 1480 --time-sigma 0.1ms"],
  ])("is not taken from %s", async (_, header, cell, speed, flags) => {
    expectRight(
      await solveLog(
        logWith(header, cell, () => speed),
        tableOf(),
        flags,
      ),
    );
  });

  it("spoils only the events where it is missing or on another scale", async () => {
    const log = logWith("temp", (k) => ({ 2: "", 5: 278 })[k] ?? celsius(k));
    const { fixes } = await solveLog(log, tableOf(), "--column air_temperature=temp --time-sigma 0.1ms");
    expect(fixes.flatMap(({ message }) => message ?? [])).toEqual([
      expect.stringMatching(/no row of this event gives its speed; --speed/),
      'line 42: temp must be a temperature of the air in °C; got "278"',
    ]);
  });

  it("is refused with calibration, which takes one speed", async () => {
    const flags = "--column air_temperature=temp --fit offsets";
    expect(await saidBy(logWith("temp", celsius), tableOf(), flags)).toMatch(/cannot use "temp"/);
  });
});

describe("a depth", () => {
  const scene = { sensors: SENSORS.map((at, i) => [...at, -1 - (i % 3)]), sources: SOURCES.map((at) => [...at, -25]) };
  const flags = "--speed 1500 --time-sigma 0.1ms";
  it.each([
    ["other", "--depth 25"],
    ["other", "--depth 25 --depth-sigma 1cm"],
    ["tag_depth", ""],
    ["Source depth (m)", ""],
  ])("is down, with a column %s and %s", async (header, more) => {
    const log = logOf(`sensor,time_s,${header}`, ({ i, sent, range }) => [`H${i}`, sent + range / 1500, 25], scene);
    expectRight(await solveLog(log, tableOf(scene.sensors), `${flags} ${more}`), scene.sources);
  });

  it("is called so where it has no effect", async () => {
    const log = logOf("sensor,time_s", ({ i, sent, range }) => [`H${i}`, sent + range / 1500]);
    expect(await saidBy(log, tableOf(), `${flags} --depth 3`)).toMatch(/^--depth has no effect/);
  });
});
