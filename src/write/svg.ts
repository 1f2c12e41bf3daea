// Fixes as a picture, which is drawn when the last has come.
import type { Fixes } from "../core/blocks/fixes.js";
import { drawFixes } from "../draw/fixes/index.js";
import { Sample } from "../draw/fixes/sample.js";
import type { Writer, WriterOptions } from "./index.js";
import { addStations, markAt, namesIn } from "./marks.js";

export function pictureWriter({ table, tracked = false }: WriterOptions): Writer<Fixes> {
  const [sample, names] = [new Sample(), namesIn(table)];
  return {
    add(fixes) {
      for (let row = 0; row < fixes.count; row++) sample.add(markAt(fixes, row));
      addStations(sample, fixes, names);
      return [];
    },
    end: () => [drawFixes(sample, tracked)],
  };
}
