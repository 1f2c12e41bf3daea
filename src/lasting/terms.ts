// The errors that last, as a list of terms. Each adds to what a sensor measures:
//
//   range: + delay − toward · shift + range × (slowness + weather + toward · wind)        rate: + frequency
//
// `toward` is the unit vector from the sensor to the source, and `shift` how far the sensor is from its listed place.
// The slowness, its change with the weather, and the wind are shares of the signal's speed, and the rest are in metres, or metres a second.
import { SPEED_OF_LIGHT } from "../core/input/site.js";

/** Where the terms are in the list: first those of the whole site, and then a run for each station. */
export enum Slot {
  Slowness = 0,
  Wind = 1,
  /** How far the slowness is from its mean, in each of some periods. */
  Weather = 4,
  Stations = 52,
}

/** Where a station's terms are in its run. */
export enum Term {
  Delay = 0,
  Shift = 1,
  Frequency = 4,
  Count = 5,
}

export type Kind = "slowness" | "weather" | "wind" | "delay" | "shift" | "frequency";

/** The deviation of a speed that is a guess, as a share of it. */
export const ANY_SPEED = 0.2;

/** Whether a signal at this speed is carried by air or water, whose weather changes it. */
export const isSound = (speed: number): boolean => speed < SPEED_OF_LIGHT / 10;

export const slotOf = (station: number, term: Term): number => Slot.Stations + Term.Count * station + term;

/** Visits each term that a range has, with its factor. `toward` has `n` numbers from `at`. A station of −1 has none of its own. */
export function termsOfRange(
  station: number,
  range: number,
  toward: ArrayLike<number>,
  at: number,
  n: number,
  visit: (slot: number, factor: number) => void,
): void {
  visit(Slot.Slowness, range);
  for (let k = 0; k < n; k++) visit(Slot.Wind + k, range * toward[at + k]);
  if (station < 0) return;
  visit(slotOf(station, Term.Delay), 1);
  for (let k = 0; k < n; k++) visit(slotOf(station, Term.Shift + k), -toward[at + k]);
}
