// What the command checks before it connects, and what it makes of a message. Nothing here opens a socket.
import { describe, expect, it, vi } from "vitest";
import { FLAG_WORDS } from "../../src/diagnostics/index.js";
import { answerAll } from "../../src/mqtt/answer.js";
import { readBroker } from "../../src/mqtt/broker.js";
import { readPayload } from "../../src/mqtt/payload.js";
import { filtersFor } from "../../src/mqtt/topics.js";
import { Pipeline } from "../../src/pipeline/index.js";
import { MAX_RECORD_LENGTH } from "../../src/read/input.js";
import { documentAt } from "../../src/write/text.js";
import { blockOf } from "../formats/blocks.js";

describe("the broker", () => {
  it.each([
    ["localhost:1883", {}, /must be mqtt:\/\//],
    ["mqtt://", {}, /must be mqtt:\/\//],
    ["http://localhost", {}, /must be mqtt:\/\//],
    ["mqtt://me:s3cret@localhost", {}, /MQTT_PASSWORD/],
    ["mqtt://me:s3cret@local host", {}, /must be mqtt:\/\//],
    ["mqtt://localhost/s3cret", {}, /--subscribe/],
    ["mqtt://localhost", { ca: "ca.pem" }, /need an mqtts/],
    ["mqtts://localhost", { cert: "client.pem" }, /go together/],
    ["mqtts://localhost", { ca: "absent.pem" }, /--ca absent.pem cannot be read.*ENOENT/],
    ["mqtts://localhost", { ca: "package.json" }, /--ca package.json cannot be read as PEM/],
  ])("refuses %s with %j, without quoting the URL", (url, files, message) => {
    const attempt = () => readBroker(url, files, {}, () => {});
    expect(attempt).toThrow(message);
    expect(attempt).not.toThrow(/s3cret/);
  });

  it("remarks on a password only if it would cross a network unencrypted", () => {
    const remarks = ["mqtt://broker.example", "mqtts://broker.example", "mqtt://127.0.0.1", "ws://[::1]/mqtt"].map(
      (url) => {
        const warn = vi.fn();
        readBroker(url, {}, { MQTT_USERNAME: "me", MQTT_PASSWORD: "s3cret" }, warn);
        return warn.mock.calls.length;
      },
    );
    expect(remarks).toEqual([1, 0, 0, 0]);
  });
});

it("keeps one broker's credentials from the other", () => {
  const read = (env) => readBroker("mqtt://127.0.0.1", {}, env, () => {}, "MQTT_PUBLISH").options;
  const env = { MQTT_USERNAME: "me", MQTT_PASSWORD: "s3cret" };
  expect([read(env).username, read(env).password]).toEqual([undefined, undefined]);
  expect(read({ ...env, MQTT_PUBLISH_USERNAME: "other" }).username).toBe("other");
});

describe("topics", () => {
  it("puts each filter into the group once", () => {
    expect(filtersFor(["a/+", "b/#", "a/+"], "a/b/c", "g")).toEqual(["$share/g/a/+", "$share/g/b/#"]);
    expect(filtersFor(["a/b/+"], "a/b", undefined)).toEqual(["a/b/+"]);
    expect(filtersFor(["#"], undefined, undefined)).toEqual(["#"]);
  });

  it.each([
    ["#", "a/b", undefined, /come back as input/],
    ["a/+", "a/b", "g", /come back as input/],
    ["a/#", "a", undefined, /come back as input/],
    ["a/#/b", "out", undefined, /# only as the last/],
    ["a+", "out", undefined, /whole level/],
    ["", "out", undefined, /--subscribe must be 1 to/],
    ["$share/g/a", "out", undefined, /use --group/],
    ["a", "out/+", undefined, /--publish must be one topic/],
    ["a", "out\0", undefined, /control characters/],
    ["a", "out", "g/h", /--group must be a name/],
  ])("refuses %j to %j in group %j", (filter, topic, group, message) => {
    expect(() => filtersFor([filter], topic, group)).toThrow(message);
  });
});

describe("messages", () => {
  const printer = (format) => (fixes, row) => documentAt(format, fixes, row);

  it("reads timestamps exactly, after a byte-order mark", () => {
    const { value } = readPayload(Buffer.from('\ufeff{\n"arrivalTimesNs": [1700000000123456789]\n}\n'));
    expect(value).toEqual({ arrivalTimesNs: ["1700000000123456789"] });
  });

  it.each([
    ["", /^\{"status":"invalid","message":"topic t: not valid JSON/],
    ['{"id":"a\\"b","sensors":[[0,', /^\{"id":"a\\"b","status":"invalid"/],
    ['{"id":12345678901234567891,', /^\{"id":12345678901234567891,"status":"invalid"/],
    ['{"id":123', /^\{"status":"invalid"/],
    ['{"id":"\\x",', /^\{"status":"invalid"/],
    ["\x0a\x24\xff\xfe", /not UTF-8.*protobuf/],
  ])("gives %j an invalid fix, with its id where that is whole", async (text, fix) => {
    const solve = await (await Pipeline.open({}, { warn() {} })).forMessages();
    const [{ payload }] = answerAll(
      [{ topic: "t", payload: Buffer.from(text, "latin1") }],
      solve,
      printer("jsonl"),
      () => {},
    );
    expect(payload).toMatch(fix);
  });

  it("takes a message up to the limit", () => {
    const padded = (length) => readPayload(Buffer.from('{"id":1}'.padEnd(length)));
    expect(padded(MAX_RECORD_LENGTH).value).toEqual({ id: 1 });
    const { value, problem } = padded(MAX_RECORD_LENGTH + 1);
    expect([value, FLAG_WORDS.say(problem)]).toEqual([{ id: 1 }, expect.stringMatching(/16777217 bytes/)]);
  });

  /** Answers a message for each id, from a solver that puts everything in one place and trips over the id 2. */
  function answers(ids, format = "jsonl", frame = "wgs84") {
    const messages = ids.map((id, i) => ({ topic: `t/${i}`, payload: Buffer.from(JSON.stringify({ id })) }));
    const solve = ({ value: { id } }) => {
      if (id === 2) throw new RangeError("oops");
      return { id, position: [47, 8, 400], ellipse: { semiMajor: 2, semiMinor: 1, bearing: 0 }, frame };
    };
    return answerAll(
      messages,
      (records) => blockOf(records.map(solve)),
      printer(format),
      () => {},
    );
  }

  it("confines an exception to the message that caused it", () => {
    const fixes = answers([1, 2, 3]).map(({ payload }) => JSON.parse(payload));
    expect(fixes.map(({ status }) => status)).toEqual(["ok", "invalid", "ok"]);
    expect(fixes[1].message).toMatch(/^topic t\/1: .*RangeError: oops/);
  });

  it("makes each payload a whole document", () => {
    for (const { payload } of answers(["a", "b"], "csv")) expect(payload).toMatch(/^id,status,.*\n[ab],ok,.*47.*$/);
    for (const { payload } of answers(["a", "b"], "geojson"))
      expect(JSON.parse(payload).features[0].geometry.coordinates).toEqual([8, 47, 400]);
    const [local] = JSON.parse(answers(["a"], "geojson", "local")[0].payload).features;
    expect(local.properties).toMatchObject({ id: "a", status: "invalid", message: expect.stringMatching(/Earth/) });
  });

  it("keeps the id of a fix that is too large, unless the id is the cause", () => {
    const [short, long] = answers(["a", "a".repeat(200)]).map(({ shorten }) => JSON.parse(shorten(200)));
    expect(short).toMatchObject({ id: "a", status: "invalid" });
    expect(long).toEqual({ status: "invalid", message: expect.stringMatching(/200 bytes/) });
  });
});
