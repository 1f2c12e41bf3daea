// Which terms a log can have, and which of them are to be taken off.
import { Sigma } from "../../assembly/abi.js";
import { groupBy } from "../core/blocks/columns.js";
import { type Observations, Share, State } from "../core/blocks/observations.js";
import { Box } from "../core/box.js";
import { sight } from "../core/sight.js";
import { median, sum } from "../core/statistics.js";
import type { LogSettings } from "../log/types.js";
import type { BeaconEvidence } from "./evidence.js";
import type { Sources } from "./sources.js";
import { ANY_SPEED, isSound, type Kind, Slot, slotOf, Term } from "./terms.js";
import type { Group, Unknowns } from "./unknowns.js";
import { Variance } from "./variances.js";

/** A station that the beacons or the sample have. */
export interface Member {
  station: number;
  /** Cartesian. */
  position: ArrayLike<number>;
  /** As stated; 0 if it is not. */
  positionSigma: number;
  /** It has no one place, and so no shift. */
  moves: boolean;
}

export interface Setting {
  fit: NonNullable<LogSettings["fit"]>;
  evidence: BeaconEvidence | undefined;
  members: Member[];
  /** The station whose delay is taken as none. */
  keeper: number;
  n: number;
  speed: number;
  /** The array's width, and the least deviation of a range, m. */
  width: number;
  leastNoise: number;
  /** Whether the noise of ranges is stated, and whether any event has rates. */
  isStated: boolean;
  hasRates: boolean;
  tracking: boolean;
}

/** The equations hold for errors up to this share of the array's width, or of the speed. Larger ones must be fitted. */
const SMALL = 0.05;
/** About this share of the width is what a wrong speed or a wind acts on, once the fix has taken up what it can. */
const LEVER = 0.1;
/** Deviations that are as good as no knowledge: of a frequency offset, m/s, and of a step in a delay, in widths. */
const [ANY_RATE, ANY_DELAY] = [1000, 10];
/** A lag may pass the time between two sensors by this factor, for noise and a wrong speed. */
const MARGIN = 1.1;
/** A variance that is learned may fall to this share of its start, where it is as good as none. */
const NEGLIGIBLE = 1e-6;

export const fitsDelays = ({ fit, evidence }: Setting): boolean => evidence !== undefined || fit.includes("offsets");
export const fitsFrequencies = ({ fit, evidence }: Setting): boolean =>
  fit.includes("frequencies") || Boolean(evidence?.tones.length);

const shiftsOf = (members: Member[], n: number): number[] =>
  members.flatMap(({ station }) => Array.from({ length: n }, (_, k) => slotOf(station, Term.Shift + k)));

/** Stations are ranked along the array's longest side, so that those which share events are near in the order. */
function add(unknowns: Unknowns, { members }: Setting, group: Group): void {
  const widths = [0, 1, 2].map((k) => members.reduce((box, { position }) => box.add([position[k]]), new Box()).width);
  const axis = widths.indexOf(Math.max(...widths));
  const ranks = new Map(members.map(({ station, position }) => [station, position[axis]]));
  unknowns.add(group, (slot) => ranks.get(Math.floor((slot - Slot.Stations) / Term.Count)) ?? Infinity);
}

/** The terms that are asked for, and the shifts whose size is stated. */
export function addFitted(unknowns: Unknowns, setting: Setting, sources: Sources): void {
  const { fit, evidence, members, keeper, n, width } = setting;
  if (fit.includes("speed"))
    add(unknowns, setting, { kind: "slowness", slots: [Slot.Slowness], applied: true, variance: [ANY_SPEED ** 2] });
  const surveyed = members.filter(({ positionSigma, moves }) => positionSigma > 0 && !moves);
  const variance = surveyed.flatMap(({ positionSigma }) => Array<number>(n).fill(positionSigma ** 2));
  if (fit.length > 0 || evidence)
    add(unknowns, setting, {
      kind: "shift",
      slots: shiftsOf(surveyed, n),
      applied: fit.includes("positions"),
      variance,
    });
  if (fitsFrequencies(setting)) {
    const slots = members.map(({ station }) => slotOf(station, Term.Frequency));
    const start = ANY_RATE ** 2;
    add(unknowns, setting, {
      kind: "frequency",
      slots,
      applied: true,
      variance: new Variance(start, NEGLIGIBLE ** 2 * start),
    });
  }
  if (!fitsDelays(setting)) return;
  const starts = evidence ? new Map(members.map(({ station }) => [station, 0])) : firstDelays(setting, sources);
  starts.delete(keeper);
  const slots = [...starts.keys()].map((station) => slotOf(station, Term.Delay));
  add(unknowns, setting, {
    kind: "delay",
    slots,
    applied: true,
    variance: slots.map(() => (ANY_DELAY * width) ** 2),
    free: true,
  });
  for (const [station, start] of starts) (unknowns.at(slotOf(station, Term.Delay)) as { value: number }).value = start;
}

