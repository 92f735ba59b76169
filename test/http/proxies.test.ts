import {
  ChunkedBlob,
  InvalidCellError,
  InvalidValueError,
  LimitError,
  openMemory,
  sync,
  type Vector,
} from "merkle-cells";
import { connect, createHandler } from "merkle-cells/http";
import { serve as serveOnNode } from "merkle-cells/server";
import { afterEach, describe, expect, test, vi } from "vitest";
import { BLOCKED_PORTS } from "../../src/http/server/ports.js";
import { damage, firstLeaf, numbers } from "../store/support.js";
import { noise } from "../support/folders.js";
import { memory, wrapped } from "../sync/support.js";
import { type Meddler, serve, TOKEN } from "./servers.js";

function through(meddle: Meddler, store = openMemory()) {
  const handler = createHandler(store, { token: TOKEN });
  return connect("http://127.0.0.1/api", { token: TOKEN, fetch: (request) => meddle(request, handler) });
}

describe("a proxy that limits bodies", () => {
  const limited =
    (limit: number, refusals: number[] = []): Meddler =>
    async (request, handler) => {
      const { byteLength } = await request.clone().arrayBuffer();
      if (byteLength <= limit) return handler(request);
      refusals.push(byteLength);
      return new Response("<html>413</html>", { status: 413 });
    };

  test("makes the client send smaller batches from then on", async () => {
    const [origin, store, refusals] = [openMemory(), openMemory(), [] as number[]];
    const client = through(limited(300_000, refusals), store);
    await origin.commit("main", ChunkedBlob.from(noise(5e6)));
    expect((await sync(origin, client, "main")).cells).toBe((await origin.stats()).cells);
    await client.commit("other", ChunkedBlob.from(noise(2e6, 2)));
    expect(refusals.length).toBeLessThanOrEqual(5);
    expect((await store.verify()).ok).toBe(true);
  });

  test("is named if it refuses even one cell", async () => {
    const committing = through(limited(1000)).commit("main", noise(4000));
    await expect(committing).rejects.toThrow(LimitError);
    await expect(committing).rejects.toThrow(/proxy.*client_max_body_size/);
  });
});

describe("a redirect", () => {
  const redirect = (location: string) => new Response(null, { status: 308, headers: { location } });

  test("from /v1/ to /v1 is met once", async () => {
    let redirects = 0;
    const client = through(async (request, handler) =>
      request.url.endsWith("/") && ++redirects ? redirect(request.url.slice(0, -1)) : handler(request),
    );
    for (let i = 0; i < 3; i++) await client.update<number>("n", (n = 0) => n + 1);
    await client.put(1);
    expect([redirects, await client.checkout("n")]).toEqual([1, 3]);
  });

  test("to anywhere else is named, without its query, and not followed", async () => {
    const client = through(async () => redirect("/login?session=secret"));
    await expect(client.heads()).rejects.toThrow(/a redirect \(308\) to http:\/\/127\.0\.0\.1\/login, and a client/);
  });
});

describe("Retry-After", () => {
  afterEach(() => void vi.useRealTimers());

  test.each<[string, Record<string, string>, number]>([
    ["in seconds", { "retry-after": "30" }, 30_000],
    ["as a date", { "retry-after": "Thu, 01 Jan 1970 00:00:20 GMT" }, 20_000],
    [
      "as a date by another clock",
      { "retry-after": "Sat, 01 Jan 2000 00:00:09 GMT", date: "Sat, 01 Jan 2000 00:00:00 GMT" },
      9000,
    ],
  ])("%s is heeded", async (_, headers, wait) => {
    vi.useFakeTimers({ now: 0, toFake: ["Date", "setTimeout", "clearTimeout"] });
    const times: number[] = [];
    const client = through(async (request, handler) =>
      times.push(Date.now()) === 1 ? new Response(null, { status: 503, headers }) : handler(request),
    );
    const reading = client.head("main");
    await vi.advanceTimersByTimeAsync(0);
    await vi.advanceTimersByTimeAsync(wait);
    await reading;
    expect(times).toEqual([0, wait]);
  });

  test("of an hour fails the call at once, and closing ends a shorter wait", async () => {
    const busy = (seconds: string) =>
      through(async () => new Response(null, { status: 429, headers: { "retry-after": seconds } }));
    await expect(busy("3600").heads()).rejects.toThrow(/429.*a wait of 3600 seconds/);
    const client = busy("100");
    const reading = expect(client.heads()).rejects.toThrow(/closed/);
    await new Promise((wake) => setTimeout(wake, 20));
    await client.close();
    await reading;
  });
});

test("serve refuses the ports that fetch forbids, before it binds one", async () => {
  expect(BLOCKED_PORTS).toEqual(expect.arrayContaining([25, 6000, 6667, 10_080]));
  for (const port of [6000, 10_080])
    await expect(serveOnNode(openMemory(), { port })).rejects.toThrow(InvalidValueError);
});

describe("a damaged cell on the server", () => {
  async function damaged(what: "leaf" | "commit") {
    const { store, backend } = memory();
    const { id } = await store.commit("main", numbers(3000));
    const hash = what === "leaf" ? await firstLeaf(backend, numbers(3000)) : id;
    await damage(backend, hash);
    const [errors, statuses] = [[] as unknown[], [] as number[]];
    const options = { token: TOKEN, onError: (error: unknown) => errors.push(error) };
    const server = await serve(wrapped(backend, {}), options, async (request, handler) => {
      const response = await handler(request);
      if (!response.ok) statuses.push(response.status);
      return response;
    });
    return { client: server.client(), hash, errors, statuses };
  }

  test.each([
    ["leaf", "get"],
    ["leaf", "sync"],
    ["commit", "get"],
    ["commit", "sync"],
    ["commit", "commit"],
  ] as const)("is a 500 that goes to onError and is not retried: a %s, in a %s", async (what, call) => {
    const { client, hash, errors, statuses } = await damaged(what);
    const calls = {
      get: () => client.checkout<Vector<number>>("main").then((log) => client.resolve(() => log?.get(0))),
      sync: () => sync(client, openMemory(), "main"),
      commit: () => client.commit("main", 1),
    };
    const error = await calls[call]().catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InvalidCellError);
    expect([error.hash, error.rule]).toEqual([hash, expect.stringMatching(/hash/)]);
    expect([statuses, errors]).toEqual([[500], [expect.objectContaining({ hash })]]);
  });
});

test("bad ids and arguments of leases and turns are refused", async () => {
  const handler = createHandler(openMemory(), { token: TOKEN });
  const post = async (path: string, token = TOKEN) =>
    (
      await handler(
        new Request(`http://127.0.0.1/v1/${path}`, { method: "POST", headers: { authorization: `Bearer ${token}` } }),
      )
    ).status;
  const id = "0".repeat(32);
  for (const path of [
    "turn?name=a&hold=1",
    `turn?name=a&turn=${id}&hold=x`,
    `turn?name=.a&turn=${id}&hold=1`,
    "release?lease=1",
  ]) {
    expect(await post(path)).toBe(400);
  }
  expect([await post(`turn?name=a&turn=${id}&hold=1`, "wrong"), await post("gaps", "wrong")]).toEqual([401, 401]);
});
