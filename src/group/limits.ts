// The defaults that --help states. They stand apart so that it need not load the readers.

export const DEFAULT_OPEN_EVENTS = 100_000;
/** Seconds without a new row after which a live feed's event is answered, beyond its window. */
export const DEFAULT_IDLE = 2;
