// One self-contained HTML page to explore any number of fixes. It runs anywhere: the playground builds pages too.
import { AFTER_DATA, BEFORE_DATA } from "../../bindings/generated/viewer.js";
import { toGeodetic } from "../core/geodesy.js";
import type { Status, Vector } from "../core/types.js";
import { isSure, type Mark, type PlacedMark } from "../draw/fixes/sample.js";
import { shorten } from "../draw/markup.js";
import { grouped } from "../draw/numbers.js";
import type { ReportedFix } from "../log/types.js";
import type { ListedBeacon } from "../read/beacons.js";
import { isOnCalendar } from "../read/deployments.js";
import type { Dot, PageData, Pin } from "./data.js";
import { Thinning, toInertJson } from "./thinning.js";

/** In letters. */
const [LONGEST_NAME, LONGEST_MESSAGE] = [80, 600];
/** Of sensors, and of beacons. With the longest names they take 1 MB. */
const MOST_PINS = 500;

const cut = (text: string | undefined, longest = LONGEST_NAME): string | undefined =>
  text && text.length > longest ? shorten(text, longest) : text;

/** Two long names that differ only in what is cut out must not make one track, so each gets a checksum. */
function nameOf(source: string | undefined): string | undefined {
  if (!source || source.length <= LONGEST_NAME) return source;
  const sum = [...source].reduce((sum, letter) => (31 * sum + letter.codePointAt(0)!) >>> 0, 0);
  return `${cut(source)} #${sum.toString(36)}`;
}

const roughly = (value: number): number => Number(value.toPrecision(4));

/** To a tenth of a millimetre. */
const rounded = (at: Vector, onEarth = false): Vector => at.map((x, k) => Number(x.toFixed(onEarth && k < 2 ? 9 : 4)));

function dotOf({ at, onEarth, time, ellipse, others, ray }: PlacedMark, fix: ReportedFix, row: number): Dot {
  const { id, position = at, velocity, ambiguity } = fix;
  const sized = ellipse && isSure(fix.status, ambiguity);
  return {
    row,
    time,
    at: rounded(at, onEarth),
    id: cut(typeof id === "object" && id ? ((id as { json?: string }).json ?? JSON.stringify(id)) : id?.toString()),
    grid: position[0] === at[0] ? undefined : rounded(position),
    speed: velocity && roughly(Math.hypot(...velocity)),
    ellipse: sized
      ? {
          semiMajor: roughly(ellipse.semiMajor),
          semiMinor: roughly(ellipse.semiMinor),
          bearing: roughly(ellipse.bearing),
        }
      : undefined,
    others: others?.map((other) => rounded(other, onEarth)),
    ray: ray && { from: rounded(ray.from, onEarth), azimuth: roughly(ray.azimuth) },
    ambiguity,
    message: cut(fix.message, LONGEST_MESSAGE),
    excluded: cut((fix.excludedSensors ?? fix.excluded)?.join(", ")),
  };
}

export class Page {
  private readonly thinning = new Thinning();
  private readonly counts = new Map<Status, number>();
  /** For each status that has no position, the message of its first fix. */
  private readonly unplaced = new Map<Status, string | undefined>();
  private rows = 0;
  private foreign = 0;
  private dated = false;
  private pooled = false;
  /** One map cannot hold both kinds of coordinates, so it has those of the first fix. */
  private onEarth: boolean | undefined;

  /** `reported` gives the same fix in full, and is called only where that is needed. */
  add(mark: Omit<Mark, "sure">, reported: () => ReportedFix): void {
    const [{ status }, source, row] = [mark, nameOf(mark.source), ++this.rows];
    this.counts.set(status, (this.counts.get(status) ?? 0) + 1);
    if (!mark.at) {
      if (!this.unplaced.has(status)) this.unplaced.set(status, cut(reported().message, LONGEST_MESSAGE));
    } else if (mark.onEarth !== (this.onEarth ??= mark.onEarth)) this.foreign++;
    else
      this.thinning.add(source, status, (pooled) => {
        const fix = reported();
        this.dated ||= isOnCalendar(mark.time ?? 0) || (typeof fix.time === "string" && Number.isNaN(Number(fix.time)));
        this.pooled ||= pooled;
        return { ...dotOf(mark as PlacedMark, fix, row), source: pooled ? source : undefined };
      });
  }

  /** With `tracked`, the fixes that name no source are joined too. */
  html(sensors: readonly Pin[], beacons: readonly ListedBeacon[], tracked: boolean): string {
    const onEarth = this.onEarth ?? sensors[0]?.onEarth ?? false;
    const standing = beacons.flatMap(({ id, problem, moves, placeAt }): Pin[] => {
      const at = problem || moves ? undefined : placeAt(0);
      return at ? [{ at: onEarth ? toGeodetic([...at]) : at, onEarth, name: id, beacon: true }] : [];
    });
    const pins = [sensors.filter((pin) => pin.onEarth === onEarth), standing]
      .flatMap((list) => list.slice(0, MOST_PINS))
      .map(({ at, name, beacon }) => ({ at: rounded(at, onEarth), onEarth, name: cut(name), beacon }));
    const { count, kept } = this.thinning;
    const notes = [
      kept < count &&
        `This page holds ${grouped(kept)} of the ${grouped(count)} fixes that have a position, ` +
          "taken evenly from each source and status. A rare one keeps a larger share.",
      this.pooled && 'There are too many sources to list: the later ones are together in "Other sources".',
      ...[...this.unplaced].map(
        ([status, message]) =>
          `No position, so not drawn: ${grouped(this.counts.get(status)!)} ${status}. The first: ${message}`,
      ),
      this.foreign > 0 && `Not drawn, since their coordinates are of another kind: ${grouped(this.foreign)}.`,
      Math.max(sensors.length, standing.length) > MOST_PINS &&
        `Only the first ${MOST_PINS} places of sensors or beacons are drawn.`,
      beacons.some(({ moves }) => moves) && "Beacons that move are not drawn.",
    ].filter((note) => note !== false);
    const data: Omit<PageData, "series"> = {
      onEarth,
      dated: this.dated,
      tracked,
      counts: [...this.counts],
      notes,
      pins,
    };
    return `${BEFORE_DATA}${toInertJson(data).slice(0, -1)},"series":${this.thinning.toJson()}}${AFTER_DATA}`;
  }
}
