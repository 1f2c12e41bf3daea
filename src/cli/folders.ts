// A folder among the inputs stands for the files in it.
import { fstatSync, readdirSync, type Stats } from "node:fs";
import { join } from "node:path";
import { UsageError, usageError } from "../diagnostics/index.js";
import { faultOf, statOf } from "./files.js";

/** Hidden files, markers such as _SUCCESS, what systems and office programs leave behind, and notes for people. */
const NO_DATA =
  /^(\.|_[^=]*$|~\$|(readme|licen[cs]e)(\.\w+)?$|thumbs\.db$|desktop\.ini$)|(\.(crc|md|prj)|\$folder\$|~)$/i;

const identity = (stats: Stats | undefined): string | undefined => stats && `${stats.dev}:${stats.ino}`;

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).sort(new Intl.Collator("en", { numeric: true }).compare);
  } catch (error) {
    throw new UsageError(`cannot read ${folder}: ${faultOf(error, "folder")}`);
  }
}

/** In order of name, with 2 before 10. `others` are the command's other files, which are no input. Throws `UsageError`. */
export function filesIn(paths: readonly string[], others: readonly (string | undefined)[]): string[] {
  // Links may lead to a file twice, or round in a circle.
  const seen = new Set(
    [fstatSync(1), fstatSync(2), ...others.map((path) => (path ? statOf(path) : undefined))].map(identity),
  );
  function within(path: string): string[] {
    const stats = statOf(path);
    if (!stats) return [path];
    if (seen.has(identity(stats))) return [];
    // Some file systems number no files.
    if (stats.ino) seen.add(identity(stats));
    if (!stats.isDirectory()) return stats.isFile() ? [path] : [];
    return namesIn(path).flatMap((name) => (NO_DATA.test(name) ? [] : within(join(path, name))));
  }
  return paths.flatMap((path) => {
    if (path === "-" || !statOf(path)?.isDirectory()) return [path];
    const files = within(path);
    if (files.length === 0) throw usageError("emptyFolder", path);
    return files;
  });
}
