// Draws fixes on a canvas, for the map and the charts alike, and remembers where, for the pointer.
import type { Point } from "../../draw/plane.js";
import { byId, type Fix, someOf } from "./model.js";

/** SVG paths about the origin. */
export const SYMBOLS = {
  ok: { name: "Fix", path: "M-2 0a2 2 0 1 0 4 0a2 2 0 1 0-4 0", filled: true },
  ambiguous: { name: "Ambiguous", path: "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0" },
  other: { name: "Its other solution", path: "M-4 0l4-4l4 4l-4 4z" },
  ray: { name: "Direction only", path: "M-8 0h4m2 0h4m2 0h4" },
  inconsistent: { name: "Inconsistent", path: "M-4-4l8 8m0-8l-8 8" },
  sensor: { name: "Sensor", path: "M0-7l7 12h-14z", filled: true },
  beacon: { name: "Beacon", path: "M-5-5h10v10h-10zM-1-1h2v2h-2z" },
};
export type Shape = keyof typeof SYMBOLS;
const PATHS = new Map(Object.entries(SYMBOLS).map(([shape, { path }]) => [shape, new Path2D(path)]));

/** Pixels: how near the pointer must come, and the cell that holds one symbol of a kind. */
const [REACH, CELL] = [12, 2];
/** More lines to other solutions would hide the fixes. */
export const MOST_LINES = 150;

/** So many fixes can be drawn anew at each step of a drag. */
export const FEW = 3000;

export class Painter {
  private readonly drawn: [Point, Fix][] = [];

  /** The size, and all points, are in CSS pixels. */
  constructor(
    readonly pen: CanvasRenderingContext2D,
    readonly width: number,
    readonly height: number,
  ) {}

  holds([x, y]: Point): boolean {
    return x > -REACH && y > -REACH && x < this.width + REACH && y < this.height + REACH;
  }

  ink(colour: string, opacity = 1, width = 1): void {
    Object.assign(this.pen, { fillStyle: colour, strokeStyle: colour, globalAlpha: opacity, lineWidth: width });
  }

  symbol(shape: Shape, [x, y]: Point): void {
    this.pen.translate(x, y);
    this.pen["filled" in SYMBOLS[shape] ? "fill" : "stroke"](PATHS.get(shape)!);
    this.pen.translate(-x, -y);
  }

  line(from: Point, to: Point, dashes?: number[]): void {
    if (dashes) this.pen.setLineDash(dashes);
    this.pen.beginPath();
    this.pen.moveTo(...from);
    this.pen.lineTo(...to);
    this.pen.stroke();
    if (dashes) this.pen.setLineDash([]);
  }

  /** `pointOf` places a fix, and `othersOf` its other solutions. */
  paint(fixes: Fix[], pointOf: (fix: Fix) => Point, othersOf: (fix: Fix) => Point[]): void {
    const columns = Math.ceil((this.width + 2 * REACH) / CELL);
    const cellOf = ([x, y]: Point): number => Math.floor((y + REACH) / CELL) * columns + Math.floor((x + REACH) / CELL);
    const [points, joined] = [new Map(fixes.map((fix) => [fix, pointOf(fix)])), byId("tracks").checked];
    const cells = {
      ok: new Map<number, Fix>(),
      ambiguous: new Map<number, Fix>(),
      inconsistent: new Map<number, Fix>(),
    };
    let colour = "";
    for (const [fix, point] of points) {
      if (this.holds(point)) cells[fix.status as keyof typeof cells].set(cellOf(point), fix);
      const from = joined && fix.previous && points.get(fix.previous);
      if (!from || Math.abs(from[0] - point[0]) + Math.abs(from[1] - point[1]) < 2 * CELL) continue;
      if (colour !== fix.owner.colour) this.ink((colour = fix.owner.colour), 0.6);
      this.line(from, point);
    }
    for (const fix of someOf([...cells.ambiguous.values()], MOST_LINES))
      this.others(fix, points.get(fix)!, othersOf(fix), 0.6);
    // The doubtful ones go on top.
    for (const [shape, kept] of Object.entries(cells)) {
      colour = "";
      for (const fix of kept.values()) {
        if (colour !== fix.owner.colour) this.ink((colour = fix.owner.colour), 1, shape === "inconsistent" ? 2 : 1.2);
        const point = points.get(fix)!;
        // Squares are quicker to draw, and in a crowd they pass for dots.
        if (shape === "ok" && kept.size > FEW)
          this.pen.fillRect(Math.round(point[0]) - 1, Math.round(point[1]) - 1, 3, 3);
        else this.symbol(shape as Shape, point);
        this.drawn.push([point, fix]);
      }
    }
  }

  others(fix: Fix, point: Point, others: Point[], opacity: number): void {
    this.ink(fix.owner.colour, opacity);
    for (const other of others) {
      this.line(point, other, [1, 3]);
      if (this.holds(other)) this.symbol("other", other);
    }
  }

  fixNear(point: Point): Fix | undefined {
    return nearest(this.drawn, point);
  }
}

export function nearest<T>(things: [Point, T][], [x, y]: Point): T | undefined {
  let [best, least]: [T | undefined, number] = [undefined, REACH];
  for (const [point, thing] of things) {
    const distance = Math.hypot(point[0] - x, point[1] - y);
    if (distance <= least) [best, least] = [thing, distance];
  }
  return best;
}
