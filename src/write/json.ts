// Fixes and their labels as JSON, with every digit of an id kept.
import type { JsonText } from "../core/blocks/labels.js";

const isJsonText = (id: unknown): id is JsonText => typeof id === "object" && id !== null;

export const idToJson = (id: unknown): string => (isJsonText(id) ? id.json : JSON.stringify(id));

/** One line of JSON, without the line's end. Keys that a reader has added to the fix are kept. */
export function fixToJson<T extends { id?: unknown }>(fix: T): string {
  if (!isJsonText(fix.id)) return JSON.stringify(fix);
  return `{"id":${fix.id.json},${JSON.stringify({ ...fix, id: undefined }).slice(1)}`;
}
