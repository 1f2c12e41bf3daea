// One simulated scene, written in every layout, row order and spelling, gives the same fixes.
import fc from "fast-check";
import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import { distance } from "../cli/run.js";
import { solveLog } from "./solve-log.js";

const PLACES = { H1: [0, 0], H2: [210, -30], Hé3: [250, 180], H4: [-20, 200], H5: [120, 90], H6: [90, -110] };
const NAMES = Object.keys(PLACES);
const TABLE = [["id", "x", "y"], ...NAMES.map((name) => [name, ...PLACES[name]])];
const FLAGS = "--speed 1500 --time-sigma 0.1ms";
/** 23:59:55 UTC, so that every scene crosses midnight. */
const START = 1_600_041_595;

/** Two tags whose pings overlap. Times are whole microseconds after `START`. */
const scenes = fc
  .array(
    fc.record({
      position: fc.tuple(fc.integer({ min: 30, max: 190 }), fc.integer({ min: 10, max: 160 })),
      errors: fc.array(fc.integer({ min: -60, max: 60 }), { minLength: 6, maxLength: 6 }),
      deaf: fc.integer({ min: 0, max: 8 }),
    }),
    { minLength: 8, maxLength: 14 },
  )
  .map((pings) =>
    pings.map(({ position, errors, deaf }, k) => {
      const sent = 1_700_000 * (k >> 1) + 20_000 * (k % 2);
      const times = NAMES.map((name, i) => [
        name,
        sent + Math.round(distance(PLACES[name], position) / 0.0015) + errors[i],
      ]);
      return { id: k + 1, tag: `tag-${k % 2}`, position, sent, times: times.filter((_, i) => i !== deaf) };
    }),
  );

const micro = (us) => String(us % 1e6).padStart(6, "0");
const whole = (us) => START + Math.floor(us / 1e6);
const epoch = (us) => `${whole(us)}.${micro(us)}`;
const iso = (us) => `${new Date(1000 * whole(us)).toISOString().slice(0, 19)}.${micro(us)}`;
const each = (header, cells) => (scene) => [
  header.split(","),
  ...scene.flatMap((ping) => ping.times.map(([name, us]) => Object.assign(cells(ping, name, us), { name, us }))),
];
const perEvent = (header, cells) => (scene) => [
  header,
  ...scene.map((ping) => Object.assign(cells(ping), { us: ping.sent })),
];
const pairs = (header, choose, cells) => (scene) => [
  header.split(","),
  ...scene.flatMap((ping) =>
    choose(ping.times).map(([[a, ta], [b, tb]]) =>
      Object.assign(cells(ping, a, b, ta - tb), { name: a, us: ping.sent }),
    ),
  ),
];
const star = ([first, ...others]) => others.map((other) => [other, first]);
const ring = (times) => times.map((one, i) => [one, times[(i + 1) % times.length]]);
const all = (times) => times.flatMap((one, i) => times.slice(0, i).map((other) => [one, other]));
const list = (items) => `[${items.join(", ")}]`;

