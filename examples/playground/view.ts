// A window on the plane, and the page elements that show it.
import { type Area, toPixels } from "../../src/draw/area.js";
import { LOCAL_PLANE, type Point } from "../../src/draw/plane.js";

export const byId = <T extends Element = HTMLElement>(id: string): T => document.querySelector<T>(`#${id}`)!;

/** Leaves equal text alone, so that a screen reader does not say it again. */
export function setText(id: string, text: string): void {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}

export const clamp = (value: number, limit: number): number => Math.min(Math.max(value, -limit), limit);

export class View {
  readonly area: Area;
  /** In CSS pixels. */
  readonly width: number;
  readonly height: number;
  readonly metresPerPixel: number;

  /** Fills an element, and shows at least `reach` metres from the centre along each axis. */
  constructor(element: Element, [x, y]: Point, reach: Point) {
    this.width = Math.max(element.clientWidth, 1);
    this.height = Math.max(element.clientHeight, 1);
    this.metresPerPixel = 2 * Math.max(reach[0] / this.width, reach[1] / this.height);
    const [width, height] = [this.width * this.metresPerPixel, this.height * this.metresPerPixel];
    this.area = { plane: LOCAL_PLANE, left: x - width / 2, bottom: y - height / 2, width, height };
  }

  toPixels(position: readonly number[]): Point {
    return toPixels(this.area, this.width, position);
  }

  shows(position: readonly number[]): boolean {
    const [x, y] = this.toPixels(position);
    return x >= 0 && y >= 0 && x <= this.width && y <= this.height;
  }

  /** Clears a canvas that fills the view, and returns a pen that draws on it in metres. */
  pen(canvas: HTMLCanvasElement): CanvasRenderingContext2D {
    const [width, height] = [this.width, this.height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const pen = canvas.getContext("2d")!;
    pen.resetTransform();
    pen.clearRect(0, 0, width, height);
    const scale = devicePixelRatio / this.metresPerPixel;
    pen.setTransform(scale, 0, 0, -scale, -scale * this.area.left, scale * (this.area.bottom + this.area.height));
    return pen;
  }
}
