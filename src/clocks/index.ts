// Aligns the sensors' clocks by the signals of beacons, in a window that moves along the log:
//
//   intake → follow, match → adjust → read
//   pings    emissions       clocks   the other sources' times
//
// A file's rows wait for the pings that come after them. A live feed's wait only while more is ready to be read.
import { Arrivals } from "../core/blocks/arrivals.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { Mark, untilInterrupted, withWaits } from "../core/live.js";
import type { Stations } from "../core/stations.js";
import { median, sum } from "../core/statistics.js";
import type { Task } from "../core/task.js";
import { diagnostic, usageError } from "../diagnostics/index.js";
import type { BeaconEvidence } from "../lasting/evidence.js";
import { isSound } from "../lasting/terms.js";
import { LEAST_NOISE, roundingOf } from "../noise/estimate.js";
import type { BeaconTable } from "../read/beacons.js";
import type { Log } from "../read/log/open.js";
import { rangeSigmaOf, speedOf } from "../read/signal.js";
import { adjust, refit, steady } from "./adjust.js";
import { evidenceOf } from "./evidence.js";
import { follow } from "./follow.js";
import { Intake } from "./intake.js";
import { match, mayMatch } from "./match.js";
import { HISTORY, Network } from "./network.js";
import type { Clock } from "./pings.js";
import { bound, ClockReader } from "./read.js";
import type { Stretch } from "./stretch.js";
import { witnessIn } from "./witness.js";

/** A window is full with so many rows, or so many pings. Each is about 50 MB. */
const [WINDOW_ROWS, WINDOW_PINGS] = [1_000_000, 100_000];
/** A log that is not in the order of time is held whole, up to so many windows. */
const MOST_WINDOWS = 13;
/** The share of a full window that stays, so that the rest has pings on both sides. */
const LOOK_AHEAD = 0.2;
/** Seconds that a live feed's rows wait at first, since a file may be on its way, and from then on. */
const [FIRST_WAIT, WAIT] = [1, 0.04];
/** The noise, the wander and the paths are learned again once this share of the pings is new. */
const RELEARN = 0.1;

/** So many pings of each clock show its noise well enough to go on from. */
const SETTLED_PINGS = 100;
/** The beacons' evidence is summed up again once this share of the pings is new. */
const STALE = 0.5;

/** A block that waits, and how many rows and pings the log had before it. */
interface Held {
  block: Arrivals;
  rows: number;
  pings: number;
}

export class ClockAligner {
  readonly network: Network;
  /** It is replaced whenever it has changed much. */
  evidence: BeaconEvidence | undefined;
  /** Called with each fit, before the pings up to a row of the log are let go. */
  onFit: ((until: number) => void) | undefined;
  private readonly intake: Intake;
  private readonly reader: ClockReader;
  private readonly held: Held[] = [];
  private readonly told = new Set<string>();
  /** How many pings there had been at the last fit, learning, coarse start and evidence. */
  private readonly last = { fit: 0, learning: 0, coarse: 0, evidence: 0 };
  private released = false;

  /** `keeper` is the id of the sensor whose clock is wanted. */
  constructor(
    private readonly log: Log,
    table: BeaconTable | undefined,
    private readonly stations: Stations,
    private readonly keeper: string | undefined,
    private readonly task: Task,
  ) {
    const speed = speedOf(log.signal);
    this.network = new Network({
      speed,
      isSpeedOpen: isSound(speed) || Boolean(log.options.fit?.includes("speed")),
      get crossing() {
        return log.extent.box.width / speed;
      },
      get leastNoise() {
        return Math.max(LEAST_NOISE * this.crossing, roundingOf(log.timebase.step));
      },
      statedNoise: (station) => (rangeSigmaOf(stations.sensors[station], log.signal) ?? NaN) / speed,
    });
    this.intake = new Intake(log, table, stations, this.network);
    this.reader = new ClockReader(this.network, stations, (id, why) => this.tell(diagnostic("sensorLeftOut", id, why)));
  }

