import { MerkleError, OutcomeUnknownError } from "merkle-cells";
import { connect, type Handler } from "merkle-cells/http";
import { expect } from "vitest";
import { listen } from "../../src/http/server/listen-node.js";
import { TOKEN } from "./servers.js";

/** A server that collects its garbage all the time. */
export interface RestartingServer {
  readonly handler: Handler;
  /** Stops it in the middle of its work, and starts it again over what it had stored. */
  restart(): Promise<void>;
}

const sleep = (ms: number) => new Promise((wake) => setTimeout(wake, ms));

/** A proxy that loses a request, loses its answer, or delivers it only after the client has given up, each with `chance`. */
function lossy(server: RestartingServer, chance: number): Handler {
  return async (request) => {
    const body = request.method === "POST" ? await request.arrayBuffer() : undefined;
    const headers = { authorization: request.headers.get("authorization") ?? "" };
    const forward = () => server.handler(new Request(request.url, { method: request.method, headers, body }));
    const fate = Math.floor(Math.random() / (request.url.includes("/write") ? chance : chance / 10));
    if (fate > 2) return forward();
    if (fate === 1) await forward();
    if (fate === 2) void sleep(Math.random() * 400).then(() => forward().catch(() => {}));
    throw new Error("dropped");
  };
}

/**
 * Eight clients add one to a counter until `updates` are acknowledged. All give one time, so two that start from the
 * same commit make the same commit. Two of them never retry a request, and so often cannot know the outcome.
 */
export async function expectCounterAddsUp(server: RestartingServer, updates: number, restartEvery: number) {
  const proxy = await listen(lossy(server, 0.06), "127.0.0.1", 0);
  const counts = { acknowledged: 0, unknown: 0, unknownDespiteRetries: 0, failed: 0, restarts: 0 };
  const isDone = () => counts.acknowledged >= updates;
  const run = async (retries: number) => {
    const client = connect(proxy.url, { token: TOKEN, retries });
    while (!isDone()) {
      try {
        await client.update<number>("n", (n = 0) => n + 1, { time: 0 });
        counts.acknowledged++;
      } catch (error) {
        expect(error).toBeInstanceOf(MerkleError);
        counts[error instanceof OutcomeUnknownError ? "unknown" : "failed"]++;
        if (error instanceof OutcomeUnknownError && retries > 0) counts.unknownDespiteRetries++;
        await sleep(50);
      }
    }
    await client.close();
  };
  const restart = async () => {
    for (; !isDone(); await sleep(5)) {
      if (counts.acknowledged < (counts.restarts + 1) * restartEvery) continue;
      counts.restarts++;
      await server.restart();
    }
  };
  await Promise.all([...[0, 0, 8, 8, 8, 8, 8, 8].map(run), restart()]);
  await proxy.close();
  await sleep(500);
  const reader = connect("http://127.0.0.1", { fetch: (request) => server.handler(request) });
  const n = (await reader.checkout<number>("n")) as number;
  expect(n).toBeGreaterThanOrEqual(counts.acknowledged);
  expect(n).toBeLessThanOrEqual(counts.acknowledged + counts.unknown);
  return { n, ...counts };
}
