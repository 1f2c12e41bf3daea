import { expect, it } from "vitest";
import { deliver } from "../../src/cli/deliver.js";
import { asEncodedBlock, buffersOf } from "../../src/cli/transfer.js";
import { Interrupted } from "../../src/core/task.js";
import { blockOf, bytesOf } from "../formats/blocks.js";

const fix = { position: [47, 8, 400], frame: "wgs84", ellipse: { semiMajor: 2, semiMinor: 1, bearing: 0 } };

/** `blocks` may look at what has been written so far. */
function start(format, blocks, checkpoint = async () => {}) {
  const [chunks, counts] = [[], []];
  const written = () => String(Buffer.concat(chunks));
  const write = async (...pieces) => void chunks.push(...pieces.map((piece) => Buffer.from(piece)));
  const output = {
    destination: { format, write },
    tracked: false,
    labelTypes: () => [],
    progress: (count) => counts.push(count),
  };
  return { written, counts, done: deliver({ fixes: blocks(written) }, output, { warn() {}, checkpoint }) };
}

it("writes each block before it asks for the next, and counts the fixes", async () => {
  const { done, counts } = start("csv", async function* (written) {
    expect(written()).toBe("");
    yield blockOf([fix]);
    expect(written()).toMatch(/^id,.*\n,ok,.*\n$/);
    yield blockOf([fix, { status: "invalid" }]);
  });
  expect([(await done).counts, counts]).toMatchObject([{ ok: 2, invalid: 1 }, [1, 3]]);
});

it.each(["csv", "geojson", "arrow", "parquet"])("writes no %s for an input that is refused", async (format) => {
  const { done, written } = start(format, async function* () {
    yield await Promise.reject(new Error("refused"));
  });
  await expect(done).rejects.toThrow("refused");
  expect(written()).toBe("");
});

it("ends the output properly when it is interrupted", async () => {
  async function* endless() {
    for (;;) yield blockOf([fix]);
  }
  const { done, written } = start("geojson", endless, () => Promise.reject(new Interrupted()));
  expect([(await done).total, JSON.parse(written()).features.length]).toEqual([1, 2]);
});

it("moves a block to another thread, but not the input that its labels are a part of", async () => {
  const input = BigInt64Array.of(5n, 6n, 7n);
  const content = blockOf([fix, fix], { id: input.subarray(1) });
  const expected = await bytesOf("csv", [content]);
  const moved = asEncodedBlock(structuredClone({ content }, { transfer: [...buffersOf({ content })] }));
  expect([content.solutions.length, input.length]).toEqual([0, 3]);
  expect(await bytesOf("csv", [moved.content])).toEqual(expected);
});
