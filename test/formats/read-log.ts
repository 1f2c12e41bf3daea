// Reads a log as far as its arrivals.
import { Arrivals } from "../../src/core/blocks/arrivals.js";
import { projectionOf } from "../../src/pipeline/solve.js";
import type { Input } from "../../src/read/input.js";
import { logKind } from "../../src/read/log/layouts.js";
import { openLog } from "../../src/read/log/open.js";
import { openTable } from "../../src/read/open.js";
import { readSensorTable } from "../../src/read/sensor-table.js";
import { signalOf } from "../../src/read/signal.js";
import { asCommand } from "./solve-log.js";

export const inputOf = (name: string, text: string) => ({
  name,
  live: false,
  repeatable: true,
  async *chunks() {
    yield text;
  },
});

export async function openText(text: string | Input, sensors: string, own = {}) {
  const options = { warn() {}, ...own, projection: await projectionOf(own["crs"], () => {}) };
  const table = await readSensorTable(inputOf("sensors.csv", sensors), options);
  const context = { ...options, table, signal: signalOf(options), tracking: false, live: false };
  const log = await openTable(
    typeof text === "string" ? inputOf("log.csv", text) : text,
    logKind("log.csv", context),
    options,
  );
  return openLog([log], context);
}

export async function allOf(log): Promise<Arrivals> {
  const all = new Arrivals();
  for await (const block of log.arrivals) all.append(block);
  return all;
}

export const arrivalsOf = (text: string | Input, sensors: string, options = {}): Promise<Arrivals> =>
  openText(text, sensors, options).then(allOf).catch(asCommand);
