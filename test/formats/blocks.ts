// Blocks of fixes that are made by hand, for the writers.
import { Cause } from "../../assembly/abi.js";
import { Fixes, LONGEST_STATE, Summary } from "../../src/core/blocks/fixes.js";
import { Observations, State, traitsOf } from "../../src/core/blocks/observations.js";
import { toEcef } from "../../src/core/geodesy.js";
import { FRAMES } from "../../src/core/input/site.js";
import { AMBIGUITIES, STATUSES } from "../../src/core/status.js";
import { FLAG_WORDS } from "../../src/diagnostics/index.js";
import { encoderFor, encodingOf, writerFor } from "../../src/write/index.js";

/** A message is its own words. */
export const WORDS = {
  ...FLAG_WORDS,
  say: ({ code, args }) => (code === "text" ? args[0] : FLAG_WORDS.say({ code, args })),
};
const said = (text: string) => ({ code: "text", args: [text] });

function observationsOf(rows) {
  const block = new Observations();
  const { labels } = block;
  for (const { frame = "local", sensors = [], names = [], skipped, line = 0 } of rows) {
    const layout = block.addLayout(sensors.length);
    sensors.forEach((sensor, k) => {
      const state = new Float64Array(State.Count);
      state.set(frame === "wgs84" ? toEcef([...sensor]) : sensor);
      labels.names[(block.layouts[layout + k] = block.addSensor(state))] = names[k];
    });
    const row = block.addRow({ traits: traitsOf(sensors[0]?.length, frame), layout, count: sensors.length });
    labels.line[row] = line;
    if (skipped)
      labels.skipped.set(
        row,
        skipped.map(({ sensor, reason }) => ({ sensor, reason: said(reason) })),
      );
  }
  labels.places = Int32Array.from(rows.flatMap(({ sensors = [] }) => [...sensors.keys()]));
  for (const name of ["id", "source", "time"]) labels[name] = rows.map((row) => row[name]);
  return block;
}

/**
 * A row is a fix, with any `frame`, `sensors` and their `names`. One with `places` was put on a grid.
 * `labels` take the place of the rows' own.
 */
export function blockOf(rows, labels = {}) {
  const fixes = new Fixes(observationsOf(rows));
  Object.assign(fixes.observations.labels, labels);
  const slots = rows.reduce((sum, { alternatives = [] }) => sum + 1 + alternatives.length, 0);
  fixes.reset(rows.length, LONGEST_STATE);
  fixes.solutions = new Float64Array(slots * fixes.stride);
  rows.forEach((fix, row) => {
    const {
      status = "ok",
      frame = "local",
      position,
      velocity = [],
      alternatives = [],
      ellipse,
      direction,
      places,
    } = fix;
    fixes.leaveUnsolved(row, STATUSES.indexOf(status), status === "ambiguous" ? Cause.SeveralSolutions : Cause.None);
    if (fix.message) fixes.diagnostics.set(row, said(fix.message));
    if (fix.excluded) fixes.excluded.set(row, fix.excluded);
    if (!position) return;
    const side = position.length + velocity.length;
    fixes.frame[row] = places ? 0 : FRAMES.indexOf(frame);
    fixes.ambiguity[row] = AMBIGUITIES.indexOf(fix.ambiguity);
    [fixes.dimension[row], fixes.side[row]] = [position.length, side];
    [fixes.others[row], fixes.firstOther[row]] = [alternatives.length, fixes.slots];
    fixes.slots += alternatives.length;
    [fix, ...alternatives].forEach(({ cost = 1, position, velocity = [], covariance = [] }, nth) => {
      fixes.solutions.set([cost, ...position, ...velocity, ...covariance.flat()], fixes.stateOf(row, nth) - 1);
      if (places) (fixes.places ??= new Float64Array(3 * slots)).set(places[nth], 3 * fixes.slotOf(row, nth));
    });
    const { semiMajor, semiMinor, bearing } = ellipse;
    const summary = [
      semiMajor,
      semiMinor,
      bearing,
      Math.sqrt(fix.covariance?.[2]?.[2]),
      direction?.azimuth,
      direction?.elevation,
    ];
    fixes.summaries.set(summary, row * Summary.Count);
  });
  return fixes;
}

/** The whole output for some blocks. `types` are those of the input's labels. */
export async function bytesOf(format, blocks, { types = undefined, ...options } = {}) {
  const encoding = await encodingOf(format, (blocks[0]?.observations ?? new Observations()).labels, [types]);
  const [encode, writer] = [
    await encoderFor(structuredClone(encoding), WORDS),
    await writerFor(encoding, WORDS, options),
  ];
  const chunks = [];
  for (const block of blocks) chunks.push(...(await writer.add(encode(block))).map((chunk) => Buffer.from(chunk)));
  return Buffer.concat([...chunks, ...(await writer.end()).map((chunk) => Buffer.from(chunk))]);
}
