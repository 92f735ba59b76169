import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import {
  type Backend,
  ChunkedBlob,
  InvalidValueError,
  MemoryBackend,
  openMemory,
  SortedMap,
  Store,
  StoreError,
  sync,
  verifyProof,
} from "merkle-cells";
import {
  type FileEntry,
  type FolderProgress,
  isSnapshot,
  restore,
  type Snapshot,
  type SnapshotOptions,
  type SnapshotProblem,
  snapshot,
} from "merkle-cells/files";
import { openLevel } from "merkle-cells/level";
import { describe, expect, test } from "vitest";
import { describeFolder, folderWith, newPath, noise, pathsIn } from "../../support/folders.js";
import { asyncOnly, tempFolder } from "../../support/stores.js";

/** Restores through a store that has read nothing, checks the tree, and gives the restored folder. */
async function roundTrip(
  dir: string,
  options?: SnapshotOptions,
  backend: Backend = new MemoryBackend(),
): Promise<string> {
  const tree = await snapshot(new Store(backend), dir, options);
  const store = new Store(backend, { cacheBytes: 0 });
  const out = newPath();
  await restore(store, tree.hash, out);
  const { cells } = await store.resolve(() => tree.validate());
  expect((await store.stats()).cells).toBe(cells);
  return out;
}

const bytesPath = (dir: string, name: Uint8Array): Buffer => Buffer.concat([Buffer.from(`${dir}/`), name]);
const contentOf = (tree: Snapshot, name: string): Buffer =>
  Buffer.from((tree.get(name) as FileEntry).content.toBytes());

type Model = { name: Uint8Array; mode: number; time: number; body: number | Uint8Array | Model[] };

const nameBytes = fc
  .oneof(
    fc
      .constantFrom("-", " ", "..a", "a\nb", "\uFEFFa", "\u00e9", "e\u0301", "__proto__", "a\\b", "😀", "\uFFFD")
      .map((text) => Buffer.from(text)),
    fc.uint8Array({ min: 1, minLength: 1, maxLength: 255 }),
  )
  .map((bytes) => Uint8Array.from(bytes, (byte) => (byte === 0x2f ? 0x5f : byte)))
  .filter((bytes) => ![".", ".."].includes(Buffer.from(bytes).toString()));

const models = (depth: number): fc.Arbitrary<Model[]> =>
  fc.uniqueArray(
    fc.record({
      name: nameBytes,
      mode: fc.nat(0o1777),
      time: fc.double({ min: 1, max: 4e9, noNaN: true }).chain((time) => fc.constantFrom(time, 1.7e9 + time)),
      body: fc.oneof(fc.nat(600), fc.nat(90_000), nameBytes, ...(depth > 0 ? [models(depth - 1)] : [])),
    }),
    { selector: ({ name }) => name.join(), maxLength: 6 },
  );

function writeModels(dir: Buffer, entries: readonly Model[]): void {
  for (const { name, mode, time, body } of entries) {
    const path = Buffer.concat([dir, Buffer.from("/"), name]);
    if (typeof body === "number") fs.writeFileSync(path, noise(body));
    else if (body instanceof Uint8Array) fs.symlinkSync(Buffer.from(body), path);
    else {
      fs.mkdirSync(path);
      writeModels(path, body);
    }
    if (!(body instanceof Uint8Array)) fs.chmodSync(path, mode | (Array.isArray(body) ? 0o700 : 0o400));
    fs.lutimesSync(path, time, time);
  }
}