  /** The log without the beacons' rows, on the keeper's clock. It reads on until it has some. Throws `UsageError`. */
  async aligned(): Promise<Log> {
    const releases = this.releases();
    const [blocks, ended] = (await releases.next()).value as [Arrivals[], boolean];
    if (ended) {
      const whole = new Arrivals(sum(blocks.map(({ count }) => count)));
      whole.column("clockVariance");
      for (let block; (block = blocks.shift());) whole.append(block);
      return { ...this.log, whole: true, arrivals: [whole] };
    }
    async function* arrivals(): AsyncGenerator<Arrivals> {
      for (let block; (block = blocks.shift());) yield block;
      for await (const [more] of releases) for (let block; (block = more.shift());) yield block;
    }
    return { ...this.log, arrivals: arrivals() };
  }

  private async *releases(): AsyncGenerator<[blocks: Arrivals[], ended: boolean]> {
    const { held, intake, log } = this;
    let since = 0;
    for await (const { block, waited } of untilInterrupted(
      withWaits(log.arrivals, () => log.live && held.length > 0),
    )) {
      if (held.length === 0) since = waited;
      if (block && !(block instanceof Mark)) this.hold(block);
      if (block instanceof Mark) yield [[...(await this.release(held.length)), block], false];
      else if (held.length === 0) continue;
      else if (log.live && waited > since + (this.released ? WAIT : FIRST_WAIT))
        yield [await this.release(held.length), false];
      else if (this.windowsSince(held[0]) < 1) continue;
      else if (this.released || !intake.isOutOfOrder)
        yield [await this.release(held.filter((one) => this.windowsSince(one) >= LOOK_AHEAD).length), false];
      else if (this.windowsSince(held[0]) > MOST_WINDOWS) throw usageError("tooLongUnsorted", intake.rows);
    }
    yield [await this.release(held.length, true), true];
  }

  /** How many windows the log has filled from the start of a block on. */
  private windowsSince({ rows, pings }: Held): number {
    return Math.max((this.intake.rows - rows) / WINDOW_ROWS, (this.intake.pings - pings) / WINDOW_PINGS);
  }

  private hold(block: Arrivals): void {
    const { rows, pings } = this.intake;
    this.intake.take(block);
    const copy = new Arrivals(block.count);
    copy.append(block);
    this.held.push({ block: copy, rows, pings });
  }

  /** Aligns so many of the held blocks, and gives them up. */
  private async release(count: number, ended = false): Promise<Arrivals[]> {
    const { held, intake, network, last } = this;
    const silent = ended ? intake.check() : undefined;
    if (silent) this.tell(silent);
    // Until some source needs them, the clocks of a live feed can wait.
    const isNeeded = ended || held.some(({ block }) => block.count > 0) || intake.pings - last.fit > HISTORY;
    if (isNeeded && intake.pings > last.fit) await this.fit();
    if (ended && !network.keeper) throw this.whyNoKeeper();
    const blocks = held.splice(0, count).flatMap(({ block }) => (block.count > 0 ? block : []));
    this.reader.read(blocks);
    const until = held[0]?.rows ?? intake.rows;
    if (last.fit === intake.pings) this.onFit?.(until);
    if (last.fit === intake.pings && !ended) network.retire(until);
    this.released = true;
    return blocks;
  }

  private async fit(): Promise<void> {
    const { network, last, task } = this;
    const { pings } = this.intake;
    const size = sum(network.clocks.map(({ pings }) => pings.length));
    // What few pings have shown may be far off, so until there are enough each doubling starts afresh.
    const afresh = pings >= 2 * last.coarse && last.coarse < SETTLED_PINGS * network.clocks.length;
    if (afresh) network.coarsen();
    const known = (): number => network.clocks.filter(({ problem }) => !problem).length;
    const before = known();
    await this.link(afresh);
    if (afresh) steady(network);
    const learning = afresh || known() !== before || pings - last.learning > RELEARN * size;
    if (learning) this.setFlights();
    await adjust(network, learning, task);
    for (const clock of network.clocks) bound(clock, this.log.live);
    this.followKeeper();
    const assumed = network.clocks.filter(({ doubt }) => doubt === "assumed");
    if (assumed.length > 0)
      this.tell(
        diagnostic(
          "offsetsAssumed",
          assumed.map(({ station }) => this.stations.sensors[station].id),
        ),
      );
    const path = [...network.beacons.values()].find(({ listed }) => listed?.moves);
    if (path && network.keeper && this.keeper === undefined)
      this.tell(diagnostic("pathOnKeeper", path.id, this.stations.sensors[network.keeper.pings[0].clock.station].id));
    last.fit = pings;
    if (learning) last.learning = pings;
    if (afresh) last.coarse = pings;
    if (!network.keeper || (this.evidence && !afresh && known() === before && pings - last.evidence < STALE * size))
      return;
    this.evidence = evidenceOf(network, network.site.speed / (this.log.signal.carrier ?? NaN));
    last.evidence = pings;
  }

