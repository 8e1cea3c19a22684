import { existsSync } from "node:fs";
import { join, posix } from "node:path";
import { IndentureError } from "../../runtime/errors.ts";
import { readSource } from "../back-ends/back-end.ts";
import { loadProject, type Project } from "../project/project-file.ts";
import { assemblyScriptModule } from "./assemblyscript.ts";
import { planModule } from "./plan.ts";
import { typescriptModule } from "./typescript.ts";

const HEADER =
  "// Generated from indenture.yaml by `indenture generate`. A build ignores this copy, and makes its own.";

/** The types and decoders for a project's declarations. */
export interface GeneratedModule {
  /** Where it belongs: `generated.ts`, beside the project's entry. */
  readonly path: string;
  readonly text: string;
}

/**
 * The module that a project's code imports as `./generated`, for saving where editors and `tsc` look. Null where
 * the project declares nothing, or is ready-made WebAssembly. Throws `PROJECT_NOT_FOUND` or `PROJECT_INVALID`.
 *
 * @example
 * const module = generateModule("./iou");
 * if (module !== null) writeFileSync(module.path, module.text);
 */
export function generateModule(folder: string): GeneratedModule | null {
  return generatedModuleOf(loadProject(folder));
}

export function generatedModuleOf({ folder, entry, language, contracts }: Project): GeneratedModule | null {
  const isTyped = Object.values(contracts).some(({ types, states, commands }) =>
    [types, states, commands].some((part) => Object.keys(part).length > 0),
  );
  if (language === "wasm" || !isTyped) return null;
  const path = join(folder, posix.dirname(entry), "generated.ts");
  if (existsSync(path) && !readSource(path).startsWith("// Generated from indenture.yaml")) {
    throw new IndentureError(
      "PROJECT_INVALID",
      `${path} is your own file, but its name is kept for the types of the project's declarations. Rename it.`,
    );
  }
  const write = language === "assemblyscript" ? assemblyScriptModule : typescriptModule;
  return { path, text: `${[HEADER, ...write(planModule(contracts))].join("\n\n")}\n` };
}
