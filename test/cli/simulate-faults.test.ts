// The logs that `simulate` writes with each fault, against arithmetic that shares no code with it.
import { expect, it } from "vitest";
import { distance, file, jsonLines, run } from "./run.js";

type Row = Record<string, string>;

const PLACES: Record<string, number[]> = { a: [0, 0], b: [900, 0], c: [900, 700], d: [0, 700], e: [400, -300] };
const NAMES = Object.keys(PLACES);
const SENSORS = file(`id,x,y\n${Object.entries(PLACES).join("\n")}\n`);
const MAST = file("id,x,y\nmast,500,300\n");
const BOAT = file("id,time,x,y\nboat,0,100,100\nboat,200,700,500\n");
const SPEED = 1500;
const QUIET = `--speed ${SPEED} --time-sigma 1e-12 --format csv`;
const STILL = `${QUIET} --source 300,200 --interval 10`;
/** A wavelength of 5 cm. */
const DOPPLER = "--carrier 30kHz --frequency-sigma 1e-9";

const simulate = (words: string, sensors = SENSORS) => run(`simulate --sensors ${sensors} ${words}`);

function log(words: string, sensors = SENSORS): Row[] {
  const { stdout, stderr } = simulate(words, sensors);
  expect(stderr).toBe("");
  const [header, ...lines] = stdout
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));
  expect(lines.filter((cells) => cells.length !== header.length)).toEqual([]);
  return lines.map((cells) => Object.fromEntries(cells.map((cell, k) => [header[k], cell])));
}

const point = (row: Row, prefix: string) => [+row[`${prefix}_x`], +row[`${prefix}_y`]];
const rms = (values: number[]) => Math.hypot(...values) / Math.sqrt(values.length);
const flight = (row: Row) => distance(point(row, "true"), PLACES[row.sensor]) / SPEED;
const near = (values: number[], digits: number) => values.map((value) => expect.closeTo(value, digits));

/** Many sensors on a ring round the origin, for a fault that is drawn once for each. */
const RING = file(
  `id,x,y\n${Array.from({ length: 200 }, (_, i) => `s${i},${1000 * Math.cos(i)},${1000 * Math.sin(i)}`).join("\n")}\n`,
);

it("gives each receiver one frequency offset, for the source and the beacons alike", () => {
  const rows = log(`${STILL} ${DOPPLER} --frequency-offset 4 --beacons ${MAST} --count 3`, RING);
  expect(new Set(rows.map(({ source }) => source))).toEqual(new Set(["source", "mast"]));
  const offsets = rows.slice(0, 200).map((row) => +row.frequency_hz);
  expect(rms(offsets) / 4).toBeCloseTo(1, 0.6);
  expect(rows.map((row) => +row.frequency_hz)).toEqual(
    near(
      rows.map((_, k) => offsets[k % 200]),
      6,
    ),
  );
});

it("misses a share of the arrivals, and leaves the rest as they were", () => {
  const words = `${STILL} --count 400 --echoes 0.1 --clock-drift 20`;
  const [all, some] = ["", "--missed 0.7"].map((more) => simulate(`${words} ${more}`).stdout.split("\n"));
  const kept = new Set(some);
  expect(all.filter((line) => kept.has(line))).toEqual(some);
  expect(some.length / all.length).toBeCloseTo(0.3, 1.3);
  expect(simulate(`${words} --missed 1`).stdout).toBe(`${all[0]}\n`);
});

it("stands each sensor at one place off its listed one", () => {
  const track = file("time,x,y\n0,0,0\n10,5000,0\n20,0,5000\n30,-300,800\n");
  const rows = log(`${QUIET} --track ${track} --survey-error 2`, RING);
  const errors = rows.slice(0, 200).flatMap((_, i) => {
    const [r0, r1, r2, r3] = [0, 1, 2, 3].map((k) => (+rows[200 * k + i].time_ns / 1e9 - 10 * k) * SPEED);
    const [x, y] = [r1, r2].map((range) => (r0 ** 2 - range ** 2 + 5000 ** 2) / 10_000);
    expect(distance([x, y], [-300, 800])).toBeCloseTo(r3, 5);
    return [x - 1000 * Math.cos(i), y - 1000 * Math.sin(i)];
  });
  expect(rms(errors) / 2).toBeCloseTo(1, 0.7);
});

it("moves a beacon along its path, with the Doppler shift of that, and only while the path lasts", () => {
  const rows = log(`${STILL} ${DOPPLER} --count 40 --beacons ${BOAT} --beacon-interval 10`);
  const boat = rows.filter(({ source }) => source === "boat");
  expect(boat.length / NAMES.length).toBeCloseTo(20, -0.7);
  for (const row of boat) {
    const sent = +row.time_ns / 1e9 - flight(row);
    const [x, y] = point(row, "true");
    expect([x, y]).toEqual(near([100 + 3 * sent, 100 + 2 * sent], 6));
    const [dx, dy] = [x - PLACES[row.sensor][0], y - PLACES[row.sensor][1]];
    expect(+row.frequency_hz).toBeCloseTo(-(3 * dx + 2 * dy) / Math.hypot(dx, dy) / 0.05, 5);
  }
});

it("names a beacon whose path lies outside the log's time", () => {
  const late = file("id,time,x,y\nboat,5000,100,100\nboat,5200,700,500\n");
  expect(simulate(`${STILL} --beacons ${late}`).stderr).toMatch(/"boat".* sent nothing/);
});

