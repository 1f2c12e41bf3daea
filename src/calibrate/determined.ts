// Whether the data determine what the option `fit` asks for.
import type { Diagnostic } from "../core/blocks/labels.js";
import { quantile } from "../core/statistics.js";
import { diagnostic } from "../diagnostics/index.js";
import type { LastingModel } from "../lasting/index.js";
import { Slot, slotOf, Term } from "../lasting/terms.js";

/** An offset that is less certain than this many times the noise would spoil every fix. */
const LOOSEST = 10;
/** The most uncertainty that any term may have, as a share of the speed or of the array's width. */
const ROUGH = 0.05;
/** The worse events scatter most, and a source at rest gets about the spurious uncertainty itself. */
const [UPPER_QUARTILE, WELL_BELOW] = [0.75, 0.7];
/** A place whose deviation has not fallen below this share of the stated one is no better known. */
const NO_BETTER = 0.95;

/**
 * The most uncertainty, as such a share, of a term that the sources alone show. Noise scatters the fixes of a source at rest, which the fit mistakes for a
 * source seen from many places. So the uncertainty must be well below the spurious one that this scatter alone would give.
 */
function tolerance({ fit: { sources, ranges, setting } }: LastingModel): number {
  const scatters = sources.events.map(({ scatter }) => scatter);
  const spurious = Math.sqrt(ranges.usual / (scatters.length * quantile(scatters, UPPER_QUARTILE))) / setting.width;
  return Math.min(ROUGH, WELL_BELOW * spurious || Infinity);
}

/** The deviation of each coordinate of a station's fitted place. */
export function shiftSigma(model: LastingModel, station: number): number {
  const { n } = model.fit.setting;
  return (
    Math.hypot(...Array.from({ length: n }, (_, k) => model.deviationOf([slotOf(station, Term.Shift + k), 1]))) /
    Math.sqrt(n)
  );
}

/** The stations whose places are fitted. */
export function movable({ fit: { setting } }: LastingModel): number[] {
  return setting.members.flatMap(({ station, positionSigma, moves }) =>
    setting.fit.includes("positions") && positionSigma && !moves ? station : [],
  );
}

/** Those of them that are no better placed than they were. */
export function openPositions(model: LastingModel): number[] {
  const stated = new Map(model.fit.setting.members.map(({ station, positionSigma }) => [station, positionSigma]));
  return movable(model).filter((station) => shiftSigma(model, station) > NO_BETTER * (stated.get(station) as number));
}

/** Where constant offsets are fitted: the stations that have one. */
export function knownOffsets(model: LastingModel): Set<number> | undefined {
  const { setting, unknowns, ranges } = model.fit;
  if (setting.evidence || !setting.fit.includes("offsets")) return undefined;
  const limit = Math.SQRT2 * Math.min(setting.width * tolerance(model), LOOSEST * Math.sqrt(ranges.usual));
  const isOpen = (slot: number): boolean => !unknowns.at(slot) || model.deviationOf([slot, 1]) > limit;
  const stations = setting.members.map(({ station }) => station);
  return new Set(stations.filter((station) => station === setting.keeper || !isOpen(slotOf(station, Term.Delay))));
}

/** Why the fit is of no use, if it is not. */
export function undetermined(model: LastingModel): Diagnostic | undefined {
  const { setting, slownessByBeacons, rates } = model.fit;
  const { fit, members } = setting;
  if (fit.includes("positions") && members.length > 0 && movable(model).length === 0)
    return diagnostic("positionSigmaNeeded");
  const lacks = {
    speed: () => slownessByBeacons >= ROUGH ** 2 && !(model.deviationOf([Slot.Slowness, 1]) < tolerance(model)),
    positions: () => openPositions(model).length === movable(model).length,
    offsets: () => 2 * (knownOffsets(model)?.size ?? Infinity) <= members.length,
    frequencies: () => !(rates.freedom >= 1),
  };
  const name = fit.find((name) => lacks[name]());
  return name && diagnostic("notDetermined", name);
}
