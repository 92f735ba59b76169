import * as fs from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { InvalidValueError, MemoryBackend, openMemory, Store } from "merkle-cells";
import { restore, snapshot } from "merkle-cells/files";
import { afterEach, expect, test, vi } from "vitest";
import { Cli } from "../../cli/support.js";
import { describeFolder, folderWith, newPath, noise } from "../../support/folders.js";
import { asyncOnly, tempFolder } from "../../support/stores.js";

afterEach(() => vi.restoreAllMocks());

/** Makes every file seem to have been written long ago. */
const letTimePass = () => vi.spyOn(Date, "now").mockReturnValue(Date.now() + 3_600_000);

/** Waits until the file system's clock has moved, so that a write changes `ctime`. */
function nextTick(probe: string): void {
  const touch = () => {
    fs.writeFileSync(probe, "x");
    return fs.statSync(probe, { bigint: true }).ctimeNs;
  };
  for (const start = touch(); touch() === start; );
}

async function skipping(store: Store, dir: string, cacheFile: string) {
  let skipped = 0;
  const tree = await snapshot(store, dir, {
    skipUnchanged: cacheFile,
    onProgress: ({ skippedBytes = 0 }) => {
      skipped = skippedBytes;
    },
  });
  return { tree, skipped };
}

const FILES = { a: "one", "d/b": noise(300_000), "d/e/c": "three", empty: "" };

test.each([
  ["synchronous", () => new MemoryBackend()],
  ["asynchronous", asyncOnly],
])("only the files that changed are read, over a %s backend", async (_, makeBackend) => {
  letTimePass();
  const [backend, dir, cache] = [makeBackend(), folderWith(FILES), newPath()];
  const first = await skipping(new Store(backend), dir, cache);
  expect(first.skipped).toBe(0);
  for (const _ of [1, 2]) {
    const again = await skipping(new Store(backend), dir, cache);
    expect([again.skipped, again.tree.hash]).toEqual([300_008, first.tree.hash]);
  }
  fs.writeFileSync(join(dir, "a"), "other");
  expect((await skipping(new Store(backend), dir, cache)).skipped).toBe(300_005);
});

test("a file that changed too recently to trust is read again", async () => {
  const [store, dir, cache] = [openMemory(), folderWith(FILES), newPath()];
  vi.spyOn(Date, "now").mockReturnValue(fs.statSync(join(dir, "a")).ctimeMs + 1900);
  await skipping(store, dir, cache);
  expect((await skipping(store, dir, cache)).skipped).toBe(0);
});

test("whatever happens to the files, the cache and the store, the snapshot restores to the folder", async () => {
  letTimePass();
  const name = fc.constantFrom("a", "b", "d/c", "d/e");
  const step = fc.oneof(
    fc.record({ type: fc.constantFrom("write", "forge", "delete", "chmod", "swap"), name, other: name, n: fc.nat(9) }),
    fc.record({ type: fc.constantFrom("flip", "cut", "stale", "collect", "new store", "nothing"), n: fc.nat(999) }),
  );
  let skipped = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 3, maxLength: 8 }), async (steps) => {
      const [dir, cache, probe] = [folderWith({ a: "0", b: "1", "d/c": "2", "d/e": "3" }), newPath(), newPath()];
      let store = openMemory();
      await skipping(store, dir, cache);
      const oldCache = fs.readFileSync(cache);
      for (const step of steps) {
        nextTick(probe);
        const bytes = fs.readFileSync(cache);
        if ("name" in step) {
          const [path, other] = [join(dir, step.name), join(dir, step.other)];
          if (step.type === "delete") fs.rmSync(path, { force: true });
          else if (step.type === "write" || !fs.existsSync(path)) fs.writeFileSync(path, `${step.n}`);
          else if (step.type === "chmod") fs.chmodSync(path, 0o600 + step.n);
          else if (step.type === "swap") fs.renameSync(path, other);
          else fs.writeFileSync(path, `${step.n}`);
          // Every file has the same size and modification time, as if a program had put them back.
          for (const each of [path, other]) if (fs.existsSync(each)) fs.utimesSync(each, 1000, 1000);
        } else if (step.type === "flip") {
          bytes[step.n % bytes.length] ^= 1;
          fs.writeFileSync(cache, bytes);
        } else if (step.type === "cut") fs.truncateSync(cache, step.n % bytes.length);
        else if (step.type === "stale") fs.writeFileSync(cache, oldCache);
        else if (step.type === "collect") await store.gc();
        else if (step.type === "new store") store = openMemory();
        const result = await skipping(store, dir, cache);
        skipped += result.skipped;
        const out = newPath();
        await restore(store, result.tree.hash, out);
        expect(describeFolder(out)).toEqual(describeFolder(dir));
      }
    }),
    { numRuns: 40 },
  );
  expect(skipped).toBeGreaterThan(100);
});

test("a cache that cannot be kept is refused before anything is read", async () => {
  const dir = folderWith(FILES);
  await expect(snapshot(openMemory(), dir, { skipUnchanged: join(dir, "a/cache") })).rejects.toThrow(
    /^Cannot keep the cache of unchanged files in /,
  );
  await expect(snapshot(openMemory(), dir, { skipUnchanged: 1 as never })).rejects.toThrow(InvalidValueError);
});

test("the command mentions the option when little is new, and then says what it skipped", async () => {
  letTimePass();
  const [cli, dir, env] = [new Cli(), folderWith(FILES), { XDG_CACHE_HOME: tempFolder() }];
  const run = async (...flags: string[]) => (await cli.run(["snapshot", dir, ...flags], { env })).stdout;
  expect(await run()).not.toContain("--skip-unchanged");
  expect(await run()).toContain("--skip-unchanged");
  expect(fs.readdirSync(env.XDG_CACHE_HOME)).toEqual([]);
  await run("--skip-unchanged");
  expect(await run("--skip-unchanged")).toMatch(
    /0 B read, 0 B new, 100\.0% deduplicated; 300\.0 kB skipped as unchanged\n$/,
  );
  expect(JSON.parse(await run("--skip-unchanged", "--json"))).toMatchObject({ bytesRead: 0, bytesSkipped: 300_008 });
});

test("a repeated snapshot learns that the chunks are stored without asking about most of them", async () => {
  const small = Array.from({ length: 100 }, (_, i) => [`d${i % 10}/${i}`, noise(6000, i + 1)]);
  const dir = folderWith({ big: noise(8_000_000), ...Object.fromEntries(small) });
  const backend = new MemoryBackend();
  await snapshot(new Store(backend), dir);
  const hasCells = vi.spyOn(backend, "hasCells");
  await snapshot(new Store(backend), dir);
  const asked = await backend.getCells(hasCells.mock.calls.flatMap(([hashes]) => hashes));
  expect(asked.length).toBeGreaterThan(0);
  expect(asked.reduce((sum, bytes) => sum + (bytes?.length ?? 0), 0)).toBeLessThan(200_000);
});