/** How to write it, its flags, and whether its times wrap, so that its rows cannot be shuffled. */
const LAYOUTS = {
  ids: [each("id,tag,sensor,time_s", (p, name, us) => [p.id, p.tag, name, epoch(us)])],
  "no ids": [each("source,receiver,time_s", (p, name, us) => [p.tag, name, epoch(us)])],
  "a counter for each tag, which comes round": [
    each("seq,tag,anchor,time_s", (p, name, us) => [((p.id - 1) >> 1) % 2, p.tag, name, epoch(us)]),
  ],
  "a vendor's export": [
    each(
      "Date and Time (UTC),Receiver,Transmitter,Transmitter Name,Sensor Value,Station Name,Latitude,Longitude",
      (p, name, us) => [iso(us).replace("T", " "), name, p.tag, "", "", "bay", "+0", "+0"],
    ),
  ],
  "no header": [
    (scene) => each("", (p, name, us) => [p.tag, 7, name, us])(scene).with(0, []),
    "--header source,,sensor,time --time-unit us",
  ],
  "split times": [
    each("tag,sensor,whole,part", (p, name, us) => [p.tag, name, whole(us), us % 1e6]),
    "--column time_s=whole --column time_us=part",
  ],
  "date and time": [each("Date,Time,Tag ID,Receiver", (p, name, us) => [...iso(us).split("T"), p.tag, name])],
  "times of day": [each("tag,sensor,time", (p, name, us) => [p.tag, name, iso(us).slice(11)])],
  "64-bit ticks": [
    each("tag,sensor,ticks", (p, name, us) => [p.tag, name, 2n ** 63n + BigInt(us) * 64n]),
    "--tick-rate 64MHz",
  ],
  "ticks that wrap, with ids": [
    each("id,tag,mic,counts", (p, name, us) => [p.id, p.tag, name, `0x${((2 * us + 4e6) % 2 ** 22).toString(16)}`]),
    "--tick-rate 2MHz --tick-bits 22",
  ],
  "ticks that wrap": [
    each("tag,mic,samples", (p, name, us) => [p.tag, name, (us + 6e6) % 2 ** 23]),
    "--tick-rate 1MHz --tick-bits 23",
    true,
  ],
  "a column for each sensor": [
    perEvent(["ping", "tag", ...NAMES.map((name) => `toa_${name} (s)`)], (p) => [
      p.id,
      p.tag,
      ...NAMES.map((name) => p.times.find(([other]) => other === name)).map((time) => (time ? epoch(time[1]) : "NA")),
    ]),
  ],
  lists: [
    perEvent(["tag", "receivers", "start", "tdoas"], (p) => [
      p.tag,
      list(p.times.map(([name]) => `'${name}'`)),
      `${iso(p.sent)}Z`,
      list(p.times.map(([, us]) => us - p.sent)),
    ]),
    "--column time=start --column time_us=tdoas",
  ],
  "lists of sensors with their times": [
    perEvent(["tag", "heard"], (p) => [p.tag, list(p.times.map(([name, us]) => list([`"${name}"`, us, 40])))]),
    "--column sensor=heard --column time_us=heard",
  ],
  "pairs in a star": [pairs("id,tag,rx_a,rx_b,tdoa_us", star, (p, a, b, us) => [p.id, p.tag, a, b, us]), "--pairs a-b"],
  "pairs in a ring, with no ids": [
    pairs("time_s,tag,sensor_a,sensor_b,range_diff", ring, (p, a, b, us) => [
      epoch(p.sent),
      p.tag,
      a,
      b,
      (-us * 0.0015).toFixed(4),
    ]),
    "--pairs b-a",
  ],
  "all pairs": [
    pairs("id,tag,idA,idB,time_diff", all, (p, a, b, us) => [p.id, p.tag, a, b, us]),
    "--pairs a-b --time-unit us",
  ],
};

const scramble = ({ us, name = "" }) => Math.sin(us + name.charCodeAt(name.length - 1) || us);
const ORDERS = {
  event: () => 0,
  time: (a, b) => a.us - b.us,
  sensor: (a, b) => (a.name ?? "").localeCompare(b.name ?? ""),
  chance: (a, b) => scramble(a) - scramble(b),
};

