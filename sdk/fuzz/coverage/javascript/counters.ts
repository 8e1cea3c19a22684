import type { AnyNode, CallExpression, LogicalExpression, Node } from "acorn";
import type { Site } from "../probe.ts";
import type { Bundle, Owner } from "./bundle.ts";
import type { Editor } from "./editor.ts";
import { type GuestNames, guestNames } from "./recorder.ts";

/** The bundler numbers names that clash, and `require` always does. */
const REQUIRE = /^require\d*$/;
const REJECT = /^reject\d*$/;

/** What follows the left side's value, in a test that goes on only if the right side is skipped. */
const WHEN_SKIPPED = { "&&": "||", "||": "&&", "??": "==null||" } as const;

/** They do nothing where they stand. */
const INERT = /^(?:FunctionDeclaration|EmptyStatement|ImportDeclaration|ExportAllDeclaration)$/;

/**
 * Adds a counter to each statement and branch of the author's, and to each branch of a package. In the SDK, whose
 * readers loop over every byte of a file, it counts only refusals, which run once.
 */
export class Counters {
  readonly sites: Site[] = [];
  readonly #bundle: Bundle;
  readonly #editor: Editor;
  readonly #names: GuestNames;
  readonly #thrown = new Set<Node>();

  constructor(bundle: Bundle, editor: Editor) {
    this.#bundle = bundle;
    this.#editor = editor;
    this.#names = guestNames(bundle.freshName);
  }

  /** Must be given each node before those inside it. */
  visit(node: AnyNode, owner: Owner): void {
    this.#countRefusals(node, owner);
    if (owner !== "sdk") this.#countBranches(node);
    if (owner === "author") this.#countSteps(node);
    if (node.type === "Program") this.#countStatements(node.body);
  }

  #countRefusals(node: AnyNode, owner: Owner): void {
    if (node.type === "ThrowStatement") for (const each of outcomesOf(node.argument)) this.#thrown.add(each);
    const name = node.type === "CallExpression" ? calleeName(node) : "";
    if (this.#thrown.has(node) || REJECT.test(name)) this.#editor.wrap(node, `(${this.#refusal(node)},`, ")");
    const condition = node.type === "CallExpression" && REQUIRE.test(name) ? node.arguments[0] : undefined;
    if (owner === "author" && condition !== undefined && condition.type !== "SpreadElement")
      this.#inspect(condition, `||${this.#refusal(node)}`);
  }

