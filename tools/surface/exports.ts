/** The API report: what each subpath of the package exports, read from the declarations that the build emits. */
import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { type Node, SyntaxKind } from "typescript/ast";
import * as is from "typescript/ast/is";
import { API, type Checker, type Symbol as Declared, ModuleKind, SymbolFlags } from "typescript/sync";
import { z } from "zod";
import { isHidden, type Spelling, spell, spellMember } from "./signatures.ts";

/** Flows declare their arguments and messages with zod, so it is the one library whose types may show. */
const SHOWN_LIBRARY = { subpath: "flows", name: "zod" };

const PACKAGE = z.object({
  exports: z.record(
    z.string(),
    z.union([z.string(), z.object({ default: z.string() }).transform((to) => to.default)]),
  ),
});

/** The lines of each subpath, and what must be mended before they are recorded. */
export interface ApiReport {
  readonly subpaths: ReadonlyMap<string, readonly string[]>;
  readonly faults: readonly string[];
}

/** Reads the built package in `root`. */
export function reportExports(root: string): ApiReport {
  const entries = Object.entries(
    PACKAGE.parse(JSON.parse(readFileSync(join(root, "package.json"), "utf8"))).exports,
  )
    .filter(([, target]) => !target.endsWith(".json"))
    .map(([subpath, target]) => ({
      subpath: subpath.slice(2),
      file: join(root, target.replace(/\.js$/, ".d.ts")),
    }));
  const api = new API({ cwd: root });
  try {
    const options = { module: ModuleKind.Preserve, types: [], strict: true };
    const { checker } = api
      .createProgram(
        entries.map(({ file }) => file),
        options,
      )
      .getProject();
    const modules = entries.map(({ subpath, file }) => {
      const module = checker.getSymbolOfSourceFile(file);
      if (module === undefined) throw new Error(`${file} is not a module. Run "make build".`);
      return { subpath, exports: exportsOf(checker, module) };
    });
    const importable = new Set(modules.flatMap(({ exports }) => exports.map(([, symbol]) => symbol.id)));
    const reports = modules.map(
      ({ subpath, exports }) => new SubpathReport({ root, checker, importable, subpath }, exports),
    );
    return {
      subpaths: new Map(reports.map(({ subpath, lines }) => [subpath, [...lines]])),
      faults: reports.flatMap(({ faults }) => [...faults]),
    };
  } finally {
    api.close();
  }
}

type Export = readonly [name: string, symbol: Declared];

function targetOf(checker: Checker, symbol: Declared): Declared {
  return symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
}

function libraryOf(symbol: Declared): string | undefined {
  return /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(symbol.declarations[0]?.path ?? "")?.[1];
}

function nodesOf(symbol: Declared): Node[] {
  return symbol.declarations.flatMap((handle) => handle.resolve() ?? []);
}

/** A namespace of ours counts as its members, under dotted names. */
function exportsOf(checker: Checker, module: Declared, prefix = ""): Export[] {
  return checker.getExportsOfModule(module).flatMap((exported): Export[] => {
    const symbol = targetOf(checker, exported);
    const name = prefix + exported.name;
    const isNamespace = symbol.flags & SymbolFlags.Module && libraryOf(symbol) === undefined;
    return isNamespace ? exportsOf(checker, symbol, `${name}.`) : [[name, symbol]];
  });
}

interface Setting {
  readonly root: string;
  readonly checker: Checker;
  readonly subpath: string;
  /** The ids of what any subpath exports. */
  readonly importable: ReadonlySet<number>;
}

class SubpathReport {
  readonly subpath: string;
  readonly lines = new Set<string>();
  readonly faults = new Set<string>();
  readonly #setting: Setting;
  readonly #reached = new Set<number>();

  constructor(setting: Setting, exports: readonly Export[]) {
    this.#setting = setting;
    this.subpath = setting.subpath;
    for (const [name, symbol] of exports) {
      const library = libraryOf(symbol);
      if (library !== undefined) this.lines.add(`${name}: from ${library}`);
      else {
        if (!nodesOf(symbol).some(isDocumented)) this.#fault(`${name} has no doc comment`, symbol);
        this.#describe(name, symbol);
      }
    }
  }

