import { spawn } from "node:child_process";
import { once } from "node:events";
import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest";
import { launchChromium } from "./support/browser.js";

const PHONE = { viewport: { width: 340, height: 700 }, hasTouch: true, isMobile: true };
let server, browser, address, page, complaints;

beforeAll(async () => {
  server = spawn(process.execPath, ["--import", "tsx", "examples/playground/serve.ts"], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  [address] = String(await once(server.stdout, "data")).match(/http:\/\/127\.0\.0\.1:\d+\//);
  browser = await launchChromium();
});

afterAll(async () => {
  server?.kill();
  await browser?.close();
});

afterEach(async () => {
  await page.close();
  expect(complaints).toEqual([]);
});

/** Reduced motion stills the cloud, so that its figures are those of one seed. */
async function open(options = {}) {
  page = await browser.newPage({ viewport: { width: 1280, height: 800 }, reducedMotion: "reduce", ...options });
  complaints = [];
  page.on("pageerror", (error) => complaints.push(error.message));
  page.on("console", (message) => message.type() === "error" && complaints.push(message.text()));
  page.on("request", (request) => request.url() !== address && complaints.push(`fetched ${request.url()}`));
  await page.goto(address);
  await drawn();
}

async function drawn() {
  await page.evaluate(() => new Promise((resume) => requestAnimationFrame(() => requestAnimationFrame(resume))));
  await page.waitForSelector('#coverage[aria-busy="false"]');
}

const handle = (name) => page.getByRole("button", { name });
const count = (selector) => page.locator(selector).count();
const figure = async (id) => parseFloat(await page.textContent(`#${id}`));
const state = () => page.locator("#state input").evaluateAll((fields) => fields.map((field) => field.valueAsNumber));
const dots = () => page.locator("#close-cloud").evaluate((canvas) => canvas.toDataURL());

async function middle(locator) {
  const { x, y, width, height } = await locator.boundingBox();
  return { x: x + width / 2, y: y + height / 2 };
}

async function drag(locator, right, down) {
  const { x, y } = await middle(locator);
  await page.mouse.move(x, y);
  await page.mouse.down();
  await page.mouse.move(x + right, y + down, { steps: 3 });
  await page.mouse.up();
  await drawn();
  return { x: x + right, y: y + down };
}

const near = ({ x, y }) => ({ x: expect.closeTo(x, -0.7), y: expect.closeTo(y, -0.7) });

describe("the playground", () => {
  it("shows hyperbolas, coverage and a cloud that meets the bound, from one request", async () => {
    await open();
    expect(await count("#lines .hyperbola")).toBe(4);
    expect(await count("#coverage .band")).toBeGreaterThan(4);
    expect(await count(".ellipse")).toBe(2);
    expect(await page.textContent("#status")).toBe("ok");
    expect(Math.abs((await figure("position-error")) / (await figure("position-bound")) - 1)).toBeLessThan(0.1);
    expect(Math.abs((await figure("inside")) - 95)).toBeLessThan(2);
    const still = await dots();
    await drawn();
    expect(await dots()).toBe(still);
    await page.check("#live");
    await drawn();
    expect(await dots()).not.toBe(still);
    await page.uncheck("#show-hyperbolas");
    await page.uncheck("#show-coverage");
    await drawn();
    expect(await count(".hyperbola, .band")).toBe(0);
  });

  it("follows the mouse, for positions and velocities", async () => {
    await open();
    const [bound, map] = [await figure("position-bound"), await page.innerHTML("#coverage")];
    const end = await drag(handle("Source at"), -240, 90);
    expect(await middle(handle("Source at"))).toEqual(near(end));
    expect(await figure("position-bound")).toBeLessThan(bound / 2);
    await drag(handle("Sensor 3 at"), 60, 60);
    expect(await page.innerHTML("#coverage")).not.toBe(map);
    const tip = await drag(handle("Sensor 3 velocity"), 38, -80);
    expect(await middle(handle("Sensor 3 velocity"))).toEqual(near(tip));
    expect((await state()).slice(2)).toEqual([expect.closeTo(0), 47]);
  });

  it("works by keyboard alone", async () => {
    await open();
    const press = async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    };
    const [x, y, vx, vy] = await state();
    await press("Tab", "Tab", "Tab", "Tab", "Tab", "ArrowLeft", "Shift+ArrowUp", "Tab", "ArrowRight");
    expect(await state()).toEqual([x - 10, y + 50, vx + 2, vy]);
    await press("Tab");
    expect(await page.textContent("#selected")).toBe("Sensor 0, the reference");
    await press("Delete");
    expect(await count(".sensor")).toBe(4);
    expect(await page.getAttribute(":focus", "aria-label")).toMatch(/^Source at/);
    await press("Shift+Tab", "Shift+Tab", "Shift+Tab", "Enter");
    expect(await count(".sensor")).toBe(5);
  });

  it("takes typed values, and keeps them on the map", async () => {
    await open();
    for (const [label, text] of [
      ["x, m", "-250"],
      ["y, m", "1e9"],
      ["vx, m/s", ""],
    ]) {
      await page.getByLabel(label, { exact: true }).fill(text);
      await page.keyboard.press("Enter");
    }
    expect(await state()).toEqual([-250, expect.closeTo(670, -2), 15, -35]);
  });

  it("keeps from 3 to 16 sensors", async () => {
    await open();
    for (const [button, left] of [
      ["#add", 16],
      ["#remove", 3],
    ]) {
      while (await page.isEnabled(button)) await page.locator(button).dispatchEvent("click");
      await drawn();
      expect([await count(".sensor"), await count("#lines .hyperbola")]).toEqual([left, left - 1]);
    }
  });

  it("answers to Doppler and to the noise", async () => {
    await open();
    const withDoppler = await figure("position-bound");
    await page.uncheck("#doppler");
    await drawn();
    const alone = await figure("position-bound");
    expect(alone).toBeGreaterThan(withDoppler);
    expect(await page.textContent("#velocity-error")).toBe("–");
    await page.fill("#range-sigma", "0");
    await drawn();
    expect(await figure("position-bound")).toBeCloseTo(alone / 10, 1);
  });

  it("marks the second solution, at the mirror image", async () => {
    await open();
    expect(await count(".rival")).toBe(0);
    await page.selectOption("#preset", "In a line: a mirror image");
    await drawn();
    expect(await page.textContent("#status")).toBe("ambiguous");
    expect(await count("#coverage .ambiguous")).toBe(1);
    const [source, line] = [await middle(handle("Source at")), await middle(handle("Sensor 0 at"))];
    expect(await middle(page.locator(".rival circle").first())).toEqual(
      near({ x: source.x, y: 2 * line.y - source.y }),
    );
    await handle("Race").click();
    await page.getByText("cannot solve this layout").waitFor();
  });

  it("flies the source until its ghost is ruled out, and forgets that when the scene changes", async () => {
    await open();
    await page.selectOption("#preset", "Fly, and watch the ghost die");
    await drawn();
    expect(await page.locator("#lines text").allTextContents()).toEqual(expect.arrayContaining(["Source", "Ghost"]));
    await page.click("#fly");
    await page.getByText(/was ruled out after/).waitFor({ timeout: 60_000 });
    expect(await count("#flight .track, #flight .grave")).toBe(2);
    await page.click("#add");
    await drawn();
    expect([await count("#flight *"), await page.textContent("#fly")]).toEqual([0, "Fly"]);
  });

  it("survives everything in one place", async () => {
    await open();
    await page.selectOption("#preset", "Three sensors: two solutions");
    for (const name of ["Sensor 0 at", "Sensor 1 at", "Sensor 2 at", "Source at"]) {
      await handle(name).focus();
      for (const label of ["x, m", "y, m"]) await page.getByLabel(label, { exact: true }).fill("0");
      await page.keyboard.press("Enter");
      await drawn();
      expect(await page.innerHTML("main")).not.toMatch(/NaN|Infinity/);
    }
    expect(await page.textContent("#status")).toBe("unobservable");
  });

  it("races the three backends to the same fixes, in view on a small laptop", async () => {
    await open({ viewport: { width: 1366, height: 768 } });
    await handle("Race").click();
    await page.getByText(/ran [\d.]+ times as fast, and (100|>99)% of the fixes agree/).waitFor({ timeout: 120_000 });
    expect(await page.locator(".lane b").allTextContents()).toEqual(
      Array(3).fill(expect.stringMatching(/^[\d.]+ M fixes\/s$/)),
    );
    for (const height of [768, 630]) {
      await page.setViewportSize({ width: 1366, height });
      expect(await page.evaluate(() => document.documentElement.scrollHeight)).toBeLessThanOrEqual(height);
    }
  });

  it("makes a page of a visitor's own log, with its notes or its error, and sends nothing", async () => {
    await open();
    await page.click("#own-open");
    for (const [name, file] of Object.entries({ log: "detections", sensors: "hydrophones", beacons: "beacons" }))
      await page.setInputFiles(`[name=${name}]`, `examples/data/lake/${file}.csv`);
    await page.fill("[name=speed]", "brisk");
    await handle("Show the fixes").click();
    await page.getByText(/Error: speed must be .*brisk/).waitFor();
    await page.fill("[name=speed]", "1468");
    await page.check("[name=track]");
    await handle("Show the fixes").click();
    const inner = page.frameLocator("#own-page");
    await inner.getByText(/^120 shown, from 1012/).waitFor();
    expect(await inner.locator("#legend").textContent()).toMatch(/Sensor.*Beacon/);
    expect(await inner.locator("#charts canvas").count()).toBe(3);
    expect(await page.textContent("#own-notes")).toMatch(/^6 clocks are aligned/);
    expect(await page.getAttribute("#own-save", "href")).toMatch(/^blob:/);
  });

  it("fits a phone, and follows a finger without scrolling", async () => {
    await open(PHONE);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(PHONE.viewport.width);
    const { x, y } = await middle(handle("Sensor 3 at"));
    const session = await page.context().newCDPSession(page);
    const touch = (type, ...touchPoints) => session.send("Input.dispatchTouchEvent", { type, touchPoints });
    await touch("touchStart", { x, y });
    for (const step of [20, 40, 60]) await touch("touchMove", { x: x - step / 2, y: y - step });
    await touch("touchEnd");
    await drawn();
    expect(await middle(handle("Sensor 3 at"))).toEqual(near({ x: x - 30, y: y - 60 }));
    expect(await page.evaluate(() => scrollY)).toBe(0);
    await handle("Remove sensor").tap();
    expect(await count(".sensor")).toBe(4);
  });
});
