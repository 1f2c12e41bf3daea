// The Fly button: runs a flight, draws its track and its ghost's, and says what became of the ghost.
import { AMBIGUOUS_COLOUR } from "../../src/coverage/regions.js";
import { drawShapes } from "../../src/draw/fixes/symbols.js";
import { type Content, tag, written } from "../../src/draw/markup.js";
import { caption, curve } from "./drawing.js";
import { Flight } from "./flight.js";
import type { Scene } from "./scene.js";
import { byId, setText, type View } from "./view.js";

const TRACK_COLOUR = "#0b4fd6";
const STEP_MS = 150;

function storyOf({ ghosts, track, settled }: Flight, flying: boolean): string {
  if (track.length === 0) return "The tracker has no position to follow.";
  if (settled === undefined) {
    return flying
      ? "The tracker follows every solution, and waits for one to swerve…"
      : "The ghost moved as smoothly as the source, so the track stays ambiguous.";
  }
  return ghosts.length
    ? `The ghost swerved, and was ruled out after ${settled} s. The track is ok, whatever single fixes say.`
    : "The track is ok: there was no ghost to rule out.";
}

function drawFlight({ track, ghosts, settled }: Flight, view: View): Content {
  const pixels = (places: number[][]): [number, number][] => places.map((place) => view.toPixels(place));
  const grave = settled !== undefined && ghosts.at(-1);
  const [x, y] = grave ? view.toPixels(grave) : [];
  const cross = { d: `M${x} ${y}m-8-8l16 16m0-16l-16 16`, "stroke-linecap": "round" };
  return [
    drawShapes("sure", pixels(ghosts), AMBIGUOUS_COLOUR),
    curve(view, track, "halo", "#fff", 5),
    curve(view, track, "track", TRACK_COLOUR, 2.5),
    track.length > 0 && caption(view, track[0], "Track", TRACK_COLOUR, 20),
    grave && [
      tag("path", { ...cross, stroke: "#fff", "stroke-width": 7 }),
      tag("path", { ...cross, class: "grave", stroke: AMBIGUOUS_COLOUR, "stroke-width": 3.5 }),
      caption(view, grave, `Ghost ruled out at ${settled} s`, AMBIGUOUS_COLOUR, 28),
    ],
  ];
}

export class Pilot {
  private flight: Flight | undefined;
  private timer: ReturnType<typeof setInterval> | undefined;
  /** The scene as the flight left it. Any other means that the user has changed it. */
  private left = "";

  constructor(
    private readonly scene: Scene,
    private readonly view: () => View,
    private readonly changed: () => void,
  ) {
    byId("fly").onclick = () => (this.timer ? this.stop() : this.start());
  }

  draw(): void {
    if (this.flight && this.left !== this.state()) {
      this.flight = undefined;
      this.stop();
    }
    const { flight, timer } = this;
    byId("flight").innerHTML = written(flight && drawFlight(flight, this.view()));
    setText("story", flight ? storyOf(flight, timer !== undefined) : "");
    setText("fly", timer ? "Stop" : flight ? "Fly again" : "Fly");
  }

  private state(): string {
    return JSON.stringify({ ...this.scene, selected: undefined });
  }

  private start(): void {
    this.flight?.rewind();
    const flight = (this.flight = new Flight(this.scene));
    this.timer = setInterval(() => {
      if (this.left === this.state() && flight.advance((position) => this.view().shows(position))) this.moved();
      else this.stop();
    }, STEP_MS);
    this.moved();
  }

  private moved(): void {
    this.left = this.state();
    this.changed();
  }

  private stop(): void {
    clearInterval(this.timer);
    this.timer = undefined;
    this.changed();
  }
}
