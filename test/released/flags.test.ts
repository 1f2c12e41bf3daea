// The commands, flags, choices and exit statuses of 0.2.0 and 0.3.0. Later releases may add to them.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { COMMAND, file, run } from "../cli/run.js";

// `name` takes a value, `name=a,b` takes one of those, and `name!` takes none.
const TABLES = `sensors sensors-header frame=local,ecef,wgs84 column encoding decimal=point,comma
  range-sigma time-sigma rate-sigma frequency-sigma speed carrier`;
const PRIORS = "height height-sigma min-height max-height max-range max-speed";
const SOLVING = `method=auto,closed-form max-outliers crs ${TABLES} ${PRIORS}`;
const LOGS = "header window time-unit tick-rate tick-bits pairs=a-b,b-a open-events idle beacons keeper fit";
const FILES = `input=jsonl,csv,arrow,parquet,chirpstack,tts format=jsonl,csv,geojson,table,svg,arrow,parquet
  output threads ${SOLVING} ${LOGS}`;
const TRACKING = "acceleration forget max-sources";
const COMMANDS = {
  solve: FILES,
  track: `${FILES} ${TRACKING} smooth!`,
  calibrate: `format=table,svg,csv output crs ${TABLES} ${PRIORS} ${LOGS}`,
  mqtt: `subscribe publish publish-to mqtt-version=5,3.1.1 group client-id leave! ca cert key track!
    input=jsonl,chirpstack,tts format=jsonl,csv,geojson ${SOLVING} ${TRACKING}`,
  simulate: `source velocity interval track count height-sigma seed format=jsonl,csv output ${TABLES}
    clock-offset clock-drift clock-wander clock-jump echoes beacons beacon-interval no-ids!`,
  coverage: `output area source-height velocity quantity=position,horizontal,vertical,velocity cells ${TABLES} ${PRIORS}`,
};

const PLACES = "depth depth-sigma path=straight,surface";
const READING = `${PLACES} date-order=dmy,mdy time-zone positions=table,log moving-beacons!`;
const SINCE_0_3 = {
  solve: `${READING} overlap! doppler-only! source format=html`,
  track: `${READING} overlap! source format=html`,
  calibrate: `${READING} overlap!`,
  mqtt: `${READING} beacons keeper fit idle window time-unit tick-rate tick-bits`,
  simulate: `path doppler-only! passes-apart frequency-drift frequency-offset missed survey-error
    anchors-send master moving-beacons! false-reports report-error`,
  coverage: PLACES,
};

test.each([...Object.entries(COMMANDS), ...Object.entries(SINCE_0_3)])(
  "the flags and choices of %s",
  (command, flags) => {
    const entries = run(`${command} --help`).stdout.split(/^ {2}(?=-)/m);
    for (const flag of flags.split(/\s+/)) {
      const [name, ...choices] = flag.split(/[=,!]/).filter(Boolean);
      const start = new RegExp(`^${name === "output" ? "-o, " : "(-\\w, )?"}--${name}\\s`);
      const entry = entries.find((text) => start.test(text));
      expect(entry, name).toBeDefined();
      expect(entry.includes(`--${name} <`), `${name} needs a value`).toBe(!flag.endsWith("!"));
      expect(entry.match(/\w[\w.-]*\w|\w/g), name).toEqual(expect.arrayContaining(choices));
    }
  },
);

const good = '{"sensors":[[0,0],[100,0],[100,100],[0,100]],"rangeDiffs":[0,0,0],"time":0,"noise":{"range":1}}\n';

test.each([
  [0, "--version", ""],
  [0, "help examples", ""],
  [0, "solve -", good + good.replace("[0,0,0]", "[0,null,null]")],
  [1, "solve", `${good}{}\n`],
  [1, "track", good.replace('"time":0,', "")],
  [2, "solve --no-such-flag", good],
  [2, "track no-such-file.csv", ""],
  [2, "calibrate", ""],
])("exit status %i from %s", (status, words, input) => expect(run(words, input).status).toBe(status));

test("exit status 2 where the output is an input", () => {
  const path = file(good, "jsonl");
  expect(run("solve -o", "", path, path).status).toBe(2);
});

test.each([
  [130, "SIGINT"],
  [143, "SIGTERM"],
] as const)("exit status %i after %s", async (status, signal) => {
  const child = spawn(process.execPath, [COMMAND, "solve"]);
  onTestFinished(() => void child.kill("SIGKILL"));
  child.stdin.write(good);
  await once(child.stdout, "data");
  child.kill(signal);
  expect(await once(child, "exit")).toEqual([status, null]);
});
