// The optional packages that each feature needs, at versions within the ranges of package.json.
import type { Messages } from "./words.js";

export const PACKAGES_FOR = {
  Arrow: ["@uwdata/flechette@2", "@foxglove/wasm-lz4@1", "@foxglove/wasm-zstd@1"],
  Parquet: ["@uwdata/flechette@2", "parquet-wasm@0.8"],
  "a workbook": ["read-excel-file@9", "fflate@0.8"],
  "a projection": ["proj4@2"],
  MQTT: ["mqtt@5"],
};
export type Feature = keyof typeof PACKAGES_FOR;

export const PACKAGES = {
  notInstalled: (_, feature: Feature) =>
    `${feature} needs more than is installed: run npm install ${PACKAGES_FOR[feature].join(" ")} ` +
    "(add --omit=optional to get no other format)",
} satisfies Messages;
