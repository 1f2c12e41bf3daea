// The page's loop: a change to the scene redraws everything; between changes only the cloud is renewed.
import { drawBackdrop } from "./backdrop.js";
import { Cloud } from "./cloud.js";
import { bindControls, input, refreshControls } from "./controls.js";
import { drawCloseUp, drawDots, drawLines } from "./drawing.js";
import { Handles } from "./handles.js";
import { bindOwnLog } from "./own-log.js";
import { Pilot } from "./pilot.js";
import { race, RACE_ROWS, showLanes } from "./race.js";
import { showFigures, showVerdict } from "./readout.js";
import { layOut, LAYOUTS, siteOf } from "./scene.js";
import { byId, View } from "./view.js";

/** The map shows at least this far from the origin, m. */
const REACH = 700;
/** Figures that changed with every frame could not be read. */
const FIGURES_MS = 500;

const scene = layOut(Object.keys(LAYOUTS)[0]);
const handles = new Handles(byId("handles"), scene, changed);
const pilot = new Pilot(scene, () => map, changed);
let map = fitMap();
let closeUp: View;
let cloud: Cloud;
let stale = true;
let racing = false;
let figuresDue = 0;

/** A narrower window must not lose a body that stood near the edge of a wide one. */
function fitMap(): View {
  const reach = (axis: number): number =>
    Math.max(REACH, ...[scene.source, ...scene.sensors].map(({ position }) => 1.05 * Math.abs(position[axis])));
  return new View(byId("stage"), [0, 0], [reach(0), reach(1)]);
}

/** The controls follow at once, so that the next key finds them in place; the solving waits for a frame. */
function changed(): void {
  handles.update(map);
  refreshControls(scene);
  stale = true;
}

function frame(now: number): void {
  requestAnimationFrame(frame);
  if (stale) {
    cloud = new Cloud(scene);
    drawBackdrop(scene, map, input("show-coverage").checked);
    drawLines(scene, cloud, map, input("show-hyperbolas").checked);
    pilot.draw();
    closeUp = drawCloseUp(scene, cloud, map);
    showVerdict(scene, cloud);
  } else if (input("live").checked && !racing) cloud.renew();
  else return;
  drawDots(byId("cloud"), cloud, map);
  drawDots(byId("close-cloud"), cloud, closeUp);
  if (stale || now >= figuresDue) {
    showFigures(cloud);
    figuresDue = now + FIGURES_MS;
  }
  stale = false;
}

byId("race").onclick = async () => {
  if (racing) return;
  racing = true;
  // Not `disabled`, which would drop the keyboard's focus.
  byId("race").setAttribute("aria-disabled", "true");
  try {
    await race(siteOf(scene), new Cloud(scene).measure(RACE_ROWS));
  } finally {
    racing = false;
    byId("race").removeAttribute("aria-disabled");
  }
};

input("live").checked = !matchMedia("(prefers-reduced-motion: reduce)").matches;
bindControls(scene, () => map, changed);
bindOwnLog();
showLanes();
new ResizeObserver(() => {
  map = fitMap();
  changed();
}).observe(byId("stage"));
changed();
requestAnimationFrame(frame);
