// Joins assembly/ into one source text with a copy of the estimator for each shape of problem.
// Files that do not depend on shape.ts appear once. Top-level names must be unique across files.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import ts from "typescript";
import { type Classes, Expander, isMacro, type Scope } from "./expand.js";

export type Target = "simd" | "scalar";

const SHAPE_FILE = join("assembly", "model", "shape.ts");
const SHAPES = [2, 3].flatMap((N) => [false, true].map((DOPPLER) => ({ N, DOPPLER, name: `Shape${N}${DOPPLER}` })));

interface Unit {
  file: ts.SourceFile;
  shaped: boolean;
}

/** Reads a file after all that it imports. */
function collect(path: string, target: Target, units: Map<string, Unit>): Unit {
  const known = units.get(path);
  if (known) return known;
  const file = ts.createSourceFile(path, readFileSync(path, "utf8"), ts.ScriptTarget.Latest, true);
  const imports = file.statements
    .flatMap((node) => (ts.isImportDeclaration(node) || ts.isExportDeclaration(node) ? [node.moduleSpecifier] : []))
    .map((name) => `${(name as ts.StringLiteral).text.replace(/\/scalar$/, `/${target}`)}.ts`)
    .map((name) => collect(join(dirname(path), name), target, units));
  const unit = { file, shaped: path === SHAPE_FILE || imports.some(({ shaped }) => shaped) };
  units.set(path, unit);
  return unit;
}

/** These are inlined by force, since the optimiser is set to spare the module's size. */
function isOneLiner(node: ts.Node): boolean {
  return (
    ts.isFunctionDeclaration(node) &&
    node.body!.statements.length === 1 &&
    ts.isReturnStatement(node.body!.statements[0])
  );
}

/** `forShape(dimension, doppler, f)` calls that shape's copy of `f`. */
function dispatch(_: string, dimension: string, doppler: string, name: string): string {
  const arms = SHAPES.map((s) => `if (${dimension} == ${s.N} && ${doppler} == ${s.DOPPLER}) ${s.name}.${name}();`);
  return `{ ${arms.join(" else ")} }`;
}

export function specialise(entry: string, target: Target): string {
  const units = new Map<string, Unit>();
  const main = collect(join(entry), target, units);
  const statements = (keep: (unit: Unit) => boolean): ts.Statement[] =>
    [...units.values()].filter(keep).flatMap(({ file }) => [...file.statements]);
  const macros = new Map(
    statements(() => true)
      .filter(isMacro)
      .map((macro) => [macro.name!.text, macro]),
  );
  const pool: string[] = [];
  const classes: Classes = new Map();
  const write = (nodes: ts.Statement[], scope: Scope): string => {
    const expander = new Expander(macros, scope, pool, classes);
    return nodes
      .filter((node) => !ts.isImportDeclaration(node) && !ts.isExportDeclaration(node) && !isMacro(node))
      .filter((node) => !node.getText().startsWith("export declare"))
      .map((node) => (isOneLiner(node) ? "@inline\n" : "") + expander.topLevel(node))
      .join("\n");
  };

  const globals: Scope = new Map();
  const shared = write(
    statements((unit) => unit !== main && !unit.shaped),
    globals,
  );
  const shaped = statements((unit) => unit !== main && unit.shaped);
  const copies = SHAPES.map(({ name, N, DOPPLER }) => {
    const scope = new Map(globals).set("N", { constant: N }).set("DOPPLER", { constant: DOPPLER });
    return `namespace ${name} {\n${write(shaped, scope)}\n}`;
  });
  const exported = write([...main.file.statements], globals).replace(/forShape\((\w+), (\w+), (\w+)\);/g, dispatch);
  const data = `const POOL: usize = memory.data<f64>([${pool.join(", ")}]);`;
  return [shared.replace(/^export /gm, ""), data, ...copies, exported].join("\n");
}
