// The coverage map behind the scene, from the same code as `clear-tdoa coverage`.
import { written } from "../../src/draw/markup.js";
import { metres, roundLevels } from "../../src/draw/numbers.js";
import { bandColours, drawRegions, hatchPattern } from "../../src/coverage/regions.js";
import { survey } from "../../src/coverage/survey.js";
import { type Scene, siteOf } from "./scene.js";
import { byId, type View } from "./view.js";

/** Cells along the longer side: few while something is being dragged, and more once it rests. */
const [ROUGH, FINE] = [36, 110];
const MOST_LEVELS = 10;
const REST_MS = 200;

let shown = "";
let timer: ReturnType<typeof setTimeout> | undefined;

function drawRamp(levels: number[]): void {
  const bands = bandColours(levels).map(
    (colour, k) =>
      `<i style="background:${colour}b8">${k < levels.length && k % 2 === 0 ? `<span>${metres(levels[k])}</span>` : ""}</i>`,
  );
  byId("ramp").innerHTML = `<b>Error\nbound</b>${bands.join("")}`;
}

export function drawBackdrop(scene: Scene, view: View, wanted: boolean): void {
  const plan = { site: siteOf(scene), area: view.area, velocity: scene.doppler ? scene.source.velocity : undefined };
  const key = JSON.stringify([plan, wanted]);
  if (key === shown) return;
  shown = key;
  clearTimeout(timer);
  const picture = byId("coverage");
  if (!wanted) return picture.replaceChildren();
  // The levels follow the noise alone, so that a colour keeps its meaning while the sensors move.
  const levels = roundLevels(0.75 * scene.rangeSigma, 30 * scene.rangeSigma, MOST_LEVELS);
  drawRamp(levels);
  const draw = (cells: number): void => {
    picture.innerHTML = written([hatchPattern(), drawRegions(survey({ ...plan, cells }), levels, view.width)]);
    picture.setAttribute("aria-busy", String(cells === ROUGH));
  };
  draw(ROUGH);
  timer = setTimeout(draw, REST_MS, FINE);
}
