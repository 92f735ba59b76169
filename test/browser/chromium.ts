import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { type BrowserContext, chromium, type Page } from "playwright-core";
import { afterAll, beforeAll, beforeEach, expect, onTestFinished } from "vitest";
import { bundle } from "../support/bundle.js";

declare global {
  var lib: typeof import("./page.js");
  /** A store that a test keeps open in a page. */
  var store: import("merkle-cells").Store;
}

const NAMES = ["chromium", "chromium-browser", "google-chrome"];

/** The browser talks to the tests' own servers and to nothing else. */
const FLAGS = [
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

function findChromium(): string {
  const folders = process.env.PATH?.split(delimiter) ?? [];
  const path = process.env.CHROMIUM ?? NAMES.flatMap((name) => folders.map((dir) => join(dir, name))).find(existsSync);
  if (path === undefined) throw new Error("There is no chromium on PATH: install it, or set CHROMIUM to its path");
  return path;
}

/** Starts Chromium for the tests of one file, with a profile on disk. Gives a function that opens a tab. */
export function useChromium(): () => Promise<Page> {
  let context: BrowserContext | undefined;
  let profile: string;
  let script = "";
  let origin: string;
  const servers: Server[] = [];
  beforeAll(async () => {
    profile = mkdtempSync(join(tmpdir(), "merkle-cells-chromium-"));
    script = (await bundle('import * as lib from "./test/browser/page.ts"; globalThis.lib = lib;')).code;
    context = await chromium.launchPersistentContext(profile, { executablePath: findChromium(), args: FLAGS });
  });
  // Each test has an origin of its own, and so its own databases, locks and quota.
  beforeEach(async () => {
    const server = createServer((request, response) => {
      const isScript = request.url === "/lib.js";
      response.setHeader("content-type", isScript ? "text/javascript" : "text/html");
      response.end(isScript ? script : '<!doctype html><script type="module" src="/lib.js"></script>');
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    servers.push(server);
    origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  });
  afterAll(async () => {
    await context?.close();
    for (const server of servers) server.close();
    rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
  });
  return async () => {
    const page = await (context as BrowserContext).newPage();
    const uncaught: Error[] = [];
    page.on("pageerror", (error) => uncaught.push(error));
    onTestFinished(async () => {
      await page.close();
      expect(uncaught).toEqual([]);
    });
    await page.goto(origin);
    return page;
  };
}
