// Sorts one source's arrivals into events, the best supported first, so that each arrival is in one event at most.
import { MAX_SENSORS } from "../../../assembly/abi.js";
import { groupBy, NONE } from "../../core/blocks/columns.js";
import { type Clutter, Discoveries, LEAST_EVIDENCE } from "./chance.js";
import type { Candidate, Proposer, Pulse } from "./propose.js";

/** Each round tries again the arrivals that are left, among which there are fewer wrong partners. */
const ROUNDS = 3;
/** Windows on each side over which the usual rate of arrivals is taken. */
export const CONTEXT = 10;
/** Windows over which events affect each other: one ends within one, and its rivals and echoes within the next. */
export const REACH = 2;
/** Arrivals within a window of one, beyond which it is not tried. That bounds the work for each. */
export const CROWD = 2000;
/** An event with no more than this share of another's sensors is the weaker. */
const WEAKER = 2 / 3;

/** In place of an event's number: it was found to be in none, for good. */
export const STRAY = -2;

export interface Assigned {
  /** The new events, and those that are taken for echoes. */
  events: Pulse[][];
  echoes: Pulse[][];
  crowded: Set<Pulse>;
}

/** The first of the pulses that is no earlier than a time. */
function firstFrom(pulses: readonly Pulse[], time: number): number {
  let [low, high] = [0, pulses.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (pulses[middle].time < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Whether an event is the weaker, and comes within a window after the other at every sensor that heard both. */
function trails({ members: event, tolerance }: Candidate, other: readonly Pulse[], window: number): boolean {
  if (event.length > WEAKER * other.length) return false;
  const lags = event.flatMap(({ sensor, time }) =>
    other.filter((own) => own.sensor === sensor).map((own) => time - own.time),
  );
  return 2 * lags.length > event.length && lags.every((lag) => lag > -tolerance && lag <= window);
}

/** What lasts from one stretch of a log to the next. */
export class Progress {
  /** How many events have been numbered. */
  events = 0;
  readonly rounds = Array.from({ length: ROUNDS }, () => new Discoveries());
}

/** `pulses` are in order of time, and some may be in events already. It pauses at each `yield`. */
export function* assign(
  pulses: Pulse[],
  window: number,
  proposer: Proposer,
  progress: Progress,
): Generator<void, Assigned> {
  const assigned: Assigned = { events: [], echoes: [], crowded: new Set() };
  const sensors = Math.min(new Set(pulses.map(({ sensor }) => sensor)).size, MAX_SENSORS);
  const known = groupBy(pulses, ({ event }) => event);
  known.delete(NONE);
  known.delete(STRAY);
  /** Chance can only draw on those that are in no event when a round begins. */
  let loose = pulses;
  const span = (list: Pulse[], { time }: Pulse, windows: number): [number, number] => [
    firstFrom(list, time - windows * window),
    firstFrom(list, time + windows * window),
  ];

  function propose(seed: Pulse, start?: Pulse[]): Candidate | undefined {
    const [[from, to], [first, last]] = [span(loose, seed, 1), span(loose, seed, CONTEXT)];
    if (to - from > CROWD) return void assigned.crowded.add(seed);
    const around = loose.slice(from, to);
    // One arrival at each sensor may be the event's own.
    const own = new Set(around.map(({ sensor }) => sensor)).size;
    const others = Math.max(to - from - own, (last - first - own + 1) / CONTEXT);
    const clutter: Clutter = { sensors, rate: others / (2 * window * sensors), window };
    const found = proposer.propose(seed, around, clutter, start);
    return found && found.evidence > LEAST_EVIDENCE ? found : undefined;
  }

  function accept(candidate: Candidate): void {
    const { members } = candidate;
    const near = new Set(pulses.slice(...span(pulses, members[0], REACH)).map(({ event }) => known.get(event)));
    const isEcho = [...near].some((other) => other && trails(candidate, other, window));
    const number = progress.events++;
    for (const pulse of members) pulse.event = number;
    known.set(number, members);
    (isEcho ? assigned.echoes : assigned.events).push(members);
  }

  for (let round = 0, before = -1; round < ROUNDS && known.size > before; round++) {
    before = known.size;
    loose = loose.filter(({ event }) => event === NONE || event === STRAY);
    const [queue, covered] = [[] as Candidate[], new Set<Pulse>()];
    for (const seed of loose) {
      const found = seed.event === NONE && !covered.has(seed) ? propose(seed) : undefined;
      for (const pulse of found?.members ?? []) covered.add(pulse);
      if (found) queue.push(found);
      yield;
    }
    queue.sort((a, b) => a.evidence - b.evidence);
    const enough = progress.rounds[round].threshold(
      loose.length,
      queue.map(({ evidence }) => evidence),
    );
    for (let next; (next = queue.pop()) && next.evidence >= enough;) {
      const free = next.members.filter(({ event }) => event === NONE);
      if (free.length === next.members.length) accept(next);
      else if (free.length > 0) {
        // What is left of it is judged again, and waits for its new turn.
        const rest = propose(free[0], free);
        if (rest) queue.splice(queue.findLastIndex(({ evidence }) => evidence <= rest.evidence) + 1, 0, rest);
      }
      yield;
    }
  }
  return assigned;
}
