// A beacon that ticks evenly fits at every multiple of its interval. The other sources may not, and then they decide.
import type { Arrivals } from "../core/blocks/arrivals.js";
import type { Stations } from "../core/stations.js";
import { countBefore } from "../core/statistics.js";
import { isUsable } from "./intake.js";
import { TRIAL, type Witness } from "./match.js";
import type { Ping } from "./pings.js";

/** The most that two clocks' rates differ by. */
const MAX_DRIFT = 1e-3;

interface Heard {
  seconds: number;
  fraction: number;
  source: string | undefined;
}

const after = (heard: Heard, ping: Ping): number => heard.seconds - ping.seconds + heard.fraction - ping.fraction;

export function witnessIn(blocks: readonly Arrivals[], stations: Stations, crossing: number): Witness {
  const byStation = new Map<number, Heard[]>();
  function heardBy({ clock: { station } }: Ping): Heard[] {
    if (byStation.has(station)) return byStation.get(station) as Heard[];
    const rows: Heard[] = [];
    for (const block of blocks)
      for (let row = 0; row < block.count; row++)
        if (isUsable(block, row) && stations.indexOf(block.sensorAt(row)) === station)
          rows.push({
            seconds: block.seconds[row],
            fraction: block.nanoseconds[row] / 1e9,
            source: block.sources.values[block.source[row]],
          });
    byStation.set(
      station,
      rows.sort((a, b) => a.seconds - b.seconds + a.fraction - b.fraction),
    );
    return rows;
  }
  const indexIn = (rows: Heard[], ping: Ping, time: number): number =>
    countBefore(rows.length, time, (k) => after(rows[k], ping));
  return (ping, { pings, first }) => {
    const partner = pings[0] ?? first;
    const [own, theirs] = [heardBy(ping), heardBy(partner)];
    const start = Math.max(indexIn(own, ping, 0) - TRIAL / 2, 0);
    const tally = { tries: 0, hits: 0, chance: 0 };
    for (const heard of own.slice(start, start + TRIAL)) {
      const time = after(heard, ping);
      const gate = 2 * crossing + MAX_DRIFT * Math.abs(time);
      const near = theirs.slice(indexIn(theirs, partner, time - gate), indexIn(theirs, partner, time + gate));
      // Beyond what the partner has heard at all, a miss says nothing.
      if (
        theirs.length > 0 &&
        time > after(theirs[0], partner) - gate &&
        time < after(theirs[theirs.length - 1], partner) + gate
      )
        tally.tries++;
      if (near.some(({ source }) => source === heard.source)) tally.hits++;
    }
    return tally;
  };
}