  #describe(name: string, symbol: Declared): void {
    for (const node of nodesOf(symbol)) {
      if (is.isTypeAliasDeclaration(node))
        this.#alias(name, symbol, node.type, spell(node, name, [node.type]).text);
      else if (is.isEnumDeclaration(node))
        for (const member of node.members) this.lines.add(`${name}.${member.name.getText()}: enum`);
      else if (is.isInterfaceDeclaration(node) || is.isClassDeclaration(node)) {
        const isClass = is.isClassDeclaration(node);
        // An interface's bases only sort its members, which are listed whole. A class's base is part of its contract.
        const header = spell(node, name, [...node.members, ...(isClass ? [] : (node.heritageClauses ?? []))]);
        this.#add(name, { ...header, text: header.text.replace(/ *\{[ ;]*\}$/, "") });
        for (const member of [...node.members].flatMap(withFields)) this.#member(name, member);
        if (!isClass) this.#inherited(name, symbol, node);
      } else this.#add(name, spell(node, name), is.isVariableDeclaration(node) ? "const " : "");
    }
  }

  /** A union has a line for each choice. */
  #alias(name: string, symbol: Declared, type: Node, head: string): void {
    const { checker } = this.#setting;
    const declared = checker.getDeclaredTypeOfSymbol(symbol);
    const choices = declared.isUnionType() ? declared.getTypes() : [];
    const words = choices.length > 0 && choices.every((choice) => choice.isStringLiteralType());
    if (words)
      for (const choice of choices) this.lines.add(`${name}: ${head} = | ${checker.typeToString(choice)}`);
    else if (!is.isUnionTypeNode(type)) this.#add(name, spell(type, name), `${head} = `);
    else for (const choice of type.types) this.#add(name, spell(choice, name), `${head} = | `);
  }

  #inherited(name: string, symbol: Declared, declaration: Node): void {
    const { checker } = this.#setting;
    for (const property of checker.getPropertiesOfType(checker.getDeclaredTypeOfSymbol(symbol))) {
      const members = nodesOf(property).filter(({ parent }) => parent !== declaration);
      const optional = property.flags & SymbolFlags.Optional ? "?" : "";
      if (property.declarations.length === 0)
        this.lines.add(
          `${name}.${property.name}${optional}: ${checker.typeToString(checker.getTypeOfSymbol(property))}`,
        );
      for (const member of members) this.#member(name, member, optional);
    }
  }

  #member(owner: string, member: Node, optional = ""): void {
    if (isHidden(member)) return;
    const { text, ...rest } = spellMember(member, owner);
    // `Partial` makes optional what its declaration does not.
    this.lines.add(text.replace(/^([\w.]+):/, `$1${optional}:`));
    this.#follow(owner, rest);
  }

  #add(name: string, spelling: Spelling, lead = ""): void {
    this.lines.add(`${name}: ${lead}${spelling.text}`);
    this.#follow(name, spelling);
  }

  #follow(owner: string, { inner, references }: Omit<Spelling, "text">): void {
    const { checker, importable } = this.#setting;
    for (const line of inner) this.lines.add(line);
    for (const found of checker.getSymbolAtLocation(references)) {
      const symbol = found && targetOf(checker, found);
      if (!symbol?.declarations.length || symbol.flags & SymbolFlags.TypeParameter) continue;
      const library = libraryOf(symbol);
      if (library !== undefined) this.#checkLibrary(owner, library);
      else if (!importable.has(symbol.id) && !this.#reached.has(symbol.id)) {
        this.#reached.add(symbol.id);
        // A type that its own file keeps to itself only abbreviates a signature. It is reported, and has no name to import.
        if (nodesOf(symbol).some(isExported))
          this.#fault(`${owner} names ${symbol.name}, which no subpath exports`, symbol);
        this.#describe(`~${symbol.name}`, symbol);
      }
    }
  }

  #checkLibrary(owner: string, library: string): void {
    if (/^(@?typescript|@types\/node)/.test(library)) return;
    if (library !== SHOWN_LIBRARY.name || this.subpath !== SHOWN_LIBRARY.subpath)
      this.faults.add(`indenture/${this.subpath}: ${owner} shows a type of ${library}.`);
  }

  #fault(problem: string, symbol: Declared): void {
    const file = relative(this.#setting.root, nodesOf(symbol)[0]?.getSourceFile().fileName ?? "");
    this.faults.add(`indenture/${this.subpath}: ${problem} (${file}).`);
  }
}

/** A constructor's parameters with modifiers are fields too. */
function withFields(member: Node): Node[] {
  if (!is.isConstructorDeclaration(member)) return [member];
  return [member, ...member.parameters.filter((parameter) => parameter.getModifiers()?.length)];
}

function statementOf(node: Node): Node {
  return is.isVariableDeclaration(node) ? node.parent.parent : node;
}

function isDocumented(node: Node): boolean {
  return (statementOf(node).jsDoc ?? []).length > 0;
}

function isExported(node: Node): boolean {
  return (statementOf(node).getModifiers() ?? []).some(({ kind }) => kind === SyntaxKind.ExportKeyword);
}
