/** Bundles the web console into dist/console. */
import { build } from "esbuild";
import { packagePath } from "../runtime/package-root.ts";

await build({
  absWorkingDir: packagePath("node/console/app"),
  entryPoints: ["app.tsx", "app.css", "index.html", "icon.svg"],
  loader: { ".html": "copy", ".svg": "copy" },
  outdir: packagePath("dist/console"),
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2022",
  logLevel: "warning",
});
