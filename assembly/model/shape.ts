// The shape of a problem. The build makes a copy of every file that depends on this one for each shape,
// with N and DOPPLER replaced; the values here are only what the type checker sees.

/** The dimension, 2 or 3. */
export const N: i32 = 3;
/** Whether there are range-rate differences, and so a velocity. */
export const DOPPLER: bool = true;

/** The unknowns: position, then velocity. */
export const S: i32 = DOPPLER ? 2 * N : N;

// A linear equation has a column for each unknown, then these. Matrices share the layout.
export const RIGHT: i32 = S;
export const FREE: i32 = S + 1;
export const FREE_RATE: i32 = S + 2;
export const WIDTH: i32 = DOPPLER ? S + 3 : S + 2;

/** Calls the copy of `run` for one shape. */
export declare function forShape(dimension: i32, doppler: bool, run: () => void): void;
