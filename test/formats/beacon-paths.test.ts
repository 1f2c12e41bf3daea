import { describe, expect, it } from "vitest";
import { FLAG_WORDS } from "../../src/diagnostics/index.js";
import { readBeacons } from "../../src/read/beacons.js";
import { inputOf } from "./read-log.js";
import { asCommand } from "./solve-log.js";

async function read(text: string, options = {}) {
  const notes = [];
  const warn = (note) => void notes.push(FLAG_WORDS.say(note));
  const sensors = { frame: undefined, dimension: 2 };
  return { notes, ...(await readBeacons(inputOf("b.csv", text), sensors, { warn, ...options }).catch(asCommand)) };
}
const NOON = Date.UTC(2026, 4, 21, 12) / 1000;

describe("a beacon's path", () => {
  it.each([
    ["time_ms", "2000", "4000", {}, 3],
    ["time", "96000", "192000", { tickRate: 48_000 }, 3],
    ["time", "2026-05-21T12:00:00Z", "2026-05-21T12:00:02Z", {}, NOON + 1],
    ["date,time", "21.05.2026,14:00:00", "21.05.2026,14:00:02", { timeZone: "Europe/Berlin" }, NOON + 1],
    ["date", "5/21/2026 12:00:00", "5/21/2026 12:00:02", {}, NOON + 1],
    ["time", "23:59:59", "00:00:01", {}, 86_400],
  ])("has times under %s, such as %s", async (header, first, second, options, middle) => {
    const { find } = await read(`beacon,${header},x,y\nboat,${first},0,0\nboat,${second},2,4`, options);
    expect([find("boat").moves, find("boat").placeAt(middle)]).toEqual([true, [1, 2, 0]]);
  });

  it("is long, in any order, and silent beyond its ends and in a gap", async () => {
    const times = Array.from({ length: 20_000 }, (_, k) => (k * 7919) % 20_000).filter((t) => t <= 100 || t >= 120);
    const rows = times.map((t) => (t === 50 ? "boat,50,?,0" : t === 60 ? "boat,,1,0" : `boat,${t},${2 * t},1`));
    const { find, notes } = await read(`id,time_s,x,y\nbuoy,,5,6\n${rows.join("\n")}`);
    const east = [-1, 0, 50, 60.5, 100, 110, 19_999, 20_000, NaN].map((t) => find("boat").placeAt(t)?.[0]);
    expect(east).toEqual([undefined, 0, 100, 121, 200, undefined, 39_998, undefined, undefined]);
    expect(notes).toEqual([expect.stringMatching(/"boat" loses 2 rows: b.csv, line \d+/)]);
    expect([find("buoy").moves, find("buoy").placeAt(7)]).toEqual([false, [5, 6, 0]]);
  });

  it.each(["id,x,y,date\nA,1,2,04/05/2026\nB,3,4,spring", "id,x,y,time,timestamp\nA,1,2,5,noon\nA,1,2,7,dusk"])(
    "is not made of %j",
    async (text) => {
      const { find, notes } = await read(text);
      expect([find("A").moves, find("A").problem, find("A").placeAt(0), notes]).toEqual([
        false,
        undefined,
        [1, 2, 0],
        [],
      ]);
    },
  );

  it.each([
    ["id,x,y,date\nA,1,2,2026-05-01\nA,3,4,2026-06-01", /two different rows/],
    ["id,x,y,time\nA,1,2,5\nA,3,4,6", /line 2: the unit of "time" is not stated/],
  ])("cannot be read from %j", async (text, message) => {
    expect(FLAG_WORDS.say((await read(text)).find("A").problem)).toMatch(message);
  });

  it("needs its beacon's name", async () => {
    await expect(read("time_s,x,y\n0,1,2\n1,3,4")).rejects.toThrow(/does not say whose/);
  });
});
