// A Lane holds one number for each fix in flight. Lanes never mix: branches only skip work that no lane needs,
// and results are merged under masks, so a row's answer does not depend on its neighbour.
import { bits, everywhere, Lane, LANES, magnitude, Mask, splatFrom } from "./scalar";

export * from "./scalar";

// These become globals, which V8 reads in one instruction.
export const ZERO: Lane = splatFrom(memory.data<f64>([0.0]));
export const HALF: Lane = splatFrom(memory.data<f64>([0.5]));
export const ONE: Lane = splatFrom(memory.data<f64>([1.0]));
export const TWO: Lane = splatFrom(memory.data<f64>([2.0]));
export const HUGE: Lane = splatFrom(memory.data<f64>([Infinity]));
export const NONE: Lane = splatFrom(memory.data<f64>([NaN]));
export const ALWAYS: Mask = everywhere(true);
export const NEVER: Mask = everywhere(false);

export function any(where: Mask): bool {
  return bits(where) != 0;
}

export function all(where: Mask): bool {
  return bits(where) == 2 * LANES - 1;
}

export function finite(x: Lane): Mask {
  return magnitude(x) < HUGE;
}

export function square(x: Lane): Lane {
  return x * x;
}

/** A fixed-size array. */
@unmanaged
export class Lanes {
  [key: number]: Lane;

  @inline @operator("[]") read(index: i32): Lane {
    return load<Lane>(changetype<usize>(this) + index * sizeof<Lane>());
  }

  @inline @operator("[]=") write(index: i32, x: Lane): void {
    store<Lane>(changetype<usize>(this) + index * sizeof<Lane>(), x);
  }
}

/** Declares a fixed-size array: zeroed locals in a function, fields in a class. See tools/expand.ts. */
export declare function lanes(length: i32): Lanes;

/** Declares a field that holds, in place, an object of a class made of lanes. */
export declare function embed<T>(): T;

/** Hides a bound from the build, so that a loop stays a loop: for cold code, or a long body. */
export function rolled(count: i32): i32 {
  return count;
}
