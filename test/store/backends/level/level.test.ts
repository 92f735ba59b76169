import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { join, relative } from "node:path";
import { Level } from "level";
import { MemoryLevel } from "memory-level";
import { InvalidValueError, type Store, StoreError, Vector } from "merkle-cells";
import { openLevel } from "merkle-cells/level";
import { describe, expect, test, vi } from "vitest";
import { describeConformance } from "../../../support/conformance.js";
import { tempFolder } from "../../../support/stores.js";

describeConformance(
  "LevelDB",
  () => {
    const folder = tempFolder();
    return () => openLevel(folder);
  },
  { shared: false },
);

describeConformance("a MemoryLevel", () => {
  const db = new MemoryLevel();
  return () => openLevel(db);
});

describeConformance("a sublevel between others", async () => {
  const db = new MemoryLevel();
  for (const name of ["a", "z"]) await db.sublevel(name).put("c", "h");
  return () => openLevel(db.sublevel("cells"));
});

const numbers = Vector.generate(3000, (i) => i);

/** Every file's name, time and content. */
function fingerprint(folder: string) {
  return fs.readdirSync(folder).map((name) => {
    const path = join(folder, name);
    return [name, fs.statSync(path).mtimeMs, fs.readFileSync(path, "base64")];
  });
}

async function expectRefusal(opening: Promise<Store>, message: RegExp) {
  const error = await opening.catch((thrown) => thrown);
  expect(error).toBeInstanceOf(StoreError);
  expect(error.message).toMatch(message);
}

/** A closed store whose cells are in a table file. */
async function madeStore(): Promise<string> {
  const folder = tempFolder();
  const store = await openLevel(folder);
  await store.commit("main", numbers);
  await store.gc();
  await store.close();
  return folder;
}

async function expectNumbers(opening: Promise<Store>) {
  const store = await opening;
  expect((await store.checkout<Vector<number>>("main"))?.toArray()).toEqual(numbers.toArray());
  await store.close();
}

function openInChild(folder: string): string {
  const code = `require("merkle-cells/level").openLevel(process.argv[1]).then(() => "opened", String).then(console.log)`;
  return spawnSync(process.execPath, ["-e", code, folder], { encoding: "utf8" }).stdout;
}

describe("opening a folder", () => {
  test("makes it, with its parents, unless told not to", async () => {
    const folder = join(tempFolder(), "a", "b");
    await expectRefusal(openLevel(folder, { create: false }), /There is no store at ".*b"/);
    expect(fs.existsSync(join(folder, ".."))).toBe(false);
    await (await openLevel(folder)).close();
    await (await openLevel(folder, { create: false })).close();
  });

  test("takes a mount point for empty", async () => {
    const folder = tempFolder();
    fs.mkdirSync(join(folder, "lost+found"));
    await (await openLevel(folder)).close();
    expect(fs.readdirSync(folder)).toContain("CURRENT");
  });

  test("is refused while it is open, under any spelling, and the refusal does not release the lock", async () => {
    const folder = await madeStore();
    const link = join(tempFolder(), "link");
    fs.symlinkSync(folder, link);
    const first = await openLevel(folder);
    for (const path of [folder, relative(".", folder), link]) {
      await expectRefusal(openLevel(path), /is locked: it is already open in this process/);
    }
    expect(openInChild(folder)).toMatch(/^StoreError: .* is locked: it is open in another process.*PostgreSQL/);
    await expectNumbers(Promise.resolve(first));
    expect(openInChild(folder)).toBe("opened\n");
  });

  test("leaves a file, a folder of other things, and another program's LevelDB untouched", async () => {
    const [other, foreign] = [tempFolder(), tempFolder()];
    for (const name of ["notes.txt", "CURRENT", "000003.log"]) fs.writeFileSync(join(other, name), "mine");
    const db = new Level(foreign);
    await db.put("key", "value");
    await db.compactRange("a", "z");
    await db.close();
    const before = [other, foreign].map(fingerprint);
    await expectRefusal(openLevel(join(other, "notes.txt")), /is a file, and not a merkle-cells store/);
    await expectRefusal(openLevel(other), /is not a merkle-cells store, and is not empty/);
    await expectRefusal(openLevel(foreign), /is not a merkle-cells store, and is not empty/);
    expect([other, foreign].map(fingerprint)).toEqual(before);
  });

  test("knows a store without its marker, and marks it again", async () => {
    const folder = await madeStore();
    fs.rmSync(join(folder, "MERKLE-CELLS"));
    await expectNumbers(openLevel(folder, { create: false }));
    expect(fs.readdirSync(folder)).toContain("MERKLE-CELLS");
  });

  test("does not start afresh over a store that has lost its CURRENT file", async () => {
    const folder = await madeStore();
    fs.rmSync(join(folder, "CURRENT"));
    const before = fingerprint(folder);
    await expectRefusal(openLevel(folder), /is damaged: its CURRENT file is missing/);
    expect(fingerprint(folder)).toEqual(before);
  });

  test("refuses a newer format, and lets go of the folder", async () => {
    const folder = await madeStore();
    const setFormat = async (version: string) => {
      const db = new Level(folder);
      await db.put("h.format", version);
      await db.close();
    };
    await setFormat("2");
    await expectRefusal(openLevel(folder), /format version 2.*upgrade merkle-cells/);
    await setFormat("1");
    await expectNumbers(openLevel(folder));
  });

  test("lets go of the folder when an option is bad", async () => {
    const folder = await madeStore();
    await expect(openLevel(folder, { cacheBytes: -1 })).rejects.toThrow(InvalidValueError);
    await expectNumbers(openLevel(folder));
  });

  test.each([[""], [undefined], [{}], [7]])("%j is no location", async (location) => {
    await expect(openLevel(location as never)).rejects.toThrow(InvalidValueError);
  });
});

