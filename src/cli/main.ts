#!/usr/bin/env node
// The command. Each subcommand loads its own code only when it runs.
import { createRequire } from "node:module";
import { Command, CommanderError, Option } from "commander";
import { InputError } from "../core/errors.js";
import { UsageError } from "../diagnostics/index.js";
import { wholeNumber } from "../pipeline/option-values.js";
import { SERVERS } from "../read/records.js";
import { FIX_FORMATS } from "../write/index.js";
import { addCalibrate } from "./calibrate/command.js";
import { addCoverage } from "./coverage.js";
import { addExamples } from "./examples.js";
import { addCalibrationFlags, addLogFlags, addSolveFlags, addTrackFlags, parserOf } from "./flags.js";
import { PROGRAM_HELP, SOLVE_HELP, TRACK_HELP } from "./help.js";
import { addMqttCommand } from "./mqtt/index.js";
import { addSimulate } from "./simulate/command.js";
import { exitWhenOutputFails, inWords, tell } from "./terminal.js";

const program = new Command("clear-tdoa")
  .description("Position and velocity of a source from differences in arrival time and frequency.")
  .version(createRequire(import.meta.url)("clear-tdoa/package.json").version)
  .addHelpText("after", PROGRAM_HELP)
  .showHelpAfterError("(--help lists the options)")
  .exitOverride();

function addFileCommand(name: string, description: string): Command {
  const command = program
    .command(name)
    .description(description)
    .argument(
      "[files...]",
      "observations or a log, as JSON, CSV, .xlsx, Arrow or Parquet, or a folder; - is standard input",
    )
    .addOption(
      new Option("--input <format>", "what the file holds; told from its content unless given").choices([
        "jsonl",
        "csv",
        "arrow",
        "parquet",
        ...Object.keys(SERVERS),
      ]),
    )
    .addOption(new Option("--format <format>", "what to write; table on a terminal, else jsonl").choices(FIX_FORMATS))
    .option("-o, --output <file>", "where to write; the name's ending picks the format")
    .option("--source <name>", "only this source gets fixes; may be repeated", (name, earlier: string[] = []) => [
      ...earlier,
      name,
    ])
    .option("--threads <count>", "solve files on so many threads, with the same output", parserOf(wholeNumber(1, 256)));
  return addCalibrationFlags(addLogFlags(addSolveFlags(command)));
}

addFileCommand("solve", "solve a file of observations or a log of arrivals")
  .addHelpText("after", SOLVE_HELP)
  .action(async (files, flags) => (await import("./solve.js")).runSolve(files, flags, false));
addTrackFlags(addFileCommand("track", "follow moving sources through such a file"))
  .option("--smooth", "for recordings: each fix draws on later observations too")
  .addHelpText("after", TRACK_HELP)
  .action(async (files, flags) => (await import("./solve.js")).runSolve(files, flags, true));
addMqttCommand(program);
addCalibrate(program);
addSimulate(program);
addCoverage(program);
addExamples(program);

exitWhenOutputFails();
try {
  await program.parseAsync();
} catch (error) {
  // Status 1 is kept for invalid records, so even a fault of ours leaves with 2.
  process.exitCode = error instanceof CommanderError && error.exitCode === 0 ? 0 : 2;
  if (error instanceof UsageError) tell(`error: ${inWords(error.why)}`);
  else if (error instanceof InputError) tell(`error: ${error.message}`);
  else if (!(error instanceof CommanderError)) console.error(error);
  // A pipe that is still open would keep the process alive.
  process.stdin.destroy();
}
