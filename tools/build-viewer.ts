// The page of `-o FILE.html` without its data, as a module: the viewer, Leaflet and uPlot, and those two's licences.
import { readFileSync } from "node:fs";
import { build } from "esbuild";
import { written } from "../src/draw/markup.js";

const FOLDER = "src/page/viewer";

export async function viewerModule(): Promise<string> {
  const { outputFiles } = await build({
    entryPoints: [`${FOLDER}/main.ts`, `${FOLDER}/style.css`],
    outdir: "build",
    write: false,
    bundle: true,
    minify: true,
    target: "es2022",
    legalComments: "none",
    // The icons of controls that the page does not have.
    loader: { ".png": "empty" },
  });
  const [script, style] = outputFiles.map(({ text }) => text);
  const licences = ["Leaflet", "uPlot"].flatMap((name) => [
    name,
    ...readFileSync(`node_modules/${name.toLowerCase()}/LICENSE`, "utf8").split(/\r?\n/),
    "",
  ]);
  const parts: Record<string, string> = {
    style: `<style>${style}</style>`,
    script: `<script>${script}</script>`,
    licences: licences.map(written).join("\n"),
  };
  const [before, after] = readFileSync(`${FOLDER}/index.html`, "utf8")
    .split(/\s*"DATA"\s*/)
    .map((half) => JSON.stringify(half.replace(/<!-- (\w+) -->/g, (_, name) => parts[name])));
  return `export const BEFORE_DATA: string = ${before};\nexport const AFTER_DATA: string = ${after};\n`;
}
