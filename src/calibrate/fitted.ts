// The unknowns that the option `fit` adds, and whether the data determine them.
import { groupBy } from "../core/blocks/columns.js";
import { median, quantile, sum } from "../core/statistics.js";
import { elapsed } from "../core/time.js";
import type { Vector } from "../core/types.js";
import { diagnostic, usageError, type Warn } from "../diagnostics/index.js";
import type { LogSettings } from "../log/types.js";
import type { Clocks } from "./clocks.js";
import type { Adjustment } from "./fine/adjust.js";
import { Curve, Stretch } from "./fine/curve.js";
import { Terms, Unknown } from "./fine/equations.js";
import type { Model } from "./fine/model.js";
import { distance } from "./recording.js";
import type { SourceEvent } from "./sample.js";
import type { Work } from "./work.js";

export type Fitted = NonNullable<LogSettings["fit"]>[number];

/** An offset that is less certain than this many times the noise would spoil every fix. */
const LOOSEST = 10;

export function addUnknowns(model: Model, fit: readonly Fitted[]): void {
  if (fit.includes("speed")) model.slowness = new Unknown();
  if (!fit.includes("positions")) return;
  for (const [i, { position, positionSigma }] of model.recording.sensors.entries()) {
    if (positionSigma) model.shifts[i] = position.map(() => new Unknown());
  }
  if (model.shifts.length === 0) throw usageError("positionSigmaNeeded");
}

/** How long after the keeper each sensor usually hears a signal, for those that shared events link to it. */
function* usualLags(events: readonly SourceEvent[], keeper: number): Work<Map<number, number>> {
  const lags = new Map([[keeper, 0]]);
  // A map is walked on as it grows, so each sensor that is reached leads to those that share events with it.
  for (const [known, lag] of lags) {
    const pairs = events.flatMap(({ arrivals }) => {
      const base = arrivals.find(({ sensor }) => sensor === known);
      return base ? arrivals.map((arrival) => ({ sensor: arrival.sensor, after: elapsed(base, arrival) / 1e9 })) : [];
    });
    for (const [sensor, own] of groupBy(pairs, ({ sensor }) => sensor)) {
      if (!lags.has(sensor)) lags.set(sensor, lag + median(own.map(({ after }) => after)));
    }
    yield;
  }
  return lags;
}

/**
 * Gives each clock but the keeper's a constant offset to fit. They start at zero, unless some lag is more than the
 * signal's travel can explain: then they start as if the sources were in the middle of the sensors.
 */
export function* addOffsets({ stretches, recording }: Model, events: readonly SourceEvent[], keeper: number): Work {
  const { sensors, speed } = recording;
  const flight = (sensor: number, from: Vector): number => distance(sensors[sensor].position, from) / speed;
  const lags = [...(yield* usualLags(events, keeper))];
  const small = lags.every(([i, a]) => lags.every(([j, b]) => a - b <= 1.1 * flight(i, sensors[j].position)));
  const middle = sensors[0].position.map((_, k) => sum(lags.map(([i]) => sensors[i].position[k])) / lags.length);
  for (const [sensor, lag] of lags.slice(1)) {
    const offset = small ? 0 : lag - flight(sensor, middle) + flight(keeper, middle);
    const curve = new Curve([{ time: 0, offset: new Unknown(offset - Math.round(offset)) }]);
    stretches[sensor] = [new Stretch(sensor, stretches[keeper][0].origin + Math.round(offset), curve)];
  }
}

/**
 * The largest uncertainty, as a share of the speed or of the array's width, at which something counts as determined.
 * Noise scatters the fixes of a source at rest, which the fit mistakes for a source seen from many places. So the
 * uncertainty must be well below the spurious one that this scatter alone would give.
 */
function tolerance({ model, sourceNoise }: Adjustment): number {
  const variances = model.events.flatMap(({ directionVariance }) => directionVariance ?? []);
  const spurious =
    Math.sqrt(sourceNoise.value / (variances.length * quantile(variances, 0.75))) / model.recording.crossing;
  return Math.min(0.05, 0.7 * spurious || Infinity);
}

export function deviationOf({ equations }: Adjustment, unknown: Unknown | undefined): number {
  return Math.sqrt(equations.variance(new Terms().add(unknown, 1)));
}

/** What the uncertainty of a fitted speed adds to the variance of each time, for a source among the sensors. */
export const speedVariance = (adjustment: Adjustment): number =>
  deviationOf(adjustment, adjustment.model.slowness) ** 2 * adjustment.model.recording.flightVariance;

export const knowsSpeed = (adjustment: Adjustment): boolean =>
  deviationOf(adjustment, adjustment.model.slowness) < tolerance(adjustment);

/** The sensors whose constant offsets stay open. Throws `UsageError` if most do. */
export function openOffsets(adjustment: Adjustment, clocks: Clocks): number[] {
  const { model } = adjustment;
  const heard = new Set(model.events.flatMap(({ hearings }) => hearings.map(({ sensor }) => sensor)));
  const limit = Math.min(
    (model.recording.crossing * tolerance(adjustment)) ** 2,
    LOOSEST ** 2 * adjustment.sourceNoise.value,
  );
  const open = [...model.stretches.keys()].filter((i) => {
    const [stretch] = model.stretches[i];
    const fitted = stretch === clocks.keeper || stretch.curve.knots.length > 0;
    return !fitted || !heard.has(i) || clocks.middleVariance(stretch) > limit;
  });
  if (2 * open.filter((i) => heard.has(i)).length >= heard.size) throw usageError("notDetermined", "offsets");
  return open;
}

/** The deviation of each coordinate of a fitted position. */
export function shiftSigma(adjustment: Adjustment, shift: Unknown[]): number {
  return Math.hypot(...shift.map((unknown) => deviationOf(adjustment, unknown))) / Math.sqrt(shift.length);
}

/** Names the sensors that are no better placed than they were. Throws `UsageError` if none is. */
export function checkPositions(adjustment: Adjustment, warn: Warn): void {
  const { shifts, recording } = adjustment.model;
  const movable = recording.sensors.filter((_, i) => shifts[i]);
  const open = recording.sensors.filter(({ positionSigma = 0 }, i) => {
    return shifts[i] && shiftSigma(adjustment, shifts[i]) > 0.95 * positionSigma;
  });
  if (open.length === movable.length) throw usageError("notDetermined", "positions");
  const ids = open.map(({ listed }) => listed.id);
  if (ids.length) warn(diagnostic("positionsOpen", ids));
}
