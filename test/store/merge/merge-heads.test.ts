import { type Backend, ConflictError, HashMap, MemoryBackend, MissingCellError, Store, toJS } from "merkle-cells";
import { describe, expect, test } from "vitest";
import { range } from "../../structures/diff/support.js";
import { asyncOnly } from "../../support/stores.js";

type Accounts = HashMap<string, number>;

const filler = HashMap.from(range(500).map((i): [string, number] => [`filler${i}`, i]));

describe.each<[string, () => Backend]>([
  ["synchronous", () => new MemoryBackend()],
  ["asynchronous", () => asyncOnly()],
])("on a %s backend", (_, makeBackend) => {
  /** A store with the heads "main" and "side" at one commit. */
  async function forked(backend = makeBackend()) {
    const store = new Store(backend, { cacheBytes: 0 });
    const first = await store.commit("main", filler.set("n", 0));
    await store.branch("side", first);
    const set = (name: string, key: string, n: number) => store.update(name, (map: Accounts) => map.set(key, n));
    const read = async (name: string): Promise<unknown> => {
      const map = (await store.checkout<Accounts>(name)) as Accounts;
      return store.resolve(() => toJS(map.filter((_, key) => !key.startsWith("filler"))));
    };
    return { store, first, set, read };
  }

  test("commits the merge with both parents, and leaves the other head alone", async () => {
    const { store, set, read } = await forked();
    await set("main", "n", 1);
    const [ours, theirs] = [await set("main", "a", 1), await set("side", "b", 2)];
    const merged = await store.mergeHeads("main", "side");
    expect(merged).toMatchObject({ parents: [ours.id, theirs.id], message: "Merge side into main" });
    expect(await read("main")).toEqual({ n: 1, a: 1, b: 2 });
    expect(await store.head("side")).toEqual(theirs);
  });

  test("fast-forwards, makes a head that is not there, and does nothing twice", async () => {
    const { store, first, set } = await forked();
    const tip = await set("side", "b", 2);
    const written = store.metrics.cellsWritten;
    for (const [into, from] of [
      ["main", "side"],
      ["main", "side"],
      ["main", first],
      ["fresh", tip.id],
    ] as const) {
      expect(await store.mergeHeads(into, from)).toEqual(tip);
      expect(await store.head(into)).toEqual(tip);
    }
    expect(store.metrics.cellsWritten).toBe(written);
  });

  test("a conflict moves no head, and one that was resolved does not come back", async () => {
    const { store, set, read } = await forked();
    const ours = await set("main", "n", 1);
    await set("side", "n", 2);
    await expect(store.mergeHeads("main", "side")).rejects.toMatchObject({ code: "CONFLICT", paths: [["n"]] });
    expect(await store.head("main")).toEqual(ours);
    const merged = await store.mergeHeads("main", "side", () => 3, { message: "sum" });
    expect(merged.message).toBe("sum");
    await set("side", "b", 1);
    await store.mergeHeads("main", "side");
    expect(await read("main")).toEqual({ n: 3, b: 1 });
  });

  test("a criss-cross history merges against both of its ancestors", async () => {
    const { store, set, read } = await forked();
    for (const round of [1, 2, 3]) {
      const [ours, theirs] = [await set("main", "a", round), await set("side", "b", round)];
      await store.mergeHeads("main", theirs);
      await store.mergeHeads("side", ours);
    }
    await set("main", "b", 2);
    await set("side", "a", 2);
    await store.mergeHeads("main", "side");
    expect(await read("main")).toEqual({ n: 0, a: 2, b: 2 });
  });

  test("a conflict that each side of a criss-cross settled its own way is a conflict", async () => {
    const { store, set } = await forked();
    const [ours, theirs] = [await set("main", "n", 1), await set("side", "n", 2)];
    await store.mergeHeads("main", theirs, (conflict) => conflict.ours);
    await store.mergeHeads("side", ours, (conflict) => conflict.ours);
    await expect(store.mergeHeads("main", "side")).rejects.toThrow(ConflictError);
  });

  test("unrelated histories are united", async () => {
    const { store, read } = await forked();
    await store.commit("other", HashMap.from({ z: 1, n: 0 }));
    await store.mergeHeads("main", "other");
    expect(await read("main")).toEqual({ n: 0, z: 1 });
  });

  test("a collected value is named, and moves no head", async () => {
    const { store, set } = await forked();
    const [old, ours] = [await set("side", "b", 1), await set("main", "a", 1)];
    const side = await set("side", "b", 2);
    // A tag keeps its commit, and not what merging it would need.
    await store.tag("kept", side);
    await store.deleteHead("side");
    await store.gc({ keep: 1 });
    await store.branch("side", side);
    await expect(store.mergeHeads("main", "side")).rejects.toThrow(/common ancestor.*collected/);
    await expect(store.mergeHeads("fresh", old)).rejects.toThrow(MissingCellError);
    expect([await store.head("main"), await store.head("fresh")]).toEqual([ours, undefined]);
  });

  test("merges again if another process moves the head first", async () => {
    const shared = makeBackend();
    const { set, read } = await forked(shared);
    await set("main", "a", 1);
    await set("side", "b", 1);
    let rival: Promise<unknown> | undefined;
    const racing = asyncOnly(shared);
    racing.swapHead = async (name, expected, next) => {
      if (name === "main") rival ??= set("main", "c", 1);
      await rival;
      return shared.swapHead(name, expected, next);
    };
    await new Store(racing).mergeHeads("main", "side");
    expect(await read("main")).toEqual({ n: 0, a: 1, b: 1, c: 1 });
  });

  test("reads the commits since the heads parted, and not the whole history", async () => {
    const store = new Store(makeBackend(), { cacheBytes: 0 });
    for (const n of range(200)) await store.commit("main", { n });
    await store.mergeHeads("side", "main");
    await store.commit("main", { n: 199, a: 1 });
    await store.commit("side", { n: 199, b: 1 });
    const before = store.metrics.cellsRead;
    await store.mergeHeads("main", "side");
    expect(store.metrics.cellsRead - before).toBeLessThan(15);
    await expect(store.mergeHeads("main", "nowhere")).rejects.toThrow(/no head "nowhere"/);
  });
});
