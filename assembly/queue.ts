// The rows that wait for the search. Two rows in the lanes take as many steps as the slower needs, so like goes with like.
import { bits, Lane, Mask, part, rolled } from "./lane/index";
import { QUEUE, QUEUE_ROWS } from "./model/memory";

/** Rows are ranked by the powers of two in their sharpness. */
const RANKS = 32;
const ROW_BITS = 24;

/** The rows as they came, each with its rank in its high bits; then in order of rank; and where each rank starts there. */
const SORTED: usize = QUEUE + 4 * QUEUE_ROWS;
const STARTS_OF_RANKS: usize = SORTED + 4 * QUEUE_ROWS;

let waiting = 0;

export function roomInQueue(): i32 {
  return QUEUE_ROWS - waiting;
}

function addRow(row: i32, sharpness: f64): void {
  const power = i32((reinterpret<u64>(sharpness) >> 52) & 0x7ff) - 1023;
  store<i32>(QUEUE + 4 * waiting++, row | (min(max(power + RANKS / 2, 0), RANKS - 1) << ROW_BITS));
}

/** `sharpness` is any ratio that says how hard a row will be. It has no bearing on results. */
export function enqueue(rowA: i32, rowB: i32, where: Mask, sharpness: Lane): void {
  const hard = bits(where);
  if (hard & 1) addRow(rowA, part(sharpness, 0));
  if (hard & 2 && rowB != rowA) addRow(rowB, part(sharpness, 1));
}

/** Returns a rank's start before `count` is added to it. */
function advanceRank(rank: i32, count: i32): i32 {
  const start = load<i32>(STARTS_OF_RANKS + 4 * rank);
  store<i32>(STARTS_OF_RANKS + 4 * rank, start + count);
  return start;
}

/** Empties the queue by a counting sort, and returns how many rows `queuedRow` then has. */
export function sortQueue(): i32 {
  const count = waiting;
  if (count == 0) return 0;
  waiting = 0;
  memory.fill(STARTS_OF_RANKS, 0, 4 * (RANKS + 1));
  for (let k = 0; k < count; k++) advanceRank((load<i32>(QUEUE + 4 * k) >> ROW_BITS) + 1, 1);
  for (let rank = 1; rank < rolled(RANKS); rank++) advanceRank(rank, load<i32>(STARTS_OF_RANKS + 4 * (rank - 1)));
  for (let k = 0; k < count; k++) {
    const entry = load<i32>(QUEUE + 4 * k);
    store<i32>(SORTED + 4 * advanceRank(entry >> ROW_BITS, 1), entry & ((1 << ROW_BITS) - 1));
  }
  return count;
}

export function queuedRow(index: i32): i32 {
  return load<i32>(SORTED + 4 * index);
}
