// Moves the times of the sources' rows on to the keeper's clock.
import type { Arrivals, Sensor } from "../core/blocks/arrivals.js";
import { groupBy, NONE } from "../core/blocks/columns.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import type { Stations } from "../core/stations.js";
import { countBefore, OUTLIER } from "../core/statistics.js";
import { diagnostic } from "../diagnostics/index.js";
import { isUsable } from "./intake.js";
import type { Network } from "./network.js";
import type { Clock, Ping } from "./pings.js";
import type { Stretch } from "./stretch.js";

/** A clock that is less certain than this share of the time to cross the array is of no use. */
const VAGUE = 0.25;
/** Arrivals within so many crossings of the array may be of one signal. */
const SAME_SIGNAL = 1.5;
/** So many pings in a row that a clock does not explain may be the start of a jump. On a live feed one is enough, since the next may be long in coming. */
const SUSPECT = 2;

const [JUMPED, FAR] = [diagnostic("clockJumped"), diagnostic("noBeaconNear")];

/** Whether a clock's pings beyond this one, on one `side`, fail to fit although the other sensors' go on. */
function endsAt({ pings }: Clock, stretch: Stretch, side: number, fewest: number): boolean {
  const last = stretch.pings.at(side > 0 ? -1 : 0) as Ping;
  const [usual, edge] = [new Set(stretch.pings.map(({ beacon }) => beacon)), stretch.span[side > 0 ? 1 : 0]];
  // A log may be in the order of arrival, or in that of the clock's own time.
  const inLog = side > 0 ? pings.slice(pings.indexOf(last) + 1) : pings.slice(0, pings.indexOf(last));
  const beyond = inLog.some(({ fits }) => fits)
    ? pings.filter((ping) => side * (ping.since(last.seconds) - last.fraction) > 0)
    : inLog;
  const own = beyond.filter(({ fits, beacon }) => !fits && usual.has(beacon));
  const missed = [...new Set(own.map(({ beacon }) => beacon))].flatMap(({ emissions }) =>
    (side > 0 ? emissions.slice(-SUSPECT) : emissions.slice(0, SUSPECT)).filter(({ time }) => side * (time - edge) > 0),
  );
  return Math.min(own.length, missed.length) >= fewest;
}

/** Sets how far each stretch may be read: up to the next one's pings, or to where its own stop fitting. */
export function bound(clock: Clock, live: boolean): void {
  const { stretches } = clock;
  for (const [k, stretch] of stretches.entries()) {
    const [start, end] = stretch.span;
    stretch.from = stretches[k - 1]?.span[1] ?? (endsAt(clock, stretch, -1, SUSPECT) ? start : -Infinity);
    stretch.until = stretches[k + 1]?.span[0] ?? (endsAt(clock, stretch, 1, live ? 1 : SUSPECT) ? end : Infinity);
  }
}

interface Reading {
  stretch: Stretch;
  /** On the common clock. */
  time: number;
  variance: number;
}

/** Each row gets its `clockVariance`. One that cannot be read gets no time, and an entry that says why. */
export class ClockReader {
  private readonly unaligned = new WeakMap<Sensor, Map<string, Sensor>>();

  /** `leaveOut` hears of each sensor and reason whose rows are lost without trace. */
  constructor(
    private readonly network: Network,
    private readonly stations: Stations,
    private readonly leaveOut: (sensor: string, why: Diagnostic) => void,
  ) {}

  read(blocks: readonly Arrivals[]): void {
    const { network, stations } = this;
    const doubtful: [Arrivals, number, Reading[]][] = [];
    for (const block of blocks) {
      const clocks = block.sensors.values.map((sensor) =>
        sensor.problem ? undefined : network.clockOf(stations.indexOf(sensor)),
      );
      const problems = clocks.map(
        (clock) => clock?.problem ?? (network.keeper ? undefined : diagnostic("keeperNotYet")),
      );
      block.column("clockVariance");
      for (let row = 0; row < block.count; row++) {
        if (!isUsable(block, row)) continue;
        const [{ stretches }, problem] = [clocks[block.sensor[row]] as Clock, problems[block.sensor[row]]];
        if (problem) this.refuse(block, row, problem);
        else if (stretches.length === 1) this.move(block, row, stretches[0]);
        else {
          const readings = readingsOf(block, row, stretches);
          if (readings.length > 1) doubtful.push([block, row, readings]);
          else this.move(block, row, readings[0]?.stretch);
        }
      }
    }
    if (doubtful.length > 0) this.choose(blocks, doubtful);
  }

