import { DOMParser } from "linkedom";
import { describe, expect, it } from "vitest";
import { toEcef } from "../../src/core/geodesy.js";
import { drawFixes } from "../../src/draw/fixes/index.js";
import { Sample } from "../../src/draw/fixes/sample.js";
import { pictureWriter } from "../../src/write/svg.js";
import { file, run } from "../cli/run.js";
import { blockOf } from "./blocks.js";

const SQUARE = [[0, 0], [100, 0], [100, 100], [0, 100]]; // prettier-ignore
const fixAt = (position, rest = {}) => ({
  status: "ok",
  position,
  ellipse: { semiMajor: 4, semiMinor: 2, bearing: 30 },
  ...rest,
});
const walk = (source, y = 50) => Array.from({ length: 9 }, (_, k) => fixAt([10 + 10 * k, y], { source, time: k }));

function read(svg) {
  expect(svg).not.toMatch(/NaN|Infinity|undefined/);
  const all = (selector) => [...new DOMParser().parseFromString(svg, "image/svg+xml").querySelectorAll(selector)];
  const numbers = (selector, name) =>
    all(selector).map((node) =>
      node
        .getAttribute(name)
        .match(/-?[\d.]+/g)
        .map(Number),
    );
  return { svg, all, numbers, texts: (selector) => all(selector).map((node) => node.textContent) };
}

function picture(fixes, { sensors = SQUARE, frame = "local", tracked = false } = {}) {
  const writer = pictureWriter({ tracked });
  writer.add(blockOf(fixes.map((fix) => ({ ...fix, frame, sensors }))));
  return read(writer.end().join(""));
}

