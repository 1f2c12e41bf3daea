// An ESLint rule that keeps imports going one way. docs/contributing.md has the map.
import { dirname, join, relative, sep } from "node:path";

const ABI = "assembly/abi";
const LANE = ["assembly/lane/", "assembly/math/"];
const MODEL = [...LANE, ABI, "assembly/model/"];
const CORE = [ABI, "bindings/", "src/core/", "src/js/"];
const FILES = [...CORE, "src/formats/", "src/draw/", "src/simulate/"];
const STREAM = [...FILES, "src/parallel/", "src/track/", "src/calibrate/", "src/coverage/", "src/stream/"];

/** What each folder may import beside itself. The first that holds a file is its layer. */
const LAYERS = {
  "assembly/lane/": [],
  "assembly/math/": LANE,
  "assembly/model/": MODEL,
  "assembly/closed-form/": MODEL,
  "assembly/search/": [...MODEL, "assembly/closed-form/"],
  "assembly/track/": ["assembly/"],
  "assembly/": [],
  "bindings/": [ABI],
  "src/js/": [ABI, "bindings/"],
  "src/core/": CORE,
  "src/parallel/": CORE,
  "src/track/": CORE,
  "src/calibrate/": CORE,
  "src/simulate/": CORE,
  "src/draw/": CORE,
  "src/coverage/": [...CORE, "src/draw/", "src/simulate/"],
  "src/formats/": FILES,
  "src/stream/": STREAM,
  "src/mqtt/": STREAM,
  "src/cli/": [...STREAM, "src/mqtt/"],
};

/** The library's entries run anywhere, so these import nothing from Node and no package. */
const PORTABLE = ["bindings/", "src/core/", "src/js/", "src/track/"];

export default {
  create(context) {
    const file = relative(context.cwd, context.filename);
    const portable = (path) => path.replaceAll(sep, "/");
    const layer = Object.keys(LAYERS).find((folder) => portable(file).startsWith(folder));
    function check({ source }) {
      if (!layer || typeof source?.value !== "string") return;
      const local = source.value.startsWith(".");
      const target = local ? portable(join(dirname(file), source.value)) : source.value;
      const allowed = local
        ? [layer, ...LAYERS[layer]].some((folder) => target.startsWith(folder))
        : !PORTABLE.includes(layer);
      if (!allowed) context.report({ node: source, message: `${layer} may not import ${target}` });
    }
    const kinds = ["ImportDeclaration", "ImportExpression", "ExportNamedDeclaration", "ExportAllDeclaration"];
    return Object.fromEntries(kinds.map((kind) => [kind, check]));
  },
};