  /** Near a jump, or after one backwards, a time has several readings. The other sensors' rows tell which is a signal's. */
  private choose(blocks: readonly Arrivals[], doubtful: [Arrivals, number, Reading[]][]): void {
    const keeper = this.network.keeper as Stretch;
    const gate = SAME_SIGNAL * this.network.site.crossing;
    const sourceAt = ({ sources, source }: Arrivals, row: number): string | undefined => sources.values[source[row]];
    const times = new Map(
      [...groupBy(doubtful, ([block, row]) => sourceAt(block, row)).keys()].map((source) => [source, [] as number[]]),
    );
    for (const block of blocks)
      for (let row = 0; row < block.count; row++)
        if ((block.clockVariance as Float64Array)[row] >= 0)
          times.get(sourceAt(block, row))?.push(sinceIn(block, row, keeper));
    for (const own of times.values()) own.sort((a, b) => a - b);
    for (const [block, row, readings] of doubtful) {
      const sure = times.get(sourceAt(block, row)) as number[];
      const heard = readings.filter(({ time }) => {
        const kept = time + keeper.offsetAtCommon(time);
        return sure[countBefore(sure.length, kept - gate, (k) => sure[k])] < kept + gate;
      });
      const left = heard.length
        ? heard
        : readings.filter(({ stretch: { span }, time }) => span[0] <= time && time <= span[1]);
      this.move(block, row, left.length === 1 ? left[0].stretch : undefined);
    }
  }

  private move(block: Arrivals, row: number, stretch: Stretch | undefined): void {
    const { keeper, site } = this.network as Network & { keeper: Stretch };
    if (!stretch) return this.refuse(block, row, JUMPED);
    const own = sinceIn(block, row, stretch);
    const { offset, variance } = stretch.at(own);
    if (own - offset < stretch.from || own - offset > stretch.until) return this.refuse(block, row, JUMPED);
    if (!(variance < (VAGUE * site.crossing) ** 2)) return this.refuse(block, row, FAR);
    (block.clockVariance as Float64Array)[row] = variance;
    if (stretch === keeper) return;
    const nanoseconds = block.nanoseconds[row] + 1e9 * (keeper.offsetAtCommon(own - offset) - offset);
    const carry = Math.floor(nanoseconds / 1e9);
    block.seconds[row] += keeper.origin - stretch.origin + carry;
    block.nanoseconds[row] = nanoseconds - 1e9 * carry;
  }

  private refuse(block: Arrivals, row: number, problem: Diagnostic): void {
    const entry = block.sensorAt(row);
    // Without a time or an id it is in no event, so no fix can name it.
    if (block.id[row] === NONE && !block.whole[row]) this.leaveOut(entry.id, problem);
    const variants = this.unaligned.get(entry) ?? new Map<string, Sensor>();
    if (!variants.has(problem.code))
      this.unaligned.set(entry, variants.set(problem.code, { ...entry, problem, unaligned: true }));
    block.sensor[row] = block.sensors.indexOf(variants.get(problem.code) as Sensor);
    block.seconds[row] = NaN;
  }
}

const sinceIn = (block: Arrivals, row: number, { origin }: Stretch): number =>
  block.seconds[row] - origin + block.nanoseconds[row] / 1e9;

/** By the stretches that may hold a row. Readings that agree are one: a few echoes in a row can pass for a jump. */
function readingsOf(block: Arrivals, row: number, stretches: readonly Stretch[]): Reading[] {
  const readings: Reading[] = [];
  for (const stretch of stretches) {
    const own = sinceIn(block, row, stretch);
    const { offset, variance } = stretch.at(own);
    const time = own - offset;
    if (time < stretch.from || time > stretch.until) continue;
    if (readings.every((other) => (other.time - time) ** 2 > OUTLIER ** 2 * (other.variance + variance)))
      readings.push({ stretch, time, variance });
  }
  return readings;
}
