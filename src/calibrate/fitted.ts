// The unknowns that `--fit` adds, and whether the data determine them.
import { quote } from "../core/errors.js";
import { UsageError, type Warn } from "../core/usage.js";
import type { Clocks } from "./clocks.js";
import type { Adjustment } from "./fine/adjust.js";
import { Stretch } from "./fine/curve.js";
import { Terms, Unknown } from "./fine/equations.js";
import type { Model } from "./fine/model.js";
import { type Recording, since, type SourceEvent } from "./recording.js";
import { median, quantile } from "./statistics.js";

export type Fitted = "speed" | "offsets" | "positions";

const MORE = "It takes sources at many different places, heard by more sensors than a position needs";

export function addUnknowns(model: Model, fit: readonly Fitted[]): void {
  if (fit.includes("speed")) model.slowness = new Unknown();
  if (!fit.includes("positions")) return;
  for (const [i, { position, positionSigma }] of model.recording.sensors.entries()) {
    if (positionSigma) model.shifts[i] = position.map(() => new Unknown());
  }
  if (model.shifts.length === 0) {
    throw new UsageError("--fit positions needs a position_sigma column in the sensor table: how far off each may be");
  }
}

/** Clocks that are taken as right, for a log without beacons. */
export function steadyClocks({ sensors, arrivals }: Recording): Stretch[][] {
  return sensors.map((_, sensor) => [new Stretch(sensor, arrivals[0]?.time.seconds ?? 0)]);
}

/**
 * Gives each clock but the keeper's a constant offset to fit. One that is plainly more than the signal's travel
 * explains starts at its usual lag behind the others.
 */
export function addOffsets(model: Model, events: readonly SourceEvent[], keeper: number): void {
  const stretches = model.stretches.map(([stretch]) => stretch);
  const done = new Set([keeper]);
  for (let before = 0; before < done.size;) {
    before = done.size;
    for (const sensor of stretches.keys()) {
      if (done.has(sensor)) continue;
      const lags = events.flatMap(({ arrivals }) => {
        const own = arrivals.find((arrival) => arrival.sensor === sensor);
        const others = arrivals.filter((arrival) => own && done.has(arrival.sensor));
        const seconds = own?.time.seconds as number;
        return others.map(({ sensor, time }) => {
          const { origin, curve } = stretches[sensor];
          return since(seconds, own!.time) - since(seconds + origin - stretches[keeper].origin, time) + curve.value(0);
        });
      });
      if (lags.length === 0) continue;
      const lag = Math.abs(median(lags)) > model.crossing ? median(lags) : 0;
      const stretch = new Stretch(sensor, stretches[keeper].origin + Math.round(lag));
      stretch.curve.knots = [{ time: 0, offset: new Unknown(lag - Math.round(lag)) }];
      model.stretches[sensor] = [(stretches[sensor] = stretch)];
      done.add(sensor);
    }
  }
}

/**
 * The largest uncertainty, as a share of the speed or of the layout's width, at which something counts as determined.
 * Noise scatters the fixes of a source at rest, and to the fit that looks like a source seen from many places: what is
 * known must be well beyond what that would seem to show.
 */
function tolerance({ model, sourceNoise }: Adjustment): number {
  const sways = model.events.flatMap(({ sway }) => sway ?? []);
  const seeming = Math.sqrt(sourceNoise.value / (sways.length * quantile(sways, 0.75))) / model.crossing;
  return Math.min(0.05, 0.7 * seeming || Infinity);
}

export function deviationOf({ equations }: Adjustment, unknown: Unknown | undefined): number {
  return Math.sqrt(equations.variance(new Terms().add(unknown, 1)));
}

export const knowsSpeed = (adjustment: Adjustment): boolean =>
  deviationOf(adjustment, adjustment.model.slowness) < tolerance(adjustment);

export function refuse(name: string): UsageError {
  return new UsageError(`--fit ${name}: this log does not determine the ${name}. ${MORE}`);
}

/** The sensors whose constant offsets stay open. Throws `UsageError` if most do. */
export function openOffsets(adjustment: Adjustment, clocks: Clocks): number[] {
  const { model } = adjustment;
  const heard = new Set(model.events.flatMap(({ hearings }) => hearings.map(({ arrival }) => arrival.sensor)));
  const limit = (model.crossing * tolerance(adjustment)) ** 2;
  const open = [...model.stretches.keys()].filter((i) => {
    const [stretch] = model.stretches[i];
    const fitted = stretch === clocks.keeper || stretch.curve.knots.length > 0;
    return !fitted || !heard.has(i) || clocks.middleVariance(stretch) > limit;
  });
  if (2 * open.filter((i) => heard.has(i)).length >= heard.size) throw refuse("offsets");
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
  if (open.length === movable.length) throw refuse("positions");
  if (open.length) warn(`this log says next to nothing of the positions of ${quote(open.map(({ name }) => name))}`);
}
