import { toGeodetic } from "../../core/geodesy.js";
import type { Frame } from "../../core/types.js";
import type { ReportedFix } from "../entry.js";

export interface Result {
  fix: ReportedFix;
  /** That of the fix's position, if it has one. */
  frame: Frame;
}

/** A format of output: its opening, the text of each fix, and its close. */
export interface Writer {
  readonly head: string;
  write(result: Result): string;
  readonly tail: string;
}

/** Latitude, longitude and height, unless the frame is local. */
export function geodeticOf(position: number[], frame: Frame): number[] | undefined {
  return frame === "wgs84" ? position : frame === "ecef" ? toGeodetic([...position]) : undefined;
}
