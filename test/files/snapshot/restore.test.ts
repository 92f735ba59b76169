import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { join } from "node:path";
import {
  ChunkedBlob,
  InvalidValueError,
  MemoryBackend,
  MissingCellError,
  openMemory,
  SortedMap,
  Store,
} from "merkle-cells";
import { type FileEntry, type RestoreOptions, restore, type Snapshot, snapshot } from "merkle-cells/files";
import { openLevel } from "merkle-cells/level";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { describeFolder, folderWith, newPath, noise, pathsIn } from "../../support/folders.js";
import { asyncOnly, tempFolder } from "../../support/stores.js";

const text = (...path: string[]): string => fs.readFileSync(join(...path), "utf8");
const modeAt = (...path: string[]): number => fs.lstatSync(join(...path)).mode & 0o7777;

const FILE = { type: "file", mode: 0o644, mtime: 0, content: ChunkedBlob.from(Buffer.from("crafted")) };
const link = (target: unknown): unknown => ({ type: "symlink", mtime: 0, target });
const folder = (...entries: [unknown, unknown][]): Snapshot =>
  SortedMap.from([[".", { type: "folder", mode: 0o777, mtime: 0 }], ...entries] as never) as Snapshot;

async function copy(dir: string, out: string, options?: RestoreOptions): Promise<void> {
  const store = new Store(asyncOnly(), { cacheBytes: 0 });
  await restore(store, await snapshot(store, dir), out, options);
}

describe("the target", () => {
  test("is made with its parents, from a tree, its hash or the hash's text", async () => {
    const dir = folderWith({ "a/b": "x" });
    const store = openMemory();
    const tree = await snapshot(store, dir);
    for (const given of [tree, tree.hash, tree.hash.toString()]) {
      const out = join(newPath(), "deeper");
      await restore(store, given, out);
      expect(describeFolder(out)).toEqual(describeFolder(dir));
    }
  });

  test("is refused, and left as it is, if it is not empty or not a folder", async () => {
    const [dir, out] = [folderWith({ a: "new" }), folderWith({ ".hidden": "old" })];
    const before = describeFolder(out);
    await expect(copy(dir, out)).rejects.toThrow(/not empty.*force/);
    await expect(copy(dir, join(out, ".hidden"), { force: true })).rejects.toThrow(/not a folder/);
    await expect(copy(dir, join(out, ".hidden/below"))).rejects.toThrow(InvalidValueError);
    expect(describeFolder(out)).toEqual(before);
  });

  test("with force, any kind of thing replaces any other, and the rest stays", async () => {
    const kinds = ["file", "folder", "link"];
    const [dir, out] = [tempFolder(), folderWith({ other: "kept" })];
    for (const name of kinds.flatMap((fresh) => kinds.map((old) => `${fresh}-${old}`))) {
      for (const [side, top] of [dir, out].entries()) {
        const [kind, path] = [name.split("-")[side], join(top, name)];
        if (kind === "file") fs.writeFileSync(path, top);
        else if (kind === "link") fs.symlinkSync(`nowhere${side}`, path);
        else fs.mkdirSync(join(path, "inner"), { recursive: true });
      }
    }
    fs.chmodSync(out, 0o751);
    const { ".": top, other } = describeFolder(out);
    await copy(dir, out, { force: true });
    expect(describeFolder(out)).toEqual({ ...describeFolder(dir), ".": top, other });
  });

  test("a store in it is never written over or removed", async () => {
    const out = tempFolder();
    await (await openLevel(join(out, "a/store"))).close();
    const before = describeFolder(join(out, "a/store"));
    for (const tree of [folder(["a", FILE]), folder(["a", folder(["store", folder(["CURRENT", FILE])])])]) {
      await expect(restore(openMemory(), tree, out, { force: true })).rejects.toThrow(/it is a store/);
    }
    await expect(restore(openMemory(), folder(), join(out, "a/store"), { force: true })).rejects.toThrow(
      /it is a store/,
    );
    expect(describeFolder(join(out, "a/store"))).toEqual(before);
    expect(fs.readdirSync(out)).toEqual(["a"]);
  });

  test("a file that cannot be read to its end leaves the old one, and no part of itself", async () => {
    const backend = new MemoryBackend();
    const tree = await snapshot(new Store(backend), folderWith({ f: noise(100_000) }));
    const { content } = tree.get("f") as FileEntry;
    await backend.deleteCells([content.getRef(content.refCount - 1).hash]);
    const [used, empty] = [folderWith({ f: "old" }), tempFolder()];
    for (const out of [used, empty]) {
      await expect(restore(new Store(backend), tree.hash, out, { force: true })).rejects.toThrow(MissingCellError);
    }
    expect([pathsIn(used), text(used, "f"), pathsIn(empty)]).toEqual([["f"], "old", []]);
  });

  test("set-ID bits of files are restored only on request", async () => {
    const dir = folderWith({ f: "", "d/": "" });
    for (const name of ["f", "d"]) fs.chmodSync(join(dir, name), 0o6755);
    const [plain, asked] = [newPath(), newPath()];
    await copy(dir, plain);
    await copy(dir, asked, { setuid: true });
    expect([modeAt(plain, "f"), modeAt(plain, "d"), modeAt(asked, "f")]).toEqual([0o755, 0o6755, 0o6755]);
  });

  test("a signal stops it within a file of a petabyte", async () => {
    let content = ChunkedBlob.from(new Uint8Array(65_536));
    while (content.size < 2 ** 50) content = content.concat(content);
    const [stop, out] = [new AbortController(), newPath()];
    const options: RestoreOptions = {
      signal: stop.signal,
      onProgress: ({ bytes }) => bytes > 0 && stop.abort(new Error("stopped")),
    };
    await expect(restore(openMemory(), folder(["f", { ...FILE, content }]), out, options)).rejects.toThrow("stopped");
    expect(pathsIn(out)).toEqual([]);
  });
});

