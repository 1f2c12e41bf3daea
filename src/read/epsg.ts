// The coordinate systems that have codes, as tools/build-epsg.ts packs them. A row of SYSTEMS is a code, the places of its
// form and of its datum in their lists, and the numbers for the form's blanks.
import { DATUMS, FORMS, SYSTEMS } from "../../bindings/generated/epsg.js";

/** Its PROJ string, and the name of its datum. */
export function systemOf(code: number): { definition: string; datum?: string } | undefined {
  const row = new RegExp(`;${code} ([^;]*)`).exec(SYSTEMS)?.[1];
  if (!row) return undefined;
  const [form, datum, ...values] = row.split(" ");
  const [name, , shift] = DATUMS[Number(datum)] ?? [];
  const definition = FORMS[Number(form)].replaceAll("#", () => values.shift() as string);
  return { definition: shift ? `${definition} +towgs84=${shift}` : definition, datum: name };
}

/** Esri's "D_GGRS_1987" is EPSG's "GGRS87". */
const keyOf = (name: string): string => name.toLowerCase().replace(/^d_|19(?=\d\d)|[^a-z\d+]/g, "");

/** The Helmert parameters from a datum to WGS 84. A .prj file seldom has more than the datum's name. */
export function shiftOf(datum: string): number[] | undefined {
  const found = DATUMS.find(([name, longName, shift]) => shift && [name, longName].map(keyOf).includes(keyOf(datum)));
  return found?.[2].split(",").map(Number);
}