describe("the picture of fixes", () => {
  it("puts a fix and its ellipse to scale among the sensors", () => {
    const { numbers } = picture([fixAt([25, 75])]);
    const [[left, bottom], , [right, top]] = numbers(".sensors path", "transform");
    const scale = (right - left) / 100;
    expect(numbers(".source .sure", "d")[0].slice(0, 2)).toEqual([
      expect.closeTo(left + 25 * scale, 0),
      expect.closeTo(top + (bottom - top) / 4, 0),
    ]);
    expect(numbers("svg svg ellipse", "ry")).toEqual([[expect.closeTo(4 * scale, 0)]]);
    expect(numbers("svg svg ellipse", "transform")[0][2]).toBe(30);
  });

  it("says by how much it enlarges ellipses that would not show", () => {
    const tiny = picture([fixAt([25, 75], { ellipse: { semiMajor: 0.04, semiMinor: 0.02, bearing: 0 } })]);
    expect(tiny.texts(".legend text")).toContain("drawn 50 × its size");
    expect(tiny.numbers("svg svg ellipse", "ry")[0][0] * 2).toBeCloseTo(
      picture([fixAt([25, 75])]).numbers("svg svg ellipse", "ry")[0][0],
      0,
    );
  });

  it("joins each source's sure fixes in time order, but not across a long silence", () => {
    const doubtful = fixAt([50, 99], { source: "a", time: 3.5, status: "inconsistent" });
    const late = [1000, 1001].map((time) => fixAt([time - 990, 20], { source: "b", time }));
    const { all, numbers } = picture([...walk("a").reverse(), doubtful, ...walk("b", 10), ...late]);
    expect(all(".track").map((line) => line.getAttribute("d").split("M").length - 1)).toEqual([1, 2]);
    const xs = numbers(".track", "d")[0].filter((_, k) => k % 2 === 0);
    expect([xs.length, xs]).toEqual([9, [...xs].sort((a, b) => a - b)]);
    expect([false, true].map((tracked) => picture(walk(), { tracked }).all(".track").length)).toEqual([0, 1]);
  });

  it("keeps its view when a few fixes are far off or vague, and says so", () => {
    const vague = fixAt([50, 50], { ellipse: { semiMajor: 1e7, semiMinor: 1, bearing: 0 } });
    const spoilt = picture([...walk(), fixAt([1e9, 0]), fixAt([0, -4e4], { status: "inconsistent" }), vague]);
    expect(spoilt.texts(".axes text")).toEqual(picture(walk()).texts(".axes text"));
    expect(spoilt.texts("desc")[0]).toMatch(/2 lie outside the picture; ellipses too large/);
  });

  it("draws the other solution, or the direction, of an ambiguous fix", () => {
    const open = (ambiguity, position, rest) => ({
      status: "ambiguous",
      ambiguity,
      alternatives: [{ position }],
      ...rest,
    });
    const far = fixAt([9e3, 50], open("range", [9e5, 50], { direction: { azimuth: 90 } }));
    const { all, numbers } = picture([fixAt([20, 30], open("position", [20, -30])), far]);
    expect(all(".source .ambiguous, .source .other")).toHaveLength(2);
    const [x, y, toX, toY] = numbers(".source .ray", "d")[0];
    expect([toX > x, toY]).toEqual([true, y]);

    const onSensor = [open("position", [-900, -900]), open("range", [-240, 0], { direction: { azimuth: 270 } })];
    const piled = picture(onSensor.map((rest) => fixAt([2, 2], rest)));
    expect(piled.all("ellipse")).toEqual([]);
    expect(piled.numbers(".source .link", "d")).toMatchObject([{ length: 4 }]);
    expect(piled.texts("desc")).toEqual([
      "2 ambiguous; 1 gives only a direction; 1 has another solution outside the picture",
    ]);
    expect(picture([fixAt([2, 2], onSensor[1])]).all(".source .ambiguous, .source .other")).toEqual([]);
  });

  it("draws degrees across the antimeridian, and Earth-centred coordinates alike", () => {
    const places = [[10, 179.99, 0], [10, -179.99, 0], [10.02, 180, 0], [10.01, 179.999, 50]]; // prettier-ignore
    const [degrees, centred] = [places, places.map((place) => toEcef([...place]))].map(([a, b, c, source], k) =>
      picture([fixAt(source)], { sensors: [a, b, c], frame: k ? "ecef" : "wgs84" }),
    );
    expect(degrees.texts(".axes text")).toEqual(expect.arrayContaining(["179.990°E", "179.990°W"]));
    expect(centred.svg).toBe(degrees.svg);
  });

  it("keeps users' text as text, and draws a sheet for no fix at all", () => {
    const { all, texts } = picture(walk("<script>&\u0007"));
    expect([all("script"), texts(".source title")]).toEqual([[], ["<script>&\uFFFD"]]);
    expect(picture([]).texts("title")).toEqual(["0 fixes"]);
    expect(picture([{ status: "invalid" }], { sensors: [[NaN, 0]] }).texts("desc")).toEqual(["1 invalid"]);
  });

  it.each([1, 7, 1e6])("stays small for a million fixes of %d sources", (sources) => {
    const sample = new Sample();
    const { ellipse } = fixAt([]);
    for (let k = 0; k < 1e6; k++) {
      const at = [500 * Math.sin(k), 500 * Math.cos(k * 1.7)];
      sample.add({ status: "ok", sure: true, at, onEarth: false, ellipse, source: `s${k % sources}`, time: k });
    }
    const kept = [...sample.series.values()].flatMap(({ marks }) => marks);
    expect([kept.length > 1000, kept.length < 3500, kept.some(({ time }) => time === 999_999)]).toEqual([
      true,
      true,
      true,
    ]);
    const { svg, texts } = read(drawFixes(sample, false));
    expect([svg.length < 200_000, texts("desc")[0]]).toEqual([
      true,
      expect.stringMatching(/^1,000,000 ok; one fix in/),
    ]);
  });

  it.each(["svg", "table"])("is the same %s on several threads", (format) => {
    const sensors = file(`id,x,y\n${SQUARE.map((at, k) => `s${k},${at}\n`).join("")}`);
    const records = Array.from({ length: 9000 }, (_, k) => `{"id":${k},"rangeDiffs":[${k / 300},${k / 300},0]}\n`);
    const log = file(records.join(""), "jsonl");
    const [one, two] = [1, 2].map((n) =>
      run(`solve --range-sigma 1 --format ${format} --threads ${n} --sensors`, "", sensors, log),
    );
    expect([two.status, two.stdout === one.stdout]).toEqual([0, true]);
    expect(one.stdout).toMatch(format === "svg" ? />s3</ : /^8999 +ok/m);
  });
});
