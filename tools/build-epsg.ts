// Boils the 40 MB of epsg-index down to the module that src/read/epsg.ts reads.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import proj4 from "proj4";

interface Entry {
  code: string;
  wkt: string | null;
  proj4: string | null;
}

const { resolve } = createRequire(import.meta.url);
const read = (file: string): string => readFileSync(resolve(`epsg-index/${file}`), "utf8");

/** What is said once for a datum, or says nothing. */
const LEFT_OUT = / \+(?:towgs84|nadgrids|no_defs|wktext|type)(?:=(?:"[^"]*"|\S+))?/g;
const DATUM = /GEOGCS\["([^"]*)",DATUM\["([^"]*)".*?UNIT\[[^\]]*\]+(?:,AUTHORITY\["EPSG","(\d+)")?/;

/** It bends by tens of metres across its continent, so no one shift will do. */
const NAD27 = "4267";
/** Metres. Where the two sources' plain shifts lie farther apart, neither is trusted, and the user is told. */
const DISPUTED = 25;

/**
 * The Helmert parameters to WGS 84, or "". They are proj4's where it has any. The index's rotations are not used: many
 * have the other convention's sign or unit, which puts the Dutch and Swedish grids some 200 m off.
 */
function shiftOf(geographic: string | undefined, definition: string): string {
  if (geographic === NAD27) return "";
  const known = (new proj4.Proj(`+proj=longlat +datum=EPSG_${geographic}`) as { datum_params?: string[] }).datum_params;
  const own = /towgs84=([^,]+,[^,]+,[^,\s]+)(?:,0,0,0,0)?\s/.exec(definition)?.[1];
  const gaps = own?.split(",").map((shift, k) => Number(shift) - Number(known?.[k])) ?? [];
  if (known?.slice(3).every((turn) => Number(turn) === 0) && Math.hypot(...gaps) > DISPUTED) return "";
  return known?.join() ?? own ?? "";
}

function numberIn(list: Map<string, number>, item: string): number {
  if (!list.has(item)) list.set(item, list.size);
  return list.get(item) as number;
}

export function epsgModule(): string {
  const [forms, datums] = [new Map<string, number>(), new Map<string, number>()];
  const rows = Object.values<Entry>(JSON.parse(read("all.json"))).flatMap(({ code, wkt, proj4: definition }) => {
    if (!definition?.startsWith("+proj=")) return [];
    if (/^\+proj=(longlat|geocent)/.test(definition)) return `${code} ${numberIn(forms, "+proj=longlat")}`;
    const [, name = "", longName = "", geographic] = DATUM.exec(wkt ?? "") ?? [];
    const datum = numberIn(datums, JSON.stringify([name, longName, shiftOf(geographic, definition)]));
    const values: string[] = [];
    const form = definition
      .replace(LEFT_OUT, "")
      .replace(/=(-?[\d.]+)(?= |$)/g, (_, value) => (values.push(value), "=#"));
    return [code, numberIn(forms, form), datum, ...values].join(" ");
  });
  return `/*! From epsg-index (https://github.com/derhuerst/epsg-index), which takes them from epsg.io. They derive from the EPSG
Geodetic Parameter Dataset, which IOGP owns (https://epsg.org/terms-of-use.html). This is an altered extract, not that dataset.

${read("license.md")}*/
export const FORMS: string[] = ${JSON.stringify([...forms.keys()])};
export const DATUMS: string[][] = [${[...datums.keys()]}];
export const SYSTEMS: string = ${JSON.stringify(`;${rows.join(";")};`)};
`;
}
