export { type BuildOptions, type BuildResult, buildProject } from "./build.ts";
export { type PackOptions, packFiles } from "./pack.ts";
export { signAttachment } from "./signing/sign.ts";
