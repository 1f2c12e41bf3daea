import { toGeodetic } from "../core/geodesy.js";
import type { Frame, Observation } from "../core/types.js";
import type { ReportedFix } from "../read/entry.js";

export interface Result {
  fix: ReportedFix;
  /** That of the fix's position, if it has one. */
  frame: Frame;
  /** Where the positions are projected: the latitude, longitude and height of the fix, then of each alternative. */
  places?: number[][];
  /** What was solved, if anything was, and the names of its sensors, if the input has any. */
  observation?: Partial<Observation>;
  names?: string[];
}

/** A format of output: its opening, the text of each fix, and its close. */
export interface Writer {
  readonly head: string;
  write(result: Result): string;
  /** Mends what depends on the fixes before, in text that several writers may have written. It gets all, in order. */
  place?(part: Uint8Array): Uint8Array;
  readonly tail: string;
}

/** The latitude, longitude and height of the fix, or of its nth alternative from 1, if it is on the Earth. */
export function placeOf({ fix, frame, places }: Result, nth = 0): number[] | undefined {
  const position = nth ? fix.alternatives?.[nth - 1].position : fix.position;
  if (places || !position) return places?.[nth];
  return frame === "wgs84" ? position : frame === "ecef" ? toGeodetic([...position]) : undefined;
}
