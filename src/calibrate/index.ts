// Calibration has two stages, one on each side of the grouping into events. clocks/ aligns arrivals by the beacons'
// signals, and lasting/ corrects observations. This joins them, and holds observations until there is a fit for them.
import { ClockAligner } from "../clocks/index.js";
import { checkArrivals } from "../clocks/intake.js";
import { Ledger } from "../clocks/ledger.js";
import type { Arrivals } from "../core/blocks/arrivals.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { type Observations, Share, State, Trait } from "../core/blocks/observations.js";
import { untilInterrupted, withWaits } from "../core/live.js";
import { Stations } from "../core/stations.js";
import { FEW } from "../core/statistics.js";
import type { Task } from "../core/task.js";
import { diagnostic, UsageError, usageError } from "../diagnostics/index.js";
import { findEchoes } from "../lasting/echoes.js";
import { Fit } from "../lasting/fit.js";
import { LastingModel } from "../lasting/index.js";
import { type Member, membersOf, type Setting } from "../lasting/setting.js";
import { LEAST_NOISE, noiseProblem, roundingOf, spareOf } from "../noise/estimate.js";
import { Sampler } from "../noise/sampler.js";
import { ENOUGH, GROWTH, lacksRanges, PATIENCE, requireNoise } from "../noise/supply.js";
import type { BeaconTable } from "../read/beacons.js";
import type { Log } from "../read/log/open.js";
import { findSensor } from "../read/sensor-table.js";
import { rangeSigmaOf, speedOf, stateOf } from "../read/signal.js";
import { knownOffsets, openPositions, undetermined } from "./determined.js";
import { findingsOf } from "./findings.js";

/** Observations wait for the first fit until they take this much memory, so that its sample is of a good part of the log. */
const MOST_BYTES = 32 * 2 ** 20;

export class Calibration {
  readonly stations = new Stations();
  readonly aligner: ClockAligner | undefined;
  readonly ledger: Ledger | undefined;
  /** The latest fit. */
  model: LastingModel | undefined;
  /** The stations that it has no offset for: how many events each has been left out of, in all and by the last fit. */
  private readonly leftOut = new Map<number, { heard: number; tried: number }>();
  private readonly sampler = new Sampler(ENOUGH);
  /** The id of the sensor that was named as the keeper. */
  private readonly keeper: string | undefined;
  /** How many events the last fit was tried with. */
  private used = -1;
  /** The codes of the notes that have been given. */
  private readonly told = new Set<string>();

  /** With `reporting`, it keeps what a report needs of the whole log. */
  constructor(
    readonly log: Log,
    beacons: BeaconTable | undefined,
    private readonly task: Task,
    private readonly reporting = false,
  ) {
    const { table, options } = log;
    for (const id of new Set(table?.sensors.map(({ id }) => id))) {
      const entry = table?.find(id);
      for (const sensor of entry?.deployments?.map(({ sensor }) => sensor) ?? [entry])
        if (sensor && !sensor.problem) this.stations.list(sensor);
    }
    this.keeper = options.keeper && (findSensor(table, options.keeper)?.id ?? options.keeper);
    if (!beacons && !options.movingBeacons) return;
    const aligner = (this.aligner = new ClockAligner(log, beacons, this.stations, this.keeper, task));
    const ledger = (this.ledger = new Ledger(aligner.network, reporting));
    aligner.onFit = (until) => ledger.record(until);
  }

  /** The log on the keeper's clock, without the beacons' rows. Throws `UsageError`. */
  async aligned(): Promise<Log> {
    const log = (await this.aligner?.aligned()) ?? { ...this.log, arrivals: checked(this.log.arrivals) };
    return { ...log, stations: this.stations };
  }

  /** The observations of that log, ready to solve. Throws `UsageError` if what is asked for cannot be found. */
  async *corrected(blocks: AsyncIterable<Observations>): AsyncGenerator<Observations> {
    const { sampler, aligner, log } = this;
    const held: Observations[] = [];
    let [since, bytes] = [0, 0];
    for await (const { block, waited } of untilInterrupted(withWaits(blocks, () => log.live && held.length > 0))) {
      if (held.length === 0) since = waited;
      if (block) this.sample(block);
      if (block && !this.reporting) held.push(block);
      bytes += block?.bytes ?? 0;
      const full = bytes >= MOST_BYTES && !(this.reporting && !aligner);
      if (this.used < 0 && !full && !(log.live && waited > since + PATIENCE)) continue;
      const isNews = aligner?.evidence !== this.model?.fit.setting.evidence;
      // The beacons say when to look again, once the sample is large enough.
      const hasGrown = sampler.count > GROWTH * this.used && !(aligner && this.used >= ENOUGH);
      if (isNews || hasGrown || this.mayJoin() || (full && !this.model))
        await this.fit(full && !(log.live && aligner), held);
      // Only the sources can show what is asked for, and so far they have not.
      if (!this.model && !aligner) continue;
      for (let ready; (ready = held.shift());) yield this.correct(ready);
    }
    if (held.length > 0 || this.reporting || !this.model) await this.fit(true, held);
    for (let ready; (ready = held.shift());) yield this.correct(ready);
  }

  /** Whether a station whose offset is open has been heard much more since the last fit. */
  private mayJoin(): boolean {
    return [...this.leftOut.values()].some(({ heard, tried }) => heard > 2 * tried + FEW);
  }

  private sample(block: Observations): void {
    for (let row = 0; row < block.count; row++)
      if (!(block.traits[row] & Trait.Refused) && spareOf(block, row) > 0) this.sampler.offer(block, row);
  }

