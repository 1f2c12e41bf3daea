// Sets of sensors, a bit for each slot of the workspace that holds the whole row.
import { MAX_SENSORS } from "../abi";

const BYTES = MAX_SENSORS >> 3;

@unmanaged
export class SensorSet {
  size: i32;
}

/** The room that a set takes: its size, then its bits. */
export const SET_BYTES: usize = 8 + BYTES;

function bitsOf(set: SensorSet): usize {
  return changetype<usize>(set) + 8;
}

export function has(set: SensorSet, slot: i32): bool {
  return ((i32(load<u8>(bitsOf(set) + (slot >> 3))) >> (slot & 7)) & 1) != 0;
}

/** Adds a sensor that the set lacks, or removes one that it has. */
export function toggle(set: SensorSet, slot: i32): void {
  set.size += has(set, slot) ? -1 : 1;
  const at = bitsOf(set) + (slot >> 3);
  store<u8>(at, i32(load<u8>(at)) ^ (1 << (slot & 7)));
}

export function empty(set: SensorSet): void {
  memory.fill(changetype<usize>(set), 0, SET_BYTES);
}

export function copySet(to: SensorSet, from: SensorSet): void {
  memory.copy(changetype<usize>(to), changetype<usize>(from), SET_BYTES);
}

export function isSame(a: SensorSet, b: SensorSet): bool {
  for (let at = 0; at < BYTES; at += 8) if (load<u64>(bitsOf(a) + at) != load<u64>(bitsOf(b) + at)) return false;
  return true;
}