it("lets beacons report their places, with an error and a share that is false", () => {
  const words = `${STILL} --count 100 --beacons ${MAST} --beacon-interval 1 --moving-beacons`;
  const rows = log(`${words} --report-error 3 --false-reports 0.2`);
  const own = rows.filter(({ source }) => source === "source");
  expect(new Set(own.map((row) => row.source_x + row.source_y))).toEqual(new Set([""]));
  const reports = new Set(rows.filter(({ source }) => source === "mast").map((row) => `${point(row, "source")}`));
  expect(reports.size).toBe((rows.length - own.length) / NAMES.length);
  const errors = [...reports].map((place) => distance(place.split(",").map(Number), [500, 300]));
  const [sound, wrong] = [errors.filter((error) => error < 20), errors.filter((error) => error >= 20)];
  expect(rms(sound) / Math.SQRT2 / 3).toBeCloseTo(1, 1);
  expect(wrong.length / errors.length).toBeCloseTo(0.2, 1);
  expect(Math.min(...wrong)).toBeGreaterThan(Math.hypot(900, 1000) - 20);
  expect(rows.map((row) => row.time_ns)).toEqual(log(words).map((row) => row.time_ns));
});

it("keeps a beacon's latitude as listed, and one column for both kinds of height", () => {
  const sensors = file("id,lat,lon,alt\na,47.1,8.2,450\nb,47.9,8,600\nc,48,9.3,700\nd,47.2,9.5,480\n");
  const mast = file("id,lat,lon,alt\nmast,47.512345,8.7,812.3\n");
  const words = `--source 47.5,8.6,3000 --interval 9 --time-sigma 1ns --height-sigma 1 --format csv`;
  const rows = log(`${words} --beacons ${mast} --moving-beacons`, sensors);
  const place = { latitude: "47.512345", longitude: "8.7", height: "812.3" };
  for (const [name, value] of Object.entries(place))
    expect(rows[0]).toMatchObject({ [`source_${name}`]: value, [`true_${name}`]: value });
  const own = rows.find(({ source }) => source === "source")!;
  expect([own.source_latitude, +own.source_height]).toEqual(["", expect.closeTo(3000, -1)]);
});

it("lets anchors send in turn to a moving tag, which has the one clock", () => {
  const words = `${QUIET} --source 300,200 --velocity 2,-1 --interval 10 --count 4 --anchors-send 0.5`;
  const rows = log(`${words} --clock-offset 100 --clock-drift 50 --clock-jump source,21.2,3`);
  const sent = rows.map((_, k) => 10 * Math.floor(k / 5) + 0.5 * (k % 5));
  expect(rows.map((row) => +row.sent_s)).toEqual(sent);
  const heard = rows.map(
    (row, k) => sent[k] + distance([300 + 2 * sent[k], 200 - sent[k]], PLACES[row.sensor]) / SPEED,
  );
  const errors = rows.map((row, k) => +row.time_s - heard[k] - (sent[k] > 21.2 ? 3 : 0));
  const drift = (errors[19] - errors[0]) / (heard[19] - heard[0]);
  expect(Math.abs(drift)).toBeGreaterThan(1e-6);
  expect(errors).toEqual(
    near(
      heard.map((time) => errors[0] + drift * (time - heard[0])),
      9,
    ),
  );
});

it("lets a master log when it sent, on the clock by which it hears the source", () => {
  const rows = log(`${STILL} --count 9 --master c --clock-offset 100`);
  const first = rows.filter(({ id }) => id === "1");
  expect(first.map(({ sensor, sent_s }) => sensor + sent_s)).toEqual(NAMES);
  const offsets = Object.fromEntries(first.map((row) => [row.sensor, +row.time_s - flight(row)]));
  const master = rows.filter(({ source }) => source === "c");
  expect(new Set(master.map(({ sensor }) => sensor))).toEqual(new Set("abde"));
  for (const { sensor, time_s, sent_s } of master)
    expect(+time_s - offsets[sensor] - (+sent_s - offsets.c)).toBeCloseTo(
      distance(PLACES.c, PLACES[sensor]) / SPEED,
      9,
    );
});

it.each([
  ["--anchors-send 2ms", ""],
  ["--master c --beacon-interval 0.3", `--beacons ${file("id,x,y\nc,900,700\n")}`],
])("writes a log with `%s` that solve reads", (words, beacons) => {
  const noise = "--range-sigma 0.05";
  const faults = "--clock-offset 100 --clock-drift 20 --missed 0.02";
  const { stdout } = simulate(`--source 300,200 --interval 0.1 --count 60 --format csv ${noise} ${faults} ${words}`);
  const fixes = jsonLines(run(`solve --sensors ${SENSORS} ${noise} ${beacons}`, stdout).stdout);
  const good = fixes.filter(({ status }) => status === "ok");
  expect(good.length).toBeGreaterThan(55);
  expect(Math.max(...good.map(({ position }) => distance(position, [300, 200])))).toBeLessThan(0.3);
});

it.each([
  ["--missed 0.5", /--missed is for a log.*--format csv/],
  ["--frequency-offset 3", /--frequency-offset needs --frequency-sigma/],
  ["--frequency-offset 3 --rate-sigma 1", /--carrier/],
  ["--format csv --anchors-send 1ms", /--interval/],
  ["--format csv --interval 1 --anchors-send 0.3", /5 anchors, 0.3 s apart/],
  ["--format csv --interval 1 --anchors-send 1ms --clock-jump a,1,1", /"source" can jump; got "a"/],
  ["--format csv --interval 1 --master z", /--master names "z"/],
  ["--format csv --moving-beacons", /--moving-beacons needs --beacons/],
  ["--false-reports 0.1", /--false-reports needs --moving-beacons/],
])("refuses `%s`", (words, message) => {
  const result = simulate(`--source 1,2 --range-sigma 1 ${words}`);
  expect(result).toEqual({ status: 2, stdout: "", stderr: expect.stringMatching(message) });
});
