// The module's fixed memory map, after the compiler's own constants. Nothing is allocated and memory never grows.

const KB: usize = 1024;

/** For outliers: each lane's dropped sensors, the order of arrival, a set to work in, the best sets, each sensor's error. */
export const SETS: usize = 8 * KB;
export const RANKING: usize = SETS + 512;
export const SUCCESSOR: usize = SETS + 896;
export const SHORTLIST: usize = 9 * KB;
export const ERRORS: usize = 10 * KB;
/** The rows that wait for the search: 8 bytes each, and 132 for the sort. */
export const QUEUE: usize = 12 * KB;
export const QUEUE_ROWS = 480;
/** The search runs on one workspace at a time, so its steps keep their state at fixed places. */
export const CURVE: usize = 16 * KB;
export const RINGS: usize = 17 * KB;
export const HELD: usize = 19 * KB;
export const REGION: usize = 20 * KB;
export const PREDICTION: usize = 21 * KB;
/** Entries take up to 160 bytes. A search has under 400 starts, 185 at a time; each leaves a minimum, and both may join the walks' 192 strides. */
export const STARTS: usize = 22 * KB;
export const MINIMA: usize = 51 * KB;
export const TRAIL: usize = 116 * KB;
export const STATIONS: usize = 284 * KB;
export const WORKSPACES: usize = 288 * KB;
/** For outliers again, past the largest workspace: a workspace for minimal samples, and the trials. */
export const SAMPLE: usize = 492 * KB;
export const TRIALS: usize = 502 * KB;
/** The Cholesky factor of a full noise covariance: a triangle of side 510. */
export const FACTOR: usize = 512 * KB;
/** The caller's part, from here to the end. */
export const ARENA: usize = 2560 * KB;
