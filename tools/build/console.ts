import { appendFileSync } from "node:fs";
import { build } from "esbuild";
import { packagePath } from "../../runtime/package-root.ts";
import { licenceNotices } from "./licences.ts";

/** Bundles the web console into dist/console. Its script ends with the licences of the libraries in it. */
export async function buildConsole(): Promise<void> {
  const { metafile } = await build({
    absWorkingDir: packagePath("node/console/app"),
    entryPoints: ["app.tsx", "app.css", "index.html", "icon.svg"],
    loader: { ".html": "copy", ".svg": "copy" },
    outdir: packagePath("dist/console"),
    bundle: true,
    minify: true,
    format: "esm",
    target: "es2022",
    legalComments: "none",
    metafile: true,
    logLevel: "warning",
  });
  appendFileSync(
    packagePath("dist/console/app.js"),
    `/*!\n${licenceNotices(Object.keys(metafile.inputs))}*/\n`,
  );
}
