import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { build } from "esbuild";
import { packagePath } from "../../runtime/package-root.ts";
import { licenceNotices } from "./licences.ts";

const FOLDERS = ["runtime/pool", "node/uploads", "sdk/fuzz", "sdk/profile"];
/** Each of these is nearly a hundred files. Other packages stay where npm put them. */
const BUNDLED_PACKAGES = ["yaml", "zod"];
/** `yaml` is CommonJS, and requires Node's own modules. */
const REQUIRE =
  'import { createRequire as requireAt } from "node:module"; const require = requireAt(import.meta.url);';

/**
 * Makes one module of each worker thread's code. A thread loads its modules anew, and Node takes far longer to find
 * a hundred files than to read them. A thread shares no object with its parent, so a second copy of a class is harmless.
 */
export async function buildWorkers(): Promise<void> {
  await Promise.all(FOLDERS.map(buildWorker));
}

async function buildWorker(folder: string): Promise<void> {
  const { dependencies } = createRequire(import.meta.url)("#package");
  const { metafile } = await build({
    absWorkingDir: packagePath(),
    entryPoints: [`${folder}/worker.ts`],
    outdir: `dist/${folder}`,
    bundle: true,
    external: Object.keys(dependencies).filter((name) => !BUNDLED_PACKAGES.includes(name)),
    banner: { js: REQUIRE },
    // What a worker imports only at need stays apart, with the packages that it brings.
    splitting: true,
    chunkNames: "worker-[hash]",
    format: "esm",
    platform: "node",
    target: "node20",
    metafile: true,
    logLevel: "warning",
  });
  const notices = licenceNotices(Object.keys(metafile.inputs));
  if (notices !== "") writeFileSync(packagePath("dist", folder, "worker.js.LICENSE"), notices);
}