describe("one path", () => {
  const FILES = { "a/b/c": "c", "a/b/d/": "", "a/e": "e", f: noise(200_000) };

  test.each<[string | Uint8Array, string[]]>([
    ["a/b", ["a", "a/b", "a/b/c", "a/b/d"]],
    ["./a//e/", ["a", "a/e"]],
    [Buffer.from("/f"), ["f"]],
    [".", ["a", "a/b", "a/b/c", "a/b/d", "a/e", "f"]],
  ])("%s comes back at its own place", async (path, expected) => {
    const [dir, out] = [folderWith(FILES), newPath()];
    await copy(dir, out, { path });
    expect(pathsIn(out)).toEqual(expected);
    expect(describeFolder(dir)).toMatchObject(describeFolder(out));
  });

  test("in place, it leaves the folders on the way as they are", async () => {
    const [dir, out] = [folderWith(FILES), folderWith({ "a/e": "edited", "a/new": "" })];
    fs.chmodSync(join(out, "a"), 0o710);
    await copy(dir, out, { path: "a/e", force: true });
    expect([text(out, "a/e"), modeAt(out, "a"), pathsIn(out)]).toEqual(["e", 0o710, ["a", "a/e", "a/new"]]);
  });

  test.each(["absent", "a/e/below", "..", "a/../f"])("%s is refused before anything is made", async (path) => {
    const out = newPath();
    await expect(copy(folderWith(FILES), out, { path })).rejects.toThrow(`The snapshot has no "${path}"`);
    expect(fs.existsSync(out)).toBe(false);
  });
});