function text(rows, delimiter = ",", decimal = ".") {
  const cell = (value) => {
    const written = /^-?\d+\.\d+$/.test(value) ? String(value).replace(".", decimal) : String(value);
    return /["\s]|^$/.test(written) || written.includes(delimiter) ? `"${written.replaceAll('"', '""')}"` : written;
  };
  return rows.map((row) => `${row.map(cell).join(delimiter)}\n`).join("");
}

function expectSame(fixes, expected) {
  const near = (a, b) => a.source === b.source && distance(a.position ?? [1e9], b.position) < 1e-4;
  expect(fixes.map(({ status }) => status)).toEqual(expected.map(() => "ok"));
  const left = [...fixes];
  for (const wanted of expected) {
    const at = left.findIndex((fix) => near(fix, wanted));
    expect(at).toBeGreaterThanOrEqual(0);
    const [{ cost, ellipse }] = left.splice(at, 1);
    expect(distance([cost, ellipse.semiMajor], [wanted.cost, wanted.ellipse.semiMajor])).toBeLessThan(1e-3);
  }
}

const plain = async (scene) => (await solveLog(text(LAYOUTS.ids[0](scene)), text(TABLE), FLAGS)).fixes;
const [SCENE] = fc.sample(scenes, { seed: 7, numRuns: 1 });
const EXPECTED = await plain(SCENE);

it("finds where and when each ping was sent, and by whom", () => {
  expect(EXPECTED.map(({ id, source }) => [id, source])).toEqual(SCENE.map(({ id, tag }) => [String(id), tag]));
  for (const [k, { position, time }] of EXPECTED.entries()) {
    expect(distance(position, SCENE[k].position)).toBeLessThan(0.3);
    expect(Math.abs(time - START - SCENE[k].sent / 1e6)).toBeLessThan(3e-4);
  }
});

describe.each(Object.entries(LAYOUTS))("%s", (_, [write, flags = "", wraps = false]) => {
  it("gives the same fixes in every row order", async () => {
    const property = fc.asyncProperty(scenes, async (scene) => {
      const [[header, ...rows], expected] = [write(scene), await plain(scene)];
      for (const [name, order] of Object.entries(ORDERS)) {
        if (wraps && name === "chance") continue;
        const { fixes } = await solveLog(text([header, ...rows.toSorted(order)]), text(TABLE), `${FLAGS} ${flags}`);
        expectSame(fixes, expected);
      }
    });
    await fc.assert(property, { seed: 1, numRuns: 5, endOnFailure: true });
  });

  const capitals = ([header, ...rows]) => [header.map((name) => name.toUpperCase()), ...rows];
  it.each(
    Object.entries({
      "a byte-order mark and CRLF": (rows) => `\ufeff${text(rows).replaceAll("\n", "\r\n")}`,
      CR: (rows) => text(rows).replaceAll("\n", "\r"),
      "UTF-16": (rows) => iconv.encode(text(rows), "utf-16le", { addBOM: true }),
      "UTF-32": (rows) => iconv.encode(text(rows), "utf-32be", { addBOM: true }),
      "Windows-1252": (rows) => iconv.encode(text(rows), "windows-1252"),
      "semicolons and decimal commas": (rows) => text(rows, ";", ","),
      "quoted decimal commas": (rows) => text(rows, ",", ","),
      tabs: (rows) => text(rows, "\t"),
      bars: (rows) => text(rows, "|"),
      spaces: (rows) => text(rows, " "),
      capitals: (rows) => text(capitals(rows)),
      "blank rows and comments": (rows) => text(rows).replaceAll("\n", "\n\n# a remark\n"),
      "a title": (rows) => (rows[0].length ? "Tags heard in June\n\n" : "") + text(rows),
      "a repeated header": (rows) => text([...rows.slice(0, 4), rows[0], ...rows.slice(4)]),
    }),
  )("gives them with %s", async (_, save) => {
    expectSame((await solveLog(save(write(SCENE)), save(TABLE), `${FLAGS} ${flags}`, { size: 61 })).fixes, EXPECTED);
  });
});

it("gives them from a file for each receiver, named in its rows or only by the file", async () => {
  const [header, ...rows] = LAYOUTS["no ids"][0](SCENE);
  for (const shape of [(row) => row, (row) => row.toSpliced(1, 1)]) {
    const files = NAMES.map((name) => [
      `${name}_2020.csv`,
      text([header, ...rows.filter((row) => row.name === name)].map(shape)),
    ]);
    expectSame((await solveLog(Object.fromEntries(files), text(TABLE), FLAGS, { size: 50 })).fixes, EXPECTED);
  }
});

it("gives them in spite of echoes, and with each sensor's time_offset", async () => {
  const offsets = Object.fromEntries(NAMES.map((name, i) => [name, 250_000 * i]));
  const table = text(TABLE.map((row, i) => [...row, i ? offsets[row[0]] / 1000 : "time_offset_ms"]));
  const scene = SCENE.map((ping) => {
    const times = [
      [ping.times[0][0], ping.times[0][1] + 260_000],
      ...ping.times,
      [ping.times[1][0], ping.times[1][1] + 900],
    ];
    return { ...ping, times: times.map(([name, us]) => [name, us + offsets[name]]) };
  });
  for (const layout of ["ids", "no ids", "lists"]) {
    const [write, flags = ""] = LAYOUTS[layout];
    const { fixes, notes } = await solveLog(text(write(scene)), table, `${FLAGS} ${flags}`);
    expectSame(fixes, EXPECTED);
    const advice = layout === "no ids" ? [expect.stringContaining("--overlap tells them apart")] : [];
    expect(notes).toEqual([expect.stringMatching(`echoes left out.*: ${2 * scene.length}`), ...advice]);
  }
});
