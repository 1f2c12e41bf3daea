// Turns events into observations, or says why they cannot be solved.
import { MAX_SENSORS, Prior, Sigma } from "../../assembly/abi.js";
import { NONE, withRoom } from "../core/blocks/columns.js";
import type { Diagnostic, Skip } from "../core/blocks/labels.js";
import { Observations, type Setup, State, Trait, traitsOf } from "../core/blocks/observations.js";
import { isOutOfBounds } from "../core/input/priors.js";
import { diagnostic } from "../diagnostics/index.js";
import { priorsOf } from "../read/defaults.js";
import { windowOf } from "../read/log/extent.js";
import type { Log } from "../read/log/open.js";
import { type Signal, speedOf } from "../read/signal.js";
import { type Events, Fate, sourceOf } from "./events.js";
import { Members } from "./members.js";
import { joinPairs } from "./pairs.js";

/** Large enough to be worth a message to another thread, and small enough to stay in the cache. */
const BLOCK_ROWS = 2048;
/** m/s. Nothing on or near the Earth has range rates that differ by more. */
const WIDEST_RATES = 2e4;

/** The lowest frequency, if they are all the carrier but for a thousand or a million, and so no small offsets from it. */
function scaledFrequency({ frequency, count }: Members, signal: Signal): number | undefined {
  let [low, high] = [Infinity, -Infinity];
  for (let k = 0; k < count; k++) {
    if (frequency[k] < low) low = frequency[k];
    if (frequency[k] > high) high = frequency[k];
  }
  const carrier = signal.carrier as number;
  const thousands = Math.log10(carrier / low) / 3;
  const alike = (high - low) / low < Math.min(WIDEST_RATES / speedOf(signal), 0.2);
  const scaled = thousands > 0.5 && Math.abs(thousands - Math.round(thousands)) < 0.015 && alike;
  return scaled || low >= 100 * carrier ? low : undefined;
}

export class Observer {
  /** How many arrivals were dropped as echoes. */
  echoes = 0;
  private members = new Members();
  private readonly ratesAlone: boolean;
  private readonly setup: Setup;
  private readonly traits: number;
  private readonly priors: number[] | undefined;

  // Of the block in hand.
  private events!: Events;
  private block!: Observations;
  /** For each sensor of the arrivals: its number in the block, once it has one. */
  private numbers!: Int32Array;

  constructor(private readonly log: Log) {
    const { signal, dimension, frame, inRates } = log;
    const speed = speedOf(signal);
    this.priors = priorsOf(log.options, dimension, undefined);
    this.ratesAlone = Boolean(log.options.dopplerOnly);
    this.traits =
      traitsOf(dimension, frame) |
      (this.ratesAlone ? Trait.RatesAlone | Trait.Doppler | Trait.MovingSensors : Trait.MeasuredInSeconds) |
      (log.options.path === "surface" ? Trait.Surface : 0) |
      (inRates ? 0 : Trait.MeasuredInHertz) |
      (log.sigmaKeys.includes("range") ? 0 : Trait.NoiseInSeconds) |
      (log.sigmaKeys.includes("rangeRate") ? 0 : Trait.NoiseInHertz) |
      (frame ? 0 : Trait.FrameUnstated);
    const wavelength = speed / (signal.carrier ?? NaN);
    this.setup = { traits: 0, layout: 0, count: 0, speed, wavelength, priors: undefined, covariance: undefined };
  }

  /** A row for each event that is `Ready` or `Late`. */
  *blocks(events: Events): Generator<Observations> {
    this.events = events;
    const due: number[] = [];
    for (let event = 0; event < events.count; event++) {
      if (events.fate[event] === Fate.Ready || events.fate[event] === Fate.Late) due.push(event);
      if (due.length === BLOCK_ROWS) yield this.observe(due.splice(0));
    }
    if (due.length) yield this.observe(due);
  }

