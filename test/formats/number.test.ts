import fc from "fast-check";
import { expect, it } from "vitest";
import { Random } from "../../bench/support/random.js";
import { LONGEST_NUMBER, printNumber } from "../../src/write/number.js";

const bytes = Buffer.alloc(LONGEST_NUMBER);
const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
const isWrong = (value: number) =>
  bytes.toString("latin1", 0, printNumber(view, 0, Float64Array.of(value), 0)) !== String(value);

/** The doubles on both sides of one, and itself. */
function around(value: number) {
  const [bits] = new BigInt64Array(Float64Array.of(value).buffer);
  return [...new Float64Array(BigInt64Array.from([-2n, -1n, 0n, 1n, 2n], (step) => bits + step).buffer)];
}

it("prints any double as JavaScript does", () => {
  fc.assert(
    fc.property(fc.double(), (value) => !isWrong(value)),
    { seed: 1, numRuns: 20_000 },
  );
});

it("prints those beside the powers of two and of ten", () => {
  const powers = Array.from({ length: 140 }, (_, k) => [2 ** (k - 70), Number(`1e${k - 70}`)]).flat();
  expect(
    powers
      .flatMap(around)
      .flatMap((value) => [value, -value])
      .filter(isWrong),
  ).toEqual([]);
});

const random = new Random(1);
const ofAnySize = () => 10 ** random.uniform(-8, 18);

it.each([
  ["of any size", () => [ofAnySize(), -ofAnySize()]],
  ["with few digits, and their neighbours", () => around(+ofAnySize().toPrecision(Math.floor(random.uniform(1, 18))))],
  [
    "with few bits, which may lie halfway",
    () => [Math.floor(2 ** random.uniform(0, 53)) / 2 ** Math.floor(random.uniform(0, 30))],
  ],
])("prints numbers %s", (_, make) => {
  expect(Array.from({ length: 50_000 }, make).flat().filter(isWrong)).toEqual([]);
});
