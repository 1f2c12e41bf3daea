// Each message about a file's form that proposes a change: the change gives the right answer.
import { strToU8, unzipSync, zipSync } from "fflate";
import iconv from "iconv-lite";
import { expect, it } from "vitest";
import { csv, EVENTS, expectTruth, FLAGS, ROWS, SENSORS, sheet, solved, workbook } from "./saved-scene.js";
import { solveLog } from "./solve-log.js";

const TABLE = csv(SENSORS);
const solve = (log, words = "", table = TABLE) => solveLog(log, table, `${FLAGS} ${words}`);
const refusal = (work) =>
  work.then(
    () => "",
    ({ message }) => message,
  );

it.each(["RIFF\x24\0\0\0WAVEfmt ", "fLaC\0\0\0\x22", "OggS\0\x02", "ID3\x04\0\0", "\xff\xfb\x90\0"])(
  "audio %j: a table of times",
  async (start) => {
    const message = await refusal(solve(Buffer.from(start, "latin1")));
    const [, sensor, time] = /audio recording.*the columns (\w+) and (\w+)/.exec(message);
    expectTruth((await solve(csv(ROWS.map((row) => ({ [sensor]: row.receiver, [time]: row.time_s }))))).fixes);
  },
);

it("an archive: unpack it", async () => {
  const zip = Buffer.from(zipSync({ "log.csv": strToU8(csv(ROWS)) }));
  expect(await refusal(solve(zip))).toMatch(/unpack it/);
  expectTruth((await solve(Buffer.from(unzipSync(zip)["log.csv"]))).fixes);
});

it("an old workbook: save it as .xlsx", async () => {
  expect(await refusal(solve(Buffer.from("d0cf11e0a1b11ae1", "hex")))).toMatch(/save it as .xlsx/);
  expectTruth((await solve(workbook({ Log: sheet(ROWS) }))).fixes);
});

it("Parquet in a program: give its rows as objects", async () => {
  expect(await refusal(solved(Buffer.from("PAR1\x15\x04\0\0")))).toMatch(/give its rows as objects/);
  expectTruth(await solved(ROWS));
});

it.each([
  ["sheet", (parts) => workbook(Object.fromEntries(Object.entries(parts).map(([name, rows]) => [name, sheet(rows)])))],
  ["list", JSON.stringify],
])("a second %s that fits: put it first", async (_, save) => {
  const parts = { trial: EVENTS[0], survey: ROWS };
  const [, other] = /\["(\w+)"\] would fit too.*put it first/.exec((await solve(save(parts))).notes[0]);
  expectTruth((await solve(save({ [other]: [], ...parts }))).fixes);
});

it("two values with one key: name one by its path", async () => {
  const log = JSON.stringify(
    ROWS.map(({ receiver, time_s }) => ({ receiver, heard: { time_s }, saved: { time_s: 0 } })),
  );
  const message = await refusal(solve(log));
  const [path] = /heard\.\w+/.exec(message);
  expect(message).toContain("--column time");
  expectTruth((await solve(log, `--column time=${path}`)).fixes);
});

it("another code page: name it", async () => {
  const [log, table] = [
    iconv.encode(csv(ROWS).replaceAll("H", "Ж"), "windows-1251"),
    `\ufeff${TABLE.replaceAll("H", "Ж")}`,
  ];
  const [flag] = /--\w+(?= names another)/.exec((await solve(log, "", TABLE.replaceAll("H", "Æ"))).notes.join());
  const [, name] = /such as (\S+)/.exec(await refusal(solve(log, `${flag} cyrillic-ish`)));
  expectTruth((await solve(log, `${flag} ${name}`, table)).fixes);
});

it.each([
  [
    "solve them apart",
    JSON.stringify({ timeDiffs: EVENTS[0].slice(1).map(({ time_s }) => time_s - EVENTS[0][0].time_s) }),
  ],
  ["solve them one by one", csv(EVENTS[0].map((row) => ({ event: 1, ...row })))],
])("unlike files: %s", async (advice, first) => {
  const second = csv(EVENTS[1]);
  expect(await refusal(solve({ a: first, b: second }))).toContain(advice);
  expectTruth([...(await solve(first)).fixes, ...(await solve(second)).fixes]);
});
