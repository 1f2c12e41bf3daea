// `--crs` may name a file that holds the projection's definition.
import { readFileSync } from "node:fs";
import { usageError } from "../diagnostics/index.js";

/** Windows' editors may save it as UTF-16, with or without a byte-order mark. A definition starts in ASCII. */
function textOf(bytes: Uint8Array): string {
  const wide = bytes[0] === 0xfe || bytes[0] === 0 ? "utf-16be" : bytes[0] === 0xff || bytes[1] === 0 ? "utf-16le" : "";
  return new TextDecoder(wide || "utf-8").decode(bytes).trim();
}

/** Throws `UsageError`. */
export function definitionIn(crs: string | undefined): string | undefined {
  if (!crs || !/\.(prj|qpj|wkt)$/i.test(crs)) return crs;
  let text: string;
  try {
    text = textOf(readFileSync(crs));
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    throw usageError("unreadablePrj", crs, code === "ENOENT" ? "there is no such file" : message);
  }
  if (!text) throw usageError("unreadablePrj", crs, "it is empty");
  return text;
}
