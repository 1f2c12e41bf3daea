// Messages about tracking.
import type { Messages } from "./words.js";

export const TRACKING = {} satisfies Messages;