describe("opening a database", () => {
  test("uses the keys that are documented", async () => {
    const db = new MemoryLevel<Buffer, Buffer>({ keyEncoding: "buffer", valueEncoding: "buffer" });
    const { id, value } = await (await openLevel(db)).commit("é", 1);
    const entries = await db.iterator().all();
    const cellKeys = [id, value].map((hash) => Buffer.from([0x63, ...hash.bytes])).sort(Buffer.compare);
    expect(entries.slice(0, 2).map(([key]) => key)).toEqual(cellKeys);
    expect(entries.slice(2).map(String)).toEqual(["h.format,1", `hé,${id}`]);
  });

  test("refuses one with other data, and leaves it open and unchanged", async () => {
    const db = new MemoryLevel();
    await db.put("key", "value");
    await expectRefusal(openLevel(db), /other data.*use a sublevel/);
    expect(await db.iterator().all()).toEqual([["key", "value"]]);
  });

  test("writes nothing with create: false", async () => {
    const db = new MemoryLevel();
    await expectRefusal(openLevel(db, { create: false }), /There is no store/);
    expect(await db.keys().all()).toEqual([]);
  });

  test("twice at once gives two stores, and the last to close closes it", async () => {
    const db = new MemoryLevel();
    const [first, second] = await Promise.all([openLevel(db), openLevel(db)]);
    await first.commit("main", numbers);
    await first.close();
    await expectNumbers(Promise.resolve(second));
    expect(db.status).toBe("closed");
  });

  test("as a sublevel compacts its own range, and leaves the parent open", async () => {
    const db = new Level(tempFolder());
    const compactRange = vi.spyOn(db, "compactRange");
    const store = await openLevel(db.sublevel("cells"));
    await store.gc();
    await store.close();
    expect(compactRange.mock.calls[0].slice(0, 2).map((key) => `${Buffer.from(key)}`)).toEqual([
      "!cells!c",
      "!cells!d",
    ]);
    expect(db.status).toBe("open");
    await db.close();
  });

  test("again is what allows writes after an I/O error", async () => {
    const db = new MemoryLevel();
    const store = await openLevel(db);
    const error = Object.assign(new Error("No space left on device"), { code: "LEVEL_IO_ERROR" });
    vi.spyOn(db as unknown as { _batch(): Promise<void> }, "_batch").mockRejectedValueOnce(error);
    await expect(store.commit("main", 1)).rejects.toThrow("No space left on device");
    await expect(store.commit("main", 1)).rejects.toThrow(/An earlier write failed.*open it again/);
    await store.close();
    await (await openLevel(db)).commit("main", numbers);
    await expectNumbers(openLevel(db));
  });
});
