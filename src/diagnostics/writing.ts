// Messages about writing.
import type { Messages } from "./words.js";

const NOT_ON_EARTH = "GeoJSON needs places on the Earth (frame wgs84 or ecef)";

export const WRITING = {
  geoJsonLocal: ({ option }) =>
    `${NOT_ON_EARTH}, and these are local. Give sensors in latitude and longitude, name their projection with ${option("crs")}, or use ${option("format", "csv")}`,
  geoJsonPartlyLocal: () => `${NOT_ON_EARTH}, so fixes in a local frame have no geometry`,
} satisfies Messages;
