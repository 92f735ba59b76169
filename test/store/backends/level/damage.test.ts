import fs from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Level } from "level";
import { DamagedStoreError, openMemory, Vector } from "merkle-cells";
import { openLevel } from "merkle-cells/level";
import { salvage } from "merkle-cells/salvage";
import { describe, expect, test, vi } from "vitest";
import { Table } from "../../../../src/store/backends/level/files/table.js";
import { tempFolder } from "../../../support/stores.js";
import { Random } from "../../faults/random.js";
import { fingerprint } from "../../faults/sample.js";

const fileIn = (folder: string, pattern: RegExp) =>
  join(folder, fs.readdirSync(folder).findLast((name) => pattern.test(name)) as string);

function flip(path: string, where: (bytes: Buffer) => number): void {
  const bytes = fs.readFileSync(path);
  bytes[where(bytes)] ^= 1;
  fs.writeFileSync(path, bytes);
}

async function commitTo(folder: string, ...values: unknown[]): Promise<string> {
  const store = await openLevel(folder);
  for (const value of values) await store.commit("main", value as number, { time: 0 });
  await store.close();
  return folder;
}

async function valueIn(folder: string) {
  const store = await openLevel(folder);
  return store.checkout("main").finally(() => store.close());
}

/** Writes as a program that knows nothing of stamps does. */
async function writeRaw(folder: string, write: (db: Level) => Promise<void>): Promise<void> {
  const db = new Level(folder);
  await write(db);
  await db.close();
}

async function expectRefused(folder: string, fault: RegExp): Promise<void> {
  const before = fingerprint(folder);
  const error = await openLevel(folder).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(DamagedStoreError);
  expect(error.message).toMatch(fault);
  expect(error.message).toMatch(/salvage/);
  expect(fingerprint(folder)).toEqual(before);
}

const hundred = Array.from({ length: 100 }, (_, i) => i);

test.each<[string, RegExp, (log: string) => void]>([
  ["a flipped bit", /writes are corrupt or missing in 000003.log/, (log) => flip(log, ({ length }) => length >> 2)],
  ["a flipped bit in its last write", /lost its last write/, (log) => flip(log, ({ length }) => length - 1)],
  ["no end", /lost its last \d+ writes/, (log) => fs.truncateSync(log, 9000)],
  ["no file", /000003.log is missing/, (log) => fs.rmSync(log)],
])("a log with %s is refused", async (_, fault, damage) => {
  const folder = await commitTo(tempFolder(), ...hundred);
  damage(fileIn(folder, /\.log$/));
  await expectRefused(folder, fault);
});

describe("a flipped bit in a head's key", () => {
  async function flipped(): Promise<string> {
    const folder = await commitTo(tempFolder(), 1);
    const db = new Level(folder, { compression: false });
    await db.open();
    await db.close();
    flip(fileIn(folder, /\.ldb$/), (bytes) => bytes.indexOf("main") + 3);
    return folder;
  }

  test("is refused", async () => expectRefused(await flipped(), /\.ldb is corrupt/));

  test("is refused after a compaction has given its block a new checksum, and is salvaged", async () => {
    const folder = await flipped();
    await writeRaw(folder, (db) => db.compactRange("a", "z"));
    await expectRefused(folder, /heads do not match their checksum/);
    const saved = openMemory();
    expect(await salvage(folder, saved)).toMatchObject({ ok: true, heads: [{ name: "main" }] });
    expect(await saved.checkout("main")).toBe(1);
  });
});

test("damage to an open store moves no head, and stops gc", async () => {
  const store = await openLevel(await commitTo(tempFolder(), 1, 2));
  const { folder } = store.context.backend.raw as unknown as { folder: string };
  await store.put("garbage");
  const before = await store.stats();
  flip(fileIn(folder, /\.log$/), ({ length }) => length - 1);
  await expect(store.gc()).rejects.toThrow(DamagedStoreError);
  expect(await store.verify()).toMatchObject({ ok: false, problems: [{ type: "damaged" }] });
  expect([await store.checkout("main"), await store.stats()]).toEqual([2, before]);
  await store.close();
});

test("the check at opening reads a few blocks, however many cells there are", async () => {
  const random = new Random("opening");
  const folder = await commitTo(
    tempFolder(),
    Vector.generate(3000, () => new Uint8Array(random.bytes(4000))),
  );
  await writeRaw(folder, (db) => db.compactRange("a", "z"));
  const blocks = vi.spyOn(Table.prototype, "isSound");
  const store = await openLevel(folder);
  expect(blocks.mock.calls.length).toBeLessThanOrEqual(4);
  await store.verify();
  expect(blocks.mock.calls.length).toBeGreaterThan(1000);
  blocks.mockRestore();
  await store.close();
});

describe("the witness", () => {
  test("stays small over many writes, and is written again if it is lost", async () => {
    const folder = tempFolder();
    const store = await openLevel(folder);
    for (let i = 0; i < 500; i++) await store.commit("n".repeat(250), i);
    await store.close();
    expect(fs.statSync(join(folder, "WITNESS")).size).toBeLessThan(70_000);
    expect(await salvage(folder, openMemory())).toMatchObject({ ok: true, damage: [] });
    fs.rmSync(join(folder, "WITNESS"));
    await valueIn(folder);
    expect(fs.readFileSync(join(folder, "WITNESS"), "utf8")).toContain('"writes":501');
  });

  test("and the stamp have the bytes of their first version", async () => {
    const folder = await commitTo(tempFolder(), 1, 2);
    const store = await openLevel(folder);
    await store.put("no head");
    await store.deleteHead("main");
    await store.close();
    const fixture = (name: string) =>
      fileURLToPath(new URL(`../../../fixtures/level-checksums/${name}`, import.meta.url));
    await expect(fs.readFileSync(join(folder, "WITNESS"), "utf8")).toMatchFileSnapshot(fixture("witness.txt"));
    await writeRaw(folder, async (db) => expect(await db.get("s")).toMatchFileSnapshot(fixture("stamp.txt")));
  });
});
