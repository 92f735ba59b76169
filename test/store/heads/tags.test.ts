import { readFileSync } from "node:fs";
import {
  ConflictError,
  Hash,
  HashMap,
  InvalidValueError,
  MemoryBackend,
  MissingCellError,
  Store,
  StoreError,
  sync,
} from "merkle-cells";
import { exportCar, importCar } from "merkle-cells/car";
import { openLevel } from "merkle-cells/level";
import { describe, expect, onTestFinished, test } from "vitest";
import { serve } from "../../http/servers.js";
import { asyncOnly, tempFolder } from "../../support/stores.js";

const version = (n: number) => HashMap.from(Array.from({ length: 300 }, (_, i) => [i, `${n} ${i}`] as const));
const memory = () => new Store(new MemoryBackend());
const contentOf = async (store: Store, name: string) => {
  const value = await store.checkout<HashMap<number, string>>(name);
  return store.resolve(() => value?.toArray());
};

/** The store under test, and the one that holds its cells, which differ over HTTP. */
const routes: Record<string, () => Promise<Store[]>> = {
  memory: async () => Array(2).fill(memory()),
  "a backend with seven calls": async () => Array(2).fill(new Store(asyncOnly())),
  LevelDB: async () => {
    const store = await openLevel(tempFolder());
    onTestFinished(() => store.close());
    return [store, store];
  },
  HTTP: async () => {
    const home = memory();
    return [(await serve(home)).client(), home];
  },
};

describe.each(Object.keys(routes))("tags on %s", (route) => {
  async function tagged() {
    const [store, home] = await routes[route]();
    const commits = [];
    for (const n of [0, 1, 2, 3]) commits.push(await store.commit("main", version(n)));
    expect(await store.tag("v1", commits[1])).toEqual(commits[1]);
    return { store, home, commits };
  }

  test("a tag is listed apart from the heads, and is taken wherever a commit is", async () => {
    const { store, commits } = await tagged();
    await store.tag("a/latest", "main");
    expect([...(await store.tags())]).toEqual([
      ["a/latest", commits[3]],
      ["v1", commits[1]],
    ]);
    expect([...(await store.heads()).keys()]).toEqual(["main"]);
    expect(await store.head("v1")).toBeUndefined();
    expect(await contentOf(store, "v1")).toEqual(version(1).toArray());
    const log = [];
    for await (const commit of store.log("v1")) log.push(commit);
    expect(log).toEqual([commits[1], commits[0]]);
    expect(await store.branch("fix", "v1")).toEqual(commits[1]);
    expect(await store.mergeHeads("fix", "a/latest")).toEqual(commits[3]);
    const copy = memory();
    await importCar(copy, exportCar(store, "v1"), "main");
    expect((await copy.checkout<HashMap<number, string>>(commits[1]))?.equals(version(1))).toBe(true);
  });

  test("nothing moves a tag", async () => {
    const { store, commits } = await tagged();
    const other = memory();
    await other.tag("v1", await other.commit("main", "other"));
    const moves = [
      () => store.tag("v1", commits[2]),
      () => store.commit("v1", 1),
      () => store.update("v1", () => 1),
      () => store.branch("v1", "main"),
      () => store.mergeHeads("v1", "main"),
      () => sync(other, store, "v1", { force: true }),
      () => sync(other, store, "main", { as: "v1", force: true }),
    ];
    for (const move of moves) {
      await expect(move()).rejects.toThrow(ConflictError);
      await expect(move()).rejects.toThrow("a tag does not move");
    }
    for (const call of [store.commit(".tag/1/v1", 1), store.deleteHead(".tag/1/v1"), sync(other, store, ".tag/1/v1")])
      await expect(call).rejects.toThrow(InvalidValueError);
    expect(await store.deleteHead("v1")).toBe(false);
    expect(await store.tag("v1", commits[1])).toEqual(commits[1]);
    expect([...(await store.heads()).keys()]).toEqual(["main"]);
  });

  test("of two that race for a name, one wins", async () => {
    const { store, commits } = await tagged();
    const results = await Promise.allSettled([store.tag("x", commits[0]), store.tag("x", commits[2])]);
    const winners = results.flatMap((result) => (result.status === "fulfilled" ? [result.value] : []));
    expect(winners).toEqual([(await store.tags()).get("x")]);
  });

  test("a tag keeps its value through any gc, until it is deleted", async () => {
    const { store, home, commits } = await tagged();
    await home.gc({ keep: 1 });
    expect(await home.has(commits[2].value)).toBe(false);
    await store.deleteHead("main");
    await home.gc();
    expect(await contentOf(store, "v1")).toEqual(version(1).toArray());
    expect((await home.verify()).problems).toEqual([]);
    expect([await store.deleteTag("v1"), await store.deleteTag("v1")]).toEqual([true, false]);
    await home.gc();
    expect((await home.stats()).cells).toBe(0);
  });

  test("a bad name, an unknown target and a collected value are refused", async () => {
    const { store, home, commits } = await tagged();
    await expect(store.tag("a~b", "main")).rejects.toThrow("cannot name a tag");
    await expect(store.tag("main", commits[0])).rejects.toThrow('"main" is a head');
    await expect(store.tag("v2", "absent")).rejects.toThrow('no head "absent"');
    await expect(store.tag("v2", commits[0].value)).rejects.toThrow("is not a commit");
    await home.gc({ keep: 1 });
    await expect(store.tag("v2", commits[2])).rejects.toThrow(MissingCellError);
    expect([...(await store.tags()).keys()]).toEqual(["v1"]);
  });

  test("sync carries a tag both ways, with its value even where the commit is there without it", async () => {
    const { store, commits } = await tagged();
    const copy = memory();
    await sync(store, copy, "main", { depth: 1 });
    await sync(store, copy, "v1");
    expect([...(await copy.tags())]).toEqual([["v1", commits[1]]]);
    expect(await contentOf(copy, "v1")).toEqual(version(1).toArray());
    await copy.tag("v9", await copy.commit("main", version(9)));
    await sync(copy, store, "v9");
    expect(await contentOf(store, "v9")).toEqual(version(9).toArray());
    await sync(copy, store, "v9", { as: "work" });
    expect([...(await store.heads()).keys()]).toEqual(["main", "work"]);
  });
});

