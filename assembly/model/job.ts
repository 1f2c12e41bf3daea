// The job being solved, and the addresses of its rows.
import { Field, Flag } from "../abi";

let job: usize = 0;
let tracks: usize = 0;
/** Whether the previous call solved a job. After any other, no setup is kept. */
let solvedLast: bool = false;
/** Whether it had tracks, whose setup is another. */
let trackedLast: bool = false;

export function field(name: Field): i32 {
  return load<i32>(job + name * 4);
}

export function flagged(flag: Flag): bool {
  return (field(Field.Flags) & flag) != 0;
}

/** The address of a row of an input that has a stride; the stride is the field that follows it. */
export function strided(name: Field, row: i32): usize {
  return field(name) + row * field(name + 1);
}

/** The address of a row of a packed array of doubles. */
export function packed(name: Field, row: i32, width: i32): usize {
  return field(name) + row * width * 8;
}

export function setJob(address: usize): void {
  job = address;
  tracks = 0;
}

/** The address of the rows that `update` works on. */
export function trackRows(): usize {
  return tracks;
}

export function setTrackRows(address: usize): void {
  tracks = address;
}

export function hasSameSetup(): bool {
  return solvedLast && trackedLast == (tracks != 0) && flagged(Flag.SameSetup);
}

export function endCall(solved: bool): void {
  solvedLast = solved;
  trackedLast = tracks != 0;
}
