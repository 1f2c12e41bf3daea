// From an EPSG code, a PROJ string or WKT to what proj4 needs, and to what it would pass over in silence: the vertical
// unit, and a datum that it cannot shift.
import type Proj4 from "proj4";
import { lacking, usageError } from "../diagnostics/index.js";

/** As much of proj4's parsed definition as matters here. */
interface Parsed {
  projName?: string;
  names?: string[];
  a?: number;
  ellps?: string;
  lat1?: number;
  axis?: string;
  units?: unknown;
  to_meter?: number;
  vunits?: string;
  vto_meter?: string;
  datumCode?: string;
  datum_params?: unknown[];
  nadgrids?: string;
}

export interface Crs {
  converter: Proj4.Converter;
  /** Metres in a unit of x and y, and in one of z if that is stated. */
  unit: number;
  verticalUnit: number | undefined;
  /** It counts west or south, which proj4 heeds only when told to. */
  reversed: boolean;
  /** What is known of the datum, if nothing ties it to WGS 84. */
  unshifted: string | undefined;
}

const CODE = /^(?:(?:urn:ogc:def:crs:)?(?:epsg|esri)[:\s]*)?(\d{1,7})$/i;
const WKT_DATUM = /\bDATUM\s*\[\s*"([^"]*)"/i;
const WKT_VERTICAL_UNIT = /\bVERT_?CR?S\s*\[.*?UNIT\s*\[\s*"[^"]*"\s*,\s*([\d.]+)/is;
/** Datums on the ellipsoid of WGS 84 or GRS 80 are, with few exceptions, within two metres of each other. */
const MODERN_RADIUS = 6378137;

function parse(proj4: typeof Proj4, definition: string): Parsed {
  // proj4 splits a PROJ string at every plus, also at an exponent's.
  const isWkt = /^\w+\s*\[/.test(definition);
  proj4.defs("clear-tdoa", isWkt ? definition : definition.replace(/^\+?/, "+").replace(/(?<=\de)\+/gi, ""));
  return { ...proj4.defs("clear-tdoa") } as Parsed;
}

/** Throws `UsageError`. */
export async function readCrs(text: string): Promise<Crs> {
  const { default: proj4 } = await import("proj4").catch(lacking("a projection"));
  /** NaN if PROJ has no such unit. */
  const sizeOf = (unit: string): number => (unit === "m" ? 1 : (parse(proj4, `+units=${unit}`).to_meter ?? NaN));
  const name = text.trim();
  const code = CODE.exec(name)?.[1];
  const system = code ? (await import("./epsg.js")).systemOf(Number(code)) : { definition: name };
  if (!system) throw usageError("unknownProjection", name);
  // Esri writes the vertical system after the projected one, where proj4 expects the end, and has its own name
  // for New Zealand's meridian.
  const definition = system.definition
    .replace(/\]\s*,\s*VERTCS\s*\[.*/s, "]")
    .replace(/"Longitude_Of_Origin"/i, '"Central_Meridian"');
  const named = WKT_DATUM.exec(definition)?.[1];
  const shift = named && (await import("./epsg.js")).shiftOf(named);

  let own: Parsed | undefined;
  let grid: Parsed;
  let converter: Proj4.Converter;
  try {
    own = parse(proj4, definition);
    // No grid file is at hand. proj4 would say so on standard output, and convert nothing.
    const usable = { ...own, nadgrids: undefined, datum_params: own.datum_params ?? (shift || undefined) };
    // Esri's Mercator gives its scale by a parallel, which proj4 would take for the origin's.
    if (own.projName === "Mercator" && own.lat1) Object.assign(usable, { lat_ts: own.lat1, lat0: 0 });
    const projection = new proj4.Proj(usable as never);
    [grid, converter] = [projection as Parsed, proj4("WGS84", projection as never)];
  } catch {
    throw own?.projName ? usageError("unknownMethod", name, own.projName) : usageError("unknownProjection", name);
  }
  if (grid.names?.some((kind) => kind === "longlat" || kind === "geocent")) throw usageError("notAProjection", name);

  const isProjString = "projStr" in own;
  const unit = grid.to_meter ?? (isProjString && own.units ? sizeOf(String(own.units)) : 1);
  const stated = own.vto_meter ?? WKT_VERTICAL_UNIT.exec(name)?.[1];
  const verticalUnit = own.vunits ? sizeOf(own.vunits) : stated === undefined ? undefined : Number(stated);
  if (!(unit > 0 && (verticalUnit ?? 1) > 0)) throw usageError("unknownGridUnit", name);

  const ellipsoid = own.a === undefined && own.ellps;
  const isModern = grid.a === MODERN_RADIUS && (!ellipsoid || /^(wgs84|grs80)$/i.test(ellipsoid));
  const hasOwnDatum = own.nadgrids || (isProjString && own.datumCode && own.datumCode !== "none");
  const datum = system.datum || named || own.nadgrids || own.datumCode || own.ellps || `radius ${grid.a} m`;
  const unshifted = grid.datum_params || (isModern && !hasOwnDatum) ? undefined : datum;
  return { converter, unit, verticalUnit, reversed: Boolean(grid.axis?.includes("w")), unshifted };
}
