import { type Backend, MemoryBackend, OutcomeUnknownError, Store, StoreError, sync, Vector } from "merkle-cells";
import { type ConnectOptions, connect, createHandler, type Handler } from "merkle-cells/http";
import { describe, expect, test } from "vitest";
import { intercept } from "../store/support.js";
import { expectCounterAddsUp } from "./lossy-counter.js";
import { routeOf, TOKEN } from "./servers.js";

/** A server whose process can die before any call to its backend. A restart shares only the backend with it. */
class MortalServer {
  readonly backend = new MemoryBackend();
  /** The process dies at the first call for which this gives true. */
  diesAt: ((call: keyof Backend, args: unknown[]) => boolean) | undefined;
  store!: Store;
  private current!: Handler;
  private life = { isOver: false };

  constructor() {
    void this.restart();
  }

  readonly handler: Handler = async (request) => {
    const { life } = this;
    const response = await this.current(request);
    if (life.isOver) throw new TypeError("fetch failed");
    return response;
  };

  async restart(): Promise<void> {
    this.life.isOver = true;
    const life = { isOver: false };
    this.life = life;
    this.diesAt = undefined;
    this.store = new Store(
      intercept(this.backend, async (call, proceed, args) => {
        if (!life.isOver && this.diesAt?.(call, args)) void this.restart();
        if (life.isOver) throw new Error("the process has died");
        return proceed();
      }),
    );
    this.current = createHandler(this.store, { token: TOKEN });
  }

  /** A client whose nth write, from 0, goes through `meddlers[n]`. */
  client(meddlers: ((send: () => Promise<Response>) => Promise<Response>)[] = [], options?: ConnectOptions): Store {
    const fetch = (request: Request): Promise<Response> => {
      const meddle = routeOf(request) === "write" ? meddlers.shift() : undefined;
      return meddle ? meddle(() => this.handler(request)) : this.handler(request);
    };
    return connect("http://127.0.0.1", { token: TOKEN, fetch, ...options });
  }
}

const add = (store: Store, amount = 1) => store.update<number>("n", (n = 0) => n + amount, { time: 0 });
const lost = () => Promise.reject(new TypeError("fetch failed"));
const loseAnswer = (send: () => Promise<Response>) => send().then(lost);

describe("a remote update is applied once", () => {
  test.each([
    ["its request", false],
    ["its answer", true],
  ])("when %s is lost, another client makes the same commit, and the server restarts", async (_, arrives) => {
    const server = new MortalServer();
    await server.store.commit("n", 0);
    const twin = server.client([
      async (send) => {
        await add(first);
        return send();
      },
    ]);
    let tries = 0;
    const first = server.client([
      async (send) => {
        tries++;
        await (arrives ? send() : add(server.client()));
        await server.restart();
        return lost();
      },
    ]);
    await add(arrives ? twin : first);
    expect([tries, await server.store.checkout("n")]).toEqual([1, 2]);
  });

  test("or its outcome is said to be unknown, wherever in the request the server dies", async () => {
    const outcomes: string[] = [];
    for (let at = 0; ; at++) {
      const server = new MortalServer();
      await server.store.commit("n", 0);
      let calls = 0;
      const client = server.client([
        async (send) => {
          server.diesAt = () => calls++ === at;
          return send().catch(() => add(server.client()).then(lost));
        },
      ]);
      const outcome = await add(client).then(
        () => "applied",
        (error) => error.name,
      );
      if (calls <= at) break;
      expect(await new Store(server.backend).checkout("n")).toBe(2);
      outcomes.push(outcome);
    }
    // It is unknown only between the swap and the note that the swap was made.
    expect(outcomes.filter((outcome) => outcome !== "applied")).toEqual(Array(2).fill("OutcomeUnknownError"));
    expect(outcomes.length).toBeGreaterThan(8);
  });

  test("when its first try arrives after its retry was refused, and the head is back where it was", async () => {
    const server = new MortalServer();
    const first = await server.store.commit("n", 0);
    let late = (): Promise<Response> => lost();
    const client = server.client([
      (send) => {
        late = send;
        return add(server.store, 10).then(lost);
      },
    ]);
    const after = await add(client);
    await server.store.branch("n", first, { expect: after });
    await server.restart();
    await late();
    expect(await server.store.checkout("n")).toBe(0);
  });

  test("when a proxy sends it twice", async () => {
    const server = new MortalServer();
    const fetch = async (request: Request) => (await server.handler(request.clone())) && server.handler(request);
    await add(connect("http://127.0.0.1", { token: TOKEN, fetch }));
    expect(await server.store.checkout("n")).toBe(1);
  });

  test("when its answer is lost, and its head is deleted and collected before the retry", async () => {
    const server = new MortalServer();
    const forget = () => server.store.deleteHead("n").then(() => server.store.gc());
    await add(server.client([(send) => send().then(forget).then(lost)]));
    expect(await server.store.head("n")).toBeUndefined();
  });

  test("by eight clients behind a lossy proxy, while the server restarts and collects", async () => {
    const server = new MortalServer();
    const collecting = setInterval(() => server.store.gc({ keep: 1 }).catch(() => {}), 50);
    const restart = async () => {
      server.diesAt = (call) => call === "swapHead" && Math.random() < 0.3;
    };
    const counts = await expectCounterAddsUp({ handler: server.handler, restart }, 100, 15).finally(() =>
      clearInterval(collecting),
    );
    expect(counts.restarts).toBeGreaterThan(3);
  });
});

