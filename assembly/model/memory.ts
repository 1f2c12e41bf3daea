// The module's fixed memory map, after the compiler's own constants. Nothing is allocated and memory never grows.

const KB: usize = 1024;

/** Sets of sensors, and their ranking, for outliers. */
export const SETS: usize = 8 * KB;
export const SUSPICION: usize = 10 * KB;
/** The rows that wait for the search. */
export const QUEUE: usize = 12 * KB;
export const QUEUE_ROWS = 1024;
/** The search runs on one workspace at a time, so its steps keep their state at fixed places. */
export const CURVE: usize = 16 * KB;
export const HELD: usize = 19 * KB;
export const REGION: usize = 20 * KB;
export const PREDICTION: usize = 21 * KB;
export const STARTS: usize = 22 * KB;
export const MINIMA: usize = 51 * KB;
export const TRAIL: usize = 80 * KB;
export const WORKSPACES: usize = 128 * KB;
/** The Cholesky factor of a full noise covariance: a triangle of side 510. */
export const FACTOR: usize = 352 * KB;
/** The caller's part, from here to the end. */
export const ARENA: usize = 2400 * KB;
