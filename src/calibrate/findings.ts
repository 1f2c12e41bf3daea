// What a calibration found about the log as a whole.
import type { Diagnostic } from "../core/blocks/labels.js";
import { diagnostic } from "../diagnostics/index.js";
import type { LastingModel } from "../lasting/index.js";
import { lastingNotes } from "../lasting/notes.js";
import { fitsDelays, fitsFrequencies } from "../lasting/setting.js";
import { Slot, slotOf, Term } from "../lasting/terms.js";
import type { CalibrationReport, Measured } from "../log/report.js";
import { knownOffsets, movable } from "./determined.js";
import type { Calibration } from "./index.js";

export interface Findings {
  figures: Omit<CalibrationReport, "sensors" | "findings">;
  notes: Diagnostic[];
  /** Kept apart, since whoever states the noise need not hear of it. */
  noiseNotes: Diagnostic[];
}

/** A beacon is misplaced once it is so many deviations, and so many times the noise, from its listed place. */
const PLAINLY = 3;

/** A deviation that was found with so many degrees of freedom. */
export const measuredDeviation = (value: number, freedom: number): Measured => ({
  value,
  sigma: value / Math.sqrt(2 * freedom),
});

export const speedFound = ({ fit, applied }: LastingModel): number =>
  fit.setting.speed / (1 + (applied[Slot.Slowness] || 0));

export const shiftOf = ({ applied, fit }: LastingModel, station: number): number[] =>
  Array.from({ length: fit.setting.n }, (_, k) => applied[slotOf(station, Term.Shift + k)] || 0);

function misplacedBeacons({ fit: { beacons, ranges } }: LastingModel): CalibrationReport["misplacedBeacons"] {
  return (beacons?.models ?? []).flatMap(({ beacon, misplacement: { rows } }) => {
    const value = Math.hypot(...rows.map(({ residual }) => residual));
    const sigma = Math.hypot(...rows.map(({ fitted }) => Math.sqrt(fitted)));
    return value > PLAINLY * Math.max(sigma, Math.sqrt(ranges.usual))
      ? [{ id: beacon.id, shift: { value, sigma } }]
      : [];
  });
}

export function findingsOf({ model: fitted, aligner, ledger, stations }: Calibration): Findings {
  const model = fitted as LastingModel;
  const { setting } = model.fit;
  const notes: Diagnostic[] = [];
  const keeper = fitsDelays(setting) ? stations.sensors[setting.keeper].id : undefined;
  if (keeper && aligner && ledger) {
    const { clocks } = aligner.network;
    const [aligned, jumps] = [
      clocks.filter(({ problem }) => !problem).length,
      clocks[setting.keeper].stretches.length > 1,
    ];
    notes.push(diagnostic("alignedByBeacons", aligned, keeper, ledger.emissions, ledger.beacons.size, jumps));
  } else if (keeper) notes.push(diagnostic("alignedByOffsets", knownOffsets(model)?.size ?? 0, keeper));
  const value = speedFound(model);
  const speed = setting.fit.includes("speed")
    ? { value, sigma: value * model.deviationOf([Slot.Slowness, 1]) }
    : undefined;
  if (speed) notes.push(diagnostic("speedFound", speed));
  const moved = movable(model).map((station) => Math.hypot(...shiftOf(model, station)));
  if (moved.length) notes.push(diagnostic("sensorsMoved", moved.length, Math.max(...moved)));
  if (fitsFrequencies(setting)) notes.push(diagnostic("frequenciesFitted", setting.members.length));
  const misplaced = misplacedBeacons(model);
  for (const { id, shift } of misplaced) notes.push(diagnostic("beaconMisplaced", id, shift.value));
  const { range, rate } = model;
  const noise = range && measuredDeviation(range.sigma / value, range.freedom);
  const noiseNotes = [
    range && diagnostic("noiseFound", range, value, setting.width),
    rate && diagnostic("rateNoiseFound", rate),
  ];
  return {
    figures: { keeper, speed, noise, misplacedBeacons: misplaced },
    notes: [...notes, ...lastingNotes(model)],
    noiseNotes: noiseNotes.filter((note) => note !== undefined),
  };
}
