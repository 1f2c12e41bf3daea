// Four hydrophones, and logs of their pings with the times written in any way.
import { expect } from "vitest";
import { distance } from "../cli/run.js";

export const PLACES = { H1: [0, 0], H2: [180, -10], H3: [170, 150], H4: [-10, 130] };
export const NAMES = Object.keys(PLACES);
export const TABLE = `id,x,y\n${NAMES.map((name) => `${name},${PLACES[name]}\n`).join("")}`;
export const WATER = "--speed 1500 --time-sigma 0.2ms";

export const sourceOf = (ping: number) => [60 + 7 * (ping % 9), 50 + 5 * (ping % 7)];
export const delay = (ping: number, name: string) => distance(sourceOf(ping), PLACES[name]) / 1500;
/** As in ".052068". */
export const fraction = (ping: number, name: string) => delay(ping, name).toFixed(6).slice(1);

/** Each ping's time has a # where the decimals of its seconds go. */
export const rowsOf = (pings: string[], names = NAMES) =>
  pings.flatMap((time, k) => names.map((name) => `${time.replace("#", fraction(k, name))},${name}\n`)).join("");
export const logOf = (pings: string[], header = "time") => `${header},receiver\n${rowsOf(pings)}`;

/** Each ping is found where it was, and at these times if they are given. */
export function expectPings({ fixes }, times: (string | undefined)[]) {
  expect(fixes.map(({ status }) => status)).toEqual(times.map(() => "ok"));
  times.forEach((time, k) => {
    expect(distance(sourceOf(k), fixes[k].position ?? fixes[k].solutions[0].position)).toBeLessThan(0.1);
    if (time) expect(Math.abs(Date.parse(fixes[k].time) - Date.parse(`${time}Z`))).toBeLessThan(2);
  });
}
