import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import { inspect } from "node:util";
import { type Backend, type Store, StoreError, Vector } from "merkle-cells";
import { openPostgres } from "merkle-cells/postgres";
import pg from "pg";
import { expect, onTestFinished } from "vitest";
import { sampleCells } from "../../../../src/testing/conformance/case.js";
import { PASSWORD, type PostgresServer } from "../../../support/postgres.js";

/** A store that is closed when the test ends. */
export async function open(...args: Parameters<typeof openPostgres>): Promise<Store> {
  const store = await openPostgres(...args);
  onTestFinished(() => store.close());
  return store;
}

export function poolOf(server: PostgresServer, config: pg.PoolConfig = {}): pg.Pool {
  const pool = new pg.Pool({
    host: "127.0.0.1",
    port: server.port,
    user: "app",
    password: PASSWORD,
    database: "postgres",
    ...config,
  });
  onTestFinished(() => pool.end());
  return pool;
}

export const backendOf = (store: Store): Backend => store.context.backend.raw;

export const numbers = (length: number, from = 0) => Vector.generate(length, (i) => from + i);

export const increment = (count: number | undefined) => (count ?? 0) + 1;

export async function expectRefusal(call: Promise<unknown>, message: RegExp, secret = PASSWORD) {
  const error = await call.catch((thrown) => thrown);
  expect(error).toBeInstanceOf(StoreError);
  expect(error.message).toMatch(message);
  expect(inspect(error, { depth: 10, showHidden: true })).not.toContain(secret);
}

export async function expectNoDeadlockInOppositeOrders(url: string) {
  const [first, second] = [await open(url), await open(url)];
  const cells = sampleCells(5000);
  await Promise.all([backendOf(first).putCells(cells), backendOf(second).putCells(cells.toReversed())]);
  expect(await first.stats()).toEqual({ cells: 5000, bytes: 200_000 });
}

/** How a connection drops at a statement: before the server gets it, before the client gets the answer, or with it delayed. */
export type Drop = "request" | "answer" | "delayed";

/** A relay to the server, which drops a connection when told to. */
export async function relayTo(url: string) {
  const target = new URL(url);
  let trap: { text: string; drop: Drop; meanwhile?: () => Promise<unknown> } | undefined;
  const relay = {
    url: "",
    drops: 0,
    /** Sends the delayed statement, and gives the server's answer. */
    deliver: async (): Promise<string> => "",
    dropAt(text: string, drop: Drop, meanwhile?: () => Promise<unknown>) {
      trap = { text, drop, meanwhile };
    },
    refuse: () => void server.close(),
  };
  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ port: Number(target.port), host: "127.0.0.1", noDelay: true });
    const hangUp = () => void upstream.destroy();
    for (const socket of [client, upstream]) socket.on("error", () => {});
    upstream.pipe(client);
    client.on("close", hangUp).on("data", async (chunk) => {
      if (!trap || !chunk.includes(trap.text)) return void upstream.write(chunk);
      const { drop, meanwhile } = trap;
      trap = undefined;
      relay.drops++;
      upstream.unpipe(client);
      client.off("close", hangUp);
      relay.deliver = async () => {
        let answer = "";
        upstream.end(chunk);
        for await (const part of upstream) answer += part;
        return answer;
      };
      if (drop === "request") hangUp();
      if (drop === "answer") await relay.deliver();
      await meanwhile?.();
      client.destroy();
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(relay.refuse);
  relay.url = url.replace(`:${target.port}/`, `:${(server.address() as AddressInfo).port}/`);
  return relay;
}
