// What a calibration found about the log as a whole, in words.
import type { Calibration } from "./index.js";
import { type Measured, misplacedBeacons, speedOf } from "./report.js";
import { quote } from "../core/errors.js";
import { metres } from "../draw/numbers.js";
import { counted, describeNoise } from "../stream/noise-words.js";

/** To the second digit of its uncertainty, in `unit`s. */
export function withUncertainty({ value, sigma }: Measured, unit = 1): string {
  if (!sigma) return String(value / unit);
  const decimals = Math.min(Math.max(1 - Math.floor(Math.log10(sigma / unit)), 0), 15);
  return `${(value / unit).toFixed(decimals).replace(/^-(?=[0.]*$)/, "")} ± ${(sigma / unit).toFixed(decimals)}`;
}

function describeClocks({ model, clocks, recording, problems }: Calibration): string[] {
  const keeper = quote(recording.sensors[clocks.keeper.sensor].name);
  const aligned = `${counted(problems.filter((problem) => !problem).length, "clock")} are aligned to that of ${keeper}`;
  const signals = model.events.filter(({ beacon }) => beacon !== undefined).length;
  if (signals === 0)
    return model.stretches.some(([{ curve }]) => curve.knots.length) ? [`${aligned}, by constant offsets`] : [];
  const jumps = model.stretches[clocks.keeper.sensor].length > 1;
  return [
    `${aligned}, by ${counted(signals, "signal")} of ${counted(recording.beacons.length, "beacon")}` +
      (jumps ? ". That clock jumps, so times follow its longest stretch" : ""),
  ];
}

/** The noise is left out unless asked for. */
export function findings(calibration: Calibration, withNoise: boolean): string[] {
  const { model, noise } = calibration;
  const speed = speedOf(calibration);
  const moved = model.shifts.flatMap((shift = []) =>
    shift.length ? Math.hypot(...shift.map(({ value }) => value)) : [],
  );
  return [
    ...describeClocks(calibration),
    ...(speed ? [`the signal's speed is ${withUncertainty(speed)} m/s`] : []),
    ...(moved.length
      ? [`the fit moved ${counted(moved.length, "sensor")}, by up to ${metres(Math.max(...moved))}`]
      : []),
    ...misplacedBeacons(calibration).map(
      ({ name, value }) => `beacon ${quote(name)} seems to be ${metres(value)} from its listed place`,
    ),
    ...(noise && withNoise ? [describeNoise(noise, model.speed, model.crossing * model.speed)] : []),
  ];
}
