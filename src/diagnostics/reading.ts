// Messages about reading.
import type { Messages } from "./words.js";

export const READING = {} satisfies Messages;