describe("what is kept", () => {
  test("any folder restores as it was, and the copy has the same hash", async () => {
    await fc.assert(
      fc.asyncProperty(models(3), fc.boolean(), async (entries, isAsync) => {
        const dir = tempFolder();
        writeModels(Buffer.from(dir), entries);
        const out = await roundTrip(dir, {}, isAsync ? asyncOnly() : new MemoryBackend());
        expect(describeFolder(out)).toEqual(describeFolder(dir));
        expect((await snapshot(openMemory(), out)).hash).toEqual((await snapshot(openMemory(), dir)).hash);
      }),
      { numRuns: 30 },
    );
  });

  test("the tree is the documented value", async () => {
    const dir = folderWith({ "!": "hi", "sub/": "" });
    fs.symlinkSync(Buffer.of(0xff), bytesPath(dir, Uint8Array.of(0xfe)));
    fs.lutimesSync(bytesPath(dir, Uint8Array.of(0xfe)), 3, 3);
    for (const [name, mode] of [
      ["!", 0o640],
      ["sub", 0o2750],
      [".", 0o711],
    ] as const) {
      fs.chmodSync(join(dir, name), mode);
      fs.utimesSync(join(dir, name), 1.5, 1.5);
    }
    const expected = SortedMap.from<string | Uint8Array, unknown>([
      [".", { type: "folder", mode: 0o711 }],
      ["!", { type: "file", mode: 0o640, mtime: 1_500_000, content: ChunkedBlob.from(Buffer.from("hi")) }],
      ["sub", SortedMap.from([[".", { type: "folder", mode: 0o2750, mtime: 1_500_000 }]])],
      [Uint8Array.of(0xfe), { type: "symlink", mtime: 3_000_000, target: Uint8Array.of(0xff) }],
    ] as never);
    const tree = await snapshot(openMemory(), dir);
    expect(tree.hash).toEqual(expected.hash);
    expect(tree.hash.toString()).toMatchInlineSnapshot(`"bafyreid3uqcjt7p7a74l23ityhu55f6xeadcsu4vh2m5w4m6esdjlchl4q"`);
    expect(
      [tree, tree.get("sub"), tree.get("!"), SortedMap.empty(), SortedMap.from({ ".": 1 }), null].map(isSnapshot),
    ).toEqual([true, true, false, false, false, false]);
  });

  test("names and link targets that are not UTF-8, and both forms of é, restore byte for byte", async () => {
    const dir = folderWith({ "\u00e9": "composed", "e\u0301": "decomposed", "\uFFFD": "replacement" });
    const folder = bytesPath(dir, Uint8Array.of(0xe9));
    fs.mkdirSync(folder);
    fs.writeFileSync(Buffer.concat([folder, Buffer.of(0x2f, 0xed, 0xa0, 0x80)]), "surrogate");
    fs.symlinkSync(Buffer.of(0x2e, 0x2e, 0x2f, 0xff), bytesPath(dir, Uint8Array.of(0xc0, 0xaf)));
    const out = await roundTrip(dir);
    expect(pathsIn(out)).toHaveLength(6);
    expect(describeFolder(out)).toEqual(describeFolder(dir));
  });

  test("files one byte either side of each size limit", async () => {
    const limits = [1, 4096, 16_384, 65_536, 1 << 20];
    const sizes = [
      ...Array.from({ length: 80 }, (_, i) => 440 + i),
      ...limits.flatMap((size) => [size - 1, size, size + 1]),
    ];
    const dir = folderWith(
      Object.fromEntries(
        sizes.flatMap((size) => [
          [`n${size}`, noise(size)],
          [`z${size}/f`, Buffer.alloc(size)],
        ]),
      ),
    );
    expect(describeFolder(await roundTrip(dir, {}, asyncOnly()))).toEqual(describeFolder(dir));
  });

  test.each(["-86400.25", "0", "-0.000001", "1700000000.999999", "4667381428.846683"])("the time %s", async (time) => {
    const dir = folderWith({ f: "" });
    execFileSync("touch", ["-d", `@${time}`, join(dir, "f")]);
    const store = openMemory();
    expect(((await snapshot(store, dir)).get("f") as FileEntry).mtime).toBe(Math.round(Number(time) * 1e6));
    expect(describeFolder(await roundTrip(dir))).toEqual(describeFolder(dir));
  });

  test("folders nested 1,100 deep", async () => {
    const dir = tempFolder();
    const path = Array(1100).fill("d").join("/");
    fs.mkdirSync(join(dir, path), { recursive: true });
    fs.writeFileSync(join(dir, path, "f"), "deep");
    const out = await roundTrip(dir);
    expect(fs.readFileSync(join(out, path, "f"), "utf8")).toBe("deep");
    execFileSync("rm", ["-rf", join(dir, "d"), out]);
  });

  test("a wide folder, in few requests to a store that cannot read without waiting", async () => {
    const dir = folderWith(Object.fromEntries(Array.from({ length: 3000 }, (_, i) => [`f${i}`, `${i} `.repeat(300)])));
    const inner = asyncOnly();
    const calls = { get: 0, put: 0 };
    const backend: Backend = {
      ...inner,
      getCells: (hashes) => inner.getCells(hashes).finally(() => calls.get++),
      putCells: (cells) => inner.putCells(cells).finally(() => calls.put++),
    };
    const tree = await snapshot(new Store(backend), dir);
    const out = newPath();
    await restore(new Store(backend), tree.hash, out);
    expect(describeFolder(out)).toEqual(describeFolder(dir));
    expect(calls.put).toBeLessThan(5);
    expect(calls.get).toBeLessThan(120);
  });

  test("the tree can be committed, synced and proved", async () => {
    const dir = folderWith({ a: "proved", "b/c": noise(100_000) });
    const [store, replica, out] = [openMemory(), openMemory(), newPath()];
    const commit = await store.commit("main", await snapshot(store, dir));
    await sync(store, replica, "main");
    await restore(replica, await replica.checkout("main"), out);
    expect(describeFolder(out)).toEqual(describeFolder(dir));
    const read = (tree: Snapshot): string => contentOf(tree, "a").toString();
    expect(verifyProof(commit.value, await store.prove(commit.value, read), read)).toBe("proved");
  });
});