describe("OutcomeUnknownError", () => {
  test.each<[string, (client: Store, origin: Store) => Promise<unknown>]>([
    ["update", (client) => add(client)],
    ["commit", (client) => client.commit("n", 1)],
    ["branch", (client) => client.branch("n", "other")],
    ["mergeHeads", (client) => client.mergeHeads("n", "other")],
    ["sync", (client, origin) => sync(origin, client, "other", { as: "n" })],
  ])("has the commit, when the link stays down after the write of %s", async (_, write) => {
    const server = new MortalServer();
    await server.store.commit("other", Vector.of(1));
    const error = await write(server.client([loseAnswer, lost], { retries: 1 }), server.store).catch((e) => e);
    expect(error).toBeInstanceOf(OutcomeUnknownError);
    expect(error).toBeInstanceOf(StoreError);
    expect((error as OutcomeUnknownError).commit).toEqual(await server.store.head("n"));
  });

  test("has no commit for a deletion", async () => {
    const server = new MortalServer();
    await add(server.store);
    const deleting = server.client([loseAnswer], { retries: 0 }).deleteHead("n");
    await expect(deleting).rejects.toMatchObject({ name: "OutcomeUnknownError", commit: undefined });
  });

  const status = (status: number) => async () => new Response("no", { status });
  const refused = () =>
    Promise.reject(new TypeError("fetch failed", { cause: Object.assign(new Error(), { code: "ECONNREFUSED" }) }));

  test.each<[string, ((send: () => Promise<Response>) => Promise<Response>)[], boolean]>([
    ["no connection was made", [refused, refused], false],
    ["each try was turned away", [status(429), status(401)], false],
    ["a gateway timed out", [status(504), refused], true],
    ["an answer was lost, and the retry was turned away", [loseAnswer, status(401)], true],
    ["the answer was not the server's", [status(200)], true],
  ])("is thrown only if the write may have arrived: %s", async (_, meddlers, isUnknown) => {
    const error = await add(new MortalServer().client(meddlers, { retries: 1 })).catch((e) => e);
    expect([error instanceof StoreError, error instanceof OutcomeUnknownError]).toEqual([true, isUnknown]);
  });

  test("is thrown by a sync that is aborted while its move is in flight", async () => {
    const [server, stop] = [new MortalServer(), new AbortController()];
    await server.store.commit("other", 1);
    const client = server.client([(send) => send().finally(() => stop.abort())]);
    await expect(sync(server.store, client, "other", { as: "n", signal: stop.signal })).rejects.toThrow(
      OutcomeUnknownError,
    );
  });
});
