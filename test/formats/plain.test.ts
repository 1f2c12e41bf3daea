import { expect, it } from "vitest";
import { solveLog } from "./solve-log.js";

const TABLE = "id,x,y\na,0,0\nb,100,0\nc,100,100\nd,0,100\n";
const rowsOf = (event) => [..."abcd"].map((sensor) => `${event},${sensor},${event}.5${event % 7}1`);

it.each([
  "",
  "# a, comment,1",
  "id,sensor,time_s",
  ",,",
  "500,a",
  "500,a,1,2",
  '500,"a,b",1',
  '500,"a',
  " 500 , a , 500.5",
  "500,a,x",
])("reads plain rows round the line %j as it reads any", async (odd) => {
  const lines = ["id,sensor,time_s", ...Array.from({ length: 600 }, (_, event) => rowsOf(event)).flat()];
  const log = `${lines.toSpliced(2001, 0, odd).join("\n")}\n`;
  // In one piece, every row is among those that are looked at one by one.
  const [whole, pieces] = await Promise.all(
    [1e6, 300].map((size) => solveLog(log, TABLE, "--speed 343 --time-sigma 1ms", { size })),
  );
  expect(whole.fixes.length).toBeGreaterThanOrEqual(600);
  const textOf = ({ fixes }) => JSON.stringify(fixes).replace(/\d+\.csv/g, "");
  expect(textOf(pieces)).toBe(textOf(whole));
});
