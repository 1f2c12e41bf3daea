// A fix in words, beside the pointer.
import type { Vector } from "../../core/types.js";
import { metres, rounded, speed } from "../../draw/numbers.js";
import { byId, data, type Fix, timed } from "./model.js";

export function timeText(seconds: number): string {
  const date = data.dated ? new Date(seconds * 1000).toJSON() : null;
  return date ? `${date.replace("T", " ").replace(/(\.000)?Z/, "")} UTC` : `${Number(seconds.toFixed(3))} s`;
}

export const whenText = (when: number): string => (timed ? timeText(when) : `row ${Math.round(when)}`);

export function placeText([x, y, z]: Vector): string {
  const level = data.onEarth ? `${x.toFixed(6)}°, ${y.toFixed(6)}°` : `x ${x.toFixed(2)} m, y ${y.toFixed(2)} m`;
  return z === undefined ? level : `${level}, ${data.onEarth ? "height" : "z"} ${z.toFixed(2)} m`;
}

export function fixText(fix: Fix): string {
  const { ellipse, ray, others = [] } = fix;
  const lines = [
    `${fix.source ?? fix.owner.name}: ${fix.status}${fix.ambiguity ? ` in ${fix.ambiguity}` : ""}`,
    [fix.time !== undefined && timeText(fix.time), `row ${fix.row}`, fix.id && `id ${fix.id}`]
      .filter(Boolean)
      .join(", "),
    ray && `Direction ${rounded(ray.azimuth, 4)}° from the sensors, at an unknown range. One place that fits:`,
    placeText(fix.at),
    fix.grid && `As written: ${fix.grid.map((x) => x.toFixed(2)).join(", ")}`,
    ...others.map((other) => `or ${placeText(other)}`),
    ellipse && `95% ellipse: ±${metres(ellipse.semiMajor)} by ±${metres(ellipse.semiMinor)}`,
    fix.speed !== undefined && `Speed: ${speed(fix.speed)}`,
    fix.excluded && `Sensors dropped as outliers: ${fix.excluded}`,
    fix.message,
  ];
  return lines.filter(Boolean).join("\n");
}

/** On the side of the pointer that has room. With no text, it hides them. */
export function showDetails(text?: string, { clientX = 0, clientY = 0 } = {}): void {
  const box = byId("details");
  box.hidden = !text;
  box.textContent = text ?? "";
  const start = (at: number, size: number, room: number): string =>
    `${Math.max(0, at + size + 20 < room ? at + 14 : at - size - 14)}px`;
  box.style.left = "0";
  box.style.top = start(clientY, box.offsetHeight, innerHeight);
  box.style.left = start(clientX, box.offsetWidth, innerWidth);
}
