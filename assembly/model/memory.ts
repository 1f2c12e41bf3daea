// The module's fixed memory map, after the compiler's own constants. Nothing is allocated and memory never grows.

const KB: usize = 1024;

export const DROPPED: usize = 8 * KB;
export const QUEUE: usize = 12 * KB;
export const QUEUE_ROWS = 1024;
export const CANDIDATES: usize = 16 * KB;
export const WORKSPACES: usize = 32 * KB;
/** The Cholesky factor of a full noise covariance: a triangle of side 510. */
export const FACTOR: usize = 256 * KB;
/** The caller's part, from here to the end. */
export const ARENA: usize = 2304 * KB;
