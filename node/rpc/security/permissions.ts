import { suggestion } from "../../../runtime/documents/suggest.ts";
import { quoted } from "../../../runtime/errors.ts";

/** What a method does, which decides the groups that cover it. */
export type Access = "read" | "write" | "admin";

const INVOKE = "InvokeRpc.";
const START = "StartFlow.";
const GROUPS: Readonly<Record<Access, readonly string[]>> = {
  read: [`${INVOKE}READ_ONLY`, `${INVOKE}READ_WRITE`, `${INVOKE}ADMIN`],
  write: [`${INVOKE}READ_WRITE`, `${INVOKE}ADMIN`],
  admin: [`${INVOKE}ADMIN`],
};
const FORM = /^(ALL|InvokeRpc\.\w+|StartFlow\.([^\s.*]+\.)*([^\s.*]+|\*))$/;

/** What one user holds. Text that is no permission grants nothing. */
export class Permissions {
  readonly names: readonly string[];
  readonly #held: ReadonlySet<string>;
  readonly #flowPrefixes: readonly string[];

  constructor(names: readonly string[]) {
    this.#held = new Set(names);
    this.names = [...this.#held];
    this.#flowPrefixes = names
      .filter((name) => name.startsWith(START) && name.endsWith(".*"))
      .map((name) => name.slice(START.length, -1));
  }

  mayInvoke(method: string, access: Access = "admin"): boolean {
    const held = this.#held;
    return held.has("ALL") || held.has(INVOKE + method) || GROUPS[access].some((group) => held.has(group));
  }

  mayStart(flow: string): boolean {
    const held = this.#held;
    return held.has("ALL") || held.has(START + flow) || this.#flowPrefixes.some((it) => flow.startsWith(it));
  }
}

/** What is wrong with the way a permission is written, if anything. */
export function formProblem(permission: string): string | undefined {
  if (FORM.test(permission)) return undefined;
  const name = permission.slice(permission.indexOf(".") + 1);
  const guesses = permission.includes(".") ? [INVOKE + name, START + name] : ["ALL", INVOKE + name];
  const [onlyForm, ...others] = guesses.filter((guess) => FORM.test(guess));
  const hint = onlyForm === undefined ? "" : ` ${suggestion(permission, [onlyForm, ...others])}`;
  return `${quoted(permission)} is not ALL, InvokeRpc.<method>, StartFlow.<name> or StartFlow.<prefix>.*.${hint}`;
}

/** Says so if a permission names a method or group that does not exist. */
export function methodProblem(permission: string, methods: Iterable<string>): string | undefined {
  if (!permission.startsWith(INVOKE)) return undefined;
  if (permission === `${INVOKE}startFlow`)
    return `${quoted(permission)} would grant nothing. Write ${START}<name>, or ${START}* for every flow.`;
  const known = [...GROUPS.read.map((group) => group.slice(INVOKE.length)), ...methods];
  const name = permission.slice(INVOKE.length);
  if (known.includes(name)) return undefined;
  return `${quoted(permission)} names no method or group. ${suggestion(name, known)}`;
}
