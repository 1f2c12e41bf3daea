import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { DOMParser } from "linkedom";
import { afterAll, describe, expect, it } from "vitest";
import { toEcef } from "../../src/core/geodesy.js";

const folder = mkdtempSync(join(tmpdir(), "coverage-"));
afterAll(() => rmSync(folder, { recursive: true }));

const TRIANGLE = "id,x,y\nbarn,0,0\ngate,400,0\nsilo,150,300\n";
const MASTS = "id,x,y,z\na,0,0,2\nb,800,0,12\nc,800,600,3\nd,0,600,23\ne,400,300,40\n";
const PLACES = [
  [52.38, 4.9, 32],
  [52.4, 4.83, 41],
  [52.34, 4.87, 88],
  [52.35, 4.95, 25],
];
const GATEWAYS = `lat,lon,height\n${PLACES.join("\n")}\n`;

function coverage(table, flags = "") {
  writeFileSync(join(folder, "sensors.csv"), table);
  const args = [resolve("dist/cli.js"), ...`coverage --sensors sensors.csv --cells 24 ${flags}`.trim().split(" ")];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: folder, encoding: "utf8" });
  const all = (selector) => [...new DOMParser().parseFromString(stdout, "image/svg+xml").querySelectorAll(selector)];
  return { status, stdout, stderr, all, texts: (selector) => all(selector).map((node) => node.textContent) };
}

describe("clear-tdoa coverage", () => {
  it("needs only a table, and draws sensors, bands, ambiguity, legend and a true scale", () => {
    const { status, stdout, stderr, all, texts } = coverage(TRIANGLE);
    expect(status).toBe(0);
    expect(stdout).not.toMatch(/NaN|Infinity|undefined/);
    expect(stderr).toMatch(/taken as 1 m[^]*position bound: 1\.1\d m at best/);
    expect(texts("desc")).toEqual(["3 sensors; TDOA alone; range noise 1 m"]);
    expect(texts(".sensors text")).toEqual(["barn", "gate", "silo"]);
    expect(all(".ambiguous")).toHaveLength(1);
    expect(texts(".legend text").filter((text) => /^[\d.]+ k?m$/.test(text))).toHaveLength(all(".band").length);
    const [barn, gate, silo] = all(".sensors path").map((mark) =>
      mark
        .getAttribute("transform")
        .match(/[\d.]+/g)
        .map(Number),
    );
    expect(silo[1]).toBeLessThan(barn[1]);
    const bar = Number(
      all(".scale path")[0]
        .getAttribute("d")
        .match(/h([\d.]+)/)[1],
    );
    expect((400 * bar) / (gate[0] - barn[0])).toBeCloseTo(parseFloat(texts(".scale text")[0]), 0);
  });

  it("writes the same map to a file", () => {
    expect(coverage(TRIANGLE, "-o map.svg").stdout).toBe("");
    expect(readFileSync(join(folder, "map.svg"), "utf8")).toBe(coverage(TRIANGLE).stdout);
  });

  it("does not write over its own table", () => {
    writeFileSync(join(folder, "table"), TRIANGLE);
    const { status, stderr } = coverage(TRIANGLE, "--sensors table -o table");
    expect([status, stderr]).toEqual([2, expect.stringContaining("one of this command's inputs")]);
  });

  it("takes a unit for the source's height", () => {
    expect(coverage(MASTS, "--source-height 0.12km").texts("desc")[0]).toContain("source height 120 m");
  });

  it("keeps labels as text, and their ends when they are long", () => {
    const ids = ["</text><script>x()</script>", "R&D 'one' \"two\"", "bell\u0007\uFFFF", `${"0".repeat(500)}ab`];
    const rows = ids.map((id, k) => `"${id.replaceAll('"', '""')}",${k % 2},${k >> 1}`);
    const { all, texts, stdout } = coverage(`id,x,y\n${rows.join("\n")}`, "--range-sigma 0.01");
    expect(all("script")).toEqual([]);
    expect(texts(".sensors title")).toEqual([ids[0], ids[1], "bell\uFFFD\uFFFD", ids[3]]);
    expect(texts(".sensors text")[3]).toBe("000000000000…000000000ab");
    expect(stdout).not.toMatch(/&(?!#\d+;)/);
  });

  it("maps degrees, and the same sensors in Earth-centred coordinates alike", () => {
    const flags = "--time-sigma 50e-9 --height 10 --height-sigma 5";
    const degrees = coverage(GATEWAYS, flags);
    expect(degrees.texts("desc")[0]).toMatch(/time noise 50 ns; source height 10 m, known to 5 m/);
    expect(degrees.texts(".axes text")).toEqual(expect.arrayContaining(["52.35°N", "4.90°E"]));
    const centred = coverage(`x,y,z\n${PLACES.map((place) => toEcef([...place])).join("\n")}`, `${flags} --frame ecef`);
    expect(centred.texts("text")).toEqual(degrees.texts("text"));
  });

  it.each([
    [MASTS, "", /source height 16 m, known$/],
    [MASTS.replace("300,40", "300,460"), "", /source height 100 m, not known$/],
    [MASTS, "--source-height 120 --min-height 0", /source height 120 m, not known; no lower than 0 m$/],
    [MASTS, "--height 50 --rate-sigma 0.1 --velocity 15,-5", /and Doppler.*0.1 m\/s.*\(15, −5, 0\) m\/s$/],
    ["x,y,range_sigma,rate_sigma\n0,0,1,1\n90,0,2,1\n0,70,3,1", "", /TDOA alone; range noise 1 m to 3 m$/],
    [`${TRIANGLE}barn,0,0\nshed,five,1`, "", /^3 sensors/],
  ])("says on the map what it takes for granted (%#)", (table, flags, conditions) => {
    expect(coverage(table, flags).texts("desc")[0]).toMatch(conditions);
  });

  it("names the cure for a map that is ambiguous all over", () => {
    const flat = MASTS.replace(/\d+\n/g, "0\n");
    expect(coverage(flat, "--source-height 200").stderr).toMatch(/mirror image; --min-height/);
    expect(coverage(flat, "--source-height 0").texts(".legend text")).toContain("No finite bound");
  });

  it.each([
    [TRIANGLE, "--source-height 5", /three coordinates/],
    [TRIANGLE, "--velocity 1,2", /needs --rate-sigma/],
    [TRIANGLE, "--velocity 1,2,3 --rate-sigma 1", /vx,vy in 2-D; got 1,2,3/],
    [TRIANGLE, "--quantity velocity", /needs Doppler/],
    [TRIANGLE, "--area 5,5,0,0", /--area must.*\[5,5,0,0\]/],
    [TRIANGLE, "--cells 1e6", /from 10 to 1000/],
    [TRIANGLE, "-o map.png", /must end in \.svg/],
    [TRIANGLE, "-o absent/map.svg", /cannot write absent\/map.svg/],
    [MASTS, "--height 5 --source-height 6", /contradicts/],
    [MASTS, "--source-height -1 --min-height 0", /lies outside/],
    ["x,y\n0,0\n5,5", "", /at least 3/],
    ["x,y\n5,5\n5,5\n5,5", "", /one place/],
    ["x,y\n-1e308,0\n1e308,0\n0,1", "", /sensors must span/],
  ])("refuses a wrong call (%#)", (table, flags, message) => {
    expect(coverage(table, flags)).toMatchObject({ status: 2, stdout: "", stderr: expect.stringMatching(message) });
  });
});
