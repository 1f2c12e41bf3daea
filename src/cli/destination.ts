// Where a command's results go: standard output, or the file that -o names.
import { closeSync, fstatSync, openSync, realpathSync, renameSync, rmSync, type Stats, writeFileSync } from "node:fs";
import { basename, dirname, extname, join } from "node:path";
import { isatty } from "node:tty";
import { UsageError } from "../diagnostics/index.js";
import { faultOf, statOf } from "./files.js";
import { print, warn } from "./terminal.js";

const ENDINGS = {
  jsonl: [".jsonl", ".ndjson", ".json"],
  csv: [".csv"],
  geojson: [".geojson", ".json"],
  table: [".txt"],
  svg: [".svg"],
  html: [".html", ".htm"],
  arrow: [".arrow", ".feather", ".arrows", ".ipc"],
  parquet: [".parquet"],
};
export type Format = keyof typeof ENDINGS;

const UNREADABLE: Format[] = ["svg", "html", "arrow", "parquet"];

/** A name with no ending leaves the choice to `stated`, or else to the first of `formats`. */
function formatOf<F extends Format>(path: string, formats: readonly F[], stated: F | undefined): F {
  const ending = extname(path).toLowerCase();
  const choices = stated ? [stated] : formats;
  const fits = choices.filter((format) => ENDINGS[format].includes(ending));
  if (!ending || fits.length === 1) return fits[0] ?? choices[0];
  const endings = choices.map((format) => ENDINGS[format][0]).join(", ");
  const what = stated ? `--format ${stated}` : "this command";
  throw new UsageError(`cannot write ${path}: for ${what} the name must end in ${endings}`);
}

export class Destination<F extends Format> {
  readonly format: F;
  /** Nothing for standard output. */
  readonly path: string | undefined;
  private descriptor = 1;
  /** A file is written as a draft beside its target, which it replaces only when it is whole. */
  private file: { draft: string; target: string } | undefined;

  /**
   * `formats` are those that the command can write, its default first; a terminal gets a table, if that is one. `inputs` are the paths that it reads, with "-"
   * for standard input. A draft that is never closed is removed when the process ends. Throws `UsageError`.
   */
  constructor(flags: { output?: string; format?: F }, formats: readonly F[], inputs: readonly (string | undefined)[]) {
    const path = (this.path = /^(-|\/dev\/(stdout|fd\/1))$/.test(flags.output ?? "") ? undefined : flags.output);
    if (path === "") throw new UsageError("-o needs the name of a file");
    this.format = formatOf(path ?? "", formats, flags.format);
    if (!path && !flags.format && isatty(1)) this.format = formats.find((format) => format === "table") ?? this.format;
    const present = path ? statOf(path) : fstatSync(1);
    const isSame = (other?: Stats): boolean => other?.ino === present?.ino && other?.dev === present?.dev;
    if (present?.isFile() && inputs.some((input) => input && isSame(statOf(input))))
      throw new UsageError(`cannot write ${path ?? "standard output"}: it is one of this command's inputs`);
    if (path) this.attempt(() => this.open(path, present));
    if (UNREADABLE.includes(this.format) && isatty(this.descriptor)) {
      const example = `-o out${ENDINGS[this.format][0]}`;
      throw new UsageError(`a terminal cannot show ${this.format}: name a file, as in ${example}, or use a pipe`);
    }
  }

  /** Waits while whoever reads the results is behind. */
  async write(...pieces: (string | Uint8Array)[]): Promise<void> {
    for (const data of pieces) {
      if (this.path) this.attempt(() => writeFileSync(this.descriptor, data));
      // A stream may hold on to bytes that their maker uses again.
      else await print(typeof data === "string" ? data : Buffer.from(data));
    }
  }

  /** Puts the file in its place. Results that are not `whole` go beside a file that is already there. */
  close(whole = true): void {
    const { file, path } = this;
    if (path) this.attempt(() => closeSync(this.descriptor));
    if (!file) return;
    const aside = !whole && statOf(file.target) && file.target.replace(/(\.\w+)?$/, ".partial$1");
    this.attempt(() => renameSync(file.draft, aside || file.target));
    if (aside) warn(`${path} is left as it was, and the results so far are in ${aside}`);
  }

  private open(path: string, present: Stats | undefined): void {
    if (!present || present.isFile()) {
      // A link stays a link, and a file that is read-only stays as it is.
      const target = present ? realpathSync(path) : path;
      if (present) closeSync(openSync(target, "r+"));
      const draft = join(dirname(target), `.${basename(target)}.${process.pid}.tmp`);
      this.file = { draft, target };
    }
    this.descriptor = openSync(this.file?.draft ?? path, "w", present?.mode);
    process.once("exit", () => this.file && rmSync(this.file.draft, { force: true }));
  }

  private attempt(action: () => void): void {
    try {
      action();
    } catch (error) {
      throw new UsageError(`cannot write ${this.path}: ${faultOf(error, "folder")}`);
    }
  }
}
