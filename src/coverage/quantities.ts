// The errors that a map can show.
import { metres, speed } from "../draw/numbers.js";

export const QUANTITIES = ["position", "horizontal", "vertical", "velocity"] as const;
export type Quantity = (typeof QUANTITIES)[number];

/** The entries of a covariance's diagonal whose sum is the quantity's mean square. */
export function diagonalOf(quantity: Quantity, dimension: number): number[] {
  const axes = [0, 1, 2].slice(0, dimension);
  return { position: axes, horizontal: [0, 1], vertical: [2], velocity: axes.map((k) => dimension + k) }[quantity];
}

export const unitOf = (quantity: Quantity): ((value: number) => string) => (quantity === "velocity" ? speed : metres);
