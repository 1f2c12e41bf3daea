// Puts the cloud's figures beside the bound's, and says what they mean.
import { metres, percent, speed } from "../../src/draw/numbers.js";
import { type Cloud, CLOUD_SIZE } from "./cloud.js";
import { distance, type Scene } from "./scene.js";
import { byId, setText } from "./view.js";

const figure = (value: number, unit = metres): string => (Number.isFinite(value) ? unit(value) : "–");

export function showFigures(cloud: Cloud): void {
  const { position, velocity, inside, okShare } = cloud.score();
  const bound = (k: number): number =>
    Math.sqrt((cloud.bound?.[k]?.[k] ?? NaN) + (cloud.bound?.[k + 1]?.[k + 1] ?? NaN));
  setText("count", `${CLOUD_SIZE.toLocaleString("en")} fixes, ${percent(okShare)} ok`);
  setText("position-error", figure(position));
  setText("position-bound", figure(bound(0)));
  setText("velocity-error", figure(velocity, speed));
  setText("velocity-bound", figure(bound(2), speed));
  setText("inside", Number.isFinite(inside) ? `${(100 * inside).toFixed(1)}%` : "–");
}

function verdictOn({ source }: Scene, { exact: { status, ambiguity, direction }, rivals: [rival] }: Cloud): string {
  if (status === "ok")
    return "One place fits. The bound is the least error to be had, and the ellipse is its 95% region.";
  if (ambiguity === "range" && direction)
    return `The sensors give a direction, ${Math.round(direction.azimuth)}°, but hardly a range. Spread them out, or lower the noise.`;
  if (!rival) return "These sensors cannot fix a source here. Move it closer, spread them out, or lower the noise.";
  const away = metres(distance(rival.position, source.position));
  return `A ghost ${away} away fits too. One fix cannot tell which is the source, so it gives both.`;
}

export function showVerdict(scene: Scene, cloud: Cloud): void {
  const { status, ambiguity } = cloud.exact;
  setText("status", ambiguity === "range" ? "ambiguous in range" : status);
  byId("status").dataset.status = status;
  setText("verdict", verdictOn(scene, cloud));
}
