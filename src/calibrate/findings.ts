// What a calibration found about the log as a whole.
import type { Diagnostic } from "../core/blocks/labels.js";
import { diagnostic } from "../diagnostics/index.js";
import type { CalibrationReport } from "../log/report.js";
import { noiseProblem } from "../noise/estimate.js";
import { deviationOf } from "./fitted.js";
import type { Calibration } from "./index.js";
import { measuredDeviation } from "./report.js";

export interface Findings {
  figures: Omit<CalibrationReport, "sensors" | "findings">;
  notes: Diagnostic[];
  /** Kept apart, since whoever states the noise need not hear of it. */
  noiseNote: Diagnostic | undefined;
  /** Why fixes cannot be given the noise that was found. */
  noiseProblem: Diagnostic | undefined;
}

/** A beacon is misplaced once it is so many deviations, and so many times the noise, from its listed place. */
const PLAINLY = 3;

function misplacedBeacons({ model, adjustment }: Calibration): CalibrationReport["misplacedBeacons"] {
  const noise = Math.sqrt(adjustment.beaconNoise.value) * model.speed;
  return model.beacons.flatMap(({ place, shift }) => {
    const value = Math.hypot(...shift.map(({ value }) => value));
    const sigma = Math.hypot(...shift.map((unknown) => deviationOf(adjustment, unknown)));
    return value > PLAINLY * Math.max(sigma, noise) ? [{ id: place.listed.id, shift: { value, sigma } }] : [];
  });
}

export function findingsOf(calibration: Calibration): Findings {
  const { model, adjustment, clocks, recording, problems } = calibration;
  const notes: Diagnostic[] = [];
  const keeper = model.hasClocks ? recording.sensors[clocks.keeper.sensor].listed.id : undefined;
  const aligned = problems.filter((problem) => !problem).length;
  const signals = model.events.filter(({ beacon }) => beacon !== undefined).length;
  const jumps = model.stretches[clocks.keeper.sensor].length > 1;
  if (keeper && signals)
    notes.push(diagnostic("alignedByBeacons", aligned, keeper, signals, recording.beacons.length, jumps));
  else if (keeper) notes.push(diagnostic("alignedByOffsets", aligned, keeper));
  const speed = model.slowness && { value: model.speed, sigma: model.speed * deviationOf(adjustment, model.slowness) };
  if (speed) notes.push(diagnostic("speedFound", speed));
  const moved = model.shifts.flatMap((shift) => (shift ? Math.hypot(...shift.map(({ value }) => value)) : []));
  if (moved.length) notes.push(diagnostic("sensorsMoved", moved.length, Math.max(...moved)));
  const misplaced = misplacedBeacons(calibration);
  for (const { id, shift } of misplaced) notes.push(diagnostic("beaconMisplaced", id, shift.value));
  const { usual } = calibration.sourceNoise;
  const noise = usual && measuredDeviation(usual.sigma / model.speed, usual.freedom);
  const width = recording.crossing * recording.speed;
  const noiseNote = usual && diagnostic("noiseFound", usual, model.speed, width);
  const figures = { keeper, speed, noise, misplacedBeacons: misplaced };
  return { figures, notes, noiseNote, noiseProblem: noiseProblem(usual, width) };
}
