import { live } from "../../store/live/live.js";
import { Store } from "../../store/store.js";
import { HashMap } from "../../structures/trie/hash-map.js";
import { Vector } from "../../structures/vector/vector.js";
import { type Cases, range } from "./case.js";
import { expectSame } from "./expect.js";

async function expectVerified(store: Store): Promise<void> {
  expectSame("the problems that verify() finds", JSON.stringify((await store.verify()).problems), "[]");
}

const append =
  (n: number) =>
  (log: Vector<number> | undefined): Vector<number> =>
    (log ?? Vector.empty<number>()).push(n);

async function expectAppended(store: Store, count: number): Promise<void> {
  const log = await store.checkout<Vector<number>>("main");
  expectSame("the updates that took effect", await store.resolve(() => log?.sort().toArray()), range(count));
  await expectVerified(store);
}

export const storeCases: Cases = {
  async "a store reads back what it committed"({ backend, reopen }) {
    const map = HashMap.from(range(2000).map((n): [string, number] => [`key ${n}`, n]));
    await new Store(backend).commit("main", map);
    const store = new Store(await reopen());
    const loaded = await store.checkout<typeof map>("main");
    expectSame("a value in the map", await store.resolve(() => loaded?.get("key 1234")), 1234);
    expectSame("the hash of the map", String(loaded?.hash), String(map.hash));
    await expectVerified(store);
  },

  async "200 concurrent updates all take effect"({ backend, connect }) {
    const stores = [new Store(backend), new Store(await connect())];
    await Promise.all(range(200).map((n) => stores[n % 2].update("main", append(n))));
    await expectAppended(stores[0], 200);
  },

  async "of two writers that expect no head, one wins"({ backend, connect }) {
    const stores = [new Store(backend), new Store(await connect())];
    const commits = stores.map((store, n) => store.commit("main", n, { expect: null }));
    const outcomes = await Promise.all(
      commits.map((commit) => commit.then(() => "committed").catch((error) => error.code ?? String(error))),
    );
    expectSame("the outcomes", outcomes.toSorted(), ["CONFLICT", "committed"]);
    expectSame("the value", await stores[0].checkout("main"), outcomes.indexOf("committed"));
  },

  async "a collection deletes the garbage, which can then be committed again"({ backend, connect }) {
    const [writer, collector] = [new Store(backend), new Store(await connect())];
    const value = Vector.from(range(2000));
    await writer.commit("main", value);
    await writer.deleteHead("main");
    await collector.gc();
    expectSame("the number of cells left", (await writer.stats()).cells, 0);
    await writer.commit("main", value);
    await expectAppended(collector, 2000);
  },

  async "a tag keeps its value through a collection"({ backend, reopen }) {
    const writer = new Store(backend);
    await writer.tag("v1", await writer.commit("main", Vector.from(range(200))));
    await writer.deleteHead("main");
    await writer.gc({ keep: 1 });
    const store = new Store(await reopen());
    const tagged = await store.checkout<Vector<number>>("v1");
    expectSame("the tagged value", await store.resolve(() => tagged?.toArray()), range(200));
  },

  async "a live view follows a head, and is read without waiting"({ backend }) {
    const view = await live<Vector<number>>(new Store(backend), "main");
    try {
      const changed = new Promise<void>((wake) => view.subscribe(wake));
      await new Store(backend).commit("main", Vector.from(range(2000)));
      await changed;
      expectSame("an element of the result", view.get()?.get(1000), 1000);
    } finally {
      view.close();
    }
  },

  async "collections beside a writer lose nothing"({ backend, connect }) {
    const [writer, collector] = [new Store(backend), new Store(await connect())];
    const collect = async (): Promise<void> => {
      for (const _ of range(5)) await collector.gc({ keep: 1 });
    };
    await Promise.all([collect(), ...range(40).map((n) => writer.update("main", append(n)))]);
    await expectAppended(collector, 40);
  },
};
