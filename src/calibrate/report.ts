// What a calibration found for each sensor, with one standard deviation of each figure. Clocks are against the keeper's.
import type { Account, Reading } from "../clocks/ledger.js";
import type { Deployment, Sensor } from "../core/blocks/arrivals.js";
import type { Diagnostic } from "../core/blocks/labels.js";
import { toGeodetic } from "../core/geodesy.js";
import { sum, thinned, widening } from "../core/statistics.js";
import type { Frame } from "../core/types.js";
import { diagnostic, KEY_WORDS, usageError } from "../diagnostics/index.js";
import type { Words } from "../diagnostics/words.js";
import type { Strip } from "../draw/clocks.js";
import type { LastingModel } from "../lasting/index.js";
import { fitsDelays, fitsFrequencies } from "../lasting/setting.js";
import { slotOf, Term } from "../lasting/terms.js";
import type { CalibrationReport, Measured, SensorReport } from "../log/report.js";
import { rangeSigmaOf } from "../read/signal.js";
import { knownOffsets, movable, shiftSigma } from "./determined.js";
import { findingsOf, measuredDeviation, shiftOf, speedFound } from "./findings.js";
import type { Calibration } from "./index.js";

/** Times are seconds since the first event that was fitted. */
export interface CalibratedSensor extends Pick<Strip, "wander" | "residuals"> {
  /** At its fitted place. */
  sensor: Sensor;
  /** Why it has no figures, and whether that is because its clock is not known. */
  problem: Diagnostic | undefined;
  unaligned: boolean;
  figures: Omit<SensorReport, "id" | "problem" | "position">;
  /** For a table: the one offset that serves the log best, with how far the clock strays from it. */
  usualOffset?: Measured;
  /** The deviation to solve its times with, s. */
  usualSigma: number | undefined;
}

type ClockFigures = Pick<CalibratedSensor, "usualOffset" | "wander"> & Pick<SensorReport, "offset" | "drift" | "jumps">;

/** Enough for residuals to show their spread. */
const RESIDUALS = 400;

const plus = (a: Measured, b: Measured): Measured => ({
  value: a.value + b.value,
  sigma: Math.hypot(a.sigma, b.sigma),
});

/** `delay` is what the fit of the paths adds to each of its offsets. */
function clockOf({ stretches, jumps, start }: Account, delay: Measured, since: number): ClockFigures {
  const ends = (readings: Reading[]): Reading[] => [readings[0], readings[readings.length - 1]];
  const { readings } = stretches.reduce((a, b) => (b.count > a.count ? b : a));
  const [first, last] = ends(readings);
  const [change, seconds] = [last.offset.value - first.offset.value, last.time - first.time];
  const wander = stretches.map(({ readings }) => {
    const [a, b] = ends(readings);
    const line = (time: number): number =>
      ((b.offset.value - a.offset.value) * (time - a.time)) / (b.time - a.time) || 0;
    return readings.map(({ time, offset }) => ({
      time: time - since,
      value: offset.value - a.offset.value - line(time),
    }));
  });
  const middle = plus(readings[readings.length >> 1].offset, delay);
  const strays = [change / 2, ...[...jumps, ...wander.flat()].map(({ value }) => value)];
  return {
    offset: plus(start as Measured, delay),
    usualOffset: {
      value: middle.value,
      sigma: strays.reduce((most, stray) => Math.max(most, Math.abs(stray)), middle.sigma),
    },
    drift: { value: change / seconds, sigma: Math.hypot(first.offset.sigma, last.offset.sigma) / seconds },
    jumps: jumps.map(({ from, to, ...size }) => ({ ...size, from: from - since, to: to - since })),
    wander,
  };
}

/** Against the mean of all the stations', in hertz. */
function frequencyOf(model: LastingModel, station: number, wavelength: number): Measured {
  const terms = model.againstMean(station);
  const rate = sum(terms.map(([slot, factor]) => factor * model.applied[slot]));
  // A source that recedes lowers the frequency.
  return { value: -rate / wavelength, sigma: model.deviationOf(...terms) / wavelength };
}

