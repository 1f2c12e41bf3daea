// The one way from inputs to fixes, for the command, the broker's service and clear-tdoa/log:
//
//   bytes → arrivals → aligned arrivals → observations → fixes
//       read      calibrate          group        solve, track
//
// Records, whether JSON or columns, enter as observations.
import type { Calibration } from "../calibrate/index.js";
import type { CalibratedLog } from "../calibrate/report.js";
import type { Fixes } from "../core/blocks/fixes.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { type Observations, Trait } from "../core/blocks/observations.js";
import { untilInterrupted } from "../core/live.js";
import type { Task } from "../core/task.js";
import { diagnostic, usageError } from "../diagnostics/index.js";
import { observeLog } from "../group/index.js";
import { NoiseCheck } from "../noise/check.js";
import { NoiseFinder, requireNoise } from "../noise/supply.js";
import { type ListedBeacon, readBeacons } from "../read/beacons.js";
import type { Input, ReadOptions, RowList, Source } from "../read/input.js";
import type { Parsed } from "../read/json/parse.js";
import { logKind } from "../read/log/layouts.js";
import { withMasters } from "../read/log/masters.js";
import { type Log, type LogContext, openLog } from "../read/log/open.js";
import { settleSpeed } from "../read/log/speed.js";
import { openLogTables, openSource } from "../read/open.js";
import { RecordReader } from "../read/records.js";
import { readSensorTable, type SensorTable } from "../read/sensor-table.js";
import { signalOf } from "../read/signal.js";
import type { Table, TableKind } from "../read/table.js";
import { TRACK_OPTIONS, withHeight } from "./option-values.js";
import { PathCheck } from "./path-check.js";
import { stopOnSharedFault } from "./shared-fault.js";
import { finisherFor, projectionOf, solverFor, type SolveSettings } from "./solve.js";
import { SourceFilter } from "./source-filter.js";
import { refuseImplausible, wrongUnitIn } from "./unit-checks.js";
import { UnusedOptions } from "./unused-options.js";

export interface PipelineOptions extends Omit<ReadOptions, "projection" | "freeClocks" | "warn"> {
  sensors?: Input;
  beacons?: Input;
  /** Only these get fixes. */
  source?: string[];
}

const LOG_OPTIONS = [
  "header",
  "window",
  "timeUnit",
  "tickRate",
  "tickBits",
  "pairs",
  "overlap",
  "dopplerOnly",
  "openEvents",
  "idle",
] as const;

/** Their models know only straight paths. */
const STRAIGHT_OPTIONS = ["beacons", "movingBeacons", "overlap", "dopplerOnly"] as const;

/** A live log that brings its own table, such as a broker's messages. */
export interface Feed extends Omit<RowList, "rows"> {
  openLog(kind: TableKind): Promise<Table>;
  attach(log: Log): Log;
}

type Inputs = readonly (Input | Feed)[];

/** Inputs that have shown what they hold. Files of records follow one another; those of a log are its parts. */
type Opened = { log: Log } | { records: Extract<Source, { observations: unknown }>[] };

/** Throws `UsageError`. */
function checkDopplerOnly(options: PipelineOptions, tracking: boolean): void {
  if (tracking || options.maxSpeed !== 0) throw usageError("onlyAtRest", tracking);
  const other = (["beacons", "movingBeacons", "fit", "overlap", "pairs"] as const).find((name) => options[name]);
  if (other) throw usageError("needsArrivals", other);
}

/** It serves one run. */
export class Pipeline {
  /** Known once the log is opened. */
  beacons: readonly ListedBeacon[] = [];
  private readonly records: RecordReader;
  private readonly unused: UnusedOptions;
  private readonly sources: SourceFilter;
  private readonly noiseCheck = new NoiseCheck();
  private readonly pathCheck = new PathCheck();
  private checkedUnits = false;
  private isLog = false;

  private constructor(
    readonly options: PipelineOptions & ReadOptions,
    readonly table: SensorTable | undefined,
    private readonly task: Task,
    private readonly tracking: boolean,
  ) {
    this.records = new RecordReader(options, table, tracking);
    this.unused = new UnusedOptions(options);
    this.sources = new SourceFilter(options.source);
  }

  /** Loads the projection and the table of sensors. With `tracking`, the fixes are those of tracks. Throws `UsageError`. */
  static async open(own: PipelineOptions, task: Task, tracking = false): Promise<Pipeline> {
    const { warn } = task;
    if (own.dopplerOnly) checkDopplerOnly(own, tracking);
    const freeClocks = Boolean(own.beacons || own.movingBeacons || own.fit?.includes("offsets"));
    const options = { ...withHeight(own), warn, freeClocks, projection: await projectionOf(own.crs, warn) };
    const straight = own.path === "surface" && STRAIGHT_OPTIONS.find((name) => own[name]);
    if (straight) throw usageError("needsStraightPaths", straight);
    if (own.sensorsHeader && !own.sensors) warn(diagnostic("noEffectWithout", "sensorsHeader", "sensors"));
    if (own.keeper !== undefined && !freeClocks) warn(diagnostic("noKeeper"));
    for (const name of tracking ? [] : TRACK_OPTIONS)
      if (own[name] !== undefined) warn(diagnostic("noEffect", name, "notTracked"));
    if (own.method && tracking) warn(diagnostic("noEffect", "method", "tracks"));
    return new Pipeline(options, own.sensors && (await readSensorTable(own.sensors, options)), task, tracking);
  }

