import { readFileSync } from "node:fs";
import { tableFromArrays, tableToIPC } from "@uwdata/flechette";
import { describe, expect, it } from "vitest";
import { explainWith } from "../../src/core/status.js";
import { FLAG_WORDS } from "../../src/diagnostics/index.js";
import { looksLikeDegrees } from "../../src/read/sensor-table.js";
import { saidBy } from "../formats/pond.js";
import { solveLog } from "../formats/solve-log.js";
import { file, jsonLines, run } from "./run.js";

const [BURSTS, RECEIVERS, CLAPS, MICROPHONES] = ["bursts", "receivers", "claps", "microphones"].map((name) =>
  readFileSync(`examples/data/${name}.csv`, "utf8"),
);
const SQUARE = { sensors: [[0, 0], [100, 0], [100, 100], [0, 100]], rangeDiffs: [1, 2, 1] }; // prettier-ignore
const messageOf = async (record, flags) => (await solveLog(JSON.stringify(record), undefined, flags)).fixes[0].message;

describe("messages on the command line", () => {
  it("name no key of the library, for any cause", () => {
    for (let cause = 0; cause < 128; cause++)
      expect(explainWith(FLAG_WORDS.option, cause)).not.toMatch(/bounds\.\w|maxOutliers|"auto"|known height/);
  });

  it("name a key that the record holds, and else its flag", async () => {
    const doppler = { ...SQUARE, rangeRateDiffs: [1, 2, 3] };
    const own = { ...doppler, noise: { frequency: 1 } };
    expect(await messageOf(own, "--range-sigma 1")).toBe("line 1: --carrier is required with noise.frequency");
    expect(await messageOf(doppler, "--range-sigma 1 --frequency-sigma 1")).toBe(
      "line 1: --carrier is required with --frequency-sigma",
    );
    expect(await messageOf({ ...SQUARE, bounds: { maxRange: -1 } }, "--range-sigma 1 --max-range 5")).toMatch(
      /^line 1: bounds.maxRange must/,
    );
  });

  it.each(["carrierFrequency", "maxOutliers", "noise.range", "known height"])(
    "leave the user's own header %j alone",
    async (header) => {
      const log = `id,sensor,time_s,${header}\n1,gate,0.1,abc\n`;
      const { fixes } = await solveLog(
        log,
        MICROPHONES,
        `--time-sigma 1ms --carrier 1kHz --column "frequency=${header}"`,
      );
      expect(fixes[0].message).toBe(`line 2: ${header} must be a number; got "abc"`);
    },
  );

  it("are the same from columns on two threads as from JSON", () => {
    const sensors = file("id,x,y\na,0,0\nb,200,0\nc,400,0\nd,600,0\n");
    const rangeDiffs = Array.from({ length: 60 }, (_, k) => [[0, 136.95, 314.91], [90, -80, 70], [0, 0, null]][k % 3]); // prettier-ignore
    const arrow = file(Buffer.from(tableToIPC(tableFromArrays({ rangeDiffs }), { format: "file" })), "arrow");
    const json = file(rangeDiffs.map((diffs) => JSON.stringify({ rangeDiffs: diffs })).join("\n"), "jsonl");
    const [columns, records] = [arrow, json].map((path) =>
      jsonLines(run("solve --range-sigma 2 --threads 2 --sensors", "", sensors, path).stdout).map(
        ({ message }) => message,
      ),
    );
    expect(columns).toEqual(records);
    expect(columns.slice(0, 2)).toEqual([
      expect.stringContaining("--max-range"),
      expect.stringContaining("--max-outliers"),
    ]);
  });
});

