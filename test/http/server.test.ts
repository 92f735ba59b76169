import { hashOf, openMemory, type Store } from "merkle-cells";
import { createHandler, type HandlerOptions } from "merkle-cells/http";
import { describe, expect, test } from "vitest";
import { encodeDigests, encodeUpload } from "../../src/http/protocol/messages.js";
import { MAX_REQUEST_BYTES } from "../../src/http/protocol/protocol.js";
import { guard } from "../../src/http/server/serve-node.js";
import { MAX_ASKED } from "../../src/sync/peer.js";
import { accounts, expectUnharmed, memory, wrapped } from "../sync/support.js";
import { serve, TOKEN } from "./servers.js";

/** Calls a handler with no socket. */
function caller(options: HandlerOptions, store: Store = openMemory()) {
  const handler = createHandler(store, options);
  return (path: string, headers: Record<string, string> = {}, body?: Uint8Array, method = body ? "POST" : "GET") =>
    handler(new Request(`http://127.0.0.1${path}`, { method, headers, body: body?.slice() }));
}

const bearer = (token?: string): Record<string, string> => (token ? { authorization: `Bearer ${token}` } : {});
const nothing = encodeUpload({ epoch: "", cells: [] });

describe("access", () => {
  test.each<[HandlerOptions, string | undefined, number, number]>([
    [{}, undefined, 200, 403],
    [{}, "any", 200, 403],
    [{ token: "w" }, undefined, 200, 401],
    [{ token: "w" }, "ww", 200, 401],
    [{ token: "w" }, "w", 200, 200],
    [{ token: "a  phrase" }, "a  phrase", 200, 200],
    [{ token: "a  phrase" }, "a", 200, 401],
    [{ token: "w", readToken: "r" }, undefined, 401, 401],
    [{ token: "w", readToken: "r" }, "x", 401, 401],
    [{ token: "w", readToken: "r" }, "r", 200, 403],
    [{ token: "w", readToken: "r" }, "w", 200, 200],
  ])("with %j, the token %s gets %i for a read and %i for a write", async (options, token, read, write) => {
    const call = caller(options);
    expect((await call("/v1/heads", bearer(token))).status).toBe(read);
    expect((await call("/v1/write", bearer(token), nothing)).status).toBe(write);
  });

  test("an empty token is refused, so that an unset variable opens nothing", () => {
    expect(() => caller({ token: "" })).toThrow(/A token is/);
  });

  // These bind nothing.
  test.each(["0.0.0.0", "::", "127.0.0.1.example"])("serving on %s needs a token, or to be public", (host) => {
    expect(() => guard({ host })).toThrow(/not loopback.*public/);
    expect(guard({ host, token: "t" }).readToken).toBe("t");
    expect(guard({ host, token: "t", public: true }).readToken).toBeUndefined();
  });

  test("only the named hosts are answered", async () => {
    const call = caller({ hosts: ["localhost"] });
    expect((await call("/v1/heads", { host: "LOCALHOST:80" })).status).toBe(200);
    expect((await call("/v1/heads", { host: "localhost.example" })).status).toBe(403);
  });

  test("only the named origins get CORS headers", async () => {
    const allowed = async (options: HandlerOptions, origin: string) =>
      (await caller(options)("/v1/write", { origin }, undefined, "OPTIONS")).headers.get("access-control-allow-origin");
    const origins = ["https://app.example/"];
    expect(await allowed({}, "https://app.example")).toBe(null);
    expect(await allowed({ origins }, "https://app.example")).toBe("https://app.example");
    expect(await allowed({ origins }, "https://other.example")).toBe(null);
    expect(() => caller({ origins: ["*"] })).toThrow(/not an origin/);
  });
});

describe("routes", () => {
  test("a cell by its hash is cacheable for good, but its absence and a head are not", async () => {
    const store = openMemory();
    const hash = await store.put("cell");
    const caching = async (options: HandlerOptions, path: string) =>
      (await caller(options, store)(path, bearer("r"))).headers.get("cache-control");
    expect(await caching({}, `/v1/cells/${hash}`)).toBe("public, max-age=31536000, immutable");
    expect(await caching({ readToken: "r" }, `/v1/cells/${hash}`)).toBe("private, max-age=31536000, immutable");
    expect(await caching({}, `/v1/cells/${hashOf("absent")}`)).toBe("no-store");
    expect(await caching({}, "/v1/head?name=main")).toBe("no-store");
  });

  test("they work under any prefix", async () => {
    expect(await (await caller({})("/api/ledger/v1/")).json()).toEqual({ protocol: 1, format: 1 });
  });

  const tooMany = encodeDigests(Array(MAX_ASKED + 1).fill(hashOf(1).digest));

  test.each<[string, Uint8Array | undefined, number, string]>([
    ["/v2/heads", undefined, 404, "NOT_FOUND"],
    ["/v1/constructor", undefined, 404, "NOT_FOUND"],
    ["/v1/has", undefined, 405, "METHOD"],
    ["/v1/cells/nonsense", undefined, 400, "INVALID_VALUE"],
    ["/v1/head?name=.format", undefined, 400, "INVALID_VALUE"],
    ["/v1/read", Uint8Array.of(0xff), 400, "INVALID_CELL"],
    ["/v1/has", tooMany, 413, "LIMIT"],
    ["/v1/has", new Uint8Array(MAX_REQUEST_BYTES + 1), 413, "LIMIT"],
  ])("%s refuses a bad request (%#)", async (path, body, status, code) => {
    const response = await caller({})(path, {}, body);
    expect([response.status, (await response.json()).code]).toEqual([status, code]);
  });

  test("a write is refused if a cell lacks its children, or a head its commit", async () => {
    const { store, backend } = memory();
    const call = caller({ token: TOKEN }, store);
    const move = { name: "main", expected: undefined, next: hashOf("absent").digest, id: "1", isRetry: false };
    for (const upload of [{ cells: [accounts(1000).encode()] }, { cells: [], move }]) {
      const response = await call("/v1/write", bearer(TOKEN), encodeUpload({ epoch: "", ...upload }));
      expect((await response.json()).code).toBe("MISSING_CELL");
    }
    await expectUnharmed(backend);
  });

  test("a failure of the store goes to onError, and its cause not to the client", async () => {
    const errors: unknown[] = [];
    const store = wrapped(memory().backend, { listHeads: () => Promise.reject(new Error("a private path")) });
    const response = await caller({ onError: (error) => errors.push(error) }, store)("/v1/heads");
    expect([response.status, (await response.json()).message]).toEqual([500, "The server's store failed"]);
    expect(String(errors)).toContain("a private path");
  });
});

test("an oversized body over a socket gets its refusal, and the server goes on", async () => {
  const server = await serve(openMemory());
  const response = await fetch(`${server.url}/v1/has`, { method: "POST", body: new Uint8Array(2 * MAX_REQUEST_BYTES) });
  expect(response.status).toBe(413);
  expect((await server.client().heads()).size).toBe(0);
});