/** The other terms, each kind at first as large as the noise: these are the variances of a range and of a rate. */
export function addSized(unknowns: Unknowns, setting: Setting, periods: number, ofRange: number, ofRate: number): void {
  const { fit, members, n, speed, width, hasRates } = setting;
  function size(kind: Kind, slots: number[], start: number, most = Infinity): void {
    const variance = new Variance(Math.min(start, most), NEGLIGIBLE * Math.min(start, most), most);
    add(unknowns, setting, { kind, slots, applied: false, variance });
  }
  const ofEach = (slot: Term): number[] => members.map(({ station }) => slotOf(station, slot));
  size(
    "shift",
    shiftsOf(
      members.filter(({ positionSigma, moves }) => !positionSigma && !moves),
      n,
    ),
    ofRange,
    (SMALL * width) ** 2,
  );
  if (!fit.includes("speed")) size("slowness", [Slot.Slowness], ofRange / (LEVER * width) ** 2, SMALL ** 2);
  if (isSound(speed) && periods > 1)
    size(
      "weather",
      Array.from({ length: periods }, (_, k) => Slot.Weather + k),
      ofRange / (LEVER * width) ** 2,
      SMALL ** 2,
    );
  if (hasRates && !fitsFrequencies(setting)) size("frequency", ofEach(Term.Frequency), ofRate);
  // A steady wind comes to a delay for each sensor.
  if (fitsDelays(setting)) return;
  size("delay", ofEach(Term.Delay), ofRange, (SMALL * width) ** 2);
  if (isSound(speed))
    size(
      "wind",
      [0, 1, 2].slice(0, n).map((k) => Slot.Wind + k),
      ofRange / (LEVER * width) ** 2,
      SMALL ** 2,
    );
}

/**
 * For the stations that shared events link to the keeper. They are none, unless some usual lag is more than the signal's
 * travel can explain: then they are as if the sources were in the middle of the sensors.
 */
function firstDelays({ members, keeper }: Setting, sources: Sources): Map<number, number> {
  const { range, offsets, count } = sources.sample;
  const events = Array.from({ length: count }, (_, row) =>
    Array.from({ length: offsets[row + 1] - offsets[row] }, (_, k) => ({
      station: sources.stationOf(offsets[row] + k),
      range: range[offsets[row] + k],
    })).filter(({ range }) => !Number.isNaN(range)),
  );
  const lags = new Map([[keeper, 0]]);
  // A map is walked on as it grows, so each station that is reached leads to those that share events with it.
  for (const [known, lag] of lags) {
    const pairs = events.flatMap((event) => {
      const base = event.find(({ station }) => station === known);
      return base ? event.map(({ station, range }) => ({ station, after: range - base.range })) : [];
    });
    for (const [station, own] of groupBy(pairs, ({ station }) => station))
      if (!lags.has(station)) lags.set(station, lag + median(own.map(({ after }) => after)));
  }
  const linked = members
    .filter(({ station }) => lags.has(station))
    .map((member) => ({ ...member, lag: lags.get(member.station) as number }));
  const apart = (a: ArrayLike<number>, b: ArrayLike<number>): number => sight(a, undefined, b, undefined).range;
  const small = linked.every((a) => linked.every((b) => a.lag - b.lag <= MARGIN * apart(a.position, b.position)));
  const middle = [0, 1, 2].map((k) => sum(linked.map(({ position }) => position[k])) / linked.length);
  const ofKeeper = apart(middle, linked.find(({ station }) => station === keeper)?.position ?? middle);
  return new Map(
    linked.map(({ station, lag, position }) => [station, small ? 0 : lag - apart(middle, position) + ofKeeper]),
  );
}

/** The stations of a sample, where it first has them, and then those of the `listed` that it lacks. */
export function membersOf(sample: Observations, listed: Member[]): Member[] {
  const members = new Map<number, Member>();
  for (let row = 0; row < sample.count; row++) {
    for (let k = 0; k < sample.sizeOf(row); k++) {
      const [at, station] = [sample.stateOf(row, k), sample.shareOf(sample.offsets[row] + k, Share.Station)];
      const position = sample.states.subarray(at + State.Position, at + State.Position + 3);
      const known = members.get(station);
      if (known) known.moves ||= position.some((x, j) => x !== known.position[j]);
      else if (station >= 0)
        members.set(station, {
          station,
          position,
          positionSigma: sample.sigmaOf(row, k, Sigma.Position),
          moves: false,
        });
    }
  }
  return [...members.values(), ...listed.filter(({ station }) => !members.has(station))];
}