  private observe(due: number[]): Observations {
    const { arrivals, order, offsets, start } = this.events;
    const { timed, dated, step } = this.log.timebase;
    const size = due.reduce((rows, event) => rows + offsets[event + 1] - offsets[event], 0);
    const block = (this.block = new Observations(due.length, size));
    const { labels } = block;
    const [ids, sources]: unknown[][] = [(labels.id = []), (labels.source = [])];
    const seconds = new Float64Array(due.length).fill(NaN);
    const times = (labels.time = { seconds, nanoseconds: new Float64Array(due.length), dated });
    if (this.ratesAlone) block.passGap = windowOf(this.log);
    else block.step = step;
    block.layouts = new Int32Array(size);
    if (arrivals.clockVariance ?? arrivals.state ?? arrivals.speed) block.states = new Float64Array(size * State.Count);
    labels.places = new Int32Array(size);
    if (!arrivals.other && !this.ratesAlone) labels.lead = new Float64Array(due.length);
    this.numbers = new Int32Array(arrivals.sensors.values.length).fill(NONE);
    for (let row = 0; row < due.length; row++) {
      const event = due[row];
      const [id, source] = [arrivals.id[start[event]], sourceOf(arrivals, order, offsets[event], offsets[event + 1])];
      ids.push(id === NONE ? undefined : arrivals.ids.values[id]);
      sources.push(source === NONE ? undefined : arrivals.sources.values[source]);
      if (timed) seconds[row] = arrivals.seconds[start[event]];
      times.nanoseconds[row] = arrivals.nanoseconds[start[event]];
      labels.line[row] = arrivals.line[order[offsets[event]]];
      this.add(event, row);
    }
    return block;
  }

  /** `at` is the arrival that is at fault, if one is. */
  private refuse(row: number, status: "invalid" | "unobservable", why: Diagnostic, at?: number): void {
    if (row === this.block.count) this.block.addEmpty();
    if (at !== undefined) this.block.labels.line[row] = this.events.arrivals.line[at];
    this.block.refuse(row, status, why);
  }

  private add(event: number, row: number): void {
    const { log, members, events } = this;
    const { arrivals, order, offsets } = events;
    const [from, to] = [offsets[event], offsets[event + 1]];
    for (let at = from; arrivals.problems.size > 0 && !this.ratesAlone && at < to; at++) {
      const problem = arrivals.problems.get(order[at]);
      if (problem) return this.refuse(row, "invalid", problem, order[at]);
    }
    if (events.fate[event] === Fate.Late) return this.refuse(row, "invalid", diagnostic("lateRow"));
    let height = NaN;
    for (let at = from; arrivals.height && at < to; at++) {
      const own = arrivals.height[order[at]];
      if (Number.isNaN(height)) height = own;
      else if (Math.abs(own - height) > 0)
        return this.refuse(row, "invalid", diagnostic("heightsDiffer", height, own), order[at]);
    }
    const priors = Number.isNaN(height) || log.flat ? this.priors : priorsOf(log.options, log.dimension, height);
    if (priors && isOutOfBounds(priors)) return this.refuse(row, "invalid", diagnostic("heightOutOfBounds", height));

    if (arrivals.speed && !this.takeSpeed(arrivals.speed, from, to))
      return this.refuse(row, "invalid", diagnostic("speedMissing"));

    if (this.ratesAlone) return this.addFrequencies(event, row, priors);
    members.count = 0;
    if (arrivals.other) this.gatherPairs(from, to, row);
    else this.gatherArrivals(from, to, row, events.start[event]);
    const needed = log.tracking ? 1 : priors && !Number.isNaN(priors[Prior.Height]) ? 3 : log.dimension + 1;
    const timed = members.countTimed();
    if (timed >= needed) return this.addMembers(row, priors);

    const broken = order.subarray(from, to).find((at) => arrivals.sensorAt(at).problem !== undefined);
    if (broken === undefined || timed + (this.block.labels.skipped.get(row)?.length ?? 0) < needed)
      return this.refuse(row, "unobservable", diagnostic("tooFewSensors", timed, needed));
    const { id, problem } = arrivals.sensorAt(broken);
    this.refuse(row, "invalid", diagnostic("sensorNeeded", id, problem as Diagnostic), broken);
  }

  /** The mean of what an event's rows give, since each sensor may have a thermometer. */
  private takeSpeed(speeds: Float64Array, from: number, to: number): boolean {
    const { log, setup } = this;
    let [total, count] = [0, 0];
    for (let at = from; at < to; at++) {
      const speed = speeds[this.events.order[at]];
      if (speed > 0) [total, count] = [total + speed, count + 1];
    }
    setup.speed = count ? total / count : (log.options.speed ?? NaN);
    setup.wavelength = setup.speed / (log.signal.carrier ?? NaN);
    return setup.speed > 0;
  }

