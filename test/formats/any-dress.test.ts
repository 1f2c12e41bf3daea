// One scene, in any dress, gives the same fixes.
import { mkdirSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { Random } from "../../bench/support/random.js";
import { toEcef } from "../../src/core/geodesy.js";
import { distance, file, jsonLines, run } from "../cli/run.js";
import { jsonOf, parquetOf } from "../columnar/support.js";
import { csv, SENSORS, SOURCES } from "./pond.js";

const [DEPTH, START] = [25, Date.UTC(2026, 4, 21, 15) / 1000];
const placeOf = ([x, y], depth) => [-33.25 + y / 111e3, -71.5 + x / 93e3, -depth];
const apart = (a, b) => distance(toEcef([...a]), toEcef([...b]));
const sensors = SENSORS.slice(0, 6).map((at, i) => placeOf(at, 3 + 7 * (i % 4)));
const sources = SOURCES.slice(0, 4).map((at) => placeOf(at, DEPTH));
const arrivals = sources.flatMap((source, k) =>
  sensors.map((sensor, i) => ({ i, time: 70 * k + apart(source, sensor) / 1500 })),
);

/** The day and the time of day, in a zone so many hours east. */
function clockOf(time, hours) {
  const [day, clock] = new Date(1000 * (START + Math.floor(time) + 3600 * hours)).toISOString().split(/[T.]/);
  return [day, clock + (time % 1).toFixed(6).slice(1)];
}
const inMinutes = (angle, letter) => `${Math.trunc(-angle)}° ${((-angle % 1) * 60).toFixed(6)}' ${letter}`;

const csvOf = (rows) => csv(Object.keys(rows[0]), rows.map(Object.values));
const FILES = {
  csv: (rows) => file(csvOf(rows)),
  gzip: (rows) => file(gzipSync(csvOf(rows)), "csv.gz"),
  "JSON lines": jsonOf,
  "a JSON array": (rows) => file(JSON.stringify(rows, null, 1), "json"),
  parquet: (rows) => parquetOf(`FROM read_csv('${file(csvOf(rows))}', auto_type_candidates = ['DOUBLE', 'VARCHAR'])`),
};
function partitions(rows) {
  const folder = `${file("")}.d`;
  for (const name of new Set(rows.map(({ receiver }) => receiver))) {
    const own = rows
      .filter(({ receiver }) => receiver === name)
      .map((row) => Object.fromEntries(Object.entries(row).slice(1)));
    mkdirSync(`${folder}/receiver=${name}`, { recursive: true });
    writeFileSync(`${folder}/receiver=${name}/part.csv`, csvOf(own));
  }
  return folder;
}

/** Each gives some columns of a row, and perhaps the `flags` that go with them. */
const DRESSES = {
  angles: {
    signed: ([lat, lon]) => ({ lat, lon }),
    "hemisphere columns": ([lat, lon]) => ({ lat: -lat, NS: "S", lon: -lon, EW: "W" }),
    "hemisphere headers": ([lat, lon]) => ({ "Latitude (°S)": -lat, "Longitude (°W)": -lon }),
    "named headers": ([lat, lon]) => ({ A_S: -lat, B_W: -lon, flags: "--column latitude=A_S --column longitude=B_W" }),
    minutes: ([lat, lon]) => ({ lat: inMinutes(lat, "S"), lon: inMinutes(lon, "W") }),
  },
  vertical: {
    height: ([, , height]) => ({ height }),
    depth: ([, , height]) => ({ depth: -height }),
    "depth in feet": ([, , height]) => ({ "Depth (ft)": -height / 0.3048 }),
  },
  times: {
    ISO: (time) => ({ time: `${clockOf(time, 0).join("T")}Z` }),
    seconds: (time) => ({ time_s: (START + time).toFixed(6) }),
    "a zone by flag": (time) => ({ time: clockOf(time, -4).join(" "), flags: "--time-zone America/Santiago" }),
    "a zone in the header": (time) => ({ "Date and Time (UTC-04:00)": clockOf(time, -4).join(" ") }),
    "a column of zones": (time) => ({ time: clockOf(time, 2).join(" "), timezone: "+02:00" }),
    "month first": (time) => ({ time: `5/21/2026 ${clockOf(time, -12)[1].slice(1)} PM` }),
    "a column of dates": (time) => ({ date: "21.05.2026", time: clockOf(time, 0)[1] }),
  },
  source: {
    "--height": () => ({ flags: `--height -${DEPTH}` }),
    "--depth": () => ({ flags: `--depth ${DEPTH}` }),
    "a column of depths": () => ({ tag_depth: DEPTH }),
  },
  speed: { "--speed": () => ({ flags: "--speed 1500" }), "a column of speeds": () => ({ sound_speed: 1500 }) },
  table: FILES,
  log: { ...FILES, partitions },
};

const random = new Random(21);
const pick = (names) => names[Math.floor(random.uniform(0, names.length))];
/** Every kind of time meets every kind of file, and the rest is drawn. */
const combinations = Object.keys(DRESSES.times).flatMap((times) =>
  Object.keys(DRESSES.log).map((log) => ({
    ...Object.fromEntries(Object.entries(DRESSES).map(([part, kinds]) => [part, pick(Object.keys(kinds))])),
    times,
    log,
  })),
);

it.each(combinations)("$times in $log, with $source and $speed; $angles and $vertical in $table", async (chosen) => {
  const flags = new Set(["solve --time-sigma 0.1ms"]);
  const dress = (part, value) => {
    const { flags: own, ...cells } = DRESSES[part][chosen[part]](value);
    flags.add(own);
    return cells;
  };
  const table = sensors.map((at, i) => ({ station: `H${i}`, ...dress("angles", at), ...dress("vertical", at) }));
  const log = arrivals.map(({ i, time }) => ({
    receiver: `H${i}`,
    ...dress("times", time),
    ...dress("source"),
    ...dress("speed"),
  }));
  const files = [await DRESSES.log[chosen.log](log), "--sensors", await DRESSES.table[chosen.table](table)];
  const { stdout, stderr } = run([...flags].join(" "), "", ...files);
  const fixes = jsonLines(stdout);
  expect(
    fixes.map(({ status }) => status),
    stderr,
  ).toEqual(sources.map(() => "ok"));
  for (const [k, { position, time }] of fixes.entries()) {
    expect(apart(position, sources[k])).toBeLessThan(0.02);
    expect(typeof time === "number" ? time : Date.parse(time) / 1000).toBeCloseTo(START + 70 * k, 2);
  }
});
