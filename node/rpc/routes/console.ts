import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import type { FastifyInstance } from "fastify";
import { codeOf, IndentureError } from "../../../runtime/errors.ts";

const FOLDER = join(dirname(createRequire(import.meta.url).resolve("#package")), "dist", "console");
const FILES = [
  { path: "", name: "index.html", type: "text/html; charset=utf-8" },
  { path: "index.html", name: "index.html", type: "text/html; charset=utf-8" },
  { path: "app.js", name: "app.js", type: "text/javascript; charset=utf-8" },
  { path: "app.css", name: "app.css", type: "text/css; charset=utf-8" },
  { path: "icon.svg", name: "icon.svg", type: "image/svg+xml" },
];
const HEADERS = {
  "content-security-policy": [
    ...["default-src", "frame-ancestors", "base-uri", "form-action"].map((name) => `${name} 'none'`),
    ...["script-src", "style-src", "img-src", "connect-src"].map((name) => `${name} 'self'`),
  ].join("; "),
  "referrer-policy": "no-referrer",
  "cross-origin-opener-policy": "same-origin",
  "cache-control": "no-cache",
};

/** The web console's files. They hold no data, so they need no login. */
export function consoleRoutes(app: FastifyInstance): void {
  const options = {
    schema: { hide: true },
    exposeHeadRoute: true,
    config: { access: "read", public: true },
  } as const;
  app.get("/console", options, (_, reply) => reply.redirect("console/"));
  for (const { path, name, type } of FILES) {
    // One copy serves every caller, however many there are.
    let content: Promise<Buffer> | undefined;
    app.get(`/console/${path}`, options, async (_, reply) => {
      content ??= readFile(join(FOLDER, name)).catch((error: unknown) => {
        content = undefined;
        if (codeOf(error) !== "ENOENT") throw error;
        throw new IndentureError("ROUTE_NOT_FOUND", 'The console has not been built. Run "make build".');
      });
      const bytes = await content;
      return reply.headers(HEADERS).type(type).send(bytes);
    });
  }
}
