// Turns the kernel's small fixed-size loops and arrays into straight-line code on locals, which neither
// AssemblyScript nor V8 does by itself. Six rules, each of which keeps the meaning of the source:
//   1. A branch on compile-time constants keeps only the arm that is taken.
//   2. A `for` loop with compile-time bounds is unrolled. It may not `break` or `continue`.
//   3. `lanes(n)` becomes n zeroed locals, or n fields of a class. Locals need compile-time indices.
//   4. A function tagged `@expand` is written out at each call, so that 1 to 3 see its arguments.
//      It may `return` only as its last statement, and runs before the statement that calls it.
//   5. `lane(x)` of a constant is read from memory: a vector literal takes 18 bytes, and V8 five instructions.
//   6. A field `group: T = embed()` is the fields of class T laid in place, so reaching one costs no more than any other.
import ts from "typescript";

type Constant = number | boolean;
type Binding = { constant: Constant } | { name: string; length?: number; isField?: true };
export type Scope = Map<string, Binding>;
/** The fields of each class that hold lanes, with their lengths if they are arrays. */
export type Classes = Map<string, Map<string, number | undefined>>;

const Kind = ts.SyntaxKind;
const OPERATORS: Partial<Record<ts.SyntaxKind, (a: number, b: number) => Constant>> = {
  [Kind.PlusToken]: (a, b) => a + b,
  [Kind.MinusToken]: (a, b) => a - b,
  [Kind.AsteriskToken]: (a, b) => a * b,
  [Kind.LessThanToken]: (a, b) => a < b,
  [Kind.LessThanEqualsToken]: (a, b) => a <= b,
  [Kind.GreaterThanToken]: (a, b) => a > b,
  [Kind.GreaterThanEqualsToken]: (a, b) => a >= b,
  [Kind.EqualsEqualsToken]: (a, b) => a === b,
  [Kind.ExclamationEqualsToken]: (a, b) => a !== b,
};

function fail(node: ts.Node, problem: string): never {
  const file = node.getSourceFile();
  const { line } = file.getLineAndCharacterOfPosition(node.getStart());
  throw new Error(`${file.fileName}:${line + 1}: ${problem}: ${node.getText().slice(0, 60)}`);
}

/** The value of an integer or boolean expression, if it is known at compile time. */
function evaluate(node: ts.Node, scope: Scope): Constant | undefined {
  if (ts.isNumericLiteral(node)) return /^\d+$/.test(node.getText()) ? Number(node.text) : undefined;
  if (node.kind === Kind.TrueKeyword || node.kind === Kind.FalseKeyword) return node.kind === Kind.TrueKeyword;
  if (ts.isParenthesizedExpression(node)) return evaluate(node.expression, scope);
  if (ts.isIdentifier(node)) {
    const binding = scope.get(node.text);
    return binding && "constant" in binding ? binding.constant : undefined;
  }
  if (ts.isPrefixUnaryExpression(node) && node.operator === Kind.ExclamationToken) {
    const operand = evaluate(node.operand, scope);
    return operand === undefined ? undefined : !operand;
  }
  if (ts.isConditionalExpression(node)) {
    const test = evaluate(node.condition, scope);
    return test === undefined ? undefined : evaluate(test ? node.whenTrue : node.whenFalse, scope);
  }
  if (!ts.isBinaryExpression(node)) return undefined;
  const [left, right] = [evaluate(node.left, scope), evaluate(node.right, scope)];
  if (left === undefined) return undefined;
  if (node.operatorToken.kind === Kind.AmpersandAmpersandToken) return left && right;
  if (node.operatorToken.kind === Kind.BarBarToken) return left || right;
  return right === undefined ? undefined : OPERATORS[node.operatorToken.kind]?.(left as number, right as number);
}