describe("nothing outside the target is written", () => {
  /** Runs `use` on a target with a sibling, and checks that nothing but the target has changed. */
  async function fenced(use: (out: string, outside: string) => Promise<void>): Promise<void> {
    const top = folderWith({ "outside/f": "untouched", "out/": "" });
    const around = (): unknown[] => Object.entries(describeFolder(top)).filter(([path]) => !/^out(\/|$)/.test(path));
    const before = around();
    await use(join(top, "out"), join(top, "outside"));
    expect(around()).toEqual(before);
  }

  const UP = Buffer.from("../outside/\xff", "latin1");

  test.each<[string, (outside: string) => [unknown, unknown][]]>([
    ["a folder named ..", () => [["..", folder(["escaped", FILE])]]],
    ["a name with a slash", () => [["../outside/f", FILE]]],
    ["an absolute name", (outside) => [[join(outside, "f"), FILE]]],
    ["an empty name", () => [["", folder()]]],
    ["a name with NUL", () => [["a\0b", FILE]]],
    ["bytes with a slash", () => [[UP, FILE]]],
    ["bytes that spell ..", () => [[Buffer.from(".."), folder(["escaped", FILE])]]],
    ["bytes that spell .", () => [[Buffer.from("."), folder()]]],
    [
      "a link, and a folder of the same name in bytes",
      (outside) => [
        ["a", link(outside)],
        [Buffer.from("a"), folder(["f", FILE])],
      ],
    ],
    [
      "a link, and a path through it",
      (outside) => [
        ["a", link(outside)],
        ["a/f", FILE],
      ],
    ],
    ["a name that is a number", () => [[1, FILE]]],
    ["a link with no target", () => [["a", link("")]]],
    ["a mode out of range", () => [["a", { ...FILE, mode: 2 ** 32 + 1 }]]],
    ["a time that is not whole", () => [["a", { ...FILE, mtime: Number.NaN }]]],
    ["content that is text", () => [["a", { ...FILE, content: "text" }]]],
    ["an unknown type", () => [["a", { type: "device" }]]],
    ["a folder with no mode of its own", () => [["a", SortedMap.empty()]]],
  ])("%s is refused", (_, entries) =>
    fenced(async (out, outside) => {
      const store = openMemory();
      const hash = await store.put(folder(...entries(outside)));
      for (const force of [false, true]) {
        const result = restore(store, hash, out, { force });
        await expect(result).rejects.toThrow(InvalidValueError);
        await expect(result).rejects.toThrow(/The snapshot is malformed/);
      }
    }),
  );

  test("links in the target are replaced, and not followed", () =>
    fenced(async (out, outside) => {
      fs.symlinkSync(outside, join(out, "folder"));
      fs.symlinkSync(outside, join(out, "way"));
      fs.symlinkSync(join(outside, "f"), join(out, "file"));
      fs.symlinkSync(join(outside, "absent"), join(out, "dangling"));
      fs.linkSync(join(outside, "f"), join(out, "hard"));
      fs.mkdirSync(join(out, "removed"));
      fs.symlinkSync(outside, join(out, "removed/link"));
      const inner = folder(["f", FILE]);
      const tree = folder(
        ["folder", inner],
        ["way", inner],
        ...["file", "dangling", "hard", "removed"].map((name): [string, unknown] => [name, FILE]),
      );
      await restore(openMemory(), tree, out, { force: true, path: "way/f" });
      await restore(openMemory(), tree, out, { force: true });
      for (const path of ["folder/f", "way/f", "file", "dangling", "hard", "removed"])
        expect(text(out, path)).toBe("crafted");
    }));

  test("a link in the snapshot is made, but its target's time is not set, nor a path followed through it", () =>
    fenced(async (out, outside) => {
      const tree = folder(["a", link(outside)]);
      await restore(openMemory(), tree, out);
      expect(fs.readlinkSync(join(out, "a"))).toBe(outside);
      await expect(restore(openMemory(), tree, out, { force: true, path: "a/f" })).rejects.toThrow(/"a" is a symlink/);
    }));

  test.each([undefined, null, 5, { a: 1 }, SortedMap.from({ a: 1 })])(
    "%j is not a snapshot, and no folder is made",
    async (value) => {
      const out = newPath();
      await expect(restore(openMemory(), value, out)).rejects.toThrow(/not a snapshot/);
      expect(fs.existsSync(out)).toBe(false);
    },
  );
});

