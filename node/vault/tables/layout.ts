/** A declared table with its types worked out, so that it can be filled without the code that declared it. */
import { type Hash, sha256 } from "../../../runtime/crypto/hash.ts";
import type {
  ChildTable,
  ContractDeclaration,
  DataType,
  FieldPath,
  Table,
} from "../../../runtime/schema/model.ts";
import { fieldsOf, typeAt } from "../../../runtime/schema/paths.ts";
import { entryOf } from "../../../runtime/values/value.ts";
import type { StoredCode } from "../../storage/catalog.ts";
import type { ColumnKind } from "./column-kinds.ts";

/** One SQL table. */
export interface Part {
  readonly name: string;
  /** For a child table, the list or map whose items are its rows. */
  readonly items: { readonly path: FieldPath; readonly kind: "list" | "map" } | null;
  readonly columns: readonly { readonly name: string; readonly path: FieldPath; readonly kind: ColumnKind }[];
  readonly indexes: readonly (readonly string[])[];
}

/** A table and its children. The fields' limits are no part of it, so a new version of the code may change them. */
export interface Layout {
  readonly contract: string;
  readonly state: string;
  readonly family: string;
  readonly version: number;
  readonly parts: readonly Part[];
}

/** A layout that some code asks for. Equal layouts have one id. */
export interface Claim {
  readonly id: Hash;
  readonly attachment: Hash;
  readonly layout: Layout;
}

/** The type at the end of a path, where an empty one is the start. */
type Resolve = (path: FieldPath) => DataType | undefined;

const claims = new WeakMap<ContractDeclaration, readonly Claim[]>();

/** The tables that an attachment declares for one of its contracts. */
export function claimsOf(code: StoredCode, contract: string): readonly Claim[] {
  const declaration = entryOf(code.declarations, contract);
  if (declaration === undefined || declaration.tables.length === 0) return [];
  const found =
    claims.get(declaration) ??
    declaration.tables.map((table) => {
      const layout = layoutOf(contract, table, declaration);
      return { id: sha256(Buffer.from(JSON.stringify(layout))), attachment: code.id, layout };
    });
  claims.set(declaration, found);
  return found;
}

function layoutOf(contract: string, table: Table, { states, types }: ContractDeclaration): Layout {
  const { state, family, version } = table;
  const inState: Resolve = (path) => typeAt(entryOf(states, state)?.fields ?? [], path, types)?.type;
  const part = (
    { name, columns, indexes }: Table | ChildTable,
    items: Part["items"],
    resolve: Resolve,
  ): Part => ({
    name: `${family}_v${version}_${name}`,
    items,
    columns: columns
      .map(({ name, path }) => ({ name, path, kind: kindAt(path, resolve) }))
      .sort((left, right) => (left.name < right.name ? -1 : 1)),
    indexes: indexes.map((index) => index.columns).sort(),
  });
  const children = table.children.map((child) => {
    const type = inState(child.path);
    if (type === undefined || !("item" in type)) throw new Error("A child table needs a list or a map.");
    return part(child, { path: child.path, kind: type.kind }, (path) =>
      path.length === 0 ? type.item : typeAt(fieldsOf(type.item, types), path, types)?.type,
    );
  });
  children.sort((left, right) => (left.name < right.name ? -1 : 1));
  return { contract, state, family, version, parts: [part(table, null, inState), ...children] };
}

function kindAt(path: FieldPath, resolve: Resolve): ColumnKind {
  const kind = resolve(path)?.kind;
  if (kind === undefined || kind === "amount" || kind === "list" || kind === "map" || kind === "any")
    throw new Error("A column needs a single value.");
  const isCurrency = kind === "text" && resolve(path.slice(0, -1))?.kind === "amount";
  return kind === "named" || isCurrency ? "word" : kind;
}