  private skip(row: number, sensor: string, reason: Diagnostic): void {
    const { skipped } = this.block.labels;
    const before = skipped.get(row) ?? [];
    const isNamed = (other: Skip): boolean => other.sensor === sensor && (!this.ratesAlone || other.reason === reason);
    if (before.length < MAX_SENSORS && !before.some(isNamed)) skipped.set(row, [...before, { sensor, reason }]);
  }

  /** Whether an arrival measured anything, with sensors that can be used. Others are named as skipped. */
  private isUsable(at: number, row: number): boolean {
    const { arrivals } = this.events;
    const { seconds, delay, frequency, other, sensors } = arrivals;
    const sensor = arrivals.sensorAt(at);
    const silent = Number.isNaN((delay ?? seconds)[at]) && (!frequency || Number.isNaN(frequency[at]));
    if (silent && !sensor.unaligned) return false;
    const { id, problem } = other && !sensor.problem ? sensors.values[other[at]] : sensor;
    if (problem) this.skip(row, id, problem);
    return !problem;
  }

  /** Each sensor's first arrival. */
  private gatherArrivals(from: number, to: number, row: number, start: number): void {
    const { members } = this;
    const { arrivals, hearers, order } = this.events;
    const repeats = hearers.count(order, from, to) < to - from;
    for (let at = from; at < to; at++) {
      const own = order[at];
      if (!this.isUsable(own, row)) continue;
      const time = arrivals.elapsed(start, own);
      let k = repeats ? 0 : members.count;
      while (k < members.count && !hearers.isSame(members.row[k], own)) k++;
      if (k < members.count && Math.abs(time - members.time[k]) > 0) this.echoes++;
      if (k === members.count || time < members.time[k] || Number.isNaN(members.time[k]))
        members.set(k, arrivals.sensor[own], own, at - from, time, arrivals.frequency ? arrivals.frequency[own] : NaN);
    }
  }

  /** Doppler alone: each row is a member, in the order of time. A bad one is skipped, since a pass can do without it. */
  private addFrequencies(event: number, row: number, priors: number[] | undefined): void {
    const { arrivals, hearers, order, offsets, start } = this.events;
    const { line, problems, frequency = [] } = arrivals;
    const rows = order.subarray(offsets[event], offsets[event + 1]);
    const usable: [at: number, place: number, time: number][] = [];
    let firstBad: [why: Diagnostic, at: number] | undefined;
    for (const [place, at] of rows.entries()) {
      const fault = problems.get(at) ?? (arrivals.isTimed(at) ? undefined : diagnostic("cellEmpty", "time"));
      const { id, problem } = arrivals.sensorAt(at);
      if (!fault && !Number.isFinite(frequency[at])) continue;
      const why = fault ? diagnostic("atLine", line[at], fault) : problem;
      if (why) {
        this.skip(row, id, why);
        firstBad ??= [why.code === "atLine" ? (why.args[1] as Diagnostic) : why, at];
      } else usable.push([at, place, arrivals.elapsed(start[event], at)]);
    }
    const members = (this.members = new Members(usable.length));
    for (const [at, place, time] of usable.sort((a, b) => a[2] - b[2] || frequency[a[0]] - frequency[b[0]])) {
      const k = members.count;
      // A copy would count twice.
      if (
        time === members.time[k - 1] &&
        frequency[at] === members.frequency[k - 1] &&
        hearers.isSame(members.row[k - 1], at)
      )
        continue;
      members.set(k, arrivals.sensor[at], at, place, time, frequency[at]);
    }
    if (members.count > 1) return this.addMembers(row, priors);
    if (!firstBad) return this.refuse(row, "unobservable", diagnostic("loneFrequency"));
    this.block.labels.skipped.delete(row);
    this.refuse(row, "invalid", ...firstBad);
  }

  private gatherPairs(from: number, to: number, row: number): void {
    const { log, events } = this;
    const rows = Array.from(events.order.subarray(from, to)).filter((at) => this.isUsable(at, row));
    const { misclosure, unlinked } = joinPairs(events, rows, log, this.members);
    for (const sensor of unlinked) this.skip(row, events.arrivals.sensors.values[sensor].id, diagnostic("unlinked"));
    if (misclosure.loops > 0) this.block.labels.misclosures.set(row, misclosure);
  }

