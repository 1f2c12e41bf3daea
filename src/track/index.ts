// clear-tdoa/track: follows moving sources over time. docs/tracking.md has the method.
import { Fixes, LONGEST_STATE } from "../core/blocks/fixes.js";
import { Observations, type Setup } from "../core/blocks/observations.js";
import { Defaults } from "../core/defaults.js";
import { InputError } from "../core/errors.js";
import { answerAt, refusalOf } from "../core/fix.js";
import { type Fields, record } from "../core/input/check.js";
import { readDifferences } from "../core/input/measurements.js";
import type { FlatSite } from "../core/input/site.js";
import type { Observation } from "../core/types.js";
import { KEY_WORDS } from "../diagnostics/index.js";
import { Follower, readSettings } from "./follower.js";
import { Smoother } from "./smoother.js";
import type { AnsweringTracker, TrackedAnswer, TrackerOptions } from "./types.js";

export type * from "./types.js";

/** Adds observations to a block, as a solver reads them, but with as few as two sensors and perhaps without noise. */
class BlockBuilder {
  readonly block = new Observations();
  /** The last observation's site, and its place in the block. */
  site: FlatSite | undefined;
  private setup!: Setup;
  private readonly defaults: Defaults;

  constructor(options: TrackerOptions) {
    this.defaults = new Defaults(options as Fields, true);
  }

  /** Returns what the fix is to repeat. With `alone`, it replaces the block's rows. Throws `InputError`. */
  add(observation: unknown, alone: boolean): Fields {
    const { block, defaults } = this;
    const call = record("observation", observation);
    const site = defaults.siteFor(call);
    const labels = defaults.measurementsFor(call);
    const differences = readDifferences(labels, site, true);
    if (alone && site === this.site) block.count = 0;
    else if (alone) block.clear();
    if (site !== this.site) this.setup = block.addSite((this.site = site));
    const row = block.add(this.setup, differences);
    (block.labels.time as unknown[])[row] = labels.time;
    (block.labels.source as unknown[])[row] = labels.source;
    return labels;
  }
}

function answerOf(fixes: Fixes, row: number, labels: Fields): TrackedAnswer {
  const fix = answerAt(fixes, row, labels);
  if (fix.status === "invalid") fix.message = KEY_WORDS.say(fixes.diagnostics.get(row)!);
  return fix as TrackedAnswer;
}

/** A tracker for any number of sources. Throws `InputError` for a malformed option. */
export function createTracker(options: TrackerOptions = {}): AnsweringTracker {
  const follower = new Follower(readSettings(options));
  const builder = new BlockBuilder(options);
  const fixes = new Fixes(builder.block);
  return {
    get size() {
      return follower.sources.size;
    },
    update(observation) {
      try {
        const labels = builder.add(observation, true);
        fixes.reset(1, LONGEST_STATE);
        follower.follow(fixes, 0, builder.site);
        return answerOf(fixes, 0, labels);
      } catch (error) {
        return refusalOf(observation, error) as TrackedAnswer;
      }
    },
  };
}

/** One fix for each observation, in their order, each from its source's whole record. They need not be in time order. */
export function smooth(observations: readonly Partial<Observation>[], options: TrackerOptions = {}): TrackedAnswer[] {
  if (!Array.isArray(observations)) throw new InputError("observations", "must be an array", observations);
  const smoother = new Smoother(readSettings(options));
  const builder = new BlockBuilder(options);
  const labels: Fields[] = [];
  const refusals = Array.from(observations, (observation) => {
    try {
      return void labels.push(builder.add(observation, false));
    } catch (error) {
      return refusalOf(observation, error) as TrackedAnswer;
    }
  });
  smoother.add(builder.block);
  Array.from(smoother.smooth());
  const [fixes] = smoother.release();
  let row = 0;
  return refusals.map((refusal) => refusal ?? answerOf(fixes, row, labels[row++]));
}
