import { type Commit, type Conflict, ConflictError, openMemory, type Store, sync } from "merkle-cells";
import { describe, expect, test } from "vitest";
import { table, textOf } from "../../structures/merge/random-tables.js";

type Doc = Record<string, unknown>;
type Resolver = (conflict: Conflict) => unknown;

const takeOurs: Resolver = (c) => c.ours;
const takeTheirs: Resolver = (c) => c.theirs;
const addUp = ({ base = 0, ours = 0, theirs = 0 }: Conflict<number>) => ours + theirs - base;
const edit = (store: Store, name: string, fields: Doc) =>
  store.update<Doc>(name, (doc) =>
    Object.fromEntries(Object.entries({ ...doc, ...fields }).filter(([, v]) => v !== undefined)),
  );

/**
 * Heads "a" and "b" set `k` differently, and each merges the other's commit with its own resolver. With `isExact` false
 * each first makes another edit, so that no commit holds the merge of the two bases alone.
 */
async function crossed([base, a, b]: unknown[], resolvers: Resolver[], isExact: boolean): Promise<Store> {
  const store = openMemory();
  await store.commit("a", { x: 0, y: 0 });
  await store.branch("b", await edit(store, "a", { k: base }));
  const commits = [await edit(store, "a", { k: a, p: 1 }), await edit(store, "b", { k: b, q: 1 })];
  if (!isExact) await Promise.all([edit(store, "a", { x: 1 }), edit(store, "b", { y: 1 })]);
  await store.mergeHeads("a", commits[1], resolvers[0]);
  await store.mergeHeads("b", commits[0], resolvers[1]);
  return store;
}

const KINDS: [string, ...unknown[]][] = [
  ["two values", 0, 1, 2],
  ["two additions", undefined, 1, 2],
  ["two added records", undefined, { n: 1 }, { m: 2 }],
  ["a change and a removal", 0, 1, undefined],
  ["a removal and a change", { n: 0 }, undefined, { n: 1 }],
  ["two types", [0], "text", { n: 1 }],
  ["a range", [0, 9], [0, 1, 9], [0, 2, 3, 9]],
  ["an element", [0, 9], [1, 9], [2, 9]],
  ["an order", ["r"], ["r", "s", "t"], ["r", "t", "s"]],
];

describe.each([true, false])("where a commit holds just the bases: %s", (isExact) => {
  describe.each(KINDS)("a conflict of %s", (_, ...versions) => {
    const [base, a, b] = versions;

    test("that both sides resolved alike stays resolved, and any later change wins", async () => {
      for (const resolver of [undefined, takeOurs, takeTheirs, () => ["combined"]]) {
        for (const later of [a, base, b, "new"]) {
          const store = await crossed(versions, [takeOurs, takeTheirs], isExact);
          await edit(store, "a", { x: 2 });
          await edit(store, "b", { k: later });
          await store.mergeHeads("a", "b", resolver);
          expect(await store.checkout("a")).toEqual({ k: later, x: 2, y: isExact ? 0 : 1, p: 1, q: 1 });
        }
      }
    });

    test("that each side resolved its own way is a conflict again, even if one has gone back to the old value", async () => {
      for (const later of [b, base]) {
        const store = await crossed(versions, [takeOurs, takeOurs], isExact);
        await edit(store, "b", { k: later, z: 1 });
        await expect(store.mergeHeads("a", "b")).rejects.toThrow(ConflictError);
        await expect(store.mergeHeads("b", "a")).rejects.toThrow(ConflictError);
        await store.mergeHeads("a", "b", takeOurs);
        expect(await store.checkout("a")).toMatchObject({ z: 1 });
        expect(((await store.checkout("a")) as Doc).k).toEqual(a);
      }
    });
  });

  test("gc({ keep: 1 }) spares what the next merge reads, and no later edit's value", async () => {
    const store = await crossed([0, 1, 2], [takeOurs, takeTheirs], isExact);
    const dropped = await edit(store, "a", { x: 2 });
    await Promise.all([edit(store, "a", { x: 3 }), edit(store, "b", { k: 2 })]);
    await store.gc({ keep: 1 });
    expect(await store.has(dropped.value)).toBe(false);
    await store.mergeHeads("a", "b");
    expect(await store.checkout("a")).toMatchObject({ k: 2, x: 3 });
  });

  test("tables keep a conflict over a column resolved, and report one over a field that is not", async () => {
    const versions = await Promise.all(["id,a,b 1,x,y", "id,c,b 1,x,p", "id,d,b 1,x,q"].map((text) => table(text)));
    const ownField: Resolver = (c) => (c.path[1] === "columns" ? c.theirs : c.ours);
    const store = await crossed(versions, [takeOurs, ownField], isExact);
    await edit(store, "b", { k: await table("id,c,b 1,x,q 2,z,w") });
    await expect(store.mergeHeads("a", "b")).rejects.toMatchObject({ paths: [["k", "rows", "1", "b"]] });
    await store.mergeHeads("a", "b", takeOurs);
    expect(await textOf(((await store.checkout("a")) as Doc).k)).toBe("id,c,b 1,x,p 2,z,w");
  });

  test("a value that both sides chose by hand is the base of their counters", async () => {
    const store = await crossed([0, 1, 2], [() => 50, () => 50], isExact);
    await edit(store, "a", { k: 51 });
    await edit(store, "b", { k: 52 });
    await store.mergeHeads("a", "b", addUp);
    expect(await store.checkout("a")).toMatchObject({ k: 53 });
  });
});

