/** From source to attachments and apps: what `indenture build`, `pack` and `sign` do. */
export { type AppBuildOptions, type AppBuildResult, buildApp } from "./app.ts";
export { type BuildOptions, type BuildResult, buildProject } from "./build.ts";
export { type GeneratedModule, generateModule } from "./codegen/generated-module.ts";
export { componentOf } from "./component.ts";
export { type PackOptions, packFiles } from "./pack.ts";
export { signAttachment } from "./signing/sign.ts";
