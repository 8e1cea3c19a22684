import { join } from "node:path";
import { notingSources } from "../back-ends/back-end.ts";
import { buildProject } from "../build.ts";
import { loadProject, PROJECT_FILE } from "../project/project-file.ts";
import type { Made } from "./build-cache.ts";

/** Builds a project, and tells what it was built from. Its one output is the zip. */
export async function buildContract(folder: string): Promise<Made> {
  const { entry, files } = loadProject(folder);
  const inputs = new Set([PROJECT_FILE, entry, ...files].map((path) => join(folder, path)));
  const { zip, warnings } = await notingSources(inputs, () => buildProject(folder));
  return { outputs: [zip], warnings, inputs: [...inputs] };
}
