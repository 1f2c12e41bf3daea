// Messages about writing.
import type { Messages } from "./words.js";

export const WRITING = {} satisfies Messages;
