// What the page of `-o FILE.html` holds. test/e2e/page.test.ts has what it shows.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { Page } from "../../src/page/index.js";
import { COMMAND, file, run } from "../cli/run.js";

const dataIn = (html) => JSON.parse(/<script id="data"[^>]*>(.*?)<\/script>/s.exec(html)[1]);
const record = (more = {}) =>
  `${JSON.stringify({
    sensors: [
      [0, 0],
      [80, 0],
      [80, 60],
      [0, 60],
    ],
    rangeDiffs: [0, 0, 0],
    rangeSigma: 1,
    ...more,
  })}\n`;

function pageOf(count, fixAt, sensors = []) {
  const page = new Page();
  for (let k = 0; k < count; k++) {
    const fix = { status: "ok", at: [k, 0], onEarth: false, ...fixAt(k) };
    page.add(fix, () => fix);
  }
  return page.html(sensors, [], false);
}

it("thins a long series evenly, keeps a rare source and a rare status whole, and says so", () => {
  const rare = {
    7: { source: "rare" },
    8: { status: "inconsistent" },
    9: { status: "invalid", at: undefined, message: "why" },
  };
  const { series, notes } = dataIn(pageOf(200_000, (k) => ({ source: "common", ...rare[k % 1000] })));
  expect(series.map(({ source, status, count, dots }) => [source, status, count, dots.length])).toEqual([
    ["common", "ok", 199_400, 199_400 / 8],
    ["rare", "ok", 200, 200],
    ["common", "inconsistent", 200, 200],
  ]);
  expect(new Set(series[0].dots.map(({ row }, k, dots) => row - (dots[k - 1]?.row ?? -7)))).toEqual(new Set([8, 11]));
  expect(notes).toEqual([expect.stringContaining("25,325 of the 199,800"), expect.stringMatching(/200 invalid.*why/)]);
});

it("stays under 10 MB with long names, ids and messages, and keeps similar names apart", () => {
  const long = "<😀".repeat(250);
  const sensors = Array(1000).fill({ at: [0, 0], onEarth: false, name: "😀".repeat(99) });
  const html = pageOf(3000, (k) => ({ source: long + k + long, id: long, message: long + long }), sensors);
  expect(Buffer.byteLength(html)).toBeLessThan(10e6);
  const { series, notes } = dataIn(html);
  expect([series[0].count, series.at(-1).source, series.at(-1).count]).toEqual([1, null, 3001 - series.length]);
  expect(notes.join()).toMatch(/too many sources.*first 500 places/);
});

it("puts a grid's fixes, sensors and beacons on the Earth", () => {
  const shifted = (name) =>
    file(
      readFileSync(`examples/data/lake/${name}.csv`, "utf8").replace(
        /,(-?\d+),(-?\d+)/g,
        (_, x, y) => `,${5e5 + +x},${+y + 1e6}`,
      ),
    );
  const tables = `--sensors ${shifted("hydrophones")} --beacons ${shifted("beacons")} --crs EPSG:32632`;
  const { onEarth, pins, series } = dataIn(
    run(`solve examples/data/lake/detections.csv ${tables} --speed 1468 --format html`).stdout,
  );
  const near = [expect.closeTo(9.047, 2), expect.closeTo(9.001, 2)];
  expect([onEarth, pins.filter(({ beacon }) => beacon).length, pins.length]).toEqual([true, 2, 8]);
  for (const { at } of [...pins, series[0].dots[0]]) expect(at.slice(0, 2)).toEqual(near);
  expect(series[0].dots[0].grid).toEqual([expect.closeTo(500_218, -1), expect.closeTo(1_000_133, -1)]);
});

it("is the same on several threads", () => {
  const input = Array.from({ length: 9000 }, (_, k) => record({ source: `s${k % 4}`, time: k })).join("");
  const [one, two] = ["", "--threads 2"].map((flags) => run(`solve --format html ${flags}`, input).stdout);
  expect(two === one).toBe(true);
  expect(dataIn(one).series[3].dots.at(-1)).toMatchObject({ row: 9000, time: 8999, at: [40, 30] });
});

it("is whole when the run is interrupted", async () => {
  const child = spawn(process.execPath, [COMMAND, "solve", "--format", "html", "--window", "1"]);
  const chunks = [];
  child.stdout.on("data", (chunk) => chunks.push(chunk));
  child.stdin.write(record());
  // The note on --window comes once the input has been opened.
  await once(child.stderr, "data");
  child.kill("SIGINT");
  await once(child, "close");
  expect(dataIn(Buffer.concat(chunks).toString()).counts).toEqual([["ok", 1]]);
});