function laneCount(initializer: ts.Expression | undefined, scope: Scope): number | undefined {
  if (!initializer || !ts.isCallExpression(initializer) || initializer.expression.getText() !== "lanes") return;
  return Number(evaluate(initializer.arguments[0], scope) ?? fail(initializer, "the length is not a constant"));
}

/** A lane made of literals and upper-case names alone, as a read from the module's data. */
function pooled(node: ts.Node, scope: Scope, pool: string[]): { name: string } | undefined {
  if (!ts.isCallExpression(node) || node.expression.getText() !== "lane") return;
  const [argument] = node.arguments;
  const known = (name: string): string => String((scope.get(name) as { constant?: Constant })?.constant ?? name);
  const value = String(evaluate(argument, scope) ?? argument.getText().replace(/\b[A-Z]\w*/g, known));
  if (/\b[a-z]/.test(value)) return;
  if (!pool.includes(value)) pool.push(value);
  return { name: `splatFrom(POOL + ${8 * pool.indexOf(value)})` };
}

function escapes(node: ts.Node): boolean {
  if (ts.isBreakOrContinueStatement(node)) return true;
  return !ts.isIterationStatement(node, false) && Boolean(ts.forEachChild(node, escapes));
}

const elements = (name: string, length: number): string[] => Array.from({ length }, (_, k) => `${name}$${k}`);

export const isMacro = (node: ts.Node): node is ts.FunctionDeclaration =>
  ts.isFunctionDeclaration(node) && ts.getJSDocTags(node).some((tag) => tag.tagName.text === "expand");

export class Expander {
  private serial = 0;
  /** The class of each embedded group, by the group's name. */
  private readonly groups = new Map<string, string>();
  /** Expanded calls that must run before the statement being written. */
  private before: string[] = [];

  constructor(
    private readonly macros: ReadonlyMap<string, ts.FunctionDeclaration>,
    private readonly globals: Scope,
    /** The constants that the module must hold, as doubles from the address POOL. */
    private readonly pool: string[],
    private readonly classes: Classes = new Map(),
  ) {}

  /** Writes a top-level statement. Constants that it declares join the globals. */
  topLevel(node: ts.Statement): string {
    if (ts.isVariableStatement(node) && node.declarationList.flags & ts.NodeFlags.Const) {
      const [{ name, initializer }] = node.declarationList.declarations;
      const known = this.globals.get(name.getText());
      const constant = known && "constant" in known ? known.constant : evaluate(initializer!, this.globals);
      const binding = constant === undefined ? pooled(initializer!, this.globals, this.pool) : { constant };
      if (binding) {
        this.globals.set(name.getText(), binding);
        return "";
      }
    }
    return ts.isVariableStatement(node) ? this.splice(node, this.globals) : this.emit(node, new Map(this.globals));
  }

  private statement(node: ts.Statement, scope: Scope): string {
    const outer = this.before;
    this.before = [];
    const text = this.emit(node, scope);
    const all = [...this.before, text].join("\n");
    this.before = outer;
    return all;
  }

  private block(node: ts.Statement, scope: Scope): string {
    const inner = new Map(scope);
    return `{\n${(ts.isBlock(node) ? node.statements : [node]).map((s) => this.statement(s, inner)).join("\n")}\n}`;
  }