test("the record is the one in docs/format.md, and a head of the same name comes first", async () => {
  const backend = new MemoryBackend();
  const store = new Store(backend);
  const [first, second] = [await store.commit("main", 1), await store.commit("main", 2)];
  await store.tag("v1", first);
  expect(await backend.getHead(".tag/1/v1")).toBe(`${first.id}`);
  await backend.swapHead("v1", undefined, `${second.id}`);
  expect(await store.checkout("v1")).toBe(2);
  await store.commit("v1", 3);
});

test("the frozen store with a tag opens, and gc keeps the tagged value", async () => {
  const { records, cells } = JSON.parse(readFileSync(new URL("../../fixtures/tags-1.json", import.meta.url), "utf8"));
  const backend = new MemoryBackend();
  await backend.putCells(
    Object.keys(cells).map((cid) => ({ hash: Hash.parse(cid), bytes: Buffer.from(cells[cid], "hex") })),
  );
  for (const name of Object.keys(records)) await backend.swapHead(name, undefined, records[name]);
  const store = new Store(backend);
  await store.gc({ keep: 1 });
  expect([await store.checkout("v1"), await store.checkout("main")]).toEqual(["first", "second"]);
});

test.each([
  [".tag/1/v1", 'The tag "v1" is damaged'],
  [".tag/2/v1", "later format"],
])("a record %s that cannot be read stops gc, and verify names it", async (record, message) => {
  const backend = new MemoryBackend();
  const store = new Store(backend);
  await store.put(version(0));
  await backend.swapHead(record, undefined, "junk");
  await expect(store.gc()).rejects.toThrow(StoreError);
  expect(await store.has(version(0).hash)).toBe(true);
  expect((await store.verify()).problems[0].message).toContain(message);
});

test("verify names the tag that reaches a missing cell", async () => {
  const backend = new MemoryBackend();
  const store = new Store(backend);
  const first = await store.tag("v1", await store.commit("main", version(0)));
  await store.commit("main", version(1));
  await backend.deleteCells([first.value]);
  expect((await store.verify()).problems).toMatchObject([{ type: "missing", heads: ["v1 (tag)"] }]);
});