describe("a newcomer's slip", () => {
  const numbered = BURSTS.replace(/^burst-\d/gm, (_, at) => at);
  const degrees = RECEIVERS.replace(/.*/, "id,Y,X,Z");
  const kilometres = MICROPHONES.replace(/-?\d+/g, (metres) => String(metres / 1000));
  const SOUND = "--speed 343 --time-sigma 0.2ms";

  it.each([
    [
      BURSTS,
      RECEIVERS,
      "--time-sigma 5",
      /too much.*--time-sigma: a bare number is in seconds.*5ns/,
      "--time-sigma 5ns",
    ],
    [CLAPS, MICROPHONES, "--speed 343 --time-sigma 0.2", /too much.*as in 0\.2ms/, SOUND],
    [BURSTS, RECEIVERS, "--range-sigma 5e-9", /too small.*a time goes in --time-sigma/, "--time-sigma 5e-9"],
    [CLAPS, MICROPHONES, "--time-sigma 0.2ms", /Check --speed \(for sound, 343/, SOUND],
    [
      BURSTS,
      degrees,
      "--time-sigma 5ns",
      /--column longitude=X --column latitude=Y/,
      "--time-sigma 5ns --column longitude=X --column latitude=Y",
    ],
    [numbered, RECEIVERS, "--time-sigma 5ns", /same "id".*--column id=$/, "--time-sigma 5ns --column id="],
    [
      numbered.replace("id", "tag"),
      RECEIVERS,
      "--time-sigma 5ns",
      /same "tag".*--column source=$/,
      "--time-sigma 5ns --column source=",
    ],
  ])("is named, with advice that works (%#)", async (log, table, wrong, advice, right) => {
    expect((await saidBy(log, table, wrong)).split("\n")).toContainEqual(expect.stringMatching(advice));
    const { fixes, notes } = await solveLog(log, table, right);
    expect(fixes[0].status).toBe("ok");
    expect(notes.filter((note) => !note.includes("--carrier"))).toEqual([]);
  });

  it("may be clocks that run free", async () => {
    const [log, table] = ["detections", "hydrophones"].map((name) =>
      readFileSync(`examples/data/lake/${name}.csv`, "utf8"),
    );
    const { notes } = await solveLog(log, table, "--speed 1500 --time-sigma 1ms");
    expect(notes).toContainEqual(expect.stringMatching(/too few sensors.*--beacons/));
  });

  it("is named for a track too", () => {
    const { stderr } = run("track --time-sigma 5ns --sensors examples/data/receivers.csv", numbered);
    expect(stderr).toContain("--column id=");
  });

  it("takes the blame from the layout in the fix too", async () => {
    const first = async (...call) => (await solveLog(...call)).fixes[0].message;
    expect(await first(BURSTS, RECEIVERS, "--time-sigma 5")).toMatch(/^The noise comes to 1500000 km/);
    expect(await first(BURSTS, degrees, "--time-sigma 5ns")).toMatch(/look like degrees/);
    expect(await first(CLAPS, kilometres, SOUND)).toMatch(/units of times and coordinates/);
    expect(await first(CLAPS.replace("12.3732", "2.3732"), MICROPHONES, SOUND)).toMatch(/--max-outliers/);
  });

  it("is not seen in a few close sensors of a wider table", async () => {
    const table = "id,x,y\na,40,40\nb,41,40\nc,41,41\nd,40,41\nfar,0,0\n";
    const log = "id,sensor,time_ms\n1,a,0.001\n1,b,2.503\n1,c,0.002\n1,d,2.501\n";
    const { fixes, notes } = await solveLog(log, table, "--speed 343 --time-sigma 10us");
    expect([fixes[0].message, notes]).toEqual([expect.stringContaining("--max-outliers"), []]);
  });

  it("is not seen in a small array near the origin, or in a wide one", () => {
    const array = (x, y, size) => [[x, y], [x + size, y], [x, y + size]]; // prettier-ignore
    const layouts = [
      array(0, 0, 0.1),
      array(2, 3, 0.5),
      array(50, 10, 20),
      array(-122.4, 37.7, 0.05),
      array(1.3, 103.8, 0.1),
    ];
    expect(layouts.map(looksLikeDegrees)).toEqual([false, false, false, true, true]);
  });
});
