// Messages about projections and their datums.
import { quote } from "../core/errors.js";
import type { Messages } from "./words.js";

export const GRIDS = {
  unknownProjection: ({ option }, name: string) =>
    `${option("crs")} ${quote(name)} is not known. Give a UTM zone's code, such as EPSG:32611, or a PROJ string, which epsg.io has for every code`,
  notAProjection: ({ option }, name: string) =>
    `${option("crs")} ${quote(name)} is no projection. Latitudes and longitudes need no ${option("crs")}`,
} satisfies Messages;
