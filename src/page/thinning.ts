// Keeps an even share of each series within a fixed size. The longest are thinned first, so a rare one stays whole.
import type { Status } from "../core/types.js";
import type { Dot, Series } from "./data.js";

/** More would make the page slow to redraw. */
const MOST_DOTS = 30_000;
/** Bytes for all the dots, and for the name and first dot of every series. With the viewer they stay under 10 MB. */
const [MOST_BYTES, MOST_FOR_SERIES] = [6.5e6, 2e6];

/** JSON in ASCII, so that its length is its size, and with no "<", so that it cannot end the element that holds it. */
export const toInertJson = (value: unknown): string =>
  JSON.stringify(value).replace(
    /[<\u007f-\uffff]/g,
    (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );

interface Kept extends Omit<Series, "dots"> {
  stride: number;
  /** Every `stride`th, as JSON. */
  dots: string[];
}

export class Thinning {
  count = 0;
  kept = 0;
  private readonly series = new Map<Status, Map<Series["source"], Kept>>();
  private bytes = 0;
  private seriesBytes = 0;
  private longest = MOST_DOTS;

  /** `dotOf` is called only for a fix that is kept, and is told whether it is pooled under "Other sources". */
  add(source: Series["source"], status: Status, dotOf: (pooled: boolean) => Dot): void {
    const bySource = this.series.get(status) ?? this.series.set(status, new Map()).get(status)!;
    if (this.seriesBytes > MOST_FOR_SERIES && !bySource.has(source)) source = null;
    const series: Kept = bySource.get(source) ?? { source, status, count: 0, stride: 1, dots: [] };
    this.count++;
    if (series.count++ % series.stride) return;
    const dot = toInertJson(dotOf(source === null));
    if (series.count === 1) this.seriesBytes += toInertJson(series).length + dot.length;
    bySource.set(source, series);
    series.dots.push(dot);
    this.kept++;
    this.bytes += dot.length;
    this.thin(series);
    while (this.kept > MOST_DOTS || this.bytes > MOST_BYTES) {
      this.longest = Math.max(1, Math.floor(0.9 * this.longest));
      for (const other of this.all()) this.thin(other);
    }
  }

  /** A list of `Series`. */
  toJson(): string {
    const parts = this.all().map(
      ({ source, status, count, dots }) => `${toInertJson({ source, status, count }).slice(0, -1)},"dots":[${dots}]}`,
    );
    return `[${parts}]`;
  }

  private all(): Kept[] {
    return [...this.series.values()].flatMap((bySource) => [...bySource.values()]);
  }

  private thin(series: Kept): void {
    if (series.dots.length <= this.longest) return;
    for (let k = 1; k < series.dots.length; k += 2) this.bytes -= series.dots[k].length;
    this.kept -= series.dots.length >> 1;
    series.dots = series.dots.filter((_, k) => k % 2 === 0);
    series.stride *= 2;
  }
}