  /** A log that places its own sensors settles these only once it is opened. */
  get settings(): SolveSettings {
    const { method, maxOutliers, crs, projection } = this.options;
    return { method, maxOutliers, crs, flat: projection?.flat, inDegrees: this.table?.inDegrees };
  }

  get calibrates(): boolean {
    const { beacons, movingBeacons, fit } = this.options;
    return Boolean(beacons || movingBeacons || fit);
  }

  /** Blocks that are ready to solve, with their noise. Throws `UsageError`. */
  async *observations(inputs: Inputs): AsyncGenerator<Observations> {
    for await (const whole of this.ofAllSources(inputs)) {
      const block = this.sources.pick(whole);
      if (block.count > 0) yield block;
    }
  }

  private async *ofAllSources(inputs: Inputs): AsyncGenerator<Observations> {
    const { task, options, tracking } = this;
    const calibration = this.calibrates ? await this.calibrationOf(inputs, false) : undefined;
    const opened = calibration ? { log: await calibration.aligned() } : await this.open(inputs, options);
    this.isLog = "log" in opened;
    if (!this.isLog)
      for (const name of LOG_OPTIONS) if (options[name]) task.warn(diagnostic("noEffect", name, "notALog"));
    if ("log" in opened && options.idle && !opened.log.live) task.warn(diagnostic("noEffect", "idle", "notAPipe"));

    const again = inputs.every((input) => input.repeatable) ? () => this.reread(inputs) : undefined;
    // Until its offsets are taken off, a block may seem to have a wrong unit.
    const all = this.read(opened, this.records, task, (block) =>
      calibration ? this.unused.notice(block) : this.check(block),
    );
    const blocks = "log" in opened && !opened.log.live ? stopOnSharedFault(all) : all;
    const finder = new NoiseFinder(task.warn, { tracking, log: this.isLog });
    for await (const block of calibration?.corrected(blocks) ?? finder.supply(blocks, again)) {
      if (calibration) this.checkUnits(block);
      this.noiseCheck.add(block);
      this.checkPaths(block);
      yield block;
    }
  }

  /** One for each record or event, in order. Throws `UsageError`. */
  async *fixes(inputs: Inputs): AsyncGenerator<Fixes> {
    let answer: ((block: Observations) => Fixes) | undefined;
    if (!this.tracking || !this.options.smooth) {
      for await (const block of this.observations(inputs)) yield (answer ??= await this.answerer())(block);
      return;
    }
    let finish: ((fixes: Fixes) => Fixes) | undefined;
    const { smoothBlocks } = await import("../track/blocks.js");
    const blocks = untilInterrupted(this.ofAllSources(inputs));
    for await (const fixes of smoothBlocks(blocks, this.options, this.task, undefined, this.sources.pick))
      if (fixes.count > 0) yield (finish ??= await finisherFor(this.settings, true))(fixes);
  }

  /** For records that cannot wait for others, such as a broker's messages. Their noise must be stated, unless they are tracked. */
  async forMessages(): Promise<(records: readonly Parsed[]) => Fixes> {
    const answer = await this.answerer();
    return (records) => {
      const block = this.records.read(records);
      this.check(block);
      if (!this.tracking) requireNoise(block);
      this.checkPaths(block);
      return answer(block);
    };
  }

  /** Reads a log to its end, and calibrates it. Throws `UsageError`. */
  async calibrate(inputs: Inputs): Promise<CalibratedLog> {
    const calibration = await this.calibrationOf(inputs, true);
    await calibration
      .corrected(observeLog(await calibration.aligned(), { checkpoint: this.task.checkpoint, warn() {} }))
      .next();
    return new (await import("../calibrate/report.js")).CalibratedLog(calibration);
  }

  /** For the end of a run: what was asked for and had no effect. */
  closingNotes(): Diagnostic[] {
    const { column = [], sensors } = this.options;
    const unfound = column
      .filter(({ header, found }) => header && !found)
      .map(({ header }) => diagnostic("columnNotFound", header));
    const idleTable = sensors && this.unused.anyRow && !this.isLog && !this.records.tookTable;
    return [
      ...unfound,
      ...this.sources.notes(),
      ...this.unused.notes(),
      ...(idleTable ? [diagnostic("noEffect", "sensors", "ownSensors")] : []),
    ];
  }

