/** Declarations as lines of text, with one line for each member, so that a new member changes no line. */
import { type Node, SyntaxKind } from "typescript/ast";
import * as is from "typescript/ast/is";

/** A declaration's own line, and those of the object types that are written inside it. */
export interface Spelling {
  readonly text: string;
  readonly inner: readonly string[];
  /** The names of the types that it refers to. */
  readonly references: readonly Node[];
}

const SILENT_KEYWORDS = new Set([SyntaxKind.ExportKeyword, SyntaxKind.DeclareKeyword, SyntaxKind.Decorator]);

/** Whether a user may not reach this member. AssemblyScript has no `.d.ts` from which to strip `@internal`. */
export function isHidden(member: Node): boolean {
  const closed = [SyntaxKind.PrivateKeyword, SyntaxKind.ProtectedKeyword];
  return (
    (member.getModifiers() ?? []).some(({ kind }) => closed.includes(kind)) ||
    member.getText().startsWith("#") ||
    (member.jsDoc ?? []).some((comment) => comment.getText().includes("@internal"))
  );
}

/** Spells a node without its comments and its body. An object type becomes `{…}`, with its members under `path`. */
export function spell(root: Node, path: string, leftOut: readonly Node[] = []): Spelling {
  const inner: string[] = [];
  const references: Node[] = [];
  const source = root.getSourceFile().text;
  let objects = 0;

  function textOf(node: Node): string {
    if (leftOut.includes(node) || SILENT_KEYWORDS.has(node.kind) || is.isBlock(node)) return "";
    // The names that a parameter is taken apart into are no part of the signature.
    if (is.isObjectBindingPattern(node)) return "_";
    if (is.isTypeLiteralNode(node)) return objectOf(node.members);
    if (is.isTypeReferenceNode(node)) references.push(node.typeName);
    if (is.isTypeQueryNode(node)) references.push(node.exprName);
    if (is.isExpressionWithTypeArguments(node)) references.push(node.expression);
    if (is.isImportTypeNode(node) && node.qualifier) {
      references.push(node.qualifier);
      const parameters = node.typeArguments?.map(textOf).join(", ");
      return node.qualifier.getText() + (parameters ? `<${parameters}>` : "");
    }
    let text = "";
    let position = node.getStart();
    const between = (end: number): string => source.slice(position, end).replace(/\/\*.*?\*\/|\/\/.*/gs, "");
    node.forEachChild((child) => {
      text += between(child.getStart()) + textOf(child);
      position = child.end;
    });
    return text === "" && position === node.getStart() ? node.getText() : text + between(node.end);
  }

  function objectOf(members: readonly Node[]): string {
    objects += 1;
    const label = tagOf(members) ?? (objects === 1 ? "…" : `…${objects}`);
    const prefix = label === "…" ? path : `${path}{${label}}`;
    for (const member of members) {
      const spelling = spellMember(member, prefix);
      inner.push(spelling.text, ...spelling.inner);
      references.push(...spelling.references);
    }
    return `{${label}}`;
  }

  const text = textOf(root)
    .replace(/\s+/g, " ")
    .replace(/\( | ?,? \)/g, (each) => (each.includes("(") ? "(" : ")"));
  return { text: text.trim().replace(/[ ;=]+$/, ""), inner, references };
}

/** As `Owner.name: type`, with its modifiers last so that an owner's members sort by name. */
export function spellMember(member: Node, owner: string): Spelling {
  const initializer =
    (is.isPropertyDeclaration(member) || is.isParameterDeclaration(member)) && member.type
      ? member.initializer
      : undefined;
  const [, name] = /^(?:(?:static|readonly|get|set) )*([\w$]*)/.exec(member.getText()) ?? [];
  const spelling = spell(member, `${owner}.${name}`, initializer ? [initializer] : []);
  const [, modifiers = "", rest] =
    /^((?:(?:static|readonly|get|set|abstract) )*)(.*)/.exec(spelling.text) ?? [];
  return { ...spelling, text: `${owner}.${rest}${modifiers && `  // ${modifiers.trim()}`}` };
}

/** What tells an object from the others of its union: the value of its first member that is a literal. */
function tagOf(members: readonly Node[]): string | undefined {
  for (const member of members)
    if (is.isPropertySignatureDeclaration(member) && member.type && is.isLiteralTypeNode(member.type))
      return member.type.getText();
  return undefined;
}
