// Messages about calibration.
import type { Messages } from "./words.js";

export const CALIBRATION = {} satisfies Messages;
