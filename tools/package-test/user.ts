import { chownSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { type Install, pathWith } from "./install.ts";
import { run, type Terminal } from "./terminal.ts";

/** The login that the nodes' files of a new project have. */
export const LOGIN = { username: "admin", password: "change-me" };
export const IS_ROOT = process.getuid?.() === 0;
const NOBODY = 65_534;

/** Someone at work with an install. */
export interface User extends Terminal {
  readonly install: Install;
}

export interface Circumstances {
  readonly node: string;
  /** Otherwise, under root, the user is one who cannot write to the install. */
  readonly asRoot: boolean;
  /** For `INDENTURE_POSTGRES`. */
  readonly postgres: string;
}

/** Gives a user an empty folder, whose name has a space and an accent, and none of this process's settings. */
export function newUser(install: Install, name: string, { node, asRoot, postgres }: Circumstances): User {
  const folder = join(install.folder, `${name} café`);
  const id = IS_ROOT && !asRoot ? NOBODY : undefined;
  mkdirSync(folder);
  if (id !== undefined) chownSync(folder, id, id);
  const environment = {
    PATH: pathWith(node),
    HOME: folder,
    INDENTURE_POSTGRES: postgres,
    INDENTURE_USER: LOGIN.username,
    INDENTURE_PASSWORD: LOGIN.password,
  };
  return { install, folder, id, environment };
}

/** Gives the command's standard output. Throws unless it succeeds. */
export function indenture(user: User, ...args: string[]): Promise<string> {
  return run(user, ...user.install.command, ...args);
}
