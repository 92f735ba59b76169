import { readFile } from "node:fs/promises";
import { messageOf, StoreError } from "../errors.js";
import { Access, HttpError } from "../http/server/access.js";
import { createHandler, type Handler } from "../http/server/handler.js";
import type { Server } from "../http/server/listen-node.js";
import { guard, serveGuarded } from "../http/server/serve-node.js";
import type { Store } from "../store/store.js";

/** The page's files, which the build puts here. This path is right from `src` and from `dist`. */
const ASSETS = new URL("../../dist/explorer/assets/", import.meta.url);

const FILES: Readonly<Record<string, readonly [name: string, type: string]>> = {
  "/": ["index.html", "text/html"],
  "/main.js": ["main.js", "text/javascript"],
  "/style.css": ["style.css", "text/css"],
  "/icon.svg": ["icon.svg", "image/svg+xml"],
};

/** The page runs only its own script, talks only to this server, and cannot turn text into markup. */
const POLICY = [
  "default-src 'none'",
  ...["script", "style", "img", "connect"].map((kind) => `${kind}-src 'self'`),
  ...["base-uri", "form-action", "frame-ancestors", "trusted-types"].map((rule) => `${rule} 'none'`),
  "require-trusted-types-for 'script'",
].join("; ");

const HEADERS = {
  "content-security-policy": POLICY,
  "cross-origin-resource-policy": "same-origin",
  "referrer-policy": "no-referrer",
  "x-content-type-options": "nosniff",
  // Another store may be served at this address later, and a cached cell would hide that this one lacks it.
  "cache-control": "no-store",
};

async function readAssets(): Promise<Map<string, { bytes: Uint8Array; type: string }>> {
  const read = Object.entries(FILES).map(async ([path, [name, type]]) => {
    const bytes = await readFile(new URL(name, ASSETS)).catch((cause: unknown) => {
      throw new StoreError(`The explorer's page is not in this package (${messageOf(cause)}): build it again`, {
        cause,
      });
    });
    return [path, { bytes, type: `${type}; charset=utf-8` }] as const;
  });
  return new Map(await Promise.all(read));
}

/** Serves the explorer's page, and the store read-only, on loopback. */
export async function serveExplorer(store: Store, port: number, onError: (error: unknown) => void): Promise<Server> {
  const options = guard({ port, onError });
  const [assets, access, api] = [await readAssets(), new Access(options), createHandler(store, options)];
  const answer: Handler = async (request) => {
    const asset = request.method === "GET" ? assets.get(new URL(request.url).pathname) : undefined;
    if (asset === undefined) return api(request);
    try {
      access.checkHost(request);
    } catch (error) {
      if (error instanceof HttpError) return new Response(error.message, { status: error.status });
      throw error;
    }
    return new Response(asset.bytes as BodyInit, { headers: { "content-type": asset.type } });
  };
  return serveGuarded(store, options, async (request) => {
    const response = await answer(request);
    for (const [name, value] of Object.entries(HEADERS)) response.headers.set(name, value);
    return response;
  });
}
