import { spawnSync } from "node:child_process";
import { describe, expect, it } from "vitest";
import { TableWriter } from "../../src/write/table.js";
import { COMMAND } from "../cli/run.js";
import { blockOf, WORDS } from "./blocks.js";

/** A fix whose 95% circle has this radius. */
function placed(position, radius, rest = {}) {
  const variance = (radius / 2.448) ** 2;
  const size = position.length + (rest.velocity?.length ?? 0);
  const covariance = Array.from({ length: size }, (_, i) =>
    Array.from({ length: size }, (_, j) => +(i === j) * variance),
  );
  return { status: "ok", position, covariance, ellipse: { semiMajor: radius, semiMinor: radius, bearing: 0 }, ...rest };
}

function table(parts, frame = "local") {
  const writer = new TableWriter(WORDS);
  const chunks = parts.flatMap((fixes) => writer.add(blockOf(fixes.map((fix) => ({ ...fix, frame })))));
  return [...chunks, ...writer.end()].join("").split("\n").slice(0, -1);
}

describe("the table", () => {
  it("rounds each fix to its own precision, and aligns the points", () => {
    const fixes = [placed([1234.56789, -0.001], 3.21, { id: "a" }), placed([-5.56789, 77.7777], 0.0456, { id: "bb" })];
    expect(table([[...fixes, placed([88888.8, 2], 250, { id: 7 })]])).toEqual([
      "id  status      x (m)   y (m)  ±95% (m)",
      "a   ok       1234.6     0.0       3.2",
      "bb  ok         -5.568  77.778     0.046",
      "7   ok      88889       2       250",
    ]);
  });

  it("rounds degrees by the metres that they make, and times to the millisecond", () => {
    const fix = placed([54.123456789, -10.987654321, 31.415], 25, { time: "2026-01-02T03:04:05.678901234Z" });
    expect(table([[fix]], "wgs84")[1].split(/ +/)).toEqual(
      "2026-01-02T03:04:05.678Z ok 54.12346 -10.98765 25 31 20".split(" "),
    );
  });

  it("repeats the headings only when a later part needs other columns", () => {
    const [still, moving] = [placed([1, 2], 1), placed([1, 2], 1, { velocity: [3, 4] })];
    const lines = table([[still], [still], [], [moving], [still]]);
    expect(lines.map((line) => line.split(" ")[0])).toEqual(["status", "ok", "ok", "", "status", "ok", "ok"]);
    expect(lines[4]).toMatch(/vx +vy +±v \(m\/s\)$/);
    expect(table([])).toEqual([]);
  });

  it("says what an ambiguous fix leaves open, and each message once", () => {
    const open = (ambiguity, position, rest = {}) =>
      placed([1, 2, 3], 1, { status: "ambiguous", ambiguity, alternatives: [{ position }], message: "Two.", ...rest });
    const lines = table([
      [open("height", [1, 2, -3]), open("position", [7, 8, 9])],
      [open("range", [1e6, 2e6, 3], { direction: { azimuth: 26.57, elevation: 0 } })],
      [
        placed([1, 2, 3], 1, { sensors: [[0, 0, 0]], names: ["oak"], excluded: [0] }),
        { status: "invalid", message: "bad", line: 9 },
      ],
    ]);
    expect(lines.slice(1).map((line) => line.split(/  +/).at(-1))).toEqual([
      "[1] or at height -3.0",
      "[1] or at 7.0, 8.0, 9.0",
      "[1] bearing 26.6°, range open",
      "without oak",
      "line 9: bad",
      "",
      "[1] Two.",
    ]);
  });

  it("gives an ambiguous fix no more precision than all of its solutions share", () => {
    const open = (ambiguity, position) =>
      placed([1.234, 2.345, 3.456], 0.1, { status: "ambiguous", ambiguity, alternatives: [{ position }] });
    const rows = [
      open("height", [1.234, 2.345, -3]),
      open("position", [31, 42, 3.456]),
      open("range", [1e6, 2e6, 3e3]),
    ];
    expect(
      table([rows])
        .slice(1, 4)
        .map((line) => line.split(/ +/).slice(1, 6).join(" ")),
    ).toEqual(["1.23 2.35 0.10 3.5 >6.5", "1 2 >50 3.456 0.080", "1 2 open 3 open"]);
  });

  it("measures the gap between solutions on the Earth in metres", () => {
    const rest = { status: "ambiguous", ambiguity: "position", alternatives: [{ position: [0.123456, 9, 0] }] };
    const [, line] = table([[placed([0.123456, 8, 0], 1, rest)]], "wgs84");
    expect(line.split(/ +/).slice(1, 4)).toEqual(["0.12", "8.00", ">111318"]);
  });

  it("keeps users' text from the terminal, and in its column", () => {
    const lines = table([["\x1b[2J\n\u202e", "魚魚", "x".repeat(999)].map((id) => placed([1, 2], 1, { id }))]);
    expect(lines[1]).toMatch(/^\\u001b\[2J\\u000a\\u202e +ok/);
    expect(lines.slice(1).map((line) => line.indexOf("ok"))).toEqual([42, 40, 42]);
  });

  const script = spawnSync("script", ["--version"], { encoding: "utf8" }).stdout?.includes("util-linux");
  it.runIf(script)("is what a terminal gets, unless a format is named", () => {
    const onTerminal = (flags) => {
      const command = `"${process.execPath}" ${COMMAND} solve examples/data/drone.jsonl ${flags}`;
      return spawnSync("script", ["-qec", command, "/dev/null"], { encoding: "utf8" }).stdout;
    };
    expect(onTerminal("")).toMatch(/id +time +status +x \(m\)/);
    expect(onTerminal("--format jsonl")).toContain('{"id":"t+0s"');
    expect(onTerminal("--format svg")).toContain("a terminal cannot show svg");
  });
});
