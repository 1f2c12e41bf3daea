// Each message about places that proposes a flag: the flag is taken from its text, and must give the right fix.
import { expect, test } from "vitest";
import { toEcef } from "../../src/core/geodesy.js";
import { distance, file } from "../cli/run.js";
import { ARRAY, BELOW, expectAt, FLAGS, heard, LEVEL, LOG, TAG, tableOf } from "./places.js";
import { solveLog } from "./solve-log.js";

/** The flags in the message that matches, be it a note or the error. */
async function adviceOf(about: RegExp, log: string, table: string | undefined, flags = FLAGS) {
  const said: string[] = await solveLog(log, table, flags).then(
    ({ notes }) => notes,
    (error) => [error.message],
  );
  const message = said.find((text) => about.test(text)) ?? expect.fail(`not among ${said}`);
  return (message.match(/--(?:column|positions|frame) (?:"[^"]*"|[^\s;,]+)|--[a-z]+/g) ?? []) as string[];
}

const DEEP = tableOf("x,y,depth");
const FLAT = ARRAY.map(([x, y]) => [x, y, 0]);
const logWith = (headers: string, more: (sensor: number[], k: number) => unknown, array = ARRAY, tag = TAG) =>
  `time_s,receiver,${headers}\n${heard(array, tag, "", (sensor, k) => `,${more(sensor, k)}`)}`;
const [LEVEL_LOG, LEVEL_TABLE] = [`time_s,receiver\n${heard(LEVEL)}`, tableOf("x,y,depth", String, LEVEL)];
const LEVEL_Z = tableOf("x,y,z", ([x, y, depth]) => [x, y, -depth], LEVEL);
const shifted = ([x, y, depth]: number[]) => [x + 30, y, depth];

/** What the message says; the log; the table; what the user fills in; the right fix. */
// prettier-ignore
const CASES: [RegExp, string, string | undefined, string, number[]][] = [
  [/does not say where/, LOG, undefined, "", BELOW],
  [/read as 2-D\. If one of/, LOG, tableOf("x,y,Hoehe", ([x, y, depth]) => [x, y, -depth]), "Hoehe", BELOW],
  [/is each sensor's depth/, LOG, tableOf("x,y,Tiefe"), "", BELOW],
  [/read as 3-D/, `time_s,receiver\n${heard(FLAT, [60, 50, 0])}`, DEEP, "", [60, 50]],
  [/differ too little/, LEVEL_LOG, LEVEL_TABLE, "25", BELOW],
  [/negative throughout/, LOG, tableOf("x,y,depth", ([x, y, depth]) => [x, y, -depth]), "", BELOW],
  [/negative throughout/, logWith("tag_depth", () => -25, LEVEL), LEVEL_TABLE, "", BELOW],
  [/gives the heights/, LOG, tableOf("x,y,depth,elevation", (sensor) => `${sensor},0`), "", BELOW],
  [/"depth".* is ignored/, logWith("depth", () => 25, LEVEL), LEVEL_TABLE, "", BELOW],
  [/taken as each sensor's\./, logWith("x,y,depth", ([x, y]) => [x, y, 25]), DEEP, "", BELOW],
  [/"alt".* is ignored/, logWith("alt", () => -25, LEVEL), LEVEL_Z, "alt", BELOW],
  [/own position/, logWith("x,y,z", () => BELOW), DEEP, "", BELOW],
  [/are not the kind/, logWith("lat,lon", () => "44,9"), DEEP, "", BELOW],
  [/ 30 m from its place/, logWith("x,y,depth", shifted), DEEP, "", BELOW],
  [/does match/, logWith("Station Name", (_, k) => `S${k}`), DEEP.replaceAll("H", "S"), "", BELOW],
  [/does match/, LOG, tableOf("x,y,depth,Kennung", (sensor, k) => `${sensor},H${k}`).replace(/^H/gm, "S"), "", BELOW],
];

test.each(CASES)("%s", async (about, log, table, filled, position) => {
  const [flag] = await adviceOf(about, log, table);
  const whole = flag.includes(" ") ? flag.replace("HEADER", filled) : `${flag} ${filled}`;
  const { fixes } = await (flag === "--sensors"
    ? solveLog(log, DEEP, FLAGS)
    : solveLog(log, table, `${FLAGS} ${whole}`));
  expectAt(fixes[0], position);
});

test("the log's positions, where the table's count", async () => {
  const [log, table] = [logWith("x,y,depth", String), tableOf("x,y,depth", shifted)];
  const [flag] = await adviceOf(/from its place/, log, table, `${FLAGS} --positions table`);
  expectAt((await solveLog(log, table, `${FLAGS} ${flag}`)).fixes[0], BELOW);
});

test("a depth that was named as z", async () => {
  const [flag] = await adviceOf(/which is up/, LOG, DEEP, `${FLAGS} --column z=depth`);
  expectAt((await solveLog(LOG, DEEP, `${FLAGS} ${flag}`)).fixes[0], BELOW);
});

test("the depths of beacons over a level table", async () => {
  const beacons = `--beacons ${file("tag,x,y,depth\nB,100,100,30\n")}`;
  const pings = [0, 61, 150, 197, 310, 384].flatMap((start) =>
    LEVEL.flatMap((sensor, k) => [
      `${start + distance(sensor, [100, 100, 30]) / 1500 + k},H${k},B`,
      `${start + 20 + distance(sensor, TAG) / 1500 + k},H${k},T`,
    ]),
  );
  const log = `time_s,receiver,tag\n${pings.join("\n")}\n`;
  const [flag] = await adviceOf(/makes both 3-D/, log, LEVEL_TABLE, `${FLAGS} ${beacons}`);
  expectAt((await solveLog(log, LEVEL_TABLE, `${FLAGS} ${beacons} ${flag} 25`)).fixes[0], BELOW, 0.05);
});

const onEarth = ([x, y, depth]: number[]) => [44 + y / 1e5, 9 + x / 1e5, -depth];
const earthLog = (array: number[][], tag: number[]) =>
  `time_s,receiver\n${heard(
    array.map((sensor) => toEcef(onEarth(sensor))),
    toEcef(onEarth(tag)),
  )}`;

test.each([
  [/has no heights/, "lat,lon,Tiefe", ARRAY, TAG, [0]],
  [/has no heights/, "lat,lon,bottom_depth", FLAT, [60, 50, 0], [1]],
  [/look like degrees/, "y,x,depth", ARRAY, TAG, [0, 1]],
])("%s: %s", async (about, header, array, tag, taken) => {
  const [log, table] = [earthLog(array, tag), tableOf(header, (sensor) => [...onEarth(sensor).slice(0, 2), sensor[2]])];
  const flags = await adviceOf(about, log, table);
  const { fixes } = await solveLog(log, table, `${FLAGS} --depth ${tag[2]} ${taken.map((k) => flags[k]).join(" ")}`);
  expect(distance(toEcef([...fixes[0].position]), toEcef(onEarth(tag)))).toBeLessThan(0.01);
});