describe("a second snapshot", () => {
  test("writes nothing if nothing has changed, and notices a change that keeps size and time", async () => {
    const dir = folderWith({ f: "old", big: noise(300_000) });
    fs.utimesSync(join(dir, "f"), 5, 5);
    const store = openMemory();
    const first = await snapshot(store, dir);
    const { cellsWritten } = store.metrics;
    expect((await snapshot(store, dir)).hash).toEqual(first.hash);
    expect(store.metrics.cellsWritten).toBe(cellsWritten);
    fs.writeFileSync(join(dir, "f"), "new");
    fs.utimesSync(join(dir, "f"), 5, 5);
    expect(contentOf(await snapshot(store, dir), "f").toString()).toBe("new");
  });

  test("is complete after a collection, and one that starts meanwhile waits", async () => {
    const dir = folderWith({ big: noise(6 << 20) });
    const store = openMemory();
    let collecting: Promise<unknown> | undefined;
    await snapshot(store, dir, {
      onProgress: ({ cells }) => {
        if (cells > 0) collecting ??= store.gc();
      },
    });
    await collecting;
    expect((await store.stats()).cells).toBe(0);
    await store.commit("main", await snapshot(store, dir));
    expect((await store.verify()).ok).toBe(true);
  });
});

describe("what is left out", () => {
  const FILES = ["a.log", ".b.log", "keep.log", "build/x", "src/build", "src/c.log", "src/lib/build/y", "src/n\nl.log"];

  test.each<[string[], string[]]>([
    [["*.log"], ["build/x", "src/build", "src/lib/build/y"]],
    [["*.log", "!keep.log", "build"], ["keep.log"]],
    [["*.log", "build/"], ["src/build"]],
    [
      ["*.log", "/build"],
      ["src/build", "src/lib/build/y"],
    ],
    [
      ["*.log", "./src/*/build"],
      ["build/x", "src/build"],
    ],
    [["**/*.{log,txt}", "src/**/y", "DIR/build"], ["src/build"]],
  ])("exclude %j", async (patterns, kept) => {
    const dir = folderWith(Object.fromEntries(FILES.map((path) => [path, ""])));
    const out = await roundTrip(dir, { exclude: patterns.map((pattern) => pattern.replace("DIR", dir)) });
    expect(pathsIn(out).filter((path) => FILES.includes(path))).toEqual(kept);
  });

  test("a store inside the folder, but not a folder with a namesake of its marker", async () => {
    const dir = folderWith({ "docs/MERKLE-CELLS": "notes" });
    const before = await snapshot(openMemory(), dir);
    const store = await openLevel(join(dir, "any name"));
    const found: string[] = [];
    const tree = await snapshot(store, dir, { onStore: (path) => found.push(path) });
    expect([...tree.keys()]).toEqual([".", "docs"]);
    expect(tree.hash).toEqual(before.hash);
    expect(found).toEqual(["any name"]);
    await expect(snapshot(store, join(dir, "any name"))).rejects.toThrow(/it is a store/);
    await store.close();
  });

  test("a special file is named: to onProblem, and without it in an error", async () => {
    const dir = folderWith({ "sub/f": "" });
    execFileSync("mkfifo", [join(dir, "sub/pipe")]);
    const problems: SnapshotProblem[] = [];
    expect(pathsIn(await roundTrip(dir, { onProblem: (problem) => problems.push(problem) }))).toEqual(["sub", "sub/f"]);
    expect(problems).toEqual([{ path: "sub/pipe", kind: "special", message: "left out, as it is a named pipe" }]);
    await expect(snapshot(openMemory(), dir)).rejects.toThrow(/"sub\/pipe": left out, as it is a named pipe/);
    await expect(snapshot(openMemory(), dir, { exclude: "pipe" })).resolves.toBeInstanceOf(SortedMap);
  });
});