  #countBranches(node: AnyNode): void {
    switch (node.type) {
      case "IfStatement":
        if (node.alternate) this.#countBody(node.alternate);
        else this.#editor.prependLeft(node.end, `else ${this.#counter()};`);
        this.#countBody(node.consequent);
        break;
      case "ConditionalExpression":
        this.#countExpression(node.consequent);
        this.#countExpression(node.alternate);
        break;
      case "LogicalExpression":
        this.#countLogical(node);
        break;
      case "AssignmentExpression":
        if (["&&=", "||=", "??="].includes(node.operator)) this.#countExpression(node.right);
        break;
      case "MemberExpression":
        if (node.optional) this.#inspect(node.object, `==null?${this.#counter()}:${this.#counter()}`);
        break;
      case "CallExpression":
        // Wrapping the callee would lose its `this`.
        if (node.optional)
          this.#editor.appendRight(node.arguments[0]?.start ?? node.end - 1, `...(${this.#counter()},[]),`);
        break;
      case "SwitchStatement":
        if (node.cases.every(({ test }) => test))
          this.#editor.appendRight(node.cases[0]?.start ?? node.end - 1, `default:${this.#counter()};break;`);
        for (const each of node.cases)
          this.#editor.prependLeft(each.consequent[0]?.start ?? each.end, `${this.#counter()};`);
        break;
    }
  }

  /** The bundler joins statements with commas, and declarations too, so each part counts as a statement. */
  #countSteps(node: AnyNode): void {
    switch (node.type) {
      case "BlockStatement":
      case "StaticBlock":
        if (node.body.length === 0) this.#editor.appendRight(node.end - 1, `${this.#counter()};`);
        this.#countStatements(node.body);
        break;
      case "SwitchCase":
        this.#countStatements(node.consequent);
        break;
      case "ForStatement":
      case "ForInStatement":
      case "ForOfStatement":
      case "WhileStatement":
      case "DoWhileStatement":
        this.#countBody(node.body);
        break;
      case "ArrowFunctionExpression":
        if (node.expression) this.#countExpression(node.body);
        break;
      case "SequenceExpression":
        for (const each of node.expressions.slice(1)) this.#countExpression(each);
        break;
      case "VariableDeclaration":
        for (const { init } of node.declarations.slice(1)) if (init) this.#countExpression(init);
        break;
      case "AssignmentPattern":
        this.#countExpression(node.right);
        break;
    }
  }

  #countStatements(statements: readonly AnyNode[]): void {
    for (const each of statements) {
      const isInert = INERT.test(each.type) || (each.type === "ExportNamedDeclaration" && !each.declaration);
      if (!isInert && this.#bundle.ownerOf(each) === "author")
        this.#editor.appendRight(each.start, `${this.#counter(each)};`);
    }
  }

  /** The statements in an author's block have counters of their own. */
  #countBody(body: AnyNode): void {
    if (body.type === "BlockStatement" && this.#bundle.ownerOf(body) === "author") return;
    this.#editor.wrap(body, `{${this.#counter(body)};`, "}");
  }

  #countLogical({ left, operator, right }: LogicalExpression): void {
    this.#inspect(left, WHEN_SKIPPED[operator] + this.#counter());
    this.#countExpression(right);
  }

  #countExpression(node: AnyNode): void {
    if (!takesItsName(node)) this.#editor.wrap(node, `(${this.#counter(node)},`, ")");
  }

  /** Evaluates the node once, puts its value to a test, and gives the value. */
  #inspect(node: AnyNode, test: string): void {
    const { held } = this.#names;
    if (!takesItsName(node)) this.#editor.wrap(node, `(${held}=`, `,${held}${test},${held})`);
  }

  #counter(node?: AnyNode): string {
    const line = node && this.#bundle.lineOf(firstToRun(node));
    return this.#add({ lines: line ? [line] : [], refusal: null });
  }

  #refusal(node: Node): string {
    return this.#add({ lines: [], refusal: this.#bundle.lineOf(node) });
  }

  #add(site: Site): string {
    return `${this.#names.hits}[${this.sites.push(site) - 1}]++`;
  }
}

function calleeName({ callee }: CallExpression): string {
  if (callee.type === "Identifier") return callee.name;
  if (callee.type !== "MemberExpression" || callee.property.type !== "Identifier") return "";
  return callee.object.type === "Identifier" && callee.object.name === "__indenture"
    ? callee.property.name
    : "";
}

/** The bundler folds several `throw` statements, and what leads to them, into one. */
function outcomesOf(node: AnyNode): AnyNode[] {
  if (node.type === "ParenthesizedExpression") return outcomesOf(node.expression);
  if (node.type === "SequenceExpression") return node.expressions.slice(-1).flatMap(outcomesOf);
  return node.type === "ConditionalExpression"
    ? [node.consequent, node.alternate].flatMap(outcomesOf)
    : [node];
}

/** The bundler moves earlier statements in behind a later one's keyword, which keeps the later line. */
function firstToRun(node: AnyNode): AnyNode {
  switch (node.type) {
    case "ReturnStatement":
    case "ThrowStatement":
      return node.argument ? firstToRun(node.argument) : node;
    case "IfStatement":
      return firstToRun(node.test);
    case "SwitchStatement":
      return firstToRun(node.discriminant);
    case "ForStatement":
      return node.init ? firstToRun(node.init) : node;
    case "ParenthesizedExpression":
      return firstToRun(node.expression);
    default:
      return node;
  }
}

/** A function or class is named after what it is assigned to, which a wrapping would change. */
function takesItsName(node: AnyNode): boolean {
  if (node.type === "ParenthesizedExpression") return takesItsName(node.expression);
  return /^(?:ArrowFunction|Function|Class)Expression$/.test(node.type);
}
