// The buttons on the map that move a body or set its velocity, by pointer or by keys.
import type { Point } from "../../src/draw/plane.js";
import { type Body, movers, nameOf, removeSensor, type Scene, TOP_SPEED } from "./scene.js";
import { clamp, type View } from "./view.js";

/** A body at rest has its velocity handle this many pixels away, clear of its own. */
const REST = 38;
const PIXELS_PER_SPEED = 0.9;
/** How near a handle comes to the edge of the map, in pixels. */
const EDGE = 14;
const ARROWS: Record<string, Point> = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const KEY_STEPS = { position: 10, velocity: 2 };
const STRIDE = 5;

/** Where the arrow of a body's velocity ends, in pixels. At rest it faces the middle of the map. */
export function tipOf(view: View, { position, velocity }: Body): Point {
  const [x, y] = view.toPixels(position);
  const speed = Math.hypot(...velocity);
  const angle = speed > 0 ? Math.atan2(velocity[1], velocity[0]) : position[0] > 0 ? Math.PI : 0;
  const length = REST + speed * PIXELS_PER_SPEED;
  return [x + length * Math.cos(angle), y - length * Math.sin(angle)];
}

/** Sets a position or velocity, kept within the map or the top speed. */
export function assign(view: View, body: Body, key: keyof Body, value: Point): void {
  const limits = [view.width, view.height].map((size) => Math.floor((size / 2 - EDGE) * view.metresPerPixel));
  body[key] = value.map((x, k) => clamp(x, key === "position" ? limits[k] : TOP_SPEED)) as Point;
}

export class Handles {
  private readonly buttons = new Map<Body, Record<keyof Body, HTMLButtonElement>>();
  private view!: View;

  constructor(
    private readonly parent: HTMLElement,
    private readonly scene: Scene,
    private readonly changed: () => void,
  ) {}

  update(view: View): void {
    const { scene, buttons } = this;
    this.view = view;
    const bodies = [scene.source, ...scene.sensors];
    const hadFocus = this.parent.contains(document.activeElement);
    for (const [body, { position, velocity }] of buttons) {
      if (bodies.includes(body)) continue;
      buttons.delete(body);
      position.remove();
      velocity.remove();
    }
    for (const body of bodies) {
      if (!buttons.has(body))
        buttons.set(body, { position: this.create(body, "position"), velocity: this.create(body, "velocity") });
      const { position, velocity } = buttons.get(body)!;
      const name = nameOf(scene, body);
      position.firstElementChild!.textContent = body === scene.source ? "" : String(scene.sensors.indexOf(body));
      position.classList.toggle("selected", body === scene.selected);
      velocity.hidden = !movers(scene).includes(body) || body !== scene.selected;
      this.place(position, view.toPixels(body.position), `${name} at ${body.position.join(", ")} m`);
      this.place(velocity, tipOf(view, body), `${name} velocity ${body.velocity.join(", ")} m/s`);
    }
    if (hadFocus && !this.parent.contains(document.activeElement)) buttons.get(scene.selected)!.position.focus();
  }

  private place(button: HTMLElement, at: Point, label: string): void {
    const [left, top] = [this.view.width, this.view.height].map(
      (size, k) => size / 2 + clamp(at[k] - size / 2, size / 2 - EDGE),
    );
    Object.assign(button.style, { left: `${left}px`, top: `${top}px` });
    button.setAttribute("aria-label", label);
    button.title = label;
  }

  private create(body: Body, key: keyof Body): HTMLButtonElement {
    const button = this.parent.appendChild(document.createElement("button"));
    button.className = `handle ${key === "velocity" ? key : body === this.scene.source ? "source" : "sensor"}`;
    button.setAttribute("aria-describedby", "keys");
    button.append(document.createElement("span"));
    button.onfocus = () => {
      this.scene.selected = body;
      this.changed();
    };
    button.onkeydown = (event) => this.press(event, body, key);
    button.onpointerdown = (down) => {
      if (down.button !== 0) return;
      // Safari does not focus a button that is clicked.
      button.focus({ preventScroll: true });
      button.setPointerCapture(down.pointerId);
      const start = this.view.toPixels(body.position);
      const grip = key === "position" ? start : tipOf(this.view, body);
      button.onpointermove = ({ clientX, clientY }) => {
        const [right, up] = [grip[0] - start[0] + clientX - down.clientX, start[1] - grip[1] - clientY + down.clientY];
        this.drag(body, key, start, [right, up]);
      };
    };
    button.onlostpointercapture = () => (button.onpointermove = null);
    return button;
  }

  /** `offset` is in pixels from `start`, where the body was when the drag began, to the right and up. */
  private drag(body: Body, key: keyof Body, start: Point, offset: Point): void {
    const { view } = this;
    const length = Math.hypot(...offset);
    const value =
      key === "position"
        ? [start[0] - view.width / 2 + offset[0], view.height / 2 - start[1] + offset[1]].map(
            (x) => x * view.metresPerPixel,
          )
        : offset.map((x) => (length > REST ? (x * (1 - REST / length)) / PIXELS_PER_SPEED : 0));
    assign(view, body, key, value.map(Math.round) as Point);
    this.changed();
  }

  private press(event: KeyboardEvent, body: Body, key: keyof Body): void {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const arrow = ARROWS[event.key];
    const step = KEY_STEPS[key] * (event.shiftKey ? STRIDE : 1);
    if (arrow) assign(this.view, body, key, body[key].map((x, k) => x + step * arrow[k]) as Point);
    else if (event.key !== "Delete" && event.key !== "Backspace") return;
    else if (key === "velocity") body.velocity = [0, 0];
    else if (body !== this.scene.source) removeSensor(this.scene);
    event.preventDefault();
    this.changed();
  }
}