  /** The number in the block of a member's sensor, in the state that it had. */
  private sensorOf(k: number): number {
    const { block, numbers } = this;
    const { arrivals, hearers } = this.events;
    const [sensor, at] = [this.members.sensor[k], this.members.row[k]];
    const own = at !== NONE && (arrivals.clockVariance !== undefined || arrivals.hasOwnState(at));
    if (!own && numbers[sensor] !== NONE) return numbers[sensor];
    const number = block.addSensor(own ? hearers.stateAt(at) : hearers.stateOf(sensor));
    const sigmas = number * State.Count + State.Sigmas;
    block.labels.names[number] = arrivals.sensors.values[sensor].id;
    const { stations } = this.log;
    if (stations)
      block.share(
        number,
        stations.indexOf(arrivals.sensors.values[sensor]),
        (arrivals.clockVariance?.[at] || 0) * this.setup.speed ** 2,
      );
    // Seconds and hertz were turned into metres at the usual speed.
    const faster = this.setup.speed / speedOf(this.log.signal);
    if (this.traits & Trait.NoiseInSeconds) block.states[sigmas + Sigma.Range] *= faster;
    if (this.traits & Trait.NoiseInHertz) block.states[sigmas + Sigma.Rate] *= faster;
    if (!own && !arrivals.speed) numbers[sensor] = number;
    return number;
  }

  private addMembers(row: number, priors: number[] | undefined): void {
    const { block, members, setup, log } = this;
    const { count, time, frequency } = members;
    const { labels } = block;
    const { arrivals } = this.events;
    const overTime = this.ratesAlone && time[count - 1] > time[0];
    if (count > MAX_SENSORS && !overTime) return this.refuse(row, "invalid", diagnostic("tooManySensors", MAX_SENSORS));
    const reference = this.ratesAlone ? members.middle() : members.reference();
    const doppler = this.ratesAlone || (!Number.isNaN(frequency[reference]) && members.countFrequencies() > 1);
    const scaled = doppler && !arrivals.other ? scaledFrequency(members, log.signal) : undefined;
    if (scaled !== undefined)
      return this.refuse(row, "invalid", diagnostic("frequencyUnit", scaled, log.signal.carrier as number));

    setup.traits = doppler
      ? this.traits | Trait.Doppler | (log.extent.hasVelocities ? Trait.MovingSensors : 0)
      : this.traits;
    if (overTime) setup.traits |= Trait.OverTime;
    setup.layout = block.addLayout((setup.count = count));
    setup.priors = priors;
    block.addRow(setup);
    labels.places = withRoom(labels.places, block.layoutCount);
    // A receding source lowers the frequency.
    const toRate = log.inRates ? 1 : -setup.wavelength;
    for (let member = 0, at = block.offsets[row]; member < count; member++, at++) {
      const k = member > reference ? member : member ? member - 1 : reference;
      block.layouts[setup.layout + member] = this.sensorOf(k);
      labels.places[setup.layout + member] = arrivals.other ? member : members.place[k];
      block.range[at] = this.ratesAlone ? NaN : ((time[k] - time[reference]) / 1e9) * setup.speed;
      if (overTime) block.measuredAt[at] = time[k] / 1e9;
      if (doppler) block.rate[at] = (frequency[k] - frequency[reference]) * toRate;
    }
    if (labels.lead) labels.lead[row] = time[reference] / 1e9;
    if (log.hasOwnSigmas && !this.ratesAlone) this.checkSigmas(row, Sigma.Range, "rangeSigma");
    if (log.hasOwnSigmas && doppler) this.checkSigmas(row, Sigma.Rate, "rateSigma");
  }

  /** Noise is found for all of an event's sensors or for none. */
  private checkSigmas(row: number, kind: Sigma, option: string): void {
    const { block } = this;
    const isEmpty = (member: number): boolean => Number.isNaN(block.sigmaOf(row, member, kind));
    for (let member = 1; member < block.sizeOf(row); member++) {
      if (isEmpty(member) === isEmpty(0)) continue;
      const sensor = block.layouts[block.layout[row] + (isEmpty(0) ? 0 : member)];
      return this.refuse(row, "invalid", diagnostic("sigmaEmpty", block.labels.names[sensor], option));
    }
  }
}
