// The page of `-o FILE.html`, in a real browser. Every request is stubbed and recorded.
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { afterAll, afterEach, beforeAll, expect, it } from "vitest";
import { file, run } from "../cli/run.js";
import { launchChromium } from "./support/browser.js";

const LAKE = "examples/data/lake";
const SQUARE = [
  [0, 0],
  [100, 0],
  [100, 100],
  [0, 100],
  [50, -20],
];
const TILE = '<svg xmlns="http://www.w3.org/2000/svg" width="256" height="256"/>';
const [complaints, requests] = [[], []];
let browser, page;

beforeAll(async () => {
  browser = await launchChromium();
  page = await browser.newPage();
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("console", (message) => message.type() === "error" && complaints.push(message.text()));
  await page.route(/^(?!file:)/, (route) => {
    requests.push(route.request().url());
    return route.fulfill({ contentType: "image/svg+xml", body: TILE });
  });
});
afterAll(() => browser?.close());
afterEach(() => expect([complaints.splice(0), requests.splice(0)]).toEqual([[], []]));

const drawn = () =>
  page.evaluate(() => new Promise((resume) => requestAnimationFrame(() => requestAnimationFrame(resume))));

async function open(words, input = "", viewport = { width: 1280, height: 800 }) {
  const path = file(run(`${words} --format html`, input).stdout, "html");
  await page.setViewportSize(viewport);
  await page.goto(pathToFileURL(path).href);
  await drawn();
  return path;
}

function record(at, more = {}, sensors = SQUARE) {
  const [first, ...ranges] = sensors.map(([x, y]) => Math.hypot(x - at[0], y - at[1]));
  return `${JSON.stringify({ sensors, rangeDiffs: ranges.map((range) => range - first), ...more })}\n`;
}

const solve = (input) => open("solve --range-sigma 1", input);
const charts = () => page.locator("#charts > div").evaluateAll((boxes) => boxes.map((box) => box.ariaLabel));

async function shown() {
  await drawn();
  return page.textContent("#shown");
}

/** The box, on the screen, around all that a canvas has in the first source's colour. */
const inked = (selector = "#map canvas") =>
  page
    .locator(selector)
    .first()
    .evaluate((canvas) => {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      const { x, y } = canvas.getBoundingClientRect();
      const [xs, ys] = [[], []];
      for (let k = 0; k < data.length / 4; k++) {
        if (data[4 * k] > 10 || data[4 * k + 2] < 160 || data[4 * k + 3] < 30) continue;
        xs.push(x + (k % canvas.width));
        ys.push(y + Math.floor(k / canvas.width));
      }
      const [left, right, top, bottom] = [xs, ys].flatMap((list) => [Math.min(...list), Math.max(...list) + 1]);
      return {
        left,
        top,
        bottom,
        x: (left + right) / 2,
        y: (top + bottom) / 2,
        width: right - left,
        height: bottom - top,
      };
    });

async function detailsAt({ x, y }) {
  await page.mouse.move(x, y);
  return page.textContent("#details");
}

async function metresInPixel() {
  const [length, unit] = (await page.textContent("#scale")).split(/\s/);
  return (
    (length * { cm: 0.01, m: 1, km: 1000 }[unit]) /
    (await page.locator("#scale").evaluate((bar) => parseFloat(bar.style.width)))
  );
}

it("shows the lake's track, and narrows it in time", async () => {
  const tables = `--sensors ${LAKE}/hydrophones.csv --beacons ${LAKE}/beacons.csv`;
  const path = await open(`track ${LAKE}/detections.csv ${tables} --speed 1468 --smooth`);
  expect(readFileSync(path, "utf8")).toMatch(/Volodymyr Agafonkin[^]*Leon Sorokin/);
  expect(await charts()).toEqual(["x, m", "y, m", "Speed, m/s"]);
  expect(await page.locator("#legend label").allTextContents()).toEqual(["Fix", "Sensor", "Beacon"]);
  expect(await page.isVisible("#tiles")).toBe(false);
  expect(await shown()).toMatch(/^120 shown/);
  const { x, y, width } = await page.locator(".u-over").first().boundingBox();
  await page.mouse.move(x + width / 4, y + 20);
  await page.mouse.down();
  await page.mouse.move(x + width / 2, y + 20, { steps: 2 });
  await page.mouse.up();
  expect(parseInt(await shown())).toBeCloseTo(30, -1);
  expect(Number(await page.inputValue("#to"))).toBeCloseTo(500, -1);
  await page.click("#whole");
  await page.fill("#from", "1000");
  expect(await shown()).toMatch(/^1 shown/);
});

