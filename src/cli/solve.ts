// `clear-tdoa solve` and `track`: files through the pipeline, to a file or to standard output.
import { diagnostic, FLAG_WORDS, UsageError } from "../diagnostics/index.js";
import { Pipeline } from "../pipeline/index.js";
import type { LabelTypes } from "../read/columnar/index.js";
import { FIX_FORMATS, type FixFormat } from "../write/index.js";
import { deliver } from "./deliver.js";
import { Destination } from "./destination.js";
import { withTables } from "./files.js";
import type { Flags } from "./flags.js";
import { Run } from "./run.js";
import { tell, warn } from "./terminal.js";

export interface FileFlags extends Flags {
  format?: FixFormat;
  threads?: number;
  source?: string[];
}

export async function runSolve(files: string[], flags: FileFlags, tracking: boolean): Promise<void> {
  if (files.length === 0 && process.stdin.isTTY)
    throw new UsageError("name a file to solve, or - to type records; --help shows how");
  const paths = files.length ? files : ["-"];
  const { threads = 1 } = flags;
  if (tracking && threads > 1) warn(diagnostic("noEffect", "threads", "inTurn"));
  const destination = new Destination(flags, FIX_FORMATS, [...paths, flags.sensors, flags.beacons]);
  const run = new Run(paths, flags, destination.path);
  const { inputs } = run;
  const pipeline = await Pipeline.open(withTables(flags), run, tracking);
  run.start();

  const work = tracking
    ? { fixes: pipeline.fixes(inputs) }
    : {
        observations: pipeline.observations(inputs),
        settings: () => pipeline.settings,
        threads,
        shareRead: () => run.shareRead,
      };
  const labelTypes = (): (LabelTypes | undefined)[] => inputs.map((input) => input.labelTypes);
  const progress = (fixes: number): number => (run.fixes = fixes);
  const tally = await deliver(
    work,
    { destination, tracked: tracking, labelTypes, table: pipeline.table, beacons: () => pipeline.beacons, progress },
    run,
  );
  destination.close(!run.signal);

  for (const note of pipeline.closingNotes()) warn(note);
  if (run.signal) warn(`stopped by ${run.signal}: the last events may lack rows that were not yet read`);
  tell([tally.summary(flags.dopplerOnly), ...pipeline.advice().map(FLAG_WORDS.say)].join("\n"));
  process.exitCode = tally.counts.invalid ? 1 : 0;
  run.end();
}
