// Messages about events.
import type { Messages } from "./words.js";

export const EVENTS = {} satisfies Messages;
