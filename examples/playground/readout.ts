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

export function showVerdict({ source }: Scene, { exact: { status }, rivals: [rival] }: Cloud): void {
  setText("status", status);
  byId("status").dataset.status = status;
  let verdict = "These sensors cannot fix a source here. Move it closer, spread the sensors out, or lower the noise.";
  if (status === "ok")
    verdict =
      "One solution fits. The bound is the least error that any unbiased solver can reach, and the ellipse is its 95% region.";
  else if (rival) {
    const away = metres(distance(rival.position, source.position));
    verdict = `A place ${away} away fits too, and the solver reports both; the figures are for the nearer one. Try another sensor.`;
  }
  setText("verdict", verdict);
}
