// Messages about records.
import type { Messages } from "./words.js";

export const RECORDS = {} satisfies Messages;