  private emit(node: ts.Node, scope: Scope): string {
    const constant = evaluate(node, scope);
    if (constant !== undefined) return String(constant);
    if (ts.isIdentifier(node)) return this.identifier(node, scope);
    const literal = pooled(node, scope, this.pool);
    if (literal) return literal.name;
    if (ts.isBlock(node)) return this.block(node, scope);
    if (ts.isVariableStatement(node)) return this.declaration(node, scope);
    if (ts.isPropertyAccessExpression(node)) return this.member(node, scope);
    if (ts.isIfStatement(node)) return this.branch(node, scope);
    if (ts.isForStatement(node)) return this.loop(node, scope);
    if (ts.isConditionalExpression(node)) {
      const test = evaluate(node.condition, scope);
      if (test !== undefined) return `(${this.emit(test ? node.whenTrue : node.whenFalse, scope)})`;
    }
    if (ts.isElementAccessExpression(node)) {
      const array = scope.get(node.expression.getText());
      // A named field has its offset in the instruction, where an indexed one costs an addition.
      const field = this.fieldOf(node.expression, scope);
      const at = evaluate(node.argumentExpression, scope);
      if (field && at !== undefined) return `${field}$${at}`;
      if (array && "length" in array) {
        const index = evaluate(node.argumentExpression, scope) ?? fail(node, "the index is not a constant");
        return elements(array.name, array.length!)[Number(index)] ?? fail(node, `index ${index} is out of range`);
      }
    }
    if (ts.isPropertyDeclaration(node)) return this.fields(node, scope);
    if (ts.isCallExpression(node) && this.macros.has(node.expression.getText())) return this.call(node, scope);
    if (ts.isParameter(node)) scope.delete(node.name.getText());
    return this.splice(node, scope);
  }

  /** The node's own text, with each child rewritten. */
  private splice(node: ts.Node, scope: Scope): string {
    const source = node.getSourceFile().text;
    let at = node.getStart();
    let text = "";
    ts.forEachChild(node, (child) => {
      const isBody = ts.isIterationStatement(node, false) && child === node.statement;
      const pending = this.before.length;
      text +=
        source.slice(at, child.getStart()) + (isBody ? this.block(node.statement, scope) : this.emit(child, scope));
      if (ts.isIterationStatement(node, false) && this.before.length > pending) fail(child, "expands in a loop's head");
      at = child.end;
    });
    return text + source.slice(at, node.end);
  }

  /** The text of an expression that names a class's lanes, such as `w.state`. */
  private fieldOf(node: ts.Node, scope: Scope): string | undefined {
    const binding = scope.get(node.getText());
    if (binding) return "isField" in binding ? binding.name : undefined;
    const isArray = (name: string): boolean => [...this.classes.values()].some((fields) => fields.get(name));
    return ts.isPropertyAccessExpression(node) && isArray(node.name.text) ? this.emit(node, scope) : undefined;
  }

  private member({ expression, name }: ts.PropertyAccessExpression, scope: Scope): string {
    const group = ts.isPropertyAccessExpression(expression) ? this.groups.get(expression.name.text) : undefined;
    return `${this.emit(expression, scope)}${group && this.classes.get(group)!.has(name.text) ? "$" : "."}${name.text}`;
  }

  private identifier(node: ts.Identifier, scope: Scope): string {
    const binding = scope.get(node.text);
    if (binding && "length" in binding) fail(node, "local lanes can only be indexed or passed to @expand functions");
    return binding && "name" in binding ? binding.name : node.text;
  }

  private declaration(node: ts.VariableStatement, scope: Scope): string {
    if (node.declarationList.declarations.length > 1) fail(node, "declare one name at a time");
    const [{ name, type, initializer }] = node.declarationList.declarations;
    const unique = `${name.getText()}_${this.serial++}`;
    const length = laneCount(initializer, scope);
    const isConst = node.declarationList.flags & ts.NodeFlags.Const;
    const constant = isConst ? evaluate(initializer!, scope) : undefined;
    if (constant !== undefined) {
      scope.set(name.getText(), { constant });
      return "";
    }
    if (length !== undefined) {
      scope.set(name.getText(), { name: unique, length });
      return elements(unique, length).reduce((text, element) => `${text}let ${element} = lane(0); `, "");
    }
    const value = this.emit(initializer ?? fail(node, "needs a value"), scope);
    scope.set(name.getText(), { name: unique });
    return `let ${unique}${type ? `: ${type.getText()}` : ""} = ${value};`;
  }