function describe(calibration: Calibration, station: number): CalibratedSensor {
  const { stations, aligner, ledger, log } = calibration;
  const model = calibration.model as LastingModel;
  const { setting, sources, ranges } = model.fit;
  const [listed, account, speed] = [stations.sensors[station], ledger?.accounts[station], speedFound(model)];
  const member = setting.members.find((member) => member.station === station);
  const ofClock = account?.stretches.length
    ? undefined
    : aligner && (aligner.network.clockOf(station).problem ?? diagnostic("signalsUnmatched"));
  const open = knownOffsets(model)?.has(station) === false ? diagnostic("offsetOpen") : ofClock;
  const rows = ranges.rows[station] ?? [];
  const arrivals = rows.length + (account?.arrivals ?? 0);
  const variance = ranges.of(station) + (model.visible[0][station] ?? 0);
  const bare = {
    ...{
      sensor: listed,
      unaligned: open !== undefined,
      problem: open ?? (arrivals ? undefined : diagnostic("heardNothingSpare")),
    },
    usualSigma: open
      ? undefined
      : model.range
        ? Math.sqrt(variance * widening(model.range.freedom)) / speed
        : (rangeSigmaOf(listed, log.signal) ?? NaN) / speed || undefined,
  };
  if (bare.problem) return { ...bare, figures: { arrivals, jumps: [] }, wander: [], residuals: [] };

  const slot = slotOf(station, Term.Delay);
  const delay = { value: (model.applied[slot] || 0) / setting.speed, sigma: model.deviationOf([slot, 1]) / speed };
  const times = sources.sample.labels.time as number[];
  const since = ledger ? ledger.start : Math.min(...times);
  const constant = fitsDelays(setting) ? { offset: delay, usualOffset: delay } : {};
  const { usualOffset, wander, ...clock }: ClockFigures = account
    ? clockOf(account, delay, since)
    : { ...constant, jumps: [], wander: [] };
  const share = (rows.filter(({ excluded }) => excluded).length + (account?.outliers ?? 0)) / arrivals;
  const freedom = ranges.freedomOf(station);
  const shift = movable(model).includes(station)
    ? { value: Math.hypot(...shiftOf(model, station)), sigma: shiftSigma(model, station) }
    : undefined;
  const wavelength = setting.speed / (log.signal.carrier ?? NaN);
  const figures = {
    arrivals,
    ...clock,
    shift,
    noise: freedom ? measuredDeviation(Math.sqrt(variance) / speed, freedom) : undefined,
    outliers: { value: share, sigma: Math.sqrt((share * (1 - share) + 1 / arrivals) / arrivals) },
    frequency: member && fitsFrequencies(setting) && wavelength ? frequencyOf(model, station, wavelength) : undefined,
  };
  const own = new Set(rows);
  const residuals = account
    ? account.stretches.flatMap(({ readings }) =>
        readings.map(({ time, residual, outlier }) => ({ time: time - since, value: residual, outlier })),
      )
    : sources.events.flatMap(({ row, ranges }) =>
        ranges
          .filter((one) => own.has(one))
          .map(({ residual, excluded }) => ({
            time: times[row] - since || 0,
            value: residual / speed,
            outlier: excluded,
          })),
      );
  const place = shiftOf(model, station).map((x, k) => x + (member?.position[k] ?? NaN));
  const sensor = shift
    ? {
        ...listed,
        position: log.frame === "wgs84" ? toGeodetic(place) : place,
        sigmas: { ...listed.sigmas, sensorPosition: shift.sigma },
      }
    : listed;
  return { ...bare, sensor, figures, usualOffset, wander, residuals: thinned(residuals, RESIDUALS) };
}

/** The results of a calibration that has read its whole log. */
export class CalibratedLog {
  readonly sensors: CalibratedSensor[];
  readonly frame: Frame | undefined;
  /** The rows of the table that hold only for a time. */
  readonly deployments: Deployment[];

  constructor(private readonly calibration: Calibration) {
    this.sensors = calibration.stations.sensors.map((_, station) => describe(calibration, station));
    const { frame, table } = calibration.log;
    this.frame = frame;
    this.deployments = table?.moved.flatMap(({ deployments = [] }) => deployments) ?? [];
  }

  /** Throws `UsageError` if there is nothing to report. */
  report({ say }: Words = KEY_WORDS): CalibrationReport {
    if (this.sensors.every(({ problem }) => problem)) throw usageError("nothingToReport");
    const { notes, noiseNotes, figures } = findingsOf(this.calibration);
    const report: CalibrationReport = {
      sensors: this.sensors.map(({ sensor, problem, figures }) => ({
        id: sensor.id,
        problem: problem && say(problem),
        ...figures,
        position: figures.shift && sensor.position,
      })),
      ...figures,
      findings: [...notes, ...noiseNotes].map(say).map((text) => `${text[0].toUpperCase()}${text.slice(1)}.`),
    };
    // A copy, without the keys of absent figures.
    return JSON.parse(JSON.stringify(report)) as CalibrationReport;
  }
}