  /** For the end of a run: the noise that would fit, where the stated one is far from it. */
  advice(): Diagnostic[] {
    return this.noiseCheck.advice(this.options.maxOutliers);
  }

  private async calibrationOf(inputs: Inputs, reporting: boolean): Promise<Calibration> {
    const { options, task } = this;
    if (options.dopplerOnly) throw usageError("needsArrivals");
    const opened = await this.open(inputs, options);
    if (!("log" in opened)) throw usageError("notALog");
    const beacons = options.beacons && (await readBeacons(options.beacons, opened.log, options));
    this.beacons = beacons?.beacons ?? [];
    const log = beacons ? withMasters(opened.log, beacons) : opened.log;
    return new (await import("../calibrate/index.js")).Calibration(log, beacons, task, reporting);
  }

  private async answerer(): Promise<(block: Observations) => Fixes> {
    if (!this.tracking) return solverFor(this.settings);
    const track = (await import("../track/blocks.js")).trackerFor(this.options);
    const finish = await finisherFor(this.settings, true);
    return (block) => finish(track(block));
  }

  private async open(inputs: Inputs, options: ReadOptions): Promise<Opened> {
    const { table, tracking } = this;
    const live = inputs.length === 1 && inputs[0].live;
    const context = (): LogContext => ({ ...options, table, tracking, signal: signalOf(options), live });
    const sources: Source[] = [];
    const sourceOf = async (input: Input | Feed, own: ReadOptions): Promise<Source> =>
      "openLog" in input ? input : openSource(input, own, table !== undefined, () => logKind(input.name, context()));
    for (const input of inputs) sources.push(await sourceOf(input, options));
    const records = sources.filter((source) => "observations" in source);
    if (records.length === sources.length) return { records };
    const other = sources.findIndex((source) => "observations" in source && !source.empty);
    if (other >= 0)
      throw usageError(
        "mixedInputs",
        inputs[sources.findIndex((source) => "openLog" in source)].name,
        inputs[other].name,
      );

    const own = context();
    const files = inputs.map(({ name }, k) => ({ name, source: sources[k], kind: logKind(name, own) }));
    const tables = await openLogTables(files, options);
    async function reopen(name: string): Promise<Table> {
      const k = inputs.findIndex((input) => input.name === name);
      const quiet = { ...options, warn(): void {} };
      const source = await sourceOf(inputs[k], quiet);
      return (await openLogTables([{ ...files[k], source }], quiet))[0];
    }
    const repeatable = inputs.every((input) => input.repeatable);
    const log = openLog(tables, { ...own, signal: settleSpeed(tables, own), reopen: repeatable ? reopen : undefined });
    return { log: "attach" in inputs[0] ? inputs[0].attach(log) : { ...log, arrivals: this.paced(log.arrivals) } };
  }

  private async *paced<T>(blocks: AsyncIterable<T> | Iterable<T>): AsyncGenerator<T> {
    for await (const block of blocks) {
      await this.task.checkpoint("reading");
      yield block;
    }
  }

  private async *read(
    opened: Opened,
    reader: RecordReader,
    task: Task,
    check: (block: Observations) => void,
  ): AsyncGenerator<Observations> {
    const parts =
      "log" in opened
        ? [observeLog(opened.log, task)]
        : opened.records.map((source) => this.paced(source.observations(reader)));
    for (const part of parts) {
      for await (const block of part) {
        check(block);
        if (block.count > 0) yield block;
      }
    }
  }

  /** The same blocks once more, with no notes and no trace in the closing ones. */
  private async *reread(inputs: Inputs): AsyncGenerator<Observations> {
    const warn = (): void => {};
    const options = { ...this.options, warn };
    const reader = new RecordReader(options, this.table, this.tracking);
    yield* this.read(
      await this.open(inputs, options),
      reader,
      { checkpoint: this.task.checkpoint, warn },
      refuseImplausible,
    );
  }

  private check(block: Observations): void {
    this.unused.notice(block);
    this.checkUnits(block);
  }

  private checkPaths(block: Observations): void {
    const note = this.options.path ? undefined : this.pathCheck.add(block);
    if (note) this.task.warn(note);
  }

  private checkUnits(block: Observations): void {
    refuseImplausible(block);
    // A wrong unit shows from the start. It may leave fixes `ok` yet useless, or be refused for another reason.
    for (let row = 0; !this.checkedUnits && row < block.count; row++) {
      if (block.sizeOf(row) === 0) continue;
      this.checkedUnits = true;
      const wrong = wrongUnitIn(block, row, (block.traits[row] & Trait.Refused) !== 0, this.table?.inDegrees);
      // The table has had a note of its own.
      if (wrong && !(wrong.code === "degrees" && this.table)) this.task.warn(wrong);
    }
  }
}
