// How a long piece of work keeps in touch with whoever started it.
import type { Diagnostic } from "./blocks/labels.js";

export type Stage = "reading" | "calibrating" | "smoothing" | "solving";

export interface Task {
  /** Takes a remark for the user that stops nothing. */
  warn(note: Diagnostic): void;
  /**
   * To be awaited several times a second. It lets signals and progress through, and is cheap when neither is due.
   * Throws `Interrupted` if the work is to stop.
   */
  checkpoint(stage: Stage): Promise<void>;
}

/** The work was stopped. It is thrown, so that no reader takes half a line for the last one. */
export class Interrupted extends Error {}