  private settingFor(sample: Observations): Setting {
    const { log, stations, aligner } = this;
    const { signal, frame, extent, options, timebase } = log;
    const evidence = aligner?.evidence;
    const listed = stations.sensors.flatMap((sensor, station): Member[] => {
      const position = stateOf(sensor, frame, signal).subarray(State.Position, State.Position + 3);
      return evidence?.noises[station]
        ? [{ station, position, positionSigma: sensor.sigmas?.sensorPosition ?? 0, moves: extent.moves }]
        : [];
    });
    const [speed, { width }] = [speedOf(signal), extent.box];
    return {
      fit: options.fit ?? [],
      evidence,
      members: membersOf(sample, listed),
      keeper: evidence?.keeper ?? this.keeperIn(sample),
      n: log.dimension,
      speed,
      width,
      leastNoise: Math.max(LEAST_NOISE * width, speed * roundingOf(timebase.step)),
      tracking: log.tracking,
      isStated: stations.sensors.every((sensor) => rangeSigmaOf(sensor, signal)),
      hasRates: sample.traits.some((traits) => traits & Trait.Doppler),
    };
  }

  /** Without beacons: the one that was named, or else that of an earlier fit, or else the one that heard most. */
  private keeperIn(sample: Observations): number {
    const { sensors } = this.stations;
    const counts = sensors.map(({ id }) => (this.keeper === undefined || id === this.keeper ? 0 : -Infinity));
    if (this.keeper !== undefined && !counts.includes(0))
      throw usageError(
        "keeperUnknown",
        this.keeper,
        sensors.map(({ id }) => id),
      );
    for (let k = 0; k < sample.sensorCount; k++) counts[sample.shareOf(k, Share.Station)]++;
    return this.model?.fit.setting.keeper ?? counts.indexOf(Math.max(...counts));
  }

  /** With `final`, no more is to be waited for. Once a fit has served, one that shows less does not replace it. */
  private async fit(final: boolean, waiting: Observations[]): Promise<void> {
    const { sampler, aligner, task } = this;
    this.used = sampler.count;
    for (const own of this.leftOut.values()) own.tried = own.heard;
    if (aligner && !aligner.evidence) return;
    const sample = sampler.block();
    if (!aligner && final && !this.model && this.stations.met === 0)
      throw usageError("nothingToCalibrate", ...faultIn(waiting));
    const setting = this.settingFor(sample);
    let model = await this.modelOf(setting, sample);
    const lack =
      undetermined(model) ??
      (setting.isStated || this.reporting ? undefined : noiseProblem(model.range, setting.width));
    if (lack && final && !this.model) throw new UsageError(lack);
    // New evidence from the beacons must be taken in any case, since the clocks already rest on it.
    if (lack && this.model?.fit.setting.evidence === setting.evidence) return;
    // What the data do not determine is then only allowed for.
    if (undetermined(model)) model = await this.modelOf({ ...setting, fit: [] }, sample);
    this.model = model;
    // The beacons' paths change with the season, and the clocks with them, so old events must leave the sample.
    if (aligner && sampler.count > 2 * ENOUGH) this.used = sampler.fade();
    const unplaced = openPositions(model).map((station) => this.stations.sensors[station].id);
    const { notes, noiseNotes } = findingsOf(this);
    const all = [...notes, ...noiseNotes.filter(({ code }) => !setting.isStated || code !== "noiseFound")];
    const fresh = (
      lack
        ? [lack]
        : [...(unplaced.length ? [diagnostic("positionsOpen", unplaced)] : []), ...(this.reporting ? [] : all)]
    ).filter(({ code }) => !this.told.has(code));
    for (const note of fresh) task.warn(note);
    for (const { code } of fresh) this.told.add(code);
  }

  private async modelOf(setting: Setting, sample: Observations): Promise<LastingModel> {
    const fit = await new Fit(setting, sample).run(this.task);
    return new LastingModel(fit, setting.isStated && !setting.tracking ? undefined : findEchoes(fit.weighed()));
  }

  /** Takes out of a row the times of the stations whose offsets are open. */
  private leaveOut(block: Observations, row: number, known: Set<number>): void {
    const { skipped, names } = block.labels;
    for (let k = 0; k < block.sizeOf(row); k++) {
      const sensor = block.layouts[block.layout[row] + k];
      const station = block.shareOf(sensor, Share.Station);
      if (known.has(station)) continue;
      const [reason, own] = [diagnostic("offsetOpen"), this.leftOut.get(station) ?? { heard: 0, tried: 0 }];
      if (own.heard++ === 0) this.task.warn(diagnostic("sensorLeftOut", names[sensor], reason));
      this.leftOut.set(station, own);
      block.range[block.offsets[row] + k] = NaN;
      skipped.set(row, [...(skipped.get(row) ?? []), { sensor: names[sensor], reason }]);
    }
  }

  private correct(block: Observations): Observations {
    const { model } = this;
    const known = model && knownOffsets(model);

    for (let row = 0; row < block.count; row++) if (lacksRanges(block, row)) block.traits[row] |= Trait.NoiseFound;
    model?.apply(block);
    for (let row = 0; known && row < block.count; row++) this.leaveOut(block, row, known);
    if (!this.log.tracking) requireNoise(block, diagnostic("noiseUnknown"));
    return block;
  }
}

const faultIn = ([block]: Observations[]): [line?: number, why?: Diagnostic] =>
  block ? [block.labels.line[0], block.labels.refusals.get(0)?.why] : [];

/** Throws `UsageError` for a log that calibration cannot use. */
async function* checked(blocks: Log["arrivals"]): AsyncGenerator<Arrivals> {
  for await (const block of blocks) {
    checkArrivals(block);
    yield block;
  }
}
