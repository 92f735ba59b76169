import fc from "fast-check";
import {
  type Commit,
  HashMap,
  InvalidValueError,
  MemoryBackend,
  MissingCellError,
  openMemory,
  Ref,
  Store,
} from "merkle-cells";
import { expect, test } from "vitest";
import { asyncOnly } from "../../support/stores.js";

async function logOf(store: Store, name: string, path?: unknown[]): Promise<Commit[]> {
  const commits: Commit[] = [];
  for await (const commit of store.log(name, { path })) commits.push(commit);
  return commits;
}

test("over random histories with merges, the log of a path is what plain data gives", async () => {
  const head = fc.constantFrom("a", "b");
  const key = fc.constantFrom("x", "y");
  const step = fc.record({
    head,
    key,
    n: fc.constantFrom(undefined, null, 1, 2, "long".repeat(300)),
    isMerge: fc.boolean(),
  });
  type State = { rows: HashMap<string, Ref<{ n: unknown }> | number> };
  const property = fc.asyncProperty(fc.array(step, { maxLength: 14, size: "max" }), async (steps) => {
    const backend = asyncOnly();
    const store = new Store(backend);
    await store.branch("b", await store.commit("a", { rows: HashMap.from({ x: Ref.of({ n: 1 }) }) }));
    for (const [i, { head, key, n, isMerge }] of steps.entries()) {
      const message = `step ${i}`;
      if (isMerge) await store.mergeHeads(head, head === "a" ? "b" : "a", ({ ours }) => ours ?? 0, { message });
      else {
        // A row may be absent, or not be a container.
        const change = ({ rows }: State) => ({
          rows: n === undefined ? rows.delete(key) : rows.set(key, n === 2 ? 2 : Ref.of({ n })),
        });
        await store.update(head, change, { message });
      }
    }
    const all = await logOf(store, "a");
    const plain = new Map<string, unknown>();
    for (const { id } of all) {
      const { rows } = (await store.checkout<State>(id)) as State;
      plain.set(`${id}`, await store.resolve(() => (rows.get("x") as Ref<{ n: unknown }>)?.get?.().n));
    }
    const expected = all.filter(({ id, parents }) =>
      (parents.length > 0 ? parents.map((parent) => plain.get(`${parent}`)) : [undefined]).every(
        (n) => n !== plain.get(`${id}`),
      ),
    );
    expect(await logOf(new Store(backend), "a", ["rows", "x", "n"])).toEqual(expected);
  });
  await fc.assert(property, { numRuns: 40 });
});

test("the history of a path reads only the cells on that path", async () => {
  const backend = new MemoryBackend();
  const writer = new Store(backend);
  let rows = HashMap.from(Array.from({ length: 20_000 }, (_, i) => [i, `${i}`] as const));
  const onPath = new Set<string>();
  const changed: Commit[] = [];
  for (let i = 0; i < 30; i++) {
    rows = rows.set(100 + i, "other").set(7, `${Math.floor(i / 10)}`.repeat(5000));
    const commit = await writer.commit("main", { rows });
    if (i % 10 === 0) changed.unshift(commit);
  }
  const spying = (read: Set<string>) =>
    new Store({
      ...asyncOnly(backend),
      getCells: (hashes) => backend.getCells(hashes.filter((hash) => read.add(`${hash}`))),
    });
  for (const { id } of await logOf(writer, "main")) {
    const store = spying(onPath);
    const value = await store.checkout<{ rows: typeof rows }>(id);
    await store.resolve(() => value?.rows.has(7));
  }
  const read = new Set<string>();
  expect(await logOf(spying(read), "main", ["rows", 7])).toEqual(changed);
  expect(read).toEqual(onPath);
  expect(read.size).toBeLessThan(30 * 4);
});

test("an empty path is the whole value, and a value that has been collected is an error, not a gap", async () => {
  const store = openMemory();
  const commits = [];
  for (const n of [1, 2, 2, 3]) commits.push(await store.commit("main", { n }));
  await store.gc({ keep: 2 });
  expect(await logOf(store, "main", [])).toEqual([commits[3], commits[1], commits[0]]);
  const log = store.log("main", { path: ["n"] });
  expect((await log.next()).value).toEqual(commits[3]);
  await expect(log.next()).rejects.toThrow(MissingCellError);
  await expect(logOf(store, "main", "n" as never)).rejects.toThrow(InvalidValueError);
});