test("groups that criss-crossed apart for long need no value from that time when they meet", async () => {
  const store = openMemory({ cacheBytes: 0 });
  const names = ["a", "b", "c", "d", "e", "f"];
  const first = await store.commit("a", { n: 0 });
  for (const name of names.slice(1)) await store.branch(name, first);
  const merge = (into: string, from: Commit) => store.mergeHeads(into, from, addUp, { askOnSameChange: true });
  const addOne = (name: string) => store.update<{ n: number }>(name, ({ n }) => ({ n: n + 1 }), { message: name });
  const round = async (groups: string[]) => {
    for (const group of groups) {
      const commits = await Promise.all([...group].map(addOne));
      for (const name of group) for (const commit of commits) await merge(name, commit);
    }
  };
  await round(["abcdef"]);
  for (let i = 0; i < 20; i++) await round(["ab", "cd", "ef"]);
  await store.gc({ keep: 3 });
  await round(["abcdef"]);
  await round(["abcdef"]);
  for (const name of names) expect(await store.checkout(name)).toEqual({ n: 6 * 23 });
});

describe("two replicas that merge each other at the same moment", () => {
  test.each<[string, Resolver, number]>([
    ["the larger", (c) => Math.max(c.ours as number, c.theirs as number), 2],
    ["its own side", takeOurs, 3],
    ["the other side", takeTheirs, 3],
  ])("settle when each takes %s", async (_, resolver, rounds) => {
    const stores = [openMemory(), openMemory()];
    await stores[0].commit("main", { k: 0 });
    await sync(stores[0], stores[1], "main");
    let heads = await Promise.all(stores.map((store, i) => store.commit("main", { k: i + 1 })));
    for (let round = 0; round < rounds; round++) {
      const before = heads;
      await Promise.all(stores.map((store, i) => sync(stores[1 - i], store, before[1 - i].id)));
      heads = await Promise.all(
        stores.map((store, i) => store.mergeHeads("main", before[1 - i], resolver, { message: `at ${i}` })),
      );
      if (round === 0) expect(heads[1].parents).toEqual([before[1].id, before[0].id]);
      for (const head of heads)
        expect(head.parents.map(String).sort()).toEqual(before.map(({ id }) => String(id)).sort());
    }
    expect(heads[0].id).toEqual(heads[1].id);
  });

  test("make a commit whose message and time depend on its parents alone", async () => {
    const store = openMemory();
    await store.branch("b", await store.commit("a", {}, { time: 1 }));
    const [a, b] = [await store.commit("a", { a: 1 }, { time: 2 }), await store.commit("b", { b: 1 }, { time: 3 })];
    await store.mergeHeads("a", b, undefined, { time: 4 });
    await store.mergeHeads("b", a, undefined, { time: 5 });
    const { id, message, time } = await store.mergeHeads("a", "b");
    expect([message, time]).toEqual(["Merge equal histories", 5]);
    // Replicas of different versions must make the same commit, so this hash never changes.
    expect(String(id)).toMatchInlineSnapshot(`"bafyreifx44pxtktxuylbqrhgymw2erjl4ho5byz4pttjrbrlpl3edcgje4"`);
  });
});
