import { HashMap, openMemory, type Store, sync } from "merkle-cells";
import { connect, createHandler } from "merkle-cells/http";
import { expect } from "vitest";
import { type Meddler, routeOf, TOKEN } from "../http/servers.js";
import { account } from "./support.js";

/** A client of a store's handler in this process, with counts of what passes between them. */
export class Link {
  routes: string[] = [];
  /** The bytes of the bodies, both ways. */
  bytes = 0;
  readonly client: Store;

  constructor(store: Store, meddle: Meddler = (request, handler) => handler(request)) {
    const handler = createHandler(store, { token: TOKEN });
    const fetch = async (request: Request) => {
      this.routes.push(routeOf(request));
      const sent = (await request.clone().arrayBuffer()).byteLength;
      const response = await meddle(request, handler);
      const body = await response.arrayBuffer();
      this.bytes += sent + body.byteLength;
      return new Response(body, response);
    };
    this.client = connect("http://localhost", { token: TOKEN, fetch, retries: 0 });
  }

  /** What `run` costs, with its result. */
  async cost<T>(run: (client: Store) => Promise<T>) {
    [this.routes, this.bytes] = [[], 0];
    const result = await run(this.client);
    return { result, routes: this.routes, bytes: this.bytes };
  }
}

export const DIRECTIONS = ["pull", "push"] as const;

/** Syncs `from` to `to` over HTTP, with the server at one end or the other, and gives the cost. */
export function linked(direction: string, from: Store, to: Store, meddle?: Meddler) {
  const link = new Link(direction === "pull" ? from : to, meddle);
  return (options?: Parameters<typeof sync>[3], name = "main") =>
    link.cost((client) => (direction === "pull" ? sync(client, to, name, options) : sync(from, client, name, options)));
}

export type Ledger = HashMap<string, { balance: bigint; nonce: number }>;

export function ledger(size: number): Ledger {
  return HashMap.from(Array.from({ length: size }, (_, i) => [account(i), { balance: 1_000_000n, nonce: 0 }] as const));
}

/** Commits a block that changes the balances and nonces of scattered accounts. */
export function commitBlock(store: Store, block: number, updates = 100) {
  return store.update<Ledger>("main", (map) =>
    map.edit((draft) => {
      for (let i = block * updates; i < (block + 1) * updates; i++) {
        const random = Math.imul(i + 1, 0x9e3779b1) >>> 0;
        draft.update(account(random % map.size), (old) => ({
          balance: (old?.balance ?? 0n) + BigInt(random >>> 16) - 30_000n,
          nonce: (old?.nonce ?? 0) + 1,
        }));
      }
    }),
  );
}

/** Follows a ledger by pulling and by being pushed to, and checks the traffic against the targets. */
export async function expectCheapFollowing(size: number) {
  const origin = openMemory();
  await origin.commit("main", ledger(size));
  const followers = DIRECTIONS.map((direction) => {
    const store = openMemory();
    return { direction, store, follow: linked(direction, origin, store) };
  });
  const figures: Record<string, object> = {};
  let block = 0;
  async function step(name: string, blocks: number, updates: number) {
    for (let i = 0; i < blocks; i++) await commitBlock(origin, block++, updates);
    for (const { direction, store, follow } of followers) {
      const { result, routes, bytes } = await follow();
      const cost = bytes / (blocks === 0 ? result.bytes : blocks * updates);
      expect(cost, `${name}, ${direction}`).toBeLessThanOrEqual(blocks === 0 ? 0.7 : 100);
      expect(await store.head("main")).toEqual(await origin.head("main"));
      figures[`${name}, ${direction}`] = { requests: routes.length, bytes, cellBytes: result.bytes, cost };
    }
  }
  await step("first", 0, 0);
  await step("a block of 100", 1, 100);
  await step("the next block", 1, 100);
  await step("20 blocks of 100", 20, 100);
  await step("a block of 10,000", 1, 10_000);
  return figures;
}

/** Reads 100 keys of a served map in both ways, and gives the requests that each took, the checkout included. */
export async function expectFewRequests(map: Pick<Ledger, "get" | "getMany" | "size">) {
  const store = openMemory();
  await store.commit("main", map as Ledger);
  const keys = Array.from({ length: 100 }, (_, i) => account((i * 7919 * 131) % map.size));
  const ways = {
    getMany: (client: Store, value: Ledger) => client.resolve(() => value.getMany(keys)),
    resolve: (client: Store, value: Ledger) => Promise.all(keys.map((key) => client.resolve(() => value.get(key)))),
  };
  const requests: Record<string, number> = {};
  for (const [name, read] of Object.entries(ways)) {
    const { result, routes } = await new Link(store).cost(async (client) =>
      read(client, (await client.checkout("main")) as Ledger),
    );
    expect(result).toEqual(keys.map((key) => map.get(key)));
    expect(routes.length, name).toBeLessThanOrEqual(12);
    requests[name] = routes.length;
  }
  return requests;
}
