// The sensors that have lately heard a source. Observations do not name their sensors, so they are known by their places.
// Together they say what no lone pair can: how large the array is, and what a single fix by all of them would be.
import { State } from "../core/blocks/observations.js";
import { Box } from "../core/box.js";
import { OUTLIER, RARE } from "../core/statistics.js";
import { distanceBetween } from "./estimate.js";
import type { Jobs } from "./jobs.js";
import type { Row } from "./row.js";

/** A sensor stays for this many changes of site, and no more than so many stay beside those of the last one. */
const [MEMORY, MOST_ABSENT] = [100, 32];
/** A sensor is taken for a known one if it has moved by less than this share of a baseline. */
const DRIFT = 0.05;
/** The weight of a new error in its sensor's running mean, and the number of rows over which persistence is judged. */
const [RECENT, SPAN] = [0.25, 2000];
/** The weight of the presumption that the errors of rapid pairs persist, in measurements to spare. */
const PRESUMED = 30;

const box = new Box();

export class RecentSensor {
  /** Its position, velocity and deviations, laid out as `State`. */
  readonly state = new Array<number>(State.Count).fill(NaN);
  /** Its whole variances, that of a rate being infinite without Doppler. */
  variance = 0;
  rateVariance = Infinity;
  heardAt = 0;
  /** The running mean of its errors, in deviations. */
  bias = 0;
}

export class RecentSensors {
  members: RecentSensor[] = [];
  width = 0;
  /** The last row's sensors; nothing for those that measured nothing. */
  private readonly heard: (RecentSensor | undefined)[] = [];
  /** Its site, if all of its sensors measured. */
  private last: object | undefined;
  private count = 0;
  /** Running sums: of errors times their sensors' earlier means, of the squares of those, and of what persistent noise would give. */
  private products = 0;
  private squares = 0;
  private expected = 0;

  hear(row: Row): void {
    const { heard, members } = this;
    const { states, range, offsets } = row.block;
    const site = row.ranges === row.count - 1 ? row.site : undefined;
    if (site && site === this.last) return;
    this.last = site;
    this.count++;
    let moved = false;
    for (let i = 0; i < row.count; i++) {
      const at = row.stateOf(i);
      const member = (heard[i] = Number.isNaN(range[offsets[row.index] + i]) ? undefined : this.find(row, at));
      if (!member) continue;
      for (let j = 0; j < State.Count; j++) {
        moved ||= j < 3 && member.state[j] !== states[at + j];
        member.state[j] = states[at + j];
      }
      member.variance = row.variance(i, false);
      member.rateVariance = row.rates ? row.variance(i, true) : Infinity;
      member.heardAt = this.count;
    }
    const most = row.ranges + 1 + MOST_ABSENT;
    const isRecent = ({ heardAt }: RecentSensor): boolean => heardAt > this.count - MEMORY;
    if (members.length > most || !members.every(isRecent))
      this.members = members
        .filter(isRecent)
        .sort((a, b) => b.heardAt - a.heardAt)
        .slice(0, most);
    if (moved || this.members !== members)
      this.width = this.members.reduce((all, { state }) => all.add(state, 0, 3), box.clear()).width;
  }

  /** The sensors that fix the source's position: those of the last row if they are enough, else all. */
  locating({ spare }: Row): RecentSensor[] {
    return spare < 0 ? this.members : this.members.filter(({ heardAt }) => heardAt === this.count);
  }

  /** The measurements that they have to spare. */
  spare({ hasHeight, dimension, spare }: Row): number {
    return spare < 0 ? this.members.length - 1 + Number(hasHeight) - dimension : spare;
  }

  /** Takes in the errors that an update left in a lane. */
  learn(jobs: Jobs, lane: number): void {
    const { row } = jobs;
    const spare = this.spare(row);
    if (spare <= 0) return;
    let product = 0;
    for (let i = 0; i < row.count; i++) {
      const member = this.heard[i];
      if (!member) continue;
      const error = Math.max(Math.min(jobs.residual(lane, i, false) / Math.sqrt(member.variance), OUTLIER), -OUTLIER);
      if (Number.isNaN(error)) continue;
      product += error * member.bias;
      member.bias += RECENT * (error - member.bias);
    }
    // A lasting error shows only in the measurements to spare, and less the part that a row's sensors share.
    const { ranges } = row;
    const visible = row.spare < 0 ? spare / (this.members.length - 1) : spare / ranges;
    const fading = 1 - 1 / SPAN;
    this.products = fading * this.products + product;
    this.squares = fading * fading * this.squares + product * product;
    // So few errors may be small by chance.
    this.expected = fading * this.expected + (visible * ranges * ranges) / (ranges + 1) / (1 + 8 / spare);
  }

  /**
   * The variance of the errors that persist from one row to the next, as a share of the noise's. It is zero unless
   * it is plain, but those of `rapid` pairs are taken to persist until they are seen not to.
   */
  persistence(rapid: boolean): number {
    const presumed = rapid ? PRESUMED : 0;
    return (Math.max(this.products - RARE * Math.sqrt(this.squares), 0) + presumed) / (this.expected + presumed || 1);
  }

  /** The member for the sensor whose state is at `at`. */
  private find(row: Row, at: number): RecentSensor {
    const { members, count } = this;
    const { states } = row.block;
    for (let k = 0; k < members.length; k++) {
      const { state } = members[k];
      const same = state[0] === states[at] && state[1] === states[at + 1] && state[2] === states[at + 2];
      if (same && members[k].heardAt !== count) return members[k];
    }
    let tolerance = DRIFT * distanceBetween(3, states.subarray(row.stateOf(0)), states, row.stateOf(1));
    let nearest: RecentSensor | undefined;
    for (const member of members) {
      const distance = member.heardAt === count ? Infinity : distanceBetween(3, member.state, states, at);
      if (distance <= tolerance) [nearest, tolerance] = [member, distance];
    }
    if (!nearest) members.push((nearest = new RecentSensor()));
    return nearest;
  }
}