test("a user who is not root restores what is read-only, twice, and is told what is unreadable", () => {
  const top = tempFolder();
  fs.chmodSync(top, 0o777);
  const dist = (path: string): string => JSON.stringify(new URL(`../../../dist/${path}`, import.meta.url).href);
  const script = `
    import * as fs from "node:fs";
    import { openMemory } from ${dist("index.js")};
    import { restore, snapshot } from ${dist("entries/files.js")};
    if (process.getuid() === 0) { process.setgid(65534); process.setuid(65534); }
    fs.mkdirSync("in/locked/empty", { recursive: true });
    fs.writeFileSync("in/locked/file", "text", { mode: 0o444 });
    fs.writeFileSync("in/locked/nothing", "", { mode: 0o400 });
    for (const path of ["in/locked/empty", "in/locked", "in"]) fs.chmodSync(path, 0o555);
    const store = openMemory();
    const tree = await snapshot(store, "in");
    await restore(store, tree, "out");
    await restore(store, tree, "again");
    await restore(store, tree, "again", { force: true });

    fs.mkdirSync("secret/closed", { recursive: true });
    fs.chmodSync("secret/closed", 0);
    fs.writeFileSync("secret/hidden", "", { mode: 0 });
    fs.writeFileSync("secret/open", "");
    const problems = [];
    const partial = await snapshot(store, "secret", { onProblem: (problem) => problems.push(problem) });
    const refusal = await restore(store, tree, "in/below").catch((error) => error.code + " " + error.message);
    console.log(JSON.stringify({ names: [...partial.keys()], problems, refusal }));`;
  try {
    const output = execFileSync(process.execPath, ["--input-type=module", "-e", script], {
      cwd: top,
      encoding: "utf8",
    });
    for (const out of ["out", "again"]) expect(describeFolder(join(top, out))).toEqual(describeFolder(join(top, "in")));
    const message = "left out, as it cannot be read (permission denied)";
    expect(JSON.parse(output)).toEqual({
      names: [".", "open"],
      problems: ["closed", "hidden"].map((path) => ({ path, kind: "unreadable", message })),
      refusal: 'INVALID_VALUE Cannot restore to "in/below": permission denied',
    });
  } finally {
    execFileSync("chmod", ["-R", "u+rwX", top]);
  }
});

describe("at the system's limits", () => {
  test.runIf(process.platform === "linux").each([1, 12, 255])(
    "a name of %i bytes that ends a path of 4,095 is restored, and restored over",
    async (length) => {
      const out = newPath();
      const names = ["n".repeat(length)];
      for (let room = 4095 - out.length - 1 - length; room > 0; room -= names[0].length + 1) {
        names.unshift("d".repeat(room > 250 ? 200 : room - 1));
      }
      const path = join(out, ...names);
      expect(path).toHaveLength(4095);
      const store = openMemory();
      for (const leaf of [FILE, link("x"), folder(), folder(), FILE]) {
        const tree = names.reduceRight((child: unknown, name) => folder([name, child]), leaf) as Snapshot;
        await restore(store, tree, out, { force: true });
      }
      expect(text(path)).toBe("crafted");
      expect(fs.readdirSync(join(path, ".."))).toEqual([names.at(-1)]);
    },
  );

  test.each([-1, -999_999, -1_000_000, -15_778_800_123_457, 0, 1])("a time of %i µs comes back", async (mtime) => {
    const self = { type: "folder", mode: 0o755, mtime };
    const tree = folder(
      ["f", { ...FILE, mtime }],
      ["l", { ...(link("f") as object), mtime }],
      ["d", folder([".", self])],
    );
    const [store, out] = [openMemory(), newPath()];
    await restore(store, tree, out);
    expect((await snapshot(store, out)).delete(".").equals(tree.delete("."))).toBe(true);
  });

  test.each([...'<>"|?*:\\\n'].map((c) => `a${c}b`).concat("a.", "a ", "CON", "nul.txt", "com¹", "aux .c"))(
    "Windows is not given the name %j",
    async (name) => {
      const platform = vi.spyOn(process, "platform", "get").mockReturnValue("win32");
      onTestFinished(() => platform.mockRestore());
      await restore(openMemory(), folder(["console é😀.txt", FILE]), newPath());
      await expect(restore(openMemory(), folder([name, FILE]), newPath())).rejects.toThrow(/Windows does not allow/);
    },
  );
});

test("chunks are read once, in batches and ahead of the writes, even with no cache", async () => {
  const small = Array.from({ length: 200 }, (_, i) => [`d${i % 7}/${i}`, noise(300 * i, i + 1)]);
  const dir = folderWith({ big: noise(9_000_000), ...Object.fromEntries(small) });
  const backend = new MemoryBackend();
  const { hash } = await snapshot(new Store(backend), dir);
  const [batches, single] = [vi.spyOn(backend, "getCells"), vi.spyOn(backend, "getCellSync")];
  const out = newPath();
  await restore(new Store(backend, { cacheBytes: 0 }), hash, out);
  expect(describeFolder(out)).toEqual(describeFolder(dir));
  const batched = batches.mock.calls.flatMap(([hashes]) => hashes.map(String));
  expect(batches.mock.calls.length).toBeLessThan(15);
  expect(new Set(batched).size).toBe(batched.length);
  expect(single.mock.results.filter(({ value }) => value.length > 8192)).toEqual([]);
});
