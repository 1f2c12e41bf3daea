// Whatever the common clock does, all the others seem to do.
import { median } from "../core/statistics.js";
import type { Network } from "./network.js";

/** If most clocks jump at once, it was the common clock that did. Moves the later emissions, and returns whether there was such a jump. */
export function removeCommonJump({ clocks, beacons }: Network): boolean {
  const jumps = clocks.flatMap(({ stretches }) =>
    stretches.slice(1).map((after, k) => {
      const [from, to] = [stretches[k].span[1], after.span[0]];
      return { from, to, size: after.less(stretches[k], (from + to) / 2).value };
    }),
  );
  for (const { to: time } of jumps) {
    const together = jumps.filter(({ from, to }) => from < time && time <= to);
    const running = clocks.filter(
      ({ stretches }) => stretches[0]?.span[0] < time && time <= stretches[stretches.length - 1].span[1],
    );
    const size = median([
      ...together.map(({ size }) => size),
      ...Array<number>(running.length - together.length).fill(0),
    ]);
    // Across a long silence they may all have jumped, each its own way.
    const alike = together.filter((jump) => Math.abs(jump.size - size) < Math.abs(size) / 2);
    if (2 * alike.length <= running.length) continue;
    for (const { emissions } of beacons.values()) {
      for (const emission of emissions.filter((emission) => emission.time >= time)) {
        emission.fraction += size;
        for (const ping of emission.pings) ping.sent += size;
      }
      emissions.sort((a, b) => a.time - b.time);
    }
    return true;
  }
  return false;
}
