// An ESLint rule that keeps imports going one way. docs/contributing.md has the map.
import { dirname, join, relative, sep } from "node:path";

const ABI = "assembly/abi";
const LANE = ["assembly/lane/", "assembly/math/"];
const MODEL = [...LANE, ABI, "assembly/model/"];
const CORE = [ABI, "bindings/", "src/core/", "src/js/"];
/** Any stage may know the options' types, and give a diagnostic. */
const STAGE = [...CORE, "src/log/types", "src/log/report", "src/diagnostics/"];
const READ = [...STAGE, "src/arrow/", "src/read/", "src/simulate/"];
const PIPELINE = [...READ, "src/group/", "src/noise/", "src/lasting/", "src/calibrate/", "src/track/", "src/pipeline/"];
const OUTPUT = [...PIPELINE, "src/draw/", "src/write/"];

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
  "src/simulate/": CORE,
  "src/arrow/": CORE,
  "src/diagnostics/": [...STAGE, "src/draw/numbers", "src/noise/estimate", "src/lasting/terms"],
  "src/draw/": STAGE,
  "src/coverage/": [...STAGE, "src/draw/", "src/simulate/"],
  "src/track/": STAGE,
  "src/noise/": [...STAGE, "src/lasting/"],
  "src/lasting/": [...STAGE, "src/noise/estimate"],
  "src/clocks/": [
    ...READ,
    "src/group/hearers",
    "src/lasting/evidence",
    "src/lasting/terms",
    "src/lasting/variances",
    "src/noise/estimate",
  ],
  "src/read/": READ,
  "src/group/": READ,
  "src/page/": [...READ, "src/draw/"],
  "src/write/": [...READ, "src/draw/", "src/page/"],
  "src/calibrate/": [...READ, "src/draw/clocks", "src/clocks/", "src/lasting/", "src/noise/"],
  "src/pipeline/": PIPELINE,
  "src/log/": [...PIPELINE, "src/write/reported"],
  "src/mqtt/": OUTPUT,
  "src/cli/": [...OUTPUT, "src/coverage/", "src/mqtt/"],
};

/** Only these may import from Node, or a package. The rest runs anywhere. */
const FOR_NODE = ["src/cli/", "src/mqtt/", "src/parallel/", "src/arrow/", "src/read/columnar/", "src/write/"];
const WITH_PACKAGES = [...FOR_NODE, "src/coverage/", "src/page/viewer/", "src/read/projection", "src/read/workbook"];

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
        : (target.startsWith("node:") ? FOR_NODE : WITH_PACKAGES).some((folder) => portable(file).startsWith(folder));
      if (!allowed) context.report({ node: source, message: `${layer} may not import ${target}` });
    }
    const kinds = ["ImportDeclaration", "ImportExpression", "ExportNamedDeclaration", "ExportAllDeclaration"];
    return Object.fromEntries(kinds.map((kind) => [kind, check]));
  },
};
