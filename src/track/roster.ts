// The sensors that have lately heard a source. Observations do not name their sensors, so they are known by their places.
// Together they say what no single pair can: how large the array is, and which errors persist.
import { Sigma } from "../../assembly/abi.js";
import { hasHeight } from "../core/input/site.js";
import { distanceBetween } from "./estimate.js";
import type { Jobs } from "./jobs.js";
import { type Sighting, varianceOf } from "./sighting.js";

/** A sensor stays for this many sightings, and no more than so many stay beside those of the last one. */
const [MEMORY, MOST_ABSENT] = [100, 32];
/** A sensor is taken for a known one if it has moved by less than this share of a baseline. */
const DRIFT = 0.05;
/** The weight of a new error in its sensor's running mean, and the number of sightings over which persistence is judged. */
const [RECENT, SPAN] = [0.25, 2000];
/** The weight of the presumption that they persist, in measurements to spare. */
const PRESUMED = 30;
/** An error counts as no more than this many deviations. */
const CLIP = 3;

export class Member {
  position: number[] = [];
  velocity: number[] | undefined;
  /** Its whole variances, that of a rate being infinite without Doppler, and the parts of them that its survey causes. */
  variance = 0;
  rateVariance = Infinity;
  ofPosition = 0;
  ofVelocity = 0;
  heardAt = 0;
  /** The running mean of its errors, in deviations. */
  bias = 0;
}

export class Roster {
  members: Member[] = [];
  /** The diagonal of the box that holds them. */
  size = 0;
  /** The last sighting's sensors; nothing for those that measured nothing. */
  private heard: (Member | undefined)[] = [];
  private last: Sighting["site"] | undefined;
  private count = 0;
  /** Running sums: of errors times their sensors' earlier means, of the squares of those, and of what persistent noise would give. */
  private products = 0;
  private squares = 0;
  private expected = 0;

  hear({ site, differences, ranges, rates }: Sighting): void {
    const { dimension: n, sensors, velocities, noise } = site;
    const whole = ranges === site.count - 1;
    this.count++;
    if (whole && site === this.last) {
      for (const member of this.heard) (member as Member).heardAt = this.count;
      return;
    }
    this.last = whole ? site : undefined;
    const tolerance = DRIFT * Math.hypot(...sensors.slice(0, n).map((x, j) => x - sensors[n + j]));
    const before = this.heard;
    this.heard = [];
    for (let i = 0; i < site.count; i++) {
      const missing = i ? Number.isNaN(differences.ranges[i - 1]) : differences.referenceMissing;
      const member = (this.heard[i] = missing ? undefined : this.find(sensors, n * i, n, tolerance, before[i]));
      if (!member) continue;
      for (let j = 0; j < n; j++) member.position[j] = sensors[n * i + j];
      member.velocity = velocities?.slice(n * i, n * i + n);
      member.variance = varianceOf(site, i, false);
      member.rateVariance = rates ? varianceOf(site, i, true) : Infinity;
      member.ofPosition = noise.sigmas[i * Sigma.Count + Sigma.Position] ** 2;
      member.ofVelocity = noise.sigmas[i * Sigma.Count + Sigma.Velocity] ** 2;
      member.heardAt = this.count;
    }
    this.tidy(n, ranges + 1 + MOST_ABSENT);
  }

  /** The sensors that fix the source's position: those of the last sighting if they are enough, else all. */
  witnesses({ spare }: Sighting): Member[] {
    return spare < 0 ? this.members : this.members.filter(({ heardAt }) => heardAt === this.count);
  }

  /** The measurements that they have to spare. */
  spare({ site, spare }: Sighting): number {
    return spare < 0 ? this.members.length - 1 + Number(hasHeight(site)) - site.dimension : spare;
  }

  /** Takes in the errors that an update left in a row. */
  learn(jobs: Jobs, row: number): void {
    const { sighting } = jobs;
    const spare = this.spare(sighting);
    if (spare <= 0) return;
    let product = 0;
    for (let i = 0; i < this.heard.length; i++) {
      const member = this.heard[i];
      const error = Math.max(Math.min(jobs.error(row, i, false), CLIP), -CLIP);
      if (!member || Number.isNaN(error)) continue;
      product += error * member.bias;
      member.bias += RECENT * (error - member.bias);
    }
    // A lasting error shows only in the measurements to spare, and less the part that a sighting's sensors share.
    const { ranges } = sighting;
    const visible = sighting.spare < 0 ? spare / (this.members.length - 1) : spare / ranges;
    const fading = 1 - 1 / SPAN;
    this.products = fading * this.products + product;
    this.squares = fading * fading * this.squares + product * product;
    // So few errors may be small by chance.
    this.expected = fading * this.expected + (visible * ranges * ranges) / (ranges + 1) / (1 + 8 / spare);
  }

  /**
   * The variance of the errors that persist from one sighting to the next, as a share of the noise's. It is zero unless
   * it is plain, but those of `rapid` pairs are taken to persist until they are seen not to.
   */
  persistence(rapid: boolean): number {
    const presumed = rapid ? PRESUMED : 0;
    return (Math.max(this.products - 3 * Math.sqrt(this.squares), 0) + presumed) / (this.expected + presumed || 1);
  }

  private find(sensors: number[], at: number, n: number, tolerance: number, likely: Member | undefined): Member {
    const distanceTo = (member: Member): number =>
      member.heardAt === this.count ? Infinity : distanceBetween(n, member.position, sensors, at);
    if (likely && distanceTo(likely) === 0) return likely;
    let nearest: Member | undefined;
    for (const member of this.members) {
      const distance = distanceTo(member);
      if (distance <= tolerance) [nearest, tolerance] = [member, distance];
    }
    if (!nearest) this.members.push((nearest = new Member()));
    return nearest;
  }

  private tidy(n: number, most: number): void {
    const isRecent = ({ heardAt }: Member): boolean => heardAt > this.count - MEMORY;
    if (this.members.length > most || !this.members.every(isRecent))
      this.members = this.members
        .filter(isRecent)
        .sort((a, b) => b.heardAt - a.heardAt)
        .slice(0, most);
    let squares = 0;
    for (let j = 0; j < n; j++) {
      let low = Infinity;
      let high = -Infinity;
      for (const { position } of this.members) {
        low = Math.min(low, position[j]);
        high = Math.max(high, position[j]);
      }
      squares += (high - low) ** 2;
    }
    this.size = Math.sqrt(squares);
  }
}