  /** Puts as many pings as it can into emissions. */
  private async link(afresh: boolean): Promise<void> {
    const { network, held, stations } = this;
    const witness = witnessIn(
      held.map(({ block }) => block),
      stations,
      network.site.crossing,
    );
    const matched = ({ pings }: Clock): number => sum(pings.map(({ emission }) => Number(emission !== undefined)));
    let counts = network.clocks.map(matched);
    async function refitChanged(task: Task): Promise<void> {
      const before = counts;
      counts = network.clocks.map(matched);
      for (const [k, clock] of network.clocks.entries()) if (counts[k] > before[k]) refit(clock);
      await task.checkpoint("calibrating");
    }
    for (;;) {
      for (const direction of [1, -1]) follow(network, direction);
      if (!afresh && !network.clocks.some(mayMatch)) return;
      await refitChanged(this.task);
      const total = sum(counts);
      if (!match(network, witness, this.namedKeeper())) return;
      await refitChanged(this.task);
      if (sum(counts) === total) return;
    }
  }

  /** Flights are in the common clock's seconds, and a beacon's path is read at the keeper's time. */
  private setFlights(): void {
    const { network } = this;
    const rates = network.clocks.flatMap(({ stretches }) =>
      stretches.filter(({ isKnown }) => isKnown).map((stretch) => stretch.filterAt(true).rate),
    );
    network.pace = 1 - (median(rates) || 0);
    if (network.keeper) this.followKeeper();
    network.placeAll();
  }

  private namedKeeper(): Clock | undefined {
    const own = this.network.clocks.filter(({ station }) => this.stations.sensors[station].id === this.keeper);
    return own.find(({ problem }) => !problem) ?? own[0];
  }

  /** The keeper's stretch is made anew by each fit. Once it has ended, its last form is carried on. */
  private followKeeper(): void {
    const { network } = this;
    const { keeper, clocks } = network;
    const candidates = keeper
      ? [keeper.pings[0].clock]
      : this.keeper === undefined
        ? clocks
        : [this.namedKeeper() ?? []].flat();
    const stretches = candidates.flatMap(({ stretches }) => stretches).filter(({ isKnown }) => isKnown);
    const old = new Set(this.released ? keeper?.pings : []);
    const same =
      old.size > 0 ? stretches.filter((stretch: Stretch) => stretch.pings.some((ping) => old.has(ping))) : stretches;
    const countIn = ({ pings: [{ clock }], from, until }: Stretch): number =>
      clock.pings.filter(({ emission }) => emission && emission.time > from && emission.time < until).length;
    const counts = same.map(countIn);
    network.keeper = same[counts.indexOf(Math.max(...counts))] ?? keeper;
  }

  private whyNoKeeper(): Error {
    const { clocks } = this.network;
    const why = ({ station, problem }: Clock): [string, Diagnostic] => [
      this.stations.sensors[station].id,
      problem as Diagnostic,
    ];
    const ids = this.stations.sensors.map(({ id }) => id);
    if (this.keeper !== undefined && !ids.includes(this.keeper)) return usageError("keeperUnknown", this.keeper, ids);
    if (this.keeper !== undefined && clocks.some(({ problem }) => !problem))
      return usageError("keeperUnaligned", this.keeper, this.namedKeeper()?.problem ?? diagnostic("noBeaconHeard"));
    // Evenly spaced signals are the most telling problem, and after that the one of any sensor that heard a beacon.
    return usageError(
      "noClockAligned",
      ...why(clocks.find(({ doubt }) => doubt) ?? (clocks.find(({ heard }) => heard) as Clock)),
    );
  }

  /** Each note is given once. */
  private tell(note: Diagnostic): void {
    const key = JSON.stringify(note);
    if (!this.told.has(key)) this.task.warn(note);
    this.told.add(key);
  }
}
