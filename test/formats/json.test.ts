import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { MAX_RECORD_LENGTH } from "../../src/read/input.js";
import { parseRecord } from "../../src/read/json/parse.js";
import { JsonSplitter } from "../../src/read/json/split.js";
import { fixToJson } from "../../src/write/json.js";

/** Each record, or the line of a broken one. */
function split(text, size = Infinity) {
  const splitter = new JsonSplitter();
  const entries = [];
  for (let at = 0; at < text.length; at += size) entries.push(...splitter.push(text.slice(at, at + size)));
  return [...entries, ...splitter.end()].map(({ problem, line, value }) => (problem ? `bad ${line}` : value));
}

describe("exact reading", () => {
  it.each([
    ['{"id":12345678901234567890}', "12345678901234567890"],
    ['{"id": 0.10000000000000000001 ,"a":1}', "0.10000000000000000001"],
    ['{"id":1.0}', "1.0"],
    ['{"id":1e999}', "1e999"],
    ['{"a":{"id":1},"b":"\\"id\\":2","id":9007199254740993}', "9007199254740993"],
    ['{"a":{"id":1},"\\u0069d":9007199254740993}', "9007199254740993"],
    ['{"id":{\n "n": [9007199254740993, "a b"] }}', '{"n":[9007199254740993,"a b"]}'],
    ['{"id":"7"}', '"7"'],
  ])("echoes the id of %s", (json, id) => {
    expect(fixToJson({ id: parseRecord(json).id, status: "ok" })).toBe(`{"id":${id},"status":"ok"}`);
  });

  it.each([
    ["1781234567123461793", "1781234567123461793"],
    ["1781234567123461793.25", "1781234567123461793.25"],
    ["1.781234567123461793e18", "1781234567123461793"],
    ['"2026-06-12T05:22:47.123461793+02:00"', "1781234567123461793"],
    ["1.7812345671234619e18", 1.7812345671234619e18],
    ["12", 12],
  ])("keeps the digits of the time %s, and invents none", (source, time) => {
    const json = `{"old":{"arrivalTimesNs":[1,2,3]},"arrivalTimesNs":[null, ${source} ,"5"]}`;
    expect(parseRecord(json).arrivalTimesNs).toEqual([null, time, "5"]);
  });
});

describe("splitting", () => {
  const forms = [
    (records) => records.map((record) => `${JSON.stringify(record)}\n`).join(""),
    (records) => records.map((record) => JSON.stringify(record)).join(""),
    (records) => records.map((record) => JSON.stringify(record)).join(",\n"),
    (records) => records.map((record) => JSON.stringify(record, null, "\t")).join("\n\n"),
    (records) => JSON.stringify(records),
    (records) => JSON.stringify(records, null, 2),
  ];

  it("finds the same records in every form, however the text is cut", () => {
    const record = fc.record({ text: fc.string(), more: fc.jsonValue({ maxDepth: 3 }) });
    const property = fc.property(
      fc.array(record, { maxLength: 4 }),
      fc.integer({ min: 1, max: 200 }),
      (records, size) => {
        for (const form of forms) expect(split(form(records), size)).toEqual(JSON.parse(JSON.stringify(records)));
      },
    );
    fc.assert(property, { seed: 1, numRuns: 150 });
  });

  it("loses only the line that is cut short, wherever it is cut", () => {
    const whole = '{"a":[1,{"b":"x}"}],"c":{"d":2}}';
    for (let length = 1; length < whole.length; length++) {
      const cut = whole.slice(0, length);
      for (const size of [1, Infinity]) {
        expect(split(`${cut}\n{"n":1}\n${cut}\n{"n":2}\n${cut}`, size)).toEqual([
          "bad 1",
          { n: 1 },
          "bad 3",
          { n: 2 },
          "bad 5",
        ]);
      }
    }
  });

  it("gives one answer for each line, whatever it holds", () => {
    const text = '{"n":1}\n{"n":\nnoise\n[1,2]\nnull\n{"n":2}}\n]\n,\n{"n":3}\n';
    expect(split(text)).toEqual([{ n: 1 }, "bad 2", "bad 3", [1, 2], null, "bad 6", "bad 7", { n: 3 }]);
  });

  it("goes on after a broken element of an array, and notices a missing end", () => {
    expect(split('[\n  {\n    "n": [1\n  },\n  {\n    "n": 2\n  }\n]')).toEqual(["bad 2", { n: 2 }]);
    expect(split('[{"n":1},{"n":2}')).toEqual([{ n: 1 }, { n: 2 }, "bad 1"]);
  });

  it("refuses a record as soon as it passes the limit, and reads the next", () => {
    const splitter = new JsonSplitter();
    expect(splitter.push(`{"a":"${"x".repeat(MAX_RECORD_LENGTH)}`)[0].problem.code).toBe("tooLong");
    expect(splitter.push('x"}\n{"n":1}\n')).toEqual([{ line: 2, value: { n: 1 } }]);
  });
});