describe("a folder that changes while it is read", () => {
  /** Calls `change` each time that the snapshot asks about a batch of cells, which is within a large file. */
  async function disturbed(dir: string, change: (turn: number) => void): Promise<[Snapshot, SnapshotProblem[]]> {
    const backend = new MemoryBackend();
    let turn = 0;
    const hasCells: Backend["hasCells"] = async (hashes) => {
      change(turn++);
      return (await backend.getCells(hashes)).map(Boolean);
    };
    const problems: SnapshotProblem[] = [];
    const tree = await snapshot(new Store({ ...asyncOnly(backend), hasCells }), dir, {
      onProblem: (problem) => problems.push(problem),
    });
    return [await new Store(backend).get<Snapshot>(tree.hash), problems];
  }

  test("a file that changes once is read again", async () => {
    const dir = folderWith({ f: noise(5 << 20) });
    const [tree, problems] = await disturbed(
      dir,
      (turn) => turn === 0 && fs.writeFileSync(join(dir, "f"), noise(4 << 20, 1)),
    );
    expect(problems).toEqual([]);
    expect(contentOf(tree, "f").equals(noise(4 << 20, 1))).toBe(true);
  });

  test("a file that keeps growing is kept, and named", async () => {
    const dir = folderWith({ f: noise(5 << 20) });
    const [tree, problems] = await disturbed(dir, () => fs.appendFileSync(join(dir, "f"), "more"));
    expect(problems).toMatchObject([{ path: "f", kind: "changed" }]);
    expect(
      contentOf(tree, "f")
        .subarray(0, 5 << 20)
        .equals(noise(5 << 20)),
    ).toBe(true);
  });

  test("files that vanish, or become a link or a pipe, are named and not followed or waited for", async () => {
    const dir = folderWith({ a: noise(5 << 20), gone: "", link: "", pipe: "" });
    const [tree, problems] = await disturbed(dir, (turn) => {
      if (turn > 0) return;
      for (const name of ["gone", "link", "pipe"]) fs.rmSync(join(dir, name));
      fs.symlinkSync("a", join(dir, "link"));
      execFileSync("mkfifo", [join(dir, "pipe")]);
    });
    expect([...tree.keys()]).toEqual([".", "a"]);
    expect(problems.map(({ path }) => path)).toEqual(["gone", "link", "pipe"]);
  });
});

describe("failure", () => {
  test("bad arguments are refused by name", async () => {
    const dir = folderWith({ f: "" });
    const cases: [unknown, SnapshotOptions, RegExp][] = [
      [join(dir, "absent"), {}, /absent": no such file/],
      [join(dir, "f"), {}, /is a file, not a folder/],
      ["", {}, /path of a folder/],
      [undefined, {}, /path of a folder/],
      [dir, { exclude: [""] }, /Cannot exclude ""/],
    ];
    for (const [path, options, message] of cases) {
      const result = snapshot(openMemory(), path as string, options);
      await expect(result).rejects.toThrow(InvalidValueError);
      await expect(result).rejects.toThrow(message);
    }
  });

  test.each([0, 1, 2])(
    "a failure of write %i is not taken for an unreadable file, and a retry completes",
    async (failing) => {
      const dir = folderWith({ "sub/f": noise(7 << 20) });
      const inner = asyncOnly();
      let writes = 0;
      const full = Object.assign(new Error("disk full"), { syscall: "write", code: "ENOSPC" });
      const store = new Store({
        ...inner,
        putCells: (cells) => (writes++ === failing ? Promise.reject(full) : inner.putCells(cells)),
      });
      await expect(snapshot(store, dir, { onProblem: () => {} })).rejects.toThrow(StoreError);
      await store.commit("main", await snapshot(store, dir));
      expect((await store.verify()).ok).toBe(true);
    },
  );

  test("progress ends with the totals, and a signal stops the work", async () => {
    const dir = folderWith({ "a/b": "12345", "a/c/": "", d: "678" });
    const seen: FolderProgress[] = [];
    await snapshot(openMemory(), dir, { onProgress: (progress) => seen.push(progress) });
    expect(seen.at(-1)).toMatchObject({ phase: "reading", files: 2, folders: 2, bytes: 8 });
    const stop = new AbortController();
    const options = { signal: stop.signal, onProgress: () => stop.abort(new Error("stopped")) };
    await expect(snapshot(openMemory(), dir, options)).rejects.toThrow("stopped");
  });
});
