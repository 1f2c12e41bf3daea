import fc from "fast-check";
import { expect, it } from "vitest";
import { decimalTime, elapsed, isoTime, toNanosecondText } from "../../src/core/time.js";

it("keeps every nanosecond in every unit, on either side of zero", () => {
  const property = fc.property(fc.bigInt(-(2n ** 63n), 2n ** 63n), (nanoseconds) => {
    const [sign, digits] = [nanoseconds < 0 ? "-" : "", String(nanoseconds).replace("-", "").padStart(10, "0")];
    for (const shift of [0, 3, 6, 9]) {
      const text = `${sign}${digits.slice(0, digits.length - shift)}.${digits.slice(digits.length - shift)}`;
      expect(toNanosecondText(decimalTime(text, shift - 9))).toBe(String(nanoseconds));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

it("keeps picoseconds beside the epoch, and reads exponents", () => {
  expect(elapsed(decimalTime("1781234567.999999999999", 0), decimalTime("1781234568000000000001", -12))).toBeCloseTo(
    0.002,
    6,
  );
  expect(toNanosecondText(decimalTime("1.25e-7", 0))).toBe("125");
  expect(toNanosecondText(decimalTime("0.0125E+5", 0))).toBe("1250000000000");
});

it.each([
  "2026-06-12T03:22:47.123461792Z",
  "2026-06-12 03:22:47,123461792",
  "2026-06-11T21:52:47.123461792-05:30",
  "2026-06-12 05:22:47.123461792+02",
  "20260612T032247.123461792Z",
  "2026/06/12 03:22:47.123461792 UTC",
])("reads %s", (text) => {
  expect(isoTime(text)).toMatchObject({ seconds: 1781234567, nanoseconds: 123461792 });
});

it.each(["2026-02-30T00:00:00Z", "2026-06-12T24:61:00Z", "01/02/2026 03:22:47", "2026-06-12", "22:47.1"])(
  "refuses %s",
  (text) => {
    expect(isoTime(text)).toBeUndefined();
  },
);