  private fields(node: ts.PropertyDeclaration, scope: Scope): string {
    const [owner, name, type] = [node.parent.name!.text, node.name.getText(), node.type!.getText()];
    const view = (field: string, as: string, first: string): string =>
      `@inline get ${field}(): ${as} { return changetype<${as}>(changetype<usize>(this) + offsetof<${owner}>("${first}")); }`;
    const storage = (field: string, length: number | undefined): string =>
      length
        ? `${elements(field, length).join(": Lane; ")}: Lane; ${view(field, "Lanes", `${field}$0`)}`
        : `${field}: Lane;`;
    if (node.initializer?.getText() === "embed()") {
      const members = [...(this.classes.get(type) ?? fail(node, "declare the class before it is embedded"))];
      this.groups.set(name, type);
      const first = `${name}$${members[0][0]}${members[0][1] ? "$0" : ""}`;
      return `${members.map(([field, length]) => storage(`${name}$${field}`, length)).join(" ")} ${view(name, type, first)}`;
    }
    if (type !== "Lane" && type !== "Lanes") return this.splice(node, scope);
    const length = laneCount(node.initializer, scope);
    this.classes.set(owner, (this.classes.get(owner) ?? new Map()).set(name, length));
    return storage(name, length);
  }

  private branch(node: ts.IfStatement, scope: Scope): string {
    const test = evaluate(node.expression, scope);
    const otherwise = (): string => (node.elseStatement ? this.block(node.elseStatement, scope) : "{}");
    if (test !== undefined) return test ? this.block(node.thenStatement, scope) : otherwise();
    return `if (${this.emit(node.expression, scope)}) ${this.block(node.thenStatement, scope)} else ${otherwise()}`;
  }

  private loop(node: ts.ForStatement, scope: Scope): string {
    const { initializer, condition, incrementor } = node;
    if (!initializer || !ts.isVariableDeclarationList(initializer)) fail(node, "declare the counter in the loop");
    const [counter] = initializer.declarations;
    const name = counter.name.getText();
    const start = evaluate(counter.initializer!, scope);
    const at = (constant: number): Scope => new Map(scope).set(name, { constant });
    if (typeof start !== "number" || evaluate(condition!, at(start)) === undefined) {
      return this.splice(node, new Map(scope).set(name, { name: `${name}_${this.serial++}` }));
    }
    if (escapes(node.statement) || !ts.isPostfixUnaryExpression(incrementor!)) fail(node, "cannot be unrolled");
    const step = incrementor.operator === Kind.PlusPlusToken ? 1 : -1;
    const copies: string[] = [];
    for (let k = start; evaluate(condition!, at(k)); k += step) copies.push(this.block(node.statement, at(k)));
    return copies.join("\n");
  }

  private call(node: ts.CallExpression, scope: Scope): string {
    const macro = this.macros.get(node.expression.getText())!;
    const inner = new Map(this.globals);
    const lines: string[] = [];
    macro.parameters.forEach((parameter, k) => {
      const argument = node.arguments[k];
      const constant = evaluate(argument, scope);
      const array = scope.get(argument.getText());
      const field = this.fieldOf(argument, scope);
      const name = parameter.name.getText();
      if (constant !== undefined) inner.set(name, { constant });
      else if (array && "length" in array) inner.set(name, array);
      else if (field) inner.set(name, { name: field, isField: true });
      else {
        const unique = `${name}_${this.serial++}`;
        lines.push(`let ${unique}: ${parameter.type!.getText()} = ${this.emit(argument, scope)};`);
        inner.set(name, { name: unique });
      }
    });
    const body = [...macro.body!.statements];
    const last = ts.isReturnStatement(body.at(-1)!) ? (body.pop() as ts.ReturnStatement) : undefined;
    this.before.push(...lines, ...body.map((statement) => this.statement(statement, inner)));
    if (!last) return "";
    const result = `result_${this.serial++}`;
    const value = this.emit(last.expression!, inner);
    this.before.push(`let ${result} = ${value};`);
    return result;
  }
}
