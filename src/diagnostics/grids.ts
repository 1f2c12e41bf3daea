// Messages about projections and their datums.
import { quote } from "../core/errors.js";
import type { Messages } from "./words.js";

export const GRIDS = {
  unknownProjection: ({ option }, name: string) =>
    `${option("crs")} ${quote(name)} is not known. Give a projected system's code, such as EPSG:32611, a PROJ string, or the WKT of a .prj file`,
  unknownMethod: ({ option }, name: string, method: string) =>
    `${option("crs")} ${quote(name)} needs the projection ${quote(method)}, which is not supported`,
  unknownGridUnit: ({ option }, name: string) =>
    `${option("crs")} ${quote(name)} has a unit that is not known. PROJ's are m, ft, us-ft and the like`,
  notAProjection: ({ option }, name: string) =>
    `${option("crs")} ${quote(name)} is no projection. Latitudes and longitudes need no ${option("crs")}`,
  unreadablePrj: ({ option }, file: string, why: string) => `cannot read ${file} for ${option("crs")}: ${why}`,
  unshiftedDatum: ({ option }, datum: string) =>
    `the datum of ${option("crs")} (${quote(datum)}) cannot be shifted to WGS 84, so latitudes and longitudes may be off by 100 m or more, up to about 1 km. ` +
    `x and y hold, unless sensors are given in degrees. To shift it, give a PROJ string with +towgs84=, or try the system's EPSG code if you gave none`,
  heightsInFeet: ({ option }) =>
    `${option("crs")} is in feet and names no vertical unit, so heights are read in feet too. If they are metres, end their column's header with "(m)"`,
} satisfies Messages;