it("draws an ellipse to scale, pans and zooms, and gives details on the map and on a chart", async () => {
  const input = record([180, 50], { id: "one" });
  const { ellipse } = JSON.parse(run("solve --range-sigma 1", input).stdout);
  await solve(input);
  const before = await inked();
  expect(before.width * (await metresInPixel())).toBeCloseTo(2 * ellipse.semiMajor, -0.5);
  expect(before.width).toBeGreaterThan(2 * before.height);
  expect(await detailsAt(before)).toMatch(/ok\nrow 1, id one\nx 180.00 m, y 50.00 m\n95% ellipse/);
  await page.mouse.down();
  await page.mouse.move(before.x - 200, before.y, { steps: 2 });
  await page.waitForTimeout(100);
  await page.mouse.up();
  await page.click(".leaflet-control-zoom-in");
  expect((await inked()).width / before.width).toBeCloseTo(2, 0);
  expect(await detailsAt(await inked())).toContain("id one");
  expect(await detailsAt(await inked("#charts canvas"))).toContain("id one");
});

it("joins an ambiguous fix to its other solution, and gives it no ellipse", async () => {
  await solve(
    record([40, 30], {}, [
      [0, 0],
      [30, 0],
      [70, 0],
      [100, 0],
    ]),
  );
  const { x, top, bottom, height } = await inked();
  expect((height - 9) * (await metresInPixel())).toBeCloseTo(60, -0.5);
  const text = (await detailsAt({ x, y: top + 4 })) + (await detailsAt({ x, y: bottom - 4 }));
  expect(text).toMatch(/ambiguous in position\nrow 1\nx 40.00 m, y -?30.00 m\nor x 40.00 m, y -?30.00 m\n\w/);
  expect(text).not.toContain("95%");
});

it("draws a ray where the range is open", async () => {
  await solve(record([1e6, 46]));
  const [ray, map] = [await inked(), await page.locator("#map").boundingBox()];
  expect(ray.left + ray.width).toBeGreaterThan(map.width - 6);
  expect(ray.height).toBeLessThan(12);
  expect(await page.textContent("#legend")).toContain("Direction only");
});

it("switches among a thousand sources, and keeps users' text as text", async () => {
  const nasty = '</script><!--<script><img src="x" onerror="console.error(1)">';
  const tags = Array.from({ length: 1000 }, (_, k) => record([50, 50], { source: `tag${k}` }));
  await solve([record([20, 70], { source: nasty, id: nasty }), record([0, 0], { frame: "<b>" }), ...tags].join(""));
  expect(await page.textContent("#notes")).toMatch(/1 invalid.*<b>/);
  await page.getByRole("button", { name: "only" }).first().click();
  expect(await shown()).toMatch(/^1 shown/);
  expect(await detailsAt(await inked())).toContain(`${nasty}: ok\nrow 1, id ${nasty}`);
  expect(await page.locator("img, b").count()).toBe(0);
  await page.fill("#search", "tag99");
  await page.click("#all");
  expect(await shown()).toMatch(/^11 shown/);
  await page.getByTitle("tag999").getByRole("checkbox").uncheck();
  expect(await shown()).toMatch(/^10 shown/);
});

it.each([
  ["across the date line", "-17,179.99\n-17,-179.99\n-16.98,179.99\n-16.98,-179.99", "-16.990000°, -179.995000°"],
  ["at a pole", "89.99,0\n89.99,90\n89.99,180\n89.99,-90", "89.995000°, 45.000000°"],
])("holds together %s, and loads tiles only when asked", async (where, places, place) => {
  const table = file(`latitude,longitude,height\n${places.replace(/$/gm, ",0")}\n`);
  const source = `--source=${place.replace(/[° ]/g, "")},0`;
  await open("solve --height 0", run(`simulate --sensors ${table} ${source} --range-sigma 0.0001`).stdout);
  expect(await metresInPixel()).toBeCloseTo(6, -0.7);
  expect(await detailsAt(await inked())).toContain(place.split(" ")[0]);
  expect([requests, await page.isVisible("#tiles")]).toEqual([[], where !== "at a pole"]);
  if (where === "at a pole") return;
  await page.check("#tiles");
  await page.waitForFunction(() => !document.querySelector(".leaflet-tile:not(.leaflet-tile-loaded)"));
  expect(await page.textContent(".leaflet-control-attribution")).toBe("© OpenStreetMap contributors");
  const hosts = requests.splice(0).map((url) => url.replace(/\/\d+\/\d+\/\d+\.png$/, ""));
  expect(new Set(hosts)).toEqual(new Set(["https://tile.openstreetmap.org"]));
});

it("shows height and speed on a phone", async () => {
  await open("track examples/data/drone.jsonl", "", { width: 340, height: 700 });
  expect(await charts()).toEqual(["x, m", "y, m", "z, m", "Speed, m/s"]);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(340);
});

it("opens with no fixes", async () => {
  await solve("");
  expect([await page.textContent("h1"), await charts()]).toEqual(["0 fixes", []]);
});
